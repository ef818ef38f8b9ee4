// The layout of every report. It reads the content as data, so that no text of a user is ever markup.
#let report = json("report.json")
#let rule = 0.5pt + luma(60)
#let verdicts = ("holds": rgb("#00664b"), "holds under a condition": rgb("#8a5a00"), "fails": rgb("#b3360b"))

#let maths(source) = eval(source, mode: "math")
#let rich(spans) = for span in spans {
  if type(span) == str { span } else if span.whole { box(maths(span.math)) } else { maths(span.math) }
}

// Shrinks what is wider than the page.
#let fitted(body) = layout(page => {
  let width = measure(body).width
  if width <= page.width { body } else { scale(page.width / width * 100%, reflow: true, box(width: width, body)) }
})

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
  show figure: set block(breakable: item.rows.len() > 18)
  figure(kind: table, caption: rich(item.caption), {
    set text(size: if item.header.len() > 6 { 8.5pt } else { 9.5pt })
    set par(justify: false)
    ruled(item.header.len(), item.header.map(rich), item.rows.map(row => row.map(rich)))
  })
}

#let equations(item) = {
  for group in item.groups {
    if group.lead != "" { block(sticky: true, group.lead) }
    block(width: 100%, align(center, fitted(grid(
      columns: 2, column-gutter: 0.3em, row-gutter: 0.65em, align: (right + horizon, left + horizon),
      ..group.lines.flatten().map(side => box(math.equation(block: true, maths(side)))),
    ))))
  }
  par(justify: false, rich(item.closing))
}

#set document(title: report.name)
#set page(paper: "a4", margin: (x: 22mm, top: 20mm, bottom: 22mm), numbering: "1")
#set text(size: 10.5pt, font: "Libertinus Serif")
#set par(justify: true)
#set heading(numbering: "1")
#set figure(gap: 0.8em)
#show math.equation.where(block: true): set align(left)
#show heading: set text(size: 12.5pt)
#show heading: set block(above: 1.5em, below: 0.9em)
#show figure: set block(spacing: 1.5em)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(sticky: it.position == top, align(left, text(size: 9.5pt)[
  *#it.supplement #context it.counter.display().* #it.body
]))

#block(par(justify: false, text(size: 18pt, weight: "bold", rich(report.title))))
#if report.subtitle != () { block(above: 0.9em, text(size: 11pt, fill: luma(70), rich(report.subtitle))) }

#if report.findings != () { panel([Findings], rgb("#0b4f79"), list(spacing: 0.8em, ..report.findings.map(rich))) }
#if report.warnings != () { panel([Not resolved], verdicts.fails, list(..report.warnings)) }

#for item in report.blocks {
  if item.kind == "section" { heading(rich(item.title)) }
  else if item.kind == "text" { par(rich(item.text)) }
  else if item.kind == "command" { block(par(justify: false, raw(item.line))) }
  else if item.kind == "equations" { equations(item) }
  else if item.kind == "table" { tabulated(item) }
  else if item.kind == "picture" { figure(fitted(image(item.file)), kind: image, caption: rich(item.caption)) }
}

#if report.claims != () {
  heading[Claims, checked]
  set text(size: 9pt)
  set par(justify: false)
  set table.cell(breakable: false)
  ruled(
    (auto, 3fr, 0.85fr, 1.6fr, 0.85fr),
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

#if report.command != "" {
  heading(numbering: none)[To make this again]
  par(justify: false, raw(report.command))
}
#text(size: 8.5pt, fill: luma(90), report.colophon)
