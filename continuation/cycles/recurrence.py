"""What a stretch of an orbit tells of its fate: its returns to a section, and what it runs along."""

import numpy as np

from continuation.arrays import Array
from continuation.cycles import nearness
from continuation.cycles.orbit import converted
from continuation.cycles.problem import Reading
from continuation.flow import Run

MOST_LAPS = 24
CLOSE = 0.04  # a return within this share of the orbit's range is worth a try of Newton's method
_BETTER, _MOST_TRIES = 0.3, 3
_OFF_PULSES = np.sqrt([2, 3, 5, 6, 7, 8, 10, 11]) % 1  # shares of a run that no period divides


def returns_of(run: Run, sizes: Array, period: float | None) -> tuple[Array, Array]:
    """The times and states at which the orbit passes a section, or completes a forcing period."""
    if period:
        times = np.arange(int(run.end / period + 1e-9) + 1)[-3 * MOST_LAPS :] * period
        return times, run.at(times)
    low, high = nearness.least_and_greatest(run.states[len(run.times) // 3 :])
    which = int(((high - low) / (sizes + np.abs(np.clip(0.0, low, high)))).argmax())
    level, found = 0.43 * low[which] + 0.57 * high[which], np.empty((3 * MOST_LAPS, 1 + len(sizes)))
    found = found[: nearness.crossings(run.times, run.states, run.steps, which, level, found)][::-1]
    return found[:, 0], found[:, 1:]


def close_returns(states: Array, spread: Array) -> list[tuple[int, float]]:
    """The numbers of turns after which the last of these returns nearly repeats, each with its gap.

    More turns count only if they close much better than all fewer ones.
    """
    if len(states) < 2:
        return []
    gaps = np.abs((states[-2::-1][:MOST_LAPS] - states[-1]) / spread).max(axis=1)
    better = [
        int(k) for k in np.flatnonzero(gaps < CLOSE) if gaps[k] < _BETTER * gaps[:k].min(initial=np.inf)
    ]
    return [(k + 1, float(gaps[k])) for k in better[:_MOST_TRIES]]


def repeats(reading: Reading) -> bool:
    """Whether a cycle goes an odd number of times round a shorter one."""
    orbit, laps = reading.orbit, reading.setting.laps
    times, spread = orbit.times[0] + orbit.period * np.linspace(0, 1, 16), orbit.spread(reading.setting.sizes)
    shifts = [orbit.period / parts for parts in range(3, laps + 1) if laps % parts == 0]
    return any(np.all(np.abs(orbit.at(times + shift) - orbit.at(times)) <= 1e-5 * spread) for shift in shifts)


def leap_of(states: Array, spread: Array) -> Array | None:
    """Where a spiral that drifts slowly and steadily will be much later, by Aitken's extrapolation."""
    if len(states) < 4:
        return None
    drifts = np.diff(states[-4:], axis=0) / spread
    lengths = np.linalg.norm(drifts, axis=1)
    if not 1e-7 < lengths[2] < CLOSE or np.any(
        np.sum(drifts[1:] * drifts[:-1], axis=1) < 0.99 * lengths[1:] * lengths[:-1]
    ):
        return None
    ratio = lengths[2] / lengths[1]
    remaining = lengths[2] * ratio / (1 - ratio) if ratio < 1 else np.inf
    reach = 0.3 * np.abs(drifts[2]).max() / lengths[2]
    return (
        None
        if remaining < CLOSE
        else states[-1] + drifts[2] / lengths[2] * min(remaining, 0.15, reach) * spread
    )


def runs_along(
    run: Run, reading: Reading, logs: Array | bool = False, within: float = nearness.ALONG
) -> bool:
    """Whether the last third of a run keeps close to a cycle, in the cycle's own coordinates.

    `logs` marks the states whose logarithms the run holds.
    """
    orbit, late = reading.orbit, run.states[2 * len(run.times) // 3 :]
    corners, boxes, metric = reading.outline
    if orbit.system.forced:
        chosen = np.linspace(0.66 * len(run.times), len(run.times) - 1, 8).astype(int)
        times, states = run.times[chosen], run.states[chosen]
        if len(run.jumps):  # at the instant of a jump, the two may stand on different sides of it
            times = run.end - (run.end - times[0]) * _OFF_PULSES
            states = run.at(times)
        shifts = np.arange(reading.setting.laps)[:, None] * orbit.period / reading.setting.laps
        points = converted(states, logs, orbit.mesh.logs)
        gaps = (orbit.resampled(orbit.points, times + shifts) - points) * metric[nearness.WEIGHTS, :-1]
        return bool(np.abs(gaps).max(axis=(1, 2)).min() < within)
    if logs is not False:
        late, metric = converted(late, logs, orbit.mesh.logs), metric * [[1], [0], [0]]
    spare = np.empty((nearness.SPARE_ROWS, late.shape[1]))
    return nearness.near(late, corners, boxes, metric, within, nearness.MOVED, spare)
