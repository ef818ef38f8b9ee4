"""Cycles that no orbit settles on, by Newton's method on return maps.

An orbit that passes a saddle cycle, or the thin basin of a subharmonic, nearly repeats for a while. Short
orbits from scattered starts and along the boundaries of basins supply such close returns. Newton's method
solves x(T) = x(0) from the best, and is deflated of the solutions that are known (Farrell, Birkisson and
Funke 2015). Collocation does the rest. The Jacobians are differences, so the flow may switch or jump.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from continuation import budget
from continuation.arrays import Array
from continuation.cycles.attractors import AttractorSearch
from continuation.cycles.orbit import converted
from continuation.cycles.periodic import CycleSetting, forcing_period
from continuation.cycles.problem import Reading
from continuation.equilibria.search import scattered_states
from continuation.flow import Outcome, Run
from continuation.model.compiled.kernels import inner_kernel, lean_kernel
from continuation.model.system import System

_HIGHEST_ORDER = 8  # of subharmonics
_MOST_STATES = 12  # each costs one more orbit in every iteration
_ROUGH, _TOLERANCE, _DIFFERENCE = 1e-5, 1e-8, 1e-4
_PERIODS, _STEPS_PER_PERIOD, _STEPS = 30, 600, 160  # of a forced transient, and of an autonomous one
_SPREADS = (None, (-2, 1), (-1, 1))
_BISECTIONS = 16  # between two basins
_MOST_INFLATION = 300.0  # of a known response, for a start
_CLOSE = {True: 0.7, False: 0.25}  # a return's gap over the extent of its way, with a forcing and without
_BACK, _NEXT_FEW = 0.5, 3  # the gap below which an orbit has come back; and periods
_AT_REST = {True: 1e-6, False: 0.1}  # of the sizes: the least extent by which returns are measured
_ITERATIONS, _LONGEST_MOVE, _SOLVED = 12, 0.4, 2e-3
_KNOWN = 0.03  # of the extent: so near a known solution there is no other
_SHRUNK = 0.2  # an orbit that has shrunk to this share of its extent is on its way to an equilibrium
_NEUTRAL = 1e-6  # a cycle with a multiplier this near 1 is one of a family of closed orbits
_BETWEEN = (0.5, 0.25, 0.75)  # of a forcing period: where the partner of a subharmonic may be, in its phase
_RUN_WORK, _STEP_WORK = 120, 0.7  # in units of the budget; a step's is for each state


def orders(system: System) -> range:
    """The numbers of forcing periods to search for; just 1 without a forcing, and none in the plane."""
    wanted = 2 < system.size + system.forced <= _MOST_STATES + system.forced and not system.model.lags
    return range(1, 1 + wanted * (_HIGHEST_ORDER if system.forced else 1))


def note(system: System, reached: int) -> str:
    """What a reader should know of a search that has finished so many of its orders."""
    what = f"Subharmonics up to order {reached}" if system.forced and reached > 1 else "Cycles of saddle type"
    if not reached:
        return f"Stable cycles are found by simulation. {what} may be missing."
    return f"{what} were sought by Newton's method from scattered starts. Others may be missing."


@dataclass(frozen=True)
class Return:
    """An orbit that nearly closes. Coordinates are logarithms where `logs` says so."""

    gap: float
    point: Array
    duration: float
    logs: Array
    extent: Array  # of the way, in each coordinate

    def of(self, states: Array) -> Array:
        """Offsets from the point, in units of the extent."""
        return (converted(states, False, self.logs) - self.point) / self.extent

    def state(self, offset: Array) -> Array:
        return converted(self.point + offset * self.extent, self.logs, np.zeros_like(self.logs))


class Shooting:
    """It adds what it finds to a search at fixed parameters."""

    def __init__(self, search: AttractorSearch, count: int, seed: int = 0) -> None:
        """`count` is the number of transients."""
        self.search, self.system = search, search.system
        self._period = forcing_period(self.system) if self.system.forced else None
        starts = list(scattered_states(search.box, count, 200 + seed, faces=False, spreads=_SPREADS))
        if self._period:
            inflated = list(self._inflated(count, seed))
            starts = inflated + starts[: max(count - len(inflated), count // 4)]
        self._transients = [path for k, start in enumerate(starts) if (path := self._transient(start, k))]
        if not self._period and sum(s.stable for s in search.steady_states) + len(search.stable_cycles) > 1:
            self._transients += self._along_edge(starts)

    def solve(self, tries: int, order: int = 1) -> list[Reading]:
        """The new cycles from so many close returns, of this many forcing periods."""
        returns = [self._closest(*path, order) for path in self._transients]
        waiting = sorted(filter(None, returns), key=lambda each: each.gap)
        found: list[Reading] = []
        while waiting and tries and not budget.is_spent():
            guess = waiting.pop(0)
            if np.any(np.abs(self._known(guess, order)).max(axis=1) < 3 * _KNOWN):
                continue
            tries -= 1
            if (reading := self._cycle_near(guess, order)) and self.search.found.add(reading):
                found.append(reading)
                partners = list(self._partners(guess, reading))
                waiting, tries = partners + waiting, tries + len(partners)
        return found

    def _run(self, state: Array, until: float, tolerance: float, steps: int) -> Run:
        run = self.search.flow.run(state, 0.0, until, tolerance=tolerance, max_steps=steps)
        budget.spend(_RUN_WORK + _STEP_WORK * len(run.times) * len(state))
        return run

    def _inflated(self, count: int, seed: int) -> Iterator[Array]:
        """Subharmonics lie on rings around a response, so its orbit is blown up to rings of each size."""
        random, (_, low, high) = np.random.default_rng(seed), self.search.box
        orbits = [reading.orbit for reading in self.search.found.cycles if reading.setting.laps == 1]
        orbits = [orbit for orbit in orbits if orbit.ranges.all()]
        for k in range(count if orbits else 0):
            states = orbits[k % len(orbits)].states[:, 0]
            logs = (low == 0) & (states.min(axis=0) > 0)
            points = converted(random.permutation(states), False, logs)
            factor = _MOST_INFLATION ** ((k + random.random()) / count)
            points = points.mean(axis=0) + factor * (points - points.mean(axis=0))
            states = converted(points, logs, np.zeros_like(logs))
            yield from states[np.all((low < states) & (states < high), axis=1)][:1]

    def _transient(self, start: Array, number: int) -> tuple[Array, Array, Array] | None:
        """Times, points, and which coordinates are logarithms. Every third autonomous one runs backward."""
        if self._period:
            run = self._run(start, _PERIODS * self._period, _ROUGH, _PERIODS * _STEPS_PER_PERIOD)
            times = self._period * np.arange(int(run.end / self._period + 1e-9) + 1)
        else:
            backward = number % 3 == 2 and self.search.dynamics.reversible
            run = self._run(start, (-1e9 if backward else 1e9) * self.search.flow.time_size, _ROUGH, _STEPS)
            times = _with_middles(run.times)
        return self._path(run, times)

    def _path(self, run: Run, times: Array) -> tuple[Array, Array, Array] | None:
        if len(times) <= 3:
            return None
        states = run.at(times)
        logs = (self.search.box[1] == 0) & (states.min(axis=0) > 0)
        return times, converted(states, False, logs), logs

    def _along_edge(self, starts: Sequence[Array]) -> list[tuple[Array, Array, Array]]:
        """A transient on the boundary between two basins, by bisection. A saddle cycle may rule that."""
        sizes, until = self.search.sizes, 1e9 * self.search.flow.time_size

        def fate(start: Array) -> tuple[Run, Array]:
            run = self._run(start, until, _ROUGH, 2 * _STEPS)
            late = run.states[len(run.times) * 2 // 3 :] / sizes
            return run, np.array([late.min(axis=0), late.max(axis=0)])

        first, *others = map(fate, starts)
        pair = [first, max(others, key=lambda other: np.abs(other[1] - first[1]).max(), default=first)]
        ends = [end for _, end in pair]
        if not np.abs(ends[0] - ends[1]).max() > _KNOWN:
            return []
        for _ in range(_BISECTIONS):
            middle = fate((pair[0][0].states[0] + pair[1][0].states[0]) / 2)
            pair[int(np.abs(ends - middle[1]).max(axis=(1, 2)).argmin())] = middle
        (run, _), (other, _) = pair
        times = _with_middles(run.times[run.times <= other.end])
        parted = np.abs((run.at(times) - other.at(times)) / sizes).max(axis=1) > _KNOWN
        return list(filter(None, [self._path(run, times[: parted.argmax()])]))

    def _extent(self, ranges: Array, logs: Array) -> Array:
        """A coordinate that hardly moves is given a part of what the others do."""
        sizes = np.where(logs, 1.0, self.search.sizes)
        return (
            np.maximum(ranges / sizes, 0.05 * (ranges / sizes).max(axis=-1, keepdims=True) + 1e-300) * sizes
        )

    def _closest(self, times: Array, points: Array, logs: Array, order: int) -> Return | None:
        """The best return of a transient, if that is close."""
        sizes = np.where(logs, 1.0, self.search.sizes)
        scaled = points / (
            self._extent(np.ptp(points[len(points) // 4 :], axis=0), logs)
            + _AT_REST[bool(self._period)] * sizes
        )
        gap, first, last = _closest_return(np.ascontiguousarray(scaled), order if self._period else 0)
        if not gap < _CLOSE[bool(self._period)]:
            return None
        extent = self._extent(np.ptp(points[first : max(last + 1, first + 4)], axis=0), logs)
        return Return(gap, points[first], times[last] - times[first], logs, extent)

    def _known(self, guess: Return, order: int) -> Array:
        """Rows of the known solutions of the return map, as offsets."""
        cycles, rows = self.search.found.cycles, [np.empty((0, self.system.size))]
        if self._period:
            laps = [(each.orbit, each.setting.laps) for each in cycles if order % each.setting.laps == 0]
            return guess.of(np.concatenate(rows + [at.at(self._period * np.arange(k)) for at, k in laps]))
        for orbit in (each.orbit for each in cycles):
            offsets = guess.of(orbit.states.reshape(-1, self.system.size))
            rows.append(offsets[None, np.abs(offsets).max(axis=1).argmin()])
        return np.concatenate(rows + [guess.of(steady.state[None]) for steady in self.search.steady_states])

    def _partners(self, guess: Return, reading: Reading) -> Iterator[Return]:
        """A subharmonic is born with another, which is nearly the same orbit at another phase."""
        for share in _BETWEEN if self._period and reading.setting.laps > 1 else ():
            state = reading.orbit.at(np.array([share * forcing_period(self.system)]))[0]
            yield replace(guess, point=converted(state, False, guess.logs))

    def _cycle_near(self, guess: Return, order: int) -> Reading | None:
        if (run := self._newton(guess, order)) is None:
            return None
        search, states = self.search, run.states
        sizes = np.minimum(search.sizes, 5 * np.abs(states).max(axis=0) + 1e-3 * search.sizes)
        sizes = np.maximum(sizes, np.ptp(states, axis=0))
        orbit = search.dynamics.guess(self.system, run, 0.0, run.end, sizes, order)
        reading = search.solved(CycleSetting(self.system, (), sizes, order), orbit) if orbit else None
        return reading if reading and abs(reading.multipliers.distance(1)) > _NEUTRAL else None

    def _newton(self, guess: Return, order: int) -> Run | None:
        """An orbit that closes. Without a forcing its duration is unknown too, and it starts on a section."""
        size, known = self.system.size, self._known(guess, order)
        offset, duration, gaps = np.zeros(size), guess.duration, []

        def around(offset: Array) -> Run:
            return self._run(guess.state(offset), duration, _TOLERANCE, order * 4 * _STEPS_PER_PERIOD)

        for _ in range(_ITERATIONS):
            run = around(offset)
            end = guess.of(run.final)
            gaps.append(float(np.abs(end - offset).max()))
            shrunk = not self._period and np.ptp(guess.of(run.states), axis=0).max() < _SHRUNK
            if run.outcome is not Outcome.DONE or shrunk or not _makes_headway(gaps):
                return None
            if gaps[-1] < _SOLVED:
                return run
            nudged = guess.of(np.array([around(offset + _DIFFERENCE * unit).final for unit in np.eye(size)]))
            matrix = (nudged - end).T / _DIFFERENCE - np.eye(size)
            if not self._period:
                later, earlier = guess.of(run.at(duration * np.array([_DIFFERENCE, 1 - _DIFFERENCE])))
                section = np.append(later - offset, 0.0) / _DIFFERENCE
                matrix = np.vstack([np.column_stack([matrix, (end - earlier) / _DIFFERENCE]), section])
            if not np.isfinite(matrix).all():
                return None
            move = np.linalg.lstsq(matrix, np.append(offset - end, 0.0)[: len(matrix)], rcond=None)[0]
            squares = np.sum((offset - known) ** 2, axis=1)
            move /= 1 + 2 * np.sum((offset - known) @ move[:size] / (squares * (1 + squares)))
            move *= min(1.0, _LONGEST_MOVE / np.abs(move).max())
            offset, duration = offset + move[:size], duration * math.exp(move[size:].sum())
            if not np.all(np.abs(offset - known).max(axis=1) > _KNOWN):
                return None
        return None


@inner_kernel
def _distance(points: Array, first: int, last: int) -> float:
    square = 0.0
    for k in range(points.shape[1]):
        square += (points[last, k] - points[first, k]) * (points[last, k] - points[first, k])
    return math.sqrt(square)


@lean_kernel
def _closest_return(points: Array, order: int) -> tuple[float, int, int]:
    """The least gap between two points, over how far the orbit has been between them; and their places.

    They are `order` points apart. With 0 for that, only the first time that the orbit comes back counts.
    """
    best = math.inf, 0, 0
    ahead = _NEXT_FEW if order == 1 else 0  # a single period is compared with the next few
    for first in range(len(points) - order - ahead):
        reach, is_back = 0.0, False
        for last in range(first + 1, first + order + ahead + 1 if order else len(points)):
            apart = _distance(points, first, last)
            reach = max(reach, apart)
            if order:
                apart = _distance(points, first, first + order)
            gap = apart / reach if reach > _KNOWN else math.inf
            if not order and is_back and not gap < _BACK:
                break
            is_back = last == first + order + ahead if order else gap < _BACK
            if is_back and gap < best[0]:
                best = gap, first, first + order if order else last
    return best


def _with_middles(times: Array) -> Array:
    return np.sort(np.append(times, (times[1:] + times[:-1]) / 2))


def _makes_headway(gaps: Sequence[float]) -> bool:
    return math.isfinite(gaps[-1]) and (len(gaps) < 4 or min(gaps[-3:]) < 0.8 * min(gaps[:-3]))
