"""What orbits settle on at fixed parameters, by simulation.

Most orbits come to an attractor that is known, and a rough run shows that. Any other orbit is followed
accurately, in ever longer stretches. When it nearly returns to a section, Newton's method takes
over. A slow spiral is shortened by extrapolation. An orbit that neither rests nor closes in time is reported
with its largest Lyapunov exponent.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from continuation import budget
from continuation.arrays import Array
from continuation.cycles import nearness, recurrence
from continuation.cycles.dynamics import Dynamics
from continuation.cycles.lookout import Lookout
from continuation.cycles.orbit import Orbit
from continuation.cycles.periodic import CycleSetting, converged, forcing_period
from continuation.cycles.problem import VALIDITY_NOISE, Reading
from continuation.cycles.recurrence import CLOSE, MOST_LAPS
from continuation.diagram.family import SteadyState
from continuation.equilibria.search import box_of
from continuation.equilibria.singularities import is_singular
from continuation.equilibria.steady import Steady
from continuation.flow import Flow, Outcome, Run
from continuation.model.symbolic.sizes import Sizes
from continuation.model.system import LogSystem, System
from continuation.records import Unresolved

MOST_STATES = 100  # for cycles: the cost of collocation grows with the cube of this
# How many stretches an orbit is followed for: about 140,000 steps in all, 21,000, or 8,000.
PATIENT, BRISK, BRIEF = 12, 8, 6
_FIRST_STEPS, _GROWTH = 300, 1.6  # the length of the first stretch, and of each over the one before
_STEPS_PER_PERIOD, _MOST_PER_PERIOD = 12, 600  # of a forcing: as expected, and as allowed
_TOLERANCE, _ROUGH_TOLERANCE = 1e-8, 1e-5
_ROUGH_STEPS = 4300
_MOST_LEAPS = 30  # extrapolations of one spiral
_FOREVER = 1e9  # in natural times
_NO_TIME = 1e-8  # in natural times: an orbit that takes hundreds of steps for this has run into a pole
# An orbit goes to infinity if it is beyond the first multiple of the sizes and has grown for more stretches
# than the climb of one spike takes, or if it is ever beyond the second.
_ESCAPED, _GROWING, _FAR_OUT = 30, 5, 1e8
_E_FOLDS = 20  # over a run: a smaller Lyapunov exponent cannot be told from zero
_MOTIONLESS = 1e-7  # a relative spread that is no motion
_VANISHING = 1e-9  # of the sizes: an orbit that stays this close to a state where the field is 0/0 goes there
_SAME = 1e-4  # cycles whose periods and moments agree to this are one
_NEAR = 0.015  # an orbit that nearly closes this near a stable cycle, in its period and range, goes to it
_TOO_LARGE = f"cycles are solved for up to {MOST_STATES} states only"
_REPEATED = 1e-3  # a return this close shows a cycle, even if that cannot be solved for
_NEUTRAL = 1e-7  # a cycle with a multiplier this near 1 is one of a family of closed orbits
_LEAST_AMPLITUDE = 0.1  # the sizes of a tiny cycle's states are cut to give it this, so that steps resolve it
_NO_AMPLITUDE = 1e-5  # a smaller cycle is an equilibrium, and a smaller asymmetry is none
_EXTINCT, _UNDERFLOW = 1e-12, 1e-260  # of a state's size
_MOST_EXTREMA = 150
_STRETCH_WORK, _ROUGH_WORK, _STEP_WORK = 700, 150, 0.7  # in units of the budget; a step's is for each state


@dataclass
class Attractors:
    """With the unstable cycles that were met on the way."""

    cycles: list[Reading] = field(default_factory=list)
    rests: list[Array] = field(default_factory=list)  # equilibria that were not known
    doubts: list[Unresolved] = field(default_factory=list)
    irregular: Array | None = None  # a state on an attractor that is neither an equilibrium nor a cycle
    chaotic: bool = False  # whether that one surely is no slow transient
    tends_to_singularity: bool = False  # whether some orbit goes to a state where the field is 0/0
    unfinished: bool = False  # whether some orbit could not be followed to its end

    def add(self, reading: Reading) -> bool:
        if any(same_cycle(reading, known) for known in self.cycles):
            return False
        self.cycles.append(reading)
        return True


def same_cycle(first: Reading, second: Reading) -> bool:
    gaps = (first.orbit.signature - second.orbit.signature) * first.orbit.signature_weights(
        first.setting.sizes
    )
    return bool(max(np.abs(gaps).max(), abs(first.orbit.period / second.orbit.period - 1)) < _SAME)


class AttractorSearch:
    def __init__(
        self,
        system: System,
        dynamics: Dynamics,
        steady_states: Sequence[SteadyState],
        known: Sequence[Reading] = (),
        *,
        trusts_chaos: bool = False,
    ) -> None:
        """`known` are cycles at these parameters. With `trusts_chaos`, chaos is not waited out."""
        self._trusts_chaos = trusts_chaos
        self.system, self.dynamics, self.steady_states = system, dynamics, steady_states
        self._natural = system.natural_sizes()
        self.box = box_of(Steady(system), system, self._natural.states[system.form.kept])
        self.sizes = self.box[0]
        self.flow = dynamics.flow(system, self._natural)
        self._period = forcing_period(system) if system.forced else None
        self._reach = np.max([self.sizes, *(np.abs(steady.state) for steady in steady_states)], axis=0)
        self._is_reset = np.array(
            [any(jump.get(x) == 0 for jump in system.form.resets.jumps) for x in system.form.states]
        )
        self.found = Attractors()
        for reading in known:
            self.found.add(reading)
        self._failed: dict[int, float] = {}  # by its turns, the gap of the last guess that led to no cycle
        self._rests_at = [
            np.array([s.state, np.minimum(np.abs(s.state), self.sizes) + 1e-2 * self.sizes])
            for s in steady_states
        ]
        self._lost: tuple[str, Run] | None = None  # an orbit that could not be followed to its end, and why
        self.may_use_logarithms = not (
            system.form.surfaces or system.form.resets
        )  # for the next orbit that underflows

    def settle(self, state: Array, patience: int = PATIENT, *, backward: bool = False) -> None:
        """Follow one orbit until it is explained, and add what it comes to."""
        if budget.is_spent():
            self.found.unfinished |= not backward
            return
        if (start := self.dynamics.admissible(self.system, state, self.sizes)) is None:
            return
        if backward:
            return self._follow(start, start, patience if self.found.irregular is None else BRIEF, True)
        for reading in self.stable_cycles:
            self._lookout.watch_for(reading.outline)
        if (reached := self._after_rough_run(start)) is not None:
            self._follow(start, reached, patience if self.found.irregular is None else BRIEF, False)
        return self._lookout.end_orbit()

    @cached_property
    def _lookout(self) -> Lookout:
        stable = [
            rest for rest, steady in zip(self._rests_at, self.steady_states, strict=True) if steady.stable
        ]
        return Lookout(self.system.size, stable, self._period)

    def _after_rough_run(self, start: Array) -> Array | None:
        """The state from which an orbit is to be followed accurately; None if its fate is known."""
        if not self._lookout.knows_anything:
            return start
        self._lookout.begin_stretch()
        until = _FOREVER * (self._period or self._natural.time)
        options = {"tolerance": _ROUGH_TOLERANCE, "lookout": self._lookout}
        run = self.flow.run(start, 0.0, until, max_steps=_ROUGH_STEPS, **options)
        budget.spend(_ROUGH_WORK + _STEP_WORK * len(run.times) * min(len(start), 8))
        if run.outcome is Outcome.KNOWN or (
            run.outcome is Outcome.DONE and self._is_drawn_in(run, lambda s: s.stable)
        ):
            return None
        return self._restart(run) if run.outcome is Outcome.STEP_LIMIT else start

    def _restart(self, run: Run) -> Array:
        """The state from which the next stretch starts at t = 0."""
        return run.at(run.end // self._period * self._period) if self._period else run.final

    def conclude(self) -> Attractors:
        """A first outbreak may well be lost. That matters if no attractor is known to have taken it."""
        if self._lost and not self.has_attractor:
            self.found.unfinished = True
            self._doubt(*self._lost)
        self._lost = None
        return self.found

    @property
    def has_attractor(self) -> bool:
        return any(steady.stable for steady in self.steady_states) or bool(self.stable_cycles)

    @property
    def stable_cycles(self) -> list[Reading]:
        return [reading for reading in self.found.cycles if reading.multipliers.stable]

    def _stretch(self, flow: Flow, state: Array, steps: int, backward: bool = False) -> Run:
        periods = steps // _STEPS_PER_PERIOD
        span = periods * self._period if self._period else _FOREVER * self._natural.time
        most = periods * _MOST_PER_PERIOD if self._period else steps
        if lookout := self._lookout if flow is self.flow and not backward else None:
            lookout.begin_stretch()
        until = -span if backward else span
        run = flow.run(state, 0.0, until, tolerance=_TOLERANCE, max_steps=most, lookout=lookout)
        budget.spend(_STRETCH_WORK + _STEP_WORK * len(run.times) * min(len(state), 8))
        return run

    def _follow(self, start: Array, state: Array, patience: int, backward: bool) -> None:
        """The orbit from `start`, which has come as far as `state`."""
        steps, leaps, rounds = _FIRST_STEPS, 0, 0
        heights = [self._height(np.array([state]))]
        while True:
            run = self._stretch(self.flow, state, steps, backward)
            if self._has_stopped(run, backward):
                return
            state, heights = self._restart(run), [*heights, self._height(run.states)]
            if _escapes(heights) or (not backward and self._underflows(start, run)):
                return
            if (not self._period and self._rests(run, backward)) or self._joins(run, backward):
                return
            returns = recurrence.returns_of(run, self.sizes, self._period)
            leap = None if self._period else recurrence.leap_of(returns[1], self._spread(run))
            if leap is None and self._closes(run, *returns):
                return
            inside = leap is not None and np.all((leap > self.box[1]) & (leap < self.box[2]) | (leap == 0))
            if leap is not None and inside and leaps < _MOST_LEAPS:
                state, leaps = leap, leaps + 1
            elif (rounds := rounds + 1) < patience and not (
                rounds == BRIEF and self._is_plainly_chaotic(run)
            ):
                steps = int(steps * _GROWTH)
            else:
                return None if backward else self._note_irregular(run)

    def _has_stopped(self, run: Run, backward: bool) -> bool:
        if run.outcome is Outcome.TWO_SURFACES and not backward:
            self._doubt(f"An orbit stops, because {run.outcome.value}.", run)
        if run.outcome is Outcome.PILE_UP:
            self._lost = (
                self._lost if backward else (f"An orbit stops, because {Outcome.PILE_UP.value}.", run)
            )
            return True
        if self._period and run.outcome is Outcome.STEP_LIMIT and self._height(run.final[None]) > _ESCAPED:
            return True  # far out, and too fast to finish its periods: it is blowing up
        at_pole = run.outcome is Outcome.STEP_LIMIT and abs(run.end) < _NO_TIME * self._natural.time
        return at_pole or run.outcome not in (Outcome.DONE, Outcome.STEP_LIMIT)

    def _is_plainly_chaotic(self, run: Run) -> bool:
        return self._trusts_chaos and run.end > 0 and self._exponent(run) * run.end > _E_FOLDS

    def _exponent(self, run: Run) -> float:
        budget.spend(50 * _STRETCH_WORK + 4 * _STEP_WORK * len(run.times) * min(self.system.size, 8))
        return self.flow.lyapunov_exponent(run)

    def _height(self, states: Array) -> float:
        """The largest state, over its natural size or the farthest equilibrium's."""
        return max(float(np.abs(nearness.least_and_greatest(states) / self._reach).max()), 1e-300)

    def _spread(self, run: Run, sizes: Array | None = None) -> Array:
        """The range of each state over the later part of a run, and never quite zero."""
        sizes = self.sizes if sizes is None else sizes
        spread = _ranges(run.states[len(run.times) // 3 :]) / sizes
        return np.maximum(spread, 1e-3 if self._period else max(1e-3 * spread.max(), 1e-12)) * sizes

    def _is_drawn_in(self, run: Run, may_attract: Callable[[SteadyState], bool]) -> bool:
        late = run.states[len(run.times) // 2 :]
        return any(
            may_attract(steady) and nearness.drawn_in(late, rest)
            for steady, rest in zip(self.steady_states, self._rests_at, strict=True)
        )

    def _rests(self, run: Run, backward: bool) -> bool:
        ranges = _ranges(run.states[len(run.times) // 2 :])
        still = run.outcome is Outcome.DONE or bool(np.all(ranges <= _MOTIONLESS * np.abs(run.final)))
        if self._is_drawn_in(run, lambda steady: still or steady.stable != backward):
            return True
        if not still and np.all(ranges <= _VANISHING * self.sizes) and self._is_singular(run):
            self.found.tends_to_singularity |= not backward
            return True
        if still and not backward:
            self.found.rests.append(run.final)
        return still

    def _is_singular(self, run: Run) -> bool:
        return is_singular(Steady(self.system), self.system.inputs(run.final), self.sizes)

    def _joins(self, run: Run, backward: bool) -> bool:
        """Whether the orbit runs along a cycle that attracts it."""
        attracting = (known for known in self.found.cycles if known.multipliers.stable != backward)
        return any(recurrence.runs_along(run, known) for known in attracting)

    def _closes(self, run: Run, times: Array, states: Array, logs: Array | None = None) -> bool:
        """Whether the orbit has come to a cycle, which is then added. `logs` are the run's coordinates."""
        backward = run.end < 0
        spread = self._spread(run, None if logs is None else np.where(logs, 1.0, self.sizes))
        for laps, gap in recurrence.close_returns(states, spread):
            # On a torus returns stay as far apart as they were, and a guess of many turns is costly.
            if gap > max(0.2 * self._failed.get(laps, np.inf if laps < 3 else CLOSE), _SAME):
                continue
            start, end = sorted(times[[-1 - laps, -1]])
            large = self.system.size > MOST_STATES
            if obstacle := _TOO_LARGE if large else self.dynamics.obstacle(run, start, end):
                if gap > _REPEATED and not large:
                    continue
                if not (backward or self.found.unfinished):
                    self._doubt(f"Orbits settle on a cycle, but {obstacle}.", run, extrema=self._sampled(run))
                self.found.unfinished |= not backward
                return True
            alike = (known for known in self.stable_cycles if abs(known.period / (end - start) - 1) < _NEAR)
            if not backward and any(
                recurrence.runs_along(run, known, False if logs is None else logs, _NEAR) for known in alike
            ):
                return True
            reading = self._cycle_along(run, start, end, laps, logs)
            attracts = reading and (reading.multipliers.stable != backward or gap < _MOTIONLESS)
            if reading and attracts and abs(reading.multipliers.distance(1)) > _NEUTRAL:
                self.found.add(reading)
                return True
            if laps > 2:
                self._failed[laps] = gap
        return False

    def _cycle_along(
        self, run: Run, start: float, end: float, laps: int, logs: Array | None
    ) -> Reading | None:
        states = run.states if logs is None else np.where(logs, np.exp(run.states * logs), run.states)
        spread = self._spread(run) if logs is None else np.ptp(states[len(states) // 3 :], axis=0)
        sizes = np.maximum(np.minimum(self.sizes, 5 * np.abs(states).max(axis=0) + 1e-3 * self.sizes), spread)
        sizes *= 1.0 if self._period else min(1.0, float((spread / sizes).max()) / _LEAST_AMPLITUDE)
        if run.end < 0 and not self.dynamics.reversible:
            run, start, end = (
                self.flow.run(run.at(start), 0.0, end - start, tolerance=_TOLERANCE),
                0.0,
                end - start,
            )
        guess = self.dynamics.guess(self.system, run, start, end, sizes, laps, logs)
        return self.solved(CycleSetting(self.system, (), sizes, laps), guess) if guess else None

    def solved(self, setting: CycleSetting, guess: Orbit) -> Reading | None:
        """The true cycle near a guess, once round."""
        extinct = (np.abs(guess.states).max(axis=(0, 1)) < _EXTINCT * self.sizes) & (self.box[1] == 0)
        if (orbit := converged(setting, guess.without(extinct))) is None:
            return None
        reading = Reading(orbit, setting)
        if reading.amplitude < _NO_AMPLITUDE or np.any(reading.validity < -VALIDITY_NOISE):
            return None
        if reading.margins.min(initial=0.0) < 0:
            return None
        if reading.asymmetry < _NO_AMPLITUDE and (half := orbit.halved()):
            return self.solved(replace(setting, laps=max(setting.laps // 2, 1)), half)
        return None if recurrence.repeats(reading) else reading

    def _underflows(self, start: Array, run: Run) -> bool:
        """Whether a state has left the range of floating point, and would have come back.

        One such orbit is followed again, in logarithms.
        """
        gone = (
            (start > 0)
            & ~self._is_reset
            & (np.abs(run.states[len(run.times) // 2 :]) < _UNDERFLOW * self.sizes).any(axis=0)
        )
        if not gone.any() or self._joins(run, False):
            return False
        near = [s for s in self.steady_states if np.all(np.abs(run.final - s.state) < 1e-3 * self.sizes)]
        if not self._period and not (near and not near[0].stable and near[0].invaded(gone)):
            return False
        if not (self.may_use_logarithms and self._settles_in_logarithms(start, gone)):
            self._lost = "Orbits leave the range of floating point: a state falls below 1e-300.", run
        return not self._period

    def _settles_in_logarithms(self, start: Array, logs: Array) -> bool:
        self.may_use_logarithms = False
        sizes = np.where(logs, 1.0, self.sizes)
        flow = Flow(LogSystem(self.system, logs), Sizes(sizes, self._natural.time))
        state, steps = np.where(logs, np.log(np.abs(start)), start), _FIRST_STEPS
        for _ in range(BRISK):
            state = self._restart(run := self._stretch(flow, state, steps))
            if run.outcome not in (Outcome.DONE, Outcome.STEP_LIMIT):
                return False
            if any(recurrence.runs_along(run, known, logs) for known in self.stable_cycles):
                return True
            if self._closes(run, *recurrence.returns_of(run, sizes, self._period), logs):
                return True
            steps = int(steps * _GROWTH)
        return False

    def _note_irregular(self, run: Run) -> None:
        if self.found.irregular is not None:
            return
        self.found.irregular = run.final
        exponent = self._exponent(run)
        self.found.chaotic = exponent * run.end > _E_FOLDS
        likely = "a torus, a family of closed orbits or a very slow transient"
        if abs(exponent * run.end) > _E_FOLDS:
            likely = "chaos" if exponent > 0 else f"a cycle of more than {MOST_LAPS} turns"
        measured = f": its largest Lyapunov exponent is {exponent:.3g}, which suggests {likely}" * bool(
            np.isfinite(exponent)
        )
        fields: dict[str, object] = {
            "extrema": self._sampled(run),
            "lyapunov_exponent": exponent if measured else None,
        }
        if measured and exponent * run.end > -_E_FOLDS:
            fields["attractor"] = "chaos" if self.found.chaotic else "torus"
        self._doubt(f"An orbit settles on neither an equilibrium nor a cycle{measured}.", run, **fields)

    def _sampled(self, run: Run) -> dict[str, tuple[float, ...]]:
        """The late extrema of each state."""
        extrema = run.extrema
        late = extrema.times > run.end / 3
        return {
            name: tuple(extrema.values[late & (extrema.of == k)][-_MOST_EXTREMA:].tolist())
            for k, name in enumerate(self.system.names)
        }

    def _doubt(self, reason: str, run: Run, **fields: object) -> None:
        system, values = self.system, self.system.quantities()
        place = ", ".join(f"{name} = {values[name]:.6g}" for name in system.free)
        reason = f"At {place} {reason[0].lower()}{reason[1:]}" if place else reason
        state = system.state(system.inputs(run.final))
        self.found.doubts.append(Unresolved(reason=reason, parameters=values, state=state, **fields))  # type: ignore[arg-type]


def _ranges(states: Array) -> Array:
    low, high = nearness.least_and_greatest(states)
    return high - low


def _escapes(heights: Sequence[float]) -> bool:
    growing = len(heights) > _GROWING and all(b > 1.1 * a for a, b in pairwise(heights[-_GROWING - 1 :]))
    return heights[-1] > (_ESCAPED if growing else _FAR_OUT)
