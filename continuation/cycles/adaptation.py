"""The mesh and the coordinates that an orbit needs.

Each interval should have the same error, judged by the highest coefficient of its polynomial. That also sets
the number of intervals.
"""

import math
from dataclasses import replace

import numpy as np

from continuation.arrays import Array
from continuation.cycles import gauss
from continuation.cycles.orbit import Mesh, Orbit

# The highest coefficient, over the range of the state. The error within an interval is then near 1e-7 of that
# range, and the errors of the period and the multipliers near 1e-10.
TOLERANCE = 5e-4
# The same over the interval's own variation. It keeps the approach to a saddle resolved, however close it is.
_LOCAL_TOLERANCE = 0.03
_ROUNDING = 1e-9  # variation below this share of a state's size is not resolved
_GRADING = 2.0  # the largest ratio of neighbouring intervals
_FEWEST = 12  # for each lap
_FEWEST_ON_LEG = 2
MOST_INTERVALS = 3000
# A positive state takes its logarithm as coordinate when its least value falls below the first share of its
# greatest, and gives that up above the second.
_LOG_BELOW, _LINEAR_ABOVE = 0.03, 0.1
_UNRESOLVED = 1e-5
# So does a state with a bound of 0 that stays below a share of its greatest value for a share of the period,
# whatever its field. The last share is for one that has its logarithm already.
_TROUGH, _LONG = 2e-3, {False: 0.12, True: 0.06}


def coordinate_sizes(orbit: Orbit, sizes: Array) -> Array:
    """The size of each coordinate, from the sizes of the states."""
    columns = zip(*orbit.point_limits.tolist(), sizes.tolist(), orbit.mesh.logs.tolist(), strict=True)
    return np.array(
        [1.0 if log else max(size, high - low, 0.02 * max(high, -low)) for low, high, size, log in columns]
    )


def demand(orbit: Orbit, sizes: Array, tolerance: float = TOLERANCE) -> Array:
    """Into how many intervals each interval should be cut. It may be less than one."""
    scale = coordinate_sizes(orbit, sizes)
    amplitude = float((orbit.ranges / scale).max())
    reference = (
        np.clip(orbit.ranges / scale, max(1e-3 * min(amplitude, 1.0), _ROUNDING / TOLERANCE), 1.0) * scale
    )
    offsets = (orbit.points - orbit.points[:, :1]) / reference
    highest = np.abs(gauss.GAUSS.to_powers[-1] @ offsets).max(axis=1)
    variation = np.abs(offsets).max(axis=(1, 2)) + _ROUNDING * float((scale / reference).max())
    local = highest / variation / (_LOCAL_TOLERANCE * tolerance / TOLERANCE)
    return np.maximum((highest / tolerance) ** (1 / gauss.DEGREE), local ** (1 / (gauss.DEGREE - 1)))


def wanted_logs(orbit: Orbit, *, review: bool = False) -> Array:
    """With `review`, a state keeps its logarithm only if the field still keeps it positive where it is
    low.
    """
    low, high = orbit.limits
    # A trough that linear coordinates have not resolved may dip just below zero.
    logs = (
        (low > -_UNRESOLVED * high)
        & (high > 0)
        & ~orbit.mesh.itinerary.linear_states(orbit.system)
        & (low < high * np.where(orbit.mesh.logs, _LINEAR_ABOVE, _LOG_BELOW))
    )
    for state in np.flatnonzero(logs if review else logs & ~orbit.mesh.logs).tolist():
        below = _LINEAR_ABOVE * high[state] if orbit.mesh.logs[state] else np.inf
        logs[state] = _stays_positive(orbit, state, low > -_UNRESOLVED * high, below) or (
            low[state] > 0 and _has_long_trough(orbit, state, high[state])
        )
    return logs


def _has_long_trough(orbit: Orbit, state: int, greatest: float) -> bool:
    """As a host has whose deaths are in proportion to the infected among it, and not to itself."""
    system, share = orbit.system, orbit.quadrature[orbit.states[..., state] < _TROUGH * greatest].sum()
    return share > _LONG[bool(orbit.mesh.logs[state])] and system.bounds()[0][system.form.kept[state]] == 0


def _stays_positive(orbit: Orbit, state: int, positive: Array, below: float) -> bool:
    """Whether the field would keep this state from passing zero, wherever it is `below` a value."""
    size = orbit.system.size
    for leg, part in enumerate(orbit.mesh.slices):
        formula = orbit.mesh.itinerary.field(orbit.system, leg)
        rows = orbit.inputs(orbit.states[part, 0], orbit.point_times[part, 0], formula.signs)
        rows = rows[rows[:, state] < below]
        rows[:, :size] = np.where(positive, np.abs(rows[:, :size]), rows[:, :size])
        rows[:, state] = 0.0
        # A sliding field is a difference of large terms, so where it keeps a state at zero, rounding may not.
        slack = (
            1e-9 * np.abs(orbit.states[..., state]).max() / orbit.period * orbit.mesh.itinerary.sliding[leg]
        )
        if np.any(formula.equations.function(rows)[:, state] < -slack):
            return False
    return True


def suits(orbit: Orbit, sizes: Array, laps: int) -> bool:
    """Whether the mesh is good enough to keep."""
    wanted = demand(orbit, sizes)
    needed = max(wanted.sum(), _FEWEST * laps) + _FEWEST_ON_LEG * len(orbit.mesh.edges)
    return bool(
        wanted.max() < 1.3 and needed > 0.55 * len(wanted) and np.all(wanted_logs(orbit) == orbit.mesh.logs)
    )


def adapted(orbit: Orbit, sizes: Array, laps: int, tolerance: float = TOLERANCE) -> Mesh:
    """A mesh on which the error is spread evenly.

    `laps` counts the turns or forcing periods, for a least size.
    """
    if np.any((logs := wanted_logs(orbit, review=True)) != orbit.mesh.logs):
        orbit = orbit.with_logs(logs)
    wanted = 1.15 * demand(orbit, sizes, tolerance)
    wanted = np.maximum(wanted, _FEWEST * laps * np.abs(orbit.lengths / orbit.period))
    edges = []
    for old, part in zip(orbit.mesh.edges, orbit.mesh.slices, strict=True):
        widths = np.diff(old)
        # The width of the new intervals may grow only so fast with the distance from a narrow one.
        spacing, centres = widths / np.maximum(wanted[part], _FEWEST_ON_LEG * widths), old[:-1] + widths / 2
        slope = math.log(_GRADING)
        spacing = np.minimum.accumulate(spacing - slope * centres) + slope * centres
        spacing = np.minimum.accumulate((spacing + slope * centres)[::-1])[::-1] - slope * centres
        counts = np.append(0.0, np.cumsum(widths / np.maximum(spacing, 1e-15)))
        count = min(math.ceil(counts[-1]), MOST_INTERVALS) if math.isfinite(counts[-1]) else len(widths)
        edges.append(np.interp(np.linspace(0, counts[-1], count + 1), counts, old))
    return Mesh(orbit.mesh.itinerary, tuple(edges), logs)


def subdivided(mesh: Mesh, parts: Array | int) -> Mesh:
    """Each interval cut into so many equal parts."""
    counts = np.broadcast_to(parts, len(mesh))
    edges = []
    for old, part in zip(mesh.edges, mesh.slices, strict=True):
        marks = np.append(0, np.cumsum(counts[part]))
        edges.append(np.interp(np.arange(marks[-1] + 1), marks, old))
    return replace(mesh, edges=tuple(edges))
