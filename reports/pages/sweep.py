"""What the report of a sweep says."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from continuation.records.sweep import Sweep
from reports.document import Block, Section, Table
from reports.figures.style import DASHED, symbol
from reports.figures.sweep import draw_sweep
from reports.pages.panels import grid, omission, picture
from reports.prose import assignments, listed, value
from reports.states import leading_state, shown_states

_MOST_ROWS = 60


def subtitle(sweep: Sweep) -> str:
    spans = [f"${span.name}$ from {value(span.low)} to {value(span.high)}" for span in sweep.vary]
    return f"Sweep of {listed(spans)}, on {' by '.join(map(str, sweep.shape))} points"


def findings(sweep: Sweep) -> Iterator[str]:
    behaviours = [f"{kind} at {count}" for kind, count in Counter(sweep.behaviours).most_common()]
    yield f"The long-run behaviour at the {len(sweep.behaviours)} points: {listed(behaviours)}."
    leading = leading_state(sweep)
    peaks = sweep.columns[f"peak({leading})"]
    low, high = (f"{value(peaks[row])} at {_place(sweep, row)}" for row in (peaks.argmin(), peaks.argmax()))
    yield f"The peak of ${leading}$ is lowest, {low}, and highest, {high}."
    if sweep.attractors:
        several = sum(count > 1 for count in Counter(each.point for each in sweep.attractors).values())
        yield f"At {several or 'none'} of the points, the {sweep.starts} starts reach different attractors."


def blocks(sweep: Sweep) -> Iterator[Block]:
    states, plane = shown_states(sweep, 3), len(sweep.vary) == 2
    yield Section("Sweep")
    for state in sorted(states, key=lambda name: name != leading_state(sweep)):
        figure, panels = grid(4 + plane, 2, 2.1)
        for axes, measure in zip(panels, ("peak", "peak_time", "final", "max", "min"), strict=False):
            draw_sweep(axes, sweep, f"{measure}({state})")
        if not plane:
            panels[3].lines[0].set_label("greatest")
            draw_sweep(panels[3], sweep, f"min({state})", linestyle=DASHED, label="least")
            panels[3].set_ylabel(f"{symbol(state)} in the long run")
        caption = f"The peak of ${state}$ and its time, its final value and its long-run range."
        yield picture(figure, state, caption + omission(sweep, states))
    if sweep.attractors:
        yield _attractors_table(sweep)


def _place(sweep: Sweep, row: int | np.integer) -> str:
    return assignments({span.name: sweep.columns[span.name][row] for span in sweep.vary}, 4)


def _attractors_table(sweep: Sweep) -> Table:
    state = leading_state(sweep)
    shared = [each for each in sweep.attractors if each.share < 1] or list(sweep.attractors)
    rows = tuple(
        (
            _place(sweep, each.point),
            each.kind,
            f"{each.share:.0%}",
            value(each.min[state]),
            value(each.max[state]),
        )
        for each in shared[:_MOST_ROWS]
    )
    caption = (
        f"Each attractor's share of the starts: {len(rows)} of the {len(sweep.attractors)} in attractors.csv."
    )
    return Table(caption, ("point", "attractor", "share", f"least ${state}$", f"greatest ${state}$"), rows)
