// The layout of every report. It reads the content as data, so that no text of a user is ever markup.
#let report = json("report.json")
#let (page-width, page-height, margin) = (210mm, 297mm, (x: 22mm, top: 20mm, bottom: 22mm))
#let text-width = page-width - 2 * margin.x
#let least-scale = 0.8 // of a figure
#let longest-whole-table = 18 // rows
#let rule = 0.5pt + luma(60)
#let verdicts = ("holds": rgb("#00664b"), "holds under a condition": rgb("#8a5a00"), "fails": rgb("#b3360b"))

#let maths(source) = eval(source, mode: "math")
#let rich(spans) = for span in spans {
  if type(span) == str { span } else if span.whole { box(maths(span.math)) } else { maths(span.math) }
}

// Shrinks what is wider than the page.
#let fitted(body) = context {
  let width = measure(body).width
  if width <= text-width { body } else { scale(text-width / width * 100%, reflow: true, box(width: width, body)) }
}

#let ruled(columns, header, rows, ..options) = table(
  columns: columns,
  stroke: none,
  inset: (x: 5pt, y: 3.5pt),
  align: left + top,
  ..options,
  table.header(table.hline(stroke: rule), ..header, table.hline(stroke: rule)),
  ..rows.flatten(),
  table.hline(stroke: rule),
)

#let panel(title, colour, body) = block(
  width: 100%, inset: 9pt, fill: colour.lighten(93%), stroke: (left: 2pt + colour),
  [#block(sticky: true, text(fill: colour, weight: "bold", title)) #body],
)

#let tabulated(item) = {
  show figure: set block(breakable: item.rows.len() > longest-whole-table)
  figure(kind: table, caption: rich(item.caption), {
    set text(size: if item.header.len() > 6 { 8.5pt } else { 9.5pt })
    set par(justify: false)
    ruled(item.header.len(), item.header.map(rich), item.rows.map(row => row.map(rich)))
  })
}

#let aligned(lines) = math.equation(
  block: true, maths(lines.map(((left, right)) => left + " & " + right).join(" \\ ", default: "")),
)

// Definitions stand beside the equations, if there is room.
#let equations(item) = {
  show math.equation.where(block: true): set block(breakable: item.rates.len() + item.definitions.len() > 12)
  show math.equation.where(block: true): set par(leading: 0.7em)
  let (rates, definitions) = (aligned(item.rates), aligned(item.definitions))
  context {
    let beside = grid(columns: 3, column-gutter: 1.6em, align: horizon, rates, [where], definitions)
    if item.definitions == () { fitted(rates) }
    else if measure(beside).width <= text-width { align(center, beside) }
    else { fitted(rates); block(sticky: true)[where]; fitted(definitions) }
  }
  par(justify: false, rich(item.closing))
}

#let shown(item, factor: 1) = {
  if item.kind == "text" { par(rich(item.text)) }
  else if item.kind == "equations" { equations(item) }
  else if item.kind == "table" { tabulated(item) }
  else if item.kind == "picture" {
    figure(scale(factor * 100%, reflow: true, fitted(image(item.file))), kind: image, caption: rich(item.caption))
  }
}

// Keeps large gaps from the foot of a page. A figure that misses the page by little is shrunk. If it misses
// by more, the texts and tables after it go first, unless it opens a section. Heights are only estimated:
// typst still breaks the pages, so an error costs some white space and no more.
#let flowed(opening, items) = context {
  let height(body) = measure(body, width: text-width).height
  let full = page-height - margin.top - margin.bottom
  let (units, title) = ((), none)
  for item in items {
    if item.kind == "section" { title += heading(rich(item.title)); continue }
    let gap = if item.kind == "text" and title == none { 1.2 } else if title == none { 1.5 } else { 1.8 }
    units.push(item + (title: title, gap: gap * text.size, height: height(title + shown(item))))
    title = none
  }
  opening
  let room = full - calc.rem(height(opening) / 1pt, full / 1pt) * 1pt
  while units != () {
    let (unit, factor) = (units.remove(0), 1)
    let lack = unit.gap + unit.height - room
    if lack > 0pt and unit.kind == "picture" {
      factor = 1 - (lack + text.size) / height(fitted(image(unit.file)))
      if factor < least-scale { factor = 1 }
      while factor == 1 and unit.title == none and units != () {
        let next = units.first()
        let introduces = next.title != none and units.slice(1, calc.min(2, units.len())).any(u => u.kind == "picture")
        if next.kind == "picture" or introduces or next.gap + next.height > room { break }
        next.title + shown(units.remove(0))
        room -= next.gap + next.height
      }
    }
    unit.title + shown(unit, factor: factor)
    let breaks = unit.kind == "text" or unit.at("rows", default: ()).len() > longest-whole-table
    room = if lack <= 0pt { -lack } else if factor < 1 { 0pt } else if not breaks { full - unit.height }
      else { full - calc.rem(lack / 1pt, full / 1pt) * 1pt - 2 * text.size }
  }
  title
}

#set document(title: report.name)
#set page(width: page-width, height: page-height, margin: margin, numbering: "1")
#set text(size: 10.5pt, font: "Libertinus Serif")
#set par(justify: true)
#set heading(numbering: "1")
#set figure(gap: 0.8em)
#show heading: set text(size: 12.5pt)
#show heading: set block(above: 1.5em, below: 0.9em)
#show figure: set block(spacing: 1.5em)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => context {
  let words = text(size: 9.5pt)[*#it.supplement #it.counter.display().* #it.body]
  let width = if measure(words).width > text-width { 100% } else { auto }
  block(sticky: it.position == top, width: width, align(left, words))
}

#let opening = {
  block(par(justify: false, text(size: 18pt, weight: "bold", rich(report.title))))
  if report.subtitle != () { block(above: 0.9em, text(size: 11pt, fill: luma(70), rich(report.subtitle))) }
  if report.findings != () { panel([Findings], rgb("#0b4f79"), list(spacing: 0.8em, ..report.findings.map(rich))) }
  if report.warnings != () { panel([Not resolved], verdicts.fails, list(spacing: 0.8em, ..report.warnings)) }
}
#flowed(opening, report.blocks)

#if report.claims != () {
  heading[Claims, checked]
  set text(size: 9pt)
  set par(justify: false)
  set table.cell(breakable: false)
  ruled(
    (auto, 3.3fr, 1fr, 1.6fr, 0.95fr),
    ([], [Claim], [Stated], [Computed], [Verdict]),
    report.claims.enumerate().map(((k, claim)) => (
      [#(k + 1)],
      rich(claim.statement) + if claim.remark != () { linebreak() + text(fill: luma(80), rich(claim.remark)) },
      rich(claim.stated),
      rich(claim.computed),
      text(fill: verdicts.at(claim.verdict), weight: "bold", claim.verdict),
    )),
    fill: (_, y) => if y > 0 and calc.even(y) { luma(246) },
  )
}

#block(breakable: false, above: 1.5em, {
  set par(justify: false)
  if report.command != "" { par[*To make this again:* #raw(report.command)] }
  text(size: 8.5pt, fill: luma(90), report.colophon)
})
