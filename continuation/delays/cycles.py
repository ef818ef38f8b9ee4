"""Where the cycles of a delay equation come from: Hopf points, and orbits from constant histories."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from continuation import budget
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.cycles import recurrence, seeds, starts
from continuation.cycles.attractors import BRIEF, PATIENT, AttractorSearch
from continuation.cycles.branch import DEPARTURE, CycleBranch
from continuation.cycles.columns import cycle_record
from continuation.cycles.dynamics import Dynamics
from continuation.cycles.family import Cycles
from continuation.cycles.itinerary import Itinerary
from continuation.cycles.problem import Reading
from continuation.delays.collocation import DelayedSetting
from continuation.delays.flow import DelayedFlow
from continuation.delays.problem import DelayedProblem
from continuation.delays.steady import DelayedExpansion
from continuation.diagram.findings import Bifurcation, Findings
from continuation.equilibria.roots import Root
from continuation.equilibria.steady import Steady
from continuation.flow import Flow, Outcome, Run
from continuation.model.symbolic.sizes import Sizes
from continuation.model.system import System
from continuation.records import Cycle

_TOLERANCE, _FOREVER = 1e-8, 1e9  # the second is in natural times
_FIRST_STEPS, _GROWTH = (
    300,
    1.6,
)  # the length of the first stretch of an orbit, and of each over the one before
_FEWEST_DELAYS = 3  # that a stretch must span, to say anything of the orbit's fate
_EMBEDDING = np.array([0.0, 0.23, 0.57, 1.0])  # shares of the longest delay at which two returns are compared
_FAR_OUT = 1e8  # times the sizes: the orbit has gone to infinity
_STRETCH_WORK, _STEP_WORK = 700, 2.0  # in units of the budget; a step's is for each state
_NEAR = 0.02  # a turn whose period and moments are so near those of a stable cycle leads to it
# A return is tried again if its gap is this share of one that failed, or so small.
_CLOSER, _CLOSED = 0.2, 1e-4
_DRAWN_IN = 0.1  # a spiral that is this small beside a stable equilibrium, and still shrinks, ends there
_NEUTRAL = 1e-7  # a cycle with a multiplier this near 1 is one of a family of closed orbits
_LEAST_AMPLITUDE = 0.1  # the sizes of a tiny cycle's states are cut to give it this
_SAMPLES = (np.arange(200) + 0.5) / 200  # of a turn
_STARTS, _KICKS, _RADII = 24, 12, (0.03, 0.12, 0.4)  # for a portrait; the last are of guesses around a focus
_MOST_FOCI = 6


class _Round(Itinerary):
    """One leg, since a delay would lead from one leg into another."""

    def flow(self, system: System, sizes: Sizes) -> Flow:
        return DelayedFlow(system, sizes)

    def cut(self, legs: int) -> None:
        return None

    def halved(self) -> Itinerary:
        return self


class DelayedDynamics(Dynamics):
    def flow(self, system: System, sizes: Sizes) -> Flow:
        return DelayedFlow(system, sizes)

    def legs(self, system: System, run: Run, start: float, end: float) -> tuple[Itinerary, Array]:
        return _Round(), np.array([start, end])

    def itinerary_at(self, system: System, state: Array) -> Itinerary:
        return _Round()

    def from_hopf(
        self, findings: Findings, found: Bifurcation, itinerary: Itinerary | None = None
    ) -> list[Node]:
        hopf, steady = found.node, found.node.problem
        assert isinstance(steady, DelayedProblem)
        at, frequency, centre = steady.expansion(hopf.u), found.point.coefficients["omega"], hopf.u[:-1]
        q = at.eigenvectors(1j * frequency)[0][: steady.size]
        system = steady.system.at({steady.axes[0].name: hopf.u[-1]})
        for sizes in (at.scale, at.scale / 10, at.scale / 100):
            orbit = self.ellipse(system, centre, DEPARTURE / 4 * sizes * q / np.abs(q).max(), frequency)
            problem = CycleBranch(DelayedSetting(system, steady.axes, sizes, 1, findings), orbit)
            outward = np.append((orbit.points - centre).ravel(), np.zeros(3))
            if node := problem.along(orbit.vector(steady.axes), outward):
                node.outward = True
                return [node]
        findings.doubt("No cycle could be started at the Hopf point at {}.", hopf)
        return []


class DelayedAttractors(AttractorSearch):
    """The state is a whole history.

    So an orbit is never restarted, and its returns are compared over a delay.
    """

    flow: DelayedFlow

    def settle(self, state: Array, patience: int = PATIENT, *, backward: bool = False) -> None:
        if backward:
            return
        integration = self.flow.begin(state, 0.0, _FOREVER * self.flow.time_size, tolerance=_TOLERANCE)
        rounds, steps = patience if self.found.irregular is None else BRIEF, _FIRST_STEPS
        while not budget.is_spent():
            run = integration.proceed(steps)
            budget.spend(_STRETCH_WORK + _STEP_WORK * len(run.times) * len(state))
            steps = int(steps * _GROWTH)
            if run.outcome not in (Outcome.DONE, Outcome.STEP_LIMIT) or self._height(run.states) > _FAR_OUT:
                return
            if run.outcome is Outcome.STEP_LIMIT and np.ptp(run.times) < _FEWEST_DELAYS * self._delay:
                continue
            if self._rests(run, False) or self._spirals_in(run) or self._returns(run):
                return
            if (rounds := rounds - 1) == 0:
                return self._note_irregular(run)
        self.found.unfinished = True

    @property
    def _delay(self) -> float:
        return float(self.flow.delays.max())

    def _spirals_in(self, run: Run) -> bool:
        if any(reading.amplitude < 4 * _DRAWN_IN for reading in self.stable_cycles):
            return False
        for steady in (steady for steady in self.steady_states if steady.stable):
            scale = np.minimum(np.abs(steady.state), self.sizes) + 1e-2 * self.sizes
            gaps = (np.abs(run.states - steady.state) / scale).max(axis=1)
            first, second, third = (part.max() for part in np.array_split(gaps, 3))
            if third < second < min(first, _DRAWN_IN):
                return True
        return False

    def _returns(self, run: Run) -> bool:
        """Whether the orbit has come to a cycle, which is then added."""
        times = recurrence.returns_of(run, self.sizes, None)[0]
        times = times[times > run.times[0] + self._delay]
        histories = run.at(times[:, None] - self._delay * _EMBEDDING)
        histories = histories.reshape(len(times), len(_EMBEDDING) * self.system.size)
        for laps, gap in recurrence.close_returns(histories, np.tile(self._spread(run), len(_EMBEDDING))):
            start, end = times[[-1 - laps, -1]]
            turn = run.at(start + (end - start) * _SAMPLES)
            if any(_resembles(turn, end - start, known) for known in self.stable_cycles):
                return True
            if gap > max(_CLOSER * self._failed.get(laps, np.inf if laps < 3 else recurrence.CLOSE), _CLOSED):
                continue
            spread = np.ptp(turn, axis=0)
            sizes = np.maximum(
                np.minimum(self.sizes, 5 * np.abs(turn).max(axis=0) + 1e-3 * self.sizes), spread
            )
            sizes *= min(1.0, float((spread / sizes).max()) / _LEAST_AMPLITUDE)
            guess = self.dynamics.guess(self.system, run, start, end, sizes, laps)
            reading = self.solved(DelayedSetting(self.system, (), sizes, laps), guess) if guess else None
            if reading and reading.multipliers.stable and abs(reading.multipliers.distance(1)) > _NEUTRAL:
                self.found.add(reading)
                return True
            self._failed[laps] = gap
        return False

    def around(self, root: Root) -> None:
        """Look for a cycle of saddle type that circles an equilibrium, at the frequency of a weak focus."""
        system, sizes = self.system, np.minimum(self.sizes, 5 * np.abs(root.y) + 0.1 * self.sizes)
        at = DelayedExpansion.at(Steady(system), root.inputs, sizes)
        for value in [value for value in root.eigenvalues if value.imag > abs(value.real)][:2]:
            q = at.eigenvectors(value)[0][: system.size]
            for radius in _RADII:
                guess = self.dynamics.ellipse(
                    system, root.y, radius * sizes * q / np.abs(q).max(), value.imag
                )
                reading = self.solved(DelayedSetting(system, (), sizes), guess)
                if reading and abs(reading.multipliers.distance(1)) > _NEUTRAL:
                    self.found.add(reading)


def _resembles(turn: Array, period: float, known: Reading) -> bool:
    """`turn` has states at even times."""
    gaps = np.subtract([turn.mean(axis=0), turn.std(axis=0)], known.orbit.moments)
    near = np.abs(gaps / known.orbit.spread(known.setting.sizes)).max() < _NEAR / 2
    return bool(near and abs(period / known.period - 1) < _NEAR)


class DelayedCycles(Cycles):
    attractor_search = DelayedAttractors


def cycles_at(system: System, roots: Sequence[Root], findings: Findings) -> list[Cycle]:
    """For a portrait."""
    search = DelayedAttractors(system, DelayedDynamics(), [root.steady_state(system.size) for root in roots])
    starts.from_scattered_states(search, budget.scaled(_STARTS), PATIENT)
    starts.from_repellers(search, PATIENT)
    starts.from_kicks(search, budget.scaled(_KICKS), PATIENT)
    for root in roots[:_MOST_FOCI]:
        search.around(root)
    seeds.parents(search)
    found = search.conclude()
    for doubt in found.doubts:
        findings.warn(doubt)
    if budget.is_spent():
        findings.out_of_budget()
    findings.note("Stable cycles are found by simulation from constant histories. Others may be missing.")
    records = [cycle_record(reading.setting, reading.orbit) for reading in found.cycles]
    records = [replace(cycle, multipliers=tuple(filter(None, cycle.multipliers))) for cycle in records]
    return sorted(records, key=lambda cycle: (not cycle.stable, cycle.period))
