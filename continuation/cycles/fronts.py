"""Smooth cycles cut into legs at their fast fronts.

One phase condition holds one front still. Along a branch a second front would travel through the mesh, and no
step could move it by more than its own width. So each front gets a leg boundary and a phase condition of its
own, and the slow stretches between them change their durations instead.
"""

import numpy as np

from continuation.arrays import Array
from continuation.cycles import gauss
from continuation.cycles.orbit import Mesh, Orbit, edges_between

# A front is this many times faster than a cycle that covers each range once in a period. The second value is
# for a cycle that is cut already, so that it does not change back and forth.
_SHARP = {False: 40.0, True: 25.0}
_LULL = 0.05  # between two fronts the speed falls below this share of the slower one's
_WAITING = 0.01  # of the greatest speed
_PLATEAU, _CRASH = 0.15, 30.0  # a share of the period, and a fall of a logarithm
_MOST = 8  # each front adds a dense row to the equations


def velocities(orbit: Orbit, sizes: Array) -> Array:
    """At every point, in scaled coordinates per interval."""
    return gauss.SLOPES @ (orbit.points - orbit.points[:, :1]) / sizes


def _speeds(orbit: Orbit, sizes: Array) -> Array:
    """In logarithms a crash and the recovery from it are one front, with a steady slope between.

    They are two for a cycle that waits long at an equilibrium, since the rest of it is squeezed as it waits,
    and for a state that stays at its height between its recovery and its crash.
    """
    middle, logs = gauss.DEGREE // 2, orbit.mesh.logs
    rates = velocities(orbit, sizes)[:, middle] * orbit.period / orbit.lengths[:, None]
    speeds = np.linalg.norm(rates, axis=1)
    if not logs.any():
        return speeds
    heights = np.exp(logs * (orbit.points[:, middle] - orbit.point_limits[1]))
    waits = orbit.lengths[speeds < _WAITING * speeds.max()].sum() > orbit.period / 2
    stays = (orbit.lengths @ (heights > 0.5) > _PLATEAU * orbit.period) & logs & (orbit.ranges > _CRASH)
    return np.linalg.norm(rates * heights, axis=1) if waits or stays.any() else speeds


def stretches(orbit: Orbit, sizes: Array) -> Array:
    """For each leg, which intervals lie around its start: between the slowest ones to either side."""
    legs, speeds = orbit.mesh.slices, _speeds(orbit, sizes)
    lulls = [leg.start + int(speeds[leg].argmin()) for leg in legs]
    return np.searchsorted(lulls, np.arange(len(speeds))) % len(legs) == np.arange(len(legs))[:, None]


def phase_rows(orbit: Orbit, sizes: Array, around: Array) -> Array:
    """For each leg, ∫ δx·x' dt over the intervals `around` its start."""
    row = gauss.WEIGHTS[:, None] * velocities(orbit, sizes)
    if orbit.mesh.has_logs:  # the outbreak must stand still in the mesh, and not the long trough after it
        row *= np.exp(2 * orbit.mesh.logs * (orbit.points - orbit.point_limits[1]))
    return (row if len(around) == 1 else row * around[..., None, None]).reshape(len(around), -1)


def recut(orbit: Orbit, sizes: Array) -> tuple[Orbit, float] | None:
    """The cycle on the legs that it needs, and the old time at which they begin. None if it has those."""
    mesh = orbit.mesh
    if orbit.system.forced or mesh.itinerary.cut(1) is None:
        return None
    speeds = _speeds(orbit, sizes)
    peaks: list[int] = []
    summits = (
        (speeds > _SHARP[len(mesh.edges) > 1])
        & (speeds >= np.roll(speeds, 1))
        & (speeds > np.roll(speeds, -1))
    )
    for peak in sorted(np.flatnonzero(summits).tolist(), key=lambda k: -speeds[k]):
        turned = np.roll(speeds, -peak)
        others = [(other - peak) % len(speeds) for other in peaks]
        if all(max(turned[:k].min(), turned[k:].min()) < _LULL * speeds[peak] for k in others):
            peaks.append(peak)
    peaks = sorted(peaks) if 1 < len(peaks) <= _MOST else [int(speeds.argmax())]
    # Each leg must still begin on a front, which it holds still.
    on_fronts = min(speeds[leg.start] for leg in mesh.slices) > _LULL * speeds[peaks].min()
    if len(peaks) == len(mesh.edges) and (len(peaks) == 1 or on_fronts):
        return None
    marks = orbit.point_times[:, 0]
    times, itinerary = np.append(marks[peaks], marks[peaks[0]] + orbit.period), mesh.itinerary.cut(len(peaks))
    assert itinerary is not None
    blank = Orbit(
        orbit.system, Mesh(itinerary, edges_between(times, marks), mesh.logs), orbit.points, times - times[0]
    )
    points = orbit.resampled(orbit.points, blank.point_times + times[0])
    return Orbit(orbit.system, blank.mesh, points, blank.times), float(times[0])


def across_the_orbit(orbit: Orbit, sizes: Array, change: Array) -> Array:
    """A change of the points less its part along the orbit, which depends on the phase conditions."""
    along = velocities(orbit, sizes)
    along /= np.maximum(np.linalg.norm(along, axis=2, keepdims=True), 1e-300)
    return change - (change / sizes * along).sum(axis=2, keepdims=True) * along * sizes
