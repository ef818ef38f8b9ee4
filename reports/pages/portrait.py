"""What the report of a portrait says."""

from collections.abc import Iterator

from continuation.records import Portrait
from reports import tables
from reports.document import Block, Section
from reports.figures.portrait import draw_cycles_in_time, draw_portrait
from reports.pages.panels import grid, omission, picture, stack
from reports.prose import counted, listed, value
from reports.states import all_states, is_forced, shown_states, state_planes


def subtitle(portrait: Portrait) -> str:
    return "Phase portrait"


def findings(portrait: Portrait) -> Iterator[str]:
    real = [each for each in portrait.equilibria if each.kind != "virtual"]
    stable = sum(each.stable for each in real)
    share = f", of which {stable or 'none'} {'are' if stable > 1 else 'is'} stable" * bool(real)
    if not is_forced(portrait):
        yield f"The search found {counted(len(real), 'equilibrium', 'equilibria')}{share}."
    if portrait.cycles:
        cycles = [
            f"{'a stable' if cycle.stable else 'an unstable'}{' sliding' * cycle.sliding} one "
            f"of period {value(cycle.period)}"
            for cycle in portrait.cycles
        ]
        yield f"The search found {counted(len(cycles), 'cycle')}: {listed(cycles)}."
    elif is_forced(portrait):
        yield "The search found no cycle."
    if sliding := sum(segment.kind == "sliding" for segment in portrait.segments):
        yield f"Orbits slide on {counted(sliding, 'segment')} of the switching surface."


def blocks(portrait: Portrait) -> Iterator[Block]:
    planes, states = state_planes(portrait), shown_states(portrait, 4)
    yield Section("Portrait")
    figure, panels = grid(len(planes), len(planes), 3.7 if len(planes) == 1 else 2.1)
    for axes, plane in zip(panels, planes, strict=True):
        draw_portrait(axes, portrait, *plane)
    caption = "The phase portrait" + ", projected on planes of two states" * (len(all_states(portrait)) > 2)
    caption += "." + " Filled equilibria are stable; half-filled ones are saddles." * bool(
        portrait.equilibria
    )
    caption += " A cross marks a state on something that was not resolved." * bool(portrait.unresolved)
    yield picture(figure, "portrait", caption)
    if drawn := [cycle for cycle in portrait.cycles if "t" in cycle.columns]:
        figure, panels = stack(len(states))
        for axes, state in zip(panels, states, strict=True):
            draw_cycles_in_time(axes, portrait, state, apart=len(drawn) > 1)
        yield picture(
            figure, "cycles", "One period of each cycle, dashed if unstable." + omission(portrait, states)
        )
    found = (
        tables.equilibria_table(portrait.equilibria, states),
        tables.cycles_table(portrait.cycles, shown_states(portrait, 3)),
        tables.surface_table(portrait),
    )
    yield from (table for table in found if table.rows)
