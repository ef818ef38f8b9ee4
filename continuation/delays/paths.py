"""The lines of a portrait with delays: orbits from constant histories. In projection they may cross."""

import numpy as np

from continuation.delays.flow import DelayedFlow
from continuation.equilibria.search import initial_state
from continuation.model.syntax.expression import TIME
from continuation.model.system import System
from continuation.phase_space.window import Window
from continuation.records import Path, Portrait
from continuation.simulation.starts import evenly_scattered

_TURNS, _MOST_STEPS, _TOLERANCE = 8, 4000, 1e-8  # of an orbit
_CANDIDATES = 20  # starts, for a model that gives none


def delayed_paths(
    system: System, portrait: Portrait
) -> tuple[tuple[Path, ...], dict[str, tuple[float, float]]]:
    """The orbit from the model's own start or else from another, and a window that holds it."""
    flow, window = (
        DelayedFlow(system, system.natural_sizes()),
        Window(system, portrait.window),
    )
    leading = [abs(each.eigenvalues[0]) for each in portrait.equilibria if each.stable and each.eigenvalues]
    periods = [cycle.period for cycle in portrait.cycles] + [2 * np.pi / rate for rate in leading]
    until = _TURNS * max(periods, default=8 * max(flow.time_size, flow.delays.max()))
    for start in [initial_state(system), *window.states(evenly_scattered(_CANDIDATES, system.size))]:
        run = (
            None
            if start is None
            else flow.run(start, 0.0, until, tolerance=_TOLERANCE, max_steps=_MOST_STEPS)
        )
        if run and len(run.steps) > 1 and np.ptp(run.states, axis=0).any():
            times = run.sample_times()
            columns = window.columns(run.at(times))
            ranges = {
                name: (min(low, float(columns[name].min())), max(high, float(columns[name].max())))
                for name, (low, high) in portrait.window.items()
            }
            return (Path(kind="orbit", columns={TIME: times} | columns),), ranges
    return (), portrait.window
