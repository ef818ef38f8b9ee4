"""What the report of a portrait says."""

from collections.abc import Iterator

from continuation.records import Portrait
from reports import tables
from reports.document import Block, Section
from reports.figures.portrait import draw_portrait
from reports.figures.style import DASHED, GREEN, name_axes
from reports.pages.panels import grid, omission, picture, stack
from reports.prose import counted, listed, value
from reports.states import all_states, shown_states, state_planes


def subtitle(portrait: Portrait) -> str:
    return "Phase portrait"


def findings(portrait: Portrait) -> Iterator[str]:
    real = [each for each in portrait.equilibria if each.kind != "virtual"]
    stable = sum(each.stable for each in real)
    share = f", of which {stable or 'none'} {'are' if stable > 1 else 'is'} stable" * bool(real)
    yield f"The search found {counted(len(real), 'equilibrium', 'equilibria')}{share}."
    if portrait.cycles:
        cycles = [
            f"{'a stable' if cycle.stable else 'an unstable'}{' sliding' * cycle.sliding} one "
            f"of period {value(cycle.period)}"
            for cycle in portrait.cycles
        ]
        yield f"It found {counted(len(cycles), 'cycle')}: {listed(cycles)}."
    if sliding := sum(segment.kind == "sliding" for segment in portrait.segments):
        yield f"Orbits slide on {counted(sliding, 'segment')} of the switching surface."


def blocks(portrait: Portrait) -> Iterator[Block]:
    planes, states = state_planes(portrait), shown_states(portrait, 4)
    yield Section("Portrait")
    figure, panels = grid(len(planes), 1 if len(planes) == 1 else 2, 3.7 if len(planes) == 1 else 2.5)
    for axes, plane in zip(panels, planes, strict=True):
        draw_portrait(axes, portrait, *plane)
    caption = "The phase portrait" + ", projected on planes of two states" * (len(all_states(portrait)) > 2)
    yield picture(figure, "portrait", f"{caption}. Filled markers are stable; half-filled ones are saddles.")
    if drawn := [cycle for cycle in portrait.cycles if "t" in cycle.columns]:
        figure, panels = stack(len(states))
        for axes, state in zip(panels, states, strict=True):
            for cycle in drawn:
                style = {"ls": "-" if cycle.stable else DASHED, "color": GREEN if len(drawn) == 1 else None}
                words = f"period {cycle.period:.5g}"
                axes.plot(cycle.columns["t"], cycle.columns[state], label=words, **style)  # type: ignore[arg-type]
            name_axes(axes, "t", state)
        yield picture(
            figure, "cycles", "One period of each cycle, dashed if unstable." + omission(portrait, states)
        )
    found = (
        tables.equilibria_table(portrait.equilibria, states),
        tables.cycles_table(portrait.cycles, shown_states(portrait, 3)),
        tables.surface_table(portrait),
    )
    yield from (table for table in found if table.rows)
