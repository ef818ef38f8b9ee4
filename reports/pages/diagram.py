"""What the report of a diagram says."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from continuation.arrays import Array
from continuation.records import Diagram, End, Kind, Point, Region
from reports import tables
from reports.document import Block, Picture, Section, Table, Text
from reports.figures import line
from reports.figures.plane import draw_plane, narrow_regions
from reports.figures.portrait import draw_portrait
from reports.figures.scales import crowds, window_round
from reports.figures.style import BLACK, label, new_figure
from reports.kinds import naming, point_labels
from reports.pages.panels import grid, omission, picture, stack
from reports.prose import assignments, counted, listed, literal, value
from reports.states import leading_state, shown_states, state_planes

_MOST_NAMED = 6  # points that the findings name one by one
_MOST_DETAILS = 4
_MOST_SKETCHED = 16


def subtitle(diagram: Diagram) -> str:
    spans = [f"${span.name}$ from {value(span.low)} to {value(span.high)}" for span in diagram.vary]
    return "Bifurcation diagram for " + listed(spans)


def findings(diagram: Diagram) -> Iterator[str]:
    varied = [span.name for span in diagram.vary]
    if len(varied) == 2:
        curves = Counter(naming(branch.kind).words for branch in diagram.branches)
        named = listed([counted(count, f"{words} curve") for words, count in curves.items()])
        regions = counted(len(diagram.regions), "region")
        yield f"The plane has {named or 'no bifurcation curve'}, and {regions}."
    if len(diagram.points) > _MOST_NAMED:
        kinds = Counter(naming(point.kind).words for point in diagram.points)
        yield f"{len(diagram.points)} points were found: {listed([f'{n} {k}' for k, n in kinds.items()])}."
    elif diagram.points:
        places = [f"{tables.describe(point)} at {_place(point, varied)}" for point in diagram.points]
        yield f"Points found: {'; '.join(places)}."
    elif len(varied) == 1:
        yield "No bifurcation was found in the range."
    for point in diagram.points:
        if (
            point.direction
            and abs(point.parameters.get("R0", 1.0) - 1) < 1e-6
            and diagram.model.get("infected")
        ):
            side = "below the threshold too" if point.direction == "backward" else "above the threshold"
            yield f"The bifurcation at $R0 = 1$ is {point.direction}: near it, endemic states exist {side}."
    several = [str(k) for k, region in enumerate(diagram.regions, 1) if _attractors(region) > 1]
    if several and len(varied) == 1:
        yield f"Attractors coexist for ${varied[0]}$ {listed(_coexistence(diagram))}: the start decides."
    elif several:
        yield f"Attractors coexist in region{'s' * (len(several) > 1)} {listed(several)}: the start decides."
    if not diagram.with_cycles:
        yield "Cycles were not looked for."


def blocks(diagram: Diagram) -> Iterator[Block]:
    varied = [span.name for span in diagram.vary]
    yield Section("Diagram")
    yield from _line_figures(diagram) if len(varied) == 1 else _plane_figures(diagram)
    yield Section("Points, regions and branches")
    if diagram.points:
        yield tables.points_table(diagram.points, varied, shown_states(diagram, 5 - len(varied)))
    labelled = list(zip(diagram.points, point_labels(diagram.points), strict=True))
    for point, name in labelled:
        if point.note and not point.sketches:
            yield Text(f"{name}: {literal(point.note)}")
    coefficients = tables.coefficients_table(diagram.points)
    yield from (t for t in (tables.regions_table(diagram), coefficients, _branches_table(diagram)) if t.rows)
    sketched = [pair for pair in labelled if pair[0].sketches]
    if sketched:
        yield Section("Before, at and after")
        yield from (sketches(point, name, varied) for point, name in sketched[:_MOST_SKETCHED])
    if len(sketched) > _MOST_SKETCHED:
        yield Text(f"The portraits of the other {len(sketched) - _MOST_SKETCHED} points are in results.json.")


def sketches(point: Point, name: str, varied: list[str]) -> Picture:
    figure = new_figure(2.15)
    panels = figure.subplots(1, len(point.sketches), squeeze=False)[0]
    for axes, sketch in zip(panels, point.sketches, strict=True):
        draw_portrait(axes, sketch.portrait, *state_planes(sketch.portrait)[0])
        place = assignments({each: sketch.portrait.parameters[each] for each in varied}, 5)
        axes.set_title(label(f"{sketch.when}: {place}"))
        axes.yaxis.label.set_visible(axes is panels[0])
    change = literal(point.note) if point.note else naming(point.kind).change
    return picture(figure, name, f"{name}, {tables.describe(point)}, at {_place(point, varied)}. {change}")


def _place(point: Point, varied: list[str]) -> str:
    return assignments({name: point.parameters[name] for name in varied}, min(6, tables.digits_of(point)))


def _attractors(region: Region) -> int:
    return region.stable_equilibria + (region.stable_cycles or 0)


def _coexistence(diagram: Diagram) -> list[str]:
    spans: list[list[float]] = []
    for (low,), (high,) in sorted(region.outline for region in diagram.regions if _attractors(region) > 1):
        if spans and spans[-1][1] == low:
            spans[-1][1] = high
        else:
            spans.append([low, high])
    return [f"from {value(low)} to {value(high)}" for low, high in spans]


def _line_figures(diagram: Diagram) -> Iterator[Picture]:
    name, leading, states = diagram.vary[0].name, leading_state(diagram), shown_states(diagram)
    kinds = {branch.kind for branch in diagram.branches}
    figure, panels = stack(len(states))
    for axes, state in zip(panels, states, strict=True):
        line.draw_state(axes, diagram, state)
    caption = f"Solutions against ${name}$: solid where stable, dashed where unstable."
    caption += " A cycle is drawn by its least and greatest values." * (Kind.CYCLE in kinds)
    caption += " The tangent points bound the sliding band." * bool(diagram.tangencies)
    if any(axes.get_yscale() == "symlog" for axes in panels):
        caption += " A logarithmic axis that reaches 0 is linear below its first power of ten."
    main = panels[states.index(leading)]
    windows = [window_round(main, crowd) for crowd in crowds(main, line.point_places(diagram, leading))]
    details = _details(main, windows, lambda axes: line.draw_state(axes, diagram, leading))
    yield picture(figure, "diagram", caption + omission(diagram, states))
    yield from details
    if Kind.CYCLE in kinds:
        deep = line.has_deep_troughs(diagram, leading)
        figure, panels = grid(1 + deep, 1 + deep, 2.3)
        line.draw_period(panels[0], diagram)
        if deep:
            line.draw_trough(panels[1], diagram, leading)
        for axes in panels:
            line.narrow_to_cycles(axes, diagram)
        yield picture(
            figure, "period", "The period of the cycles" + f", and how far ${leading}$ falls" * deep + "."
        )


def _plane_figures(diagram: Diagram) -> Iterator[Picture]:
    figure = new_figure(4.4)
    main = figure.subplots()
    draw_plane(main, diagram)
    names = [span.name for span in diagram.vary]
    places = np.reshape([[point.parameters[name] for name in names] for point in diagram.points], (-1, 2))
    windows = [
        window_round(main, corners) for corners in narrow_regions(main, diagram) + crowds(main, places)
    ]
    details = _details(main, windows, lambda axes: draw_plane(axes, diagram))
    caption = f"Bifurcation curves in the plane of ${names[0]}$ and ${names[1]}$."
    yield picture(
        figure, "plane", f"{caption} The regions are numbered as in their table; equal counts share a shade."
    )
    yield from details


def _details(main: Axes, windows: list[Array], draw: Callable[[Axes], None]) -> list[Picture]:
    """Enlargements of parts of the main axes, on which they are framed."""
    kept: list[Array] = []
    for window in windows:
        centre, size = window.mean(1), np.ptp(window, axis=1)
        seen = any(
            ((other[:, 0] < centre) & (centre < other[:, 1]) & (np.ptp(other, axis=1) < 5 * size)).all()
            for other in kept
        )
        kept += [window] * (not seen and len(kept) < _MOST_DETAILS)
    if not kept:
        return []
    figure, panels = grid(len(kept), min(2, len(kept)), 2.5)
    for axes, window in zip(panels, kept, strict=True):
        draw(axes)
        axes.set(xscale="linear", yscale="linear")
        axes.set(xlim=window[0], ylim=window[1])
        axes.locator_params(nbins=4)
        frame = Rectangle(
            tuple(window[:, 0]), *np.ptp(window, axis=1), fill=False, color=BLACK, linewidth=0.4
        )
        main.add_artist(frame)
    return [picture(figure, "details", "The framed parts of the figure before, enlarged.", legend=False)]


def _branches_table(diagram: Diagram) -> Table:
    def end(columns: dict[str, Array], row: int, reason: End) -> str:
        place = assignments({span.name: columns[span.name][row] for span in diagram.vary}, 4)
        return f"{place} ({reason.value}{'' if reason.finished else ', not resolved'})"

    rows = tuple(
        (
            str(k),
            branch.kind.value,
            end(branch.columns, 0, branch.ends[0]),
            end(branch.columns, -1, branch.ends[1]),
        )
        for k, branch in enumerate(diagram.branches, 1)
    )
    caption = "The branches, numbered as their CSV files are, and why each ends."
    return Table(caption, ("branch", "kind", "from", "to"), rows)
