"""Values of a varied parameter at which a condition on the parameters alone switches the equations."""

from collections.abc import Sequence

import numpy as np

from continuation.arclength import axes
from continuation.arrays import Array
from continuation.model.system import System
from continuation.records import Range

_GRID = 200
_BESIDE = 1e-6  # of the parameter's scale


def _sides(system: System, axis: Range, values: Array) -> Array:
    """For each value, on which side of each condition it lies."""
    form, rows = system.form, np.tile(system.values, (len(values), 1))
    rows[:, system.slot(axis.name)] = values
    return form.once("parameter conditions", lambda: form.function(form.parameter_conditions))(rows) > 0


def breaks(system: System, axis: Range) -> list[float]:
    found = []
    values = axes.from_share(axis, np.linspace(0, 1, _GRID))
    sides = _sides(system, axis, values) if system.form.parameter_conditions else np.zeros((_GRID, 0))
    for step, condition in np.argwhere(sides[1:] != sides[:-1]):
        low, high = values[step : step + 2]
        for _ in range(7):
            finer = np.linspace(low, high, _GRID)
            beyond = int((_sides(system, axis, finer)[:, condition] != sides[step, condition]).argmax())
            low, high = finer[max(beyond, 1) - 1], finer[beyond]
        found.append(float(high))
    return [
        value
        for value in found
        if min(value - axis.low, axis.high - value) > _BESIDE * axes.scale(axis, value)
    ]


def near_break(system: System, vary: Sequence[Range]) -> bool:
    """Whether the system's own values lie at one."""
    for axis in vary if system.form.parameter_conditions else ():
        value = system.values[system.slot(axis.name)]
        below, above = _sides(system, axis, value + _BESIDE * axes.scale(axis, value) * np.array([-1, 1]))
        if np.any(below != above):
            return True
    return False
