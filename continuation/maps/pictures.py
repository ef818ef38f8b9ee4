"""For figures of a map: the orbit diagram, the graph of a scalar map, and iterates."""

from collections.abc import Sequence

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arrays import Array
from continuation.maps.attractors import Orbits
from continuation.maps.iteration import MapFlow
from continuation.model.syntax.expression import TIME
from continuation.model.system import System
from continuation.records import OrbitDiagram, Path, Portrait, Range

_VALUES = 600  # of the parameter
_TRANSIENT, _MEASURED = 3000, 1500  # steps before the orbit is shown, and over which its exponent is taken
_SHOWN, _MOST_NUMBERS = 120, 240  # points of an attractor, and their values for a model with many states
_STARTS = 3  # scattered ones, beside the model's own and the last attractor
_SAME, _ALIKE = 1e-4, 0.05  # in the states' sizes: points that are one, and attractors whose ends agree
_LEAST_EXPONENT = -20.0  # stands for that of a superstable orbit
_GRAPH_POINTS, _COBWEB_STEPS, _ITERATES = 1001, 80, 4000
_MARGIN = 0.08  # of the window


def _every_state(system: System, states: Array) -> Array:
    inputs = np.tile(system.values, (len(states), 1))
    inputs[:, : system.size] = states
    return system.expand(inputs) + 0.0


def _attractors(orbits: Orbits, starts: Sequence[Array]) -> list[Array]:
    """The late stretches of these orbits, without those that look like an earlier one."""
    found: list[Array] = []
    ends: list[Array] = []
    for start in starts:
        if (states := orbits.run(start, _TRANSIENT + _MEASURED)) is not None:
            late = np.ascontiguousarray(states[-_MEASURED:].T)
            own = np.array([late.min(axis=1), late.max(axis=1)]) / orbits.sizes
            if not any(np.all(np.abs(own - other) <= _ALIKE * np.ptp(own, axis=0) + _SAME) for other in ends):
                found.append(late.T)
                ends.append(own)
    return found


def orbit_diagram(system: System, axis: Range) -> OrbitDiagram:
    rows, exponents, last = [], [], list[Array]()
    count = max(1, min(_SHOWN, _MOST_NUMBERS // len(system.model.states)))
    with budget.apart():
        for seed, value in enumerate(axes.from_share(axis, (np.arange(_VALUES) + 0.5) / _VALUES).tolist()):
            orbits = Orbits(system.at({axis.name: value}))
            starts = orbits.starts(_STARTS, seed % 16)
            # The last attractors are left a little, or an orbit would stay on one that has lost its
            # stability.
            found = _attractors(orbits, [*starts, *(state + _SAME * (starts[-1] - state) for state in last)])
            for states in found:
                cells = np.round(states[-count:] / (_SAME * orbits.sizes)) @ np.cos(np.arange(system.size))
                distinct = states[-count:][np.unique(cells, return_index=True)[1]]
                rows.append(np.column_stack([[value] * len(distinct), _every_state(orbits.system, distinct)]))
                exponents.append((value, max(orbits.exponent(states), _LEAST_EXPONENT)))
            last = [states[-1] for states in found[:_STARTS]]
    names = axis.name, *system.model.states
    table = np.vstack([np.empty((0, len(names))), *rows]).T
    values, largest = np.reshape(exponents, (-1, 2)).T.copy()
    return OrbitDiagram(columns=dict(zip(names, table.copy(), strict=True)), values=values, exponents=largest)


def _columns(system: System, states: Array) -> dict[str, Array]:
    every = _every_state(system, states).T.copy()
    return {TIME: np.arange(len(states), dtype=float)} | dict(zip(system.model.states, every, strict=True))


def portrait_lines(
    system: System, portrait: Portrait
) -> tuple[tuple[Path, ...], dict[str, tuple[float, float]]]:
    """Orbits and, for a scalar map, its graph; and a window that holds them."""
    orbits, scalar = Orbits(system), system.size == 1
    starts = orbits.starts(8 * _STARTS)
    runs = (orbits.run(start, _COBWEB_STEPS if scalar else _ITERATES) for start in starts)
    first = next((states for states in runs if states is not None), None)
    shown = [] if first is None else [first]
    for doubt in (doubt for doubt in portrait.unresolved if doubt.state and not scalar):
        state = np.array([(doubt.state or {})[name] for name in system.names])
        shown += [states for states in [orbits.run(state, _ITERATES)] if states is not None]
    paths = [Path(kind="iterates", columns=_columns(system, states)) for states in shown]
    window = {}
    for (name, ends), low, high in zip(portrait.window.items(), *system.bounds(), strict=True):
        values = np.concatenate([ends, *(path.columns[name] for path in paths)])
        margin = _MARGIN * np.ptp(values)
        window[name] = max(float(values.min() - margin), low), min(float(values.max() + margin), high)
    if scalar:
        inputs = np.tile(system.values, (_GRAPH_POINTS, 1))
        inputs[:, 0] = np.linspace(*window[name := system.names[0]], _GRAPH_POINTS)
        images = MapFlow(system, system.natural_sizes()).step(inputs)[:, 0]
        paths.append(
            Path(kind="graph", columns={name: inputs[:, 0].copy(), f"next({name})": images.copy()}, of=name)
        )
    return tuple(paths), window
