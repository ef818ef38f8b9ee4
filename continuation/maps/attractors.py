"""What the orbits of a map settle on at fixed parameters.

A step costs next to nothing, so an orbit is followed until it repeats itself closely. Newton's method then
gives the periodic orbit. One that never does is reported with its largest Lyapunov exponent.
"""

import math
from collections.abc import Sequence

import numpy as np

from continuation import budget
from continuation.arrays import TINY, Array
from continuation.diagram.family import SteadyState
from continuation.equilibria.search import box_of, initial_state, scattered_states
from continuation.equilibria.steady import Steady
from continuation.maps.fixed_points import steady_of
from continuation.maps.iteration import GOES_ON, MapFlow, iterate
from continuation.maps.orbit import PeriodicOrbit, scale_of
from continuation.model.compiled.kernels import kernel
from continuation.model.system import System
from continuation.records import Unresolved

_STRETCHES = (200, 1000, 5000, 25_000, 100_000)  # steps
_SHORT_WAIT = 3  # of them are enough once an irregular attractor has been met
_CLOSE, _NEARLY_CLOSE = 1e-5, 1e-2  # a scaled return that is worth Newton's method, and one at the very end
_KNOWN = 1e-3  # of its separation: an orbit this near to a stable one goes there
_FAR_OUT = 1e8  # times the sizes: the orbit has gone to infinity
_SPREADS = (None, (-2, 1), None)  # of the starts, as for `scattered_states`
_NUDGE, _MOST_NUDGED = 0.02, 8  # off an unstable orbit, in its scale; and how many of those are tried
_MEASURED = 4000  # steps, for a Lyapunov exponent
_E_FOLDS = 20  # over those steps: a smaller exponent cannot be told from zero
_STRETCH_WORK, _STEP_WORK = 100, 0.02  # in units of the budget; a step's is for each state
_MOST_UNKNOWNS = 400  # of a periodic orbit


@kernel
def _growth(matrices: Array) -> float:
    """The mean logarithm of the factor by which the matrices in turn stretch a vector."""
    size, total = matrices.shape[1], 0.0
    vector, image = np.empty(size), np.empty(size)
    for i in range(size):
        vector[i] = math.cos(1.0 + i)
    for step in range(len(matrices)):
        largest = 0.0
        for i in range(size):
            image[i] = 0.0
            for j in range(size):
                image[i] += matrices[step, i, j] * vector[j]
            largest = max(largest, abs(image[i]))
        if largest == 0:
            return -math.inf
        for i in range(size):
            vector[i] = image[i] / largest
        total += math.log(largest) if 10 * step >= len(matrices) else 0.0  # at first it only turns
    return total / (len(matrices) - math.ceil(len(matrices) / 10))


class Orbits:
    """Of one system. `box` has the sizes of its states, and their bounds."""

    def __init__(self, system: System) -> None:
        natural = system.natural_sizes()
        self.system, self._flow = system, MapFlow(system, natural)
        self.box = box_of(Steady(system), system, natural.states[system.form.kept])
        self.sizes = self.box[0]

    def starts(self, count: int, seed: int = 0) -> list[Array]:
        """The model's own, if it has one, and so many scattered ones."""
        scattered = scattered_states(self.box, count + 1, 50 + seed, faces=False, spreads=_SPREADS)[:count]
        return [state for state in (initial_state(self.system), *scattered) if state is not None]

    def run(self, state: Array, steps: int) -> Array | None:
        """The state and those that follow; None if the orbit leaves the bounds or goes to infinity."""
        states = np.empty((steps + 1, len(state)))
        states[0] = state
        count, reason = iterate(self._flow.step.address, self.system.inputs(state), self._flow.reach, states)
        budget.spend(_STRETCH_WORK + _STEP_WORK * count * len(state))
        return states if reason == GOES_ON and np.abs(states[-1] / self.sizes).max() < _FAR_OUT else None

    def exponent(self, states: Array) -> float:
        """The largest Lyapunov exponent along these states, for each step."""
        system, equations, size = self.system, steady_of(self.system).equations, self.system.size
        inputs = np.tile(system.values, (len(states), 1))
        inputs[:, :size] = states
        jacobians = np.zeros(
            (len(states), size, size + 1)
        )  # the last column takes the parameters' derivatives
        jacobians[:, *equations.pattern(tuple(range(size)))] = equations.function(inputs)[:, size:]
        return _growth((jacobians[..., :size] + np.eye(size)) * (self.sizes / self.sizes[:, None]))


class Attractors(Orbits):
    """`cycles` has the unstable ones that were met too.

    Those of more than `longest` steps count as irregular.
    """

    def __init__(
        self, system: System, fixed: Sequence[SteadyState], known: Sequence[PeriodicOrbit], longest: int
    ) -> None:
        super().__init__(system)
        self._fixed, self.longest = fixed, max(2, min(longest, _MOST_UNKNOWNS // system.size))
        self.cycles: list[PeriodicOrbit] = []
        self.rests: list[Array] = []  # fixed points that were not known
        self.doubts: list[Unresolved] = []
        self.chaotic = self.unfinished = False
        for orbit in known:
            self.add(orbit)

    def add(self, orbit: PeriodicOrbit | None) -> None:
        if orbit is None or not orbit.is_true:
            return
        low, high = self.system.bounds()
        slack = 1e-9 * (np.abs(orbit.states) + np.ptp(orbit.states, axis=0))
        if np.any((orbit.states < low - slack) | (orbit.states > high + slack)):
            return
        if orbit.period > 1 and not any(known.is_same(orbit) for known in self.cycles):
            self.cycles.append(orbit)
        elif orbit.period == 1 and not any(orbit.distance(known.state) < _CLOSE for known in self._fixed):
            self.rests.append(orbit.points[0])

    def explore(self, count: int, seed: int = 0) -> None:
        """Follow orbits from so many scattered states, and from beside what is known to be unstable."""
        unstable = [known.state for known in self._fixed if not known.stable]
        unstable += [orbit.points[0] for orbit in self.cycles if not orbit.stable]
        starts, (_, low, high) = self.starts(count, seed), self.box
        for state in unstable[:_MOST_NUDGED]:
            move = _NUDGE * scale_of(state[None], self.sizes) * np.sin(1.0 + 2.0 * np.arange(len(state))) / 5
            starts += [
                np.where((low < state + m) & (state + m < high), state + m, state - m) for m in (move, -move)
            ]
        for start in starts:
            self.unfinished |= budget.is_spent()
            if not self.unfinished:
                self._settle(start)

    def seek(self, periods: Sequence[int], count: int) -> None:
        """Look for orbits of these periods, stable or not, by Newton's method from scattered states."""
        for period in (period for period in periods if period <= self.longest):
            for start in self.starts(count, period):
                if (states := self.run(start, period)) is not None and not budget.is_spent():
                    self.add(PeriodicOrbit.through(self.system, states[1:], self.sizes).solved())

    def _settle(self, state: Array) -> None:
        stretches = _STRETCHES[: _SHORT_WAIT if self.doubts else None]
        for steps in stretches:
            if (states := self.run(state, steps)) is None or self._is_known(state := states[-1]):
                return
            if self._closes(states, _NEARLY_CLOSE if steps == _STRETCHES[-1] else _CLOSE):
                return
        if not self.doubts and states is not None:
            self._note_irregular(states)

    def _is_known(self, state: Array) -> bool:
        scale = scale_of(state[None], self.sizes)
        at_rest = (
            np.abs((state - known.state) / scale).max() < _CLOSE for known in self._fixed if known.stable
        )
        stable = (orbit for orbit in self.cycles if orbit.stable)
        return any(at_rest) or any(orbit.distance(state) < _KNOWN * orbit.separation for orbit in stable)

    def _closes(self, states: Array, close: float) -> bool:
        """An orbit that lands on an unstable one exactly, as on an extinct state, is explained too."""
        recent = states[-1 - self.longest :]
        gaps = np.abs((recent[-2::-1] - recent[-1]) / (scale_of(recent, self.sizes) + TINY)).max(axis=1)
        for period in np.flatnonzero(gaps < close)[:2] + 1:
            orbit = PeriodicOrbit.through(self.system, states[-period:], self.sizes).solved()
            if orbit and (orbit.stable or gaps[period - 1] == 0) and orbit.distance(states[-1]) < 3 * close:
                self.add(orbit)
                return True
        # Fixed points that fill a curve have their own warning.
        return bool(gaps[0] == 0)

    def _note_irregular(self, states: Array) -> None:
        system, values, exponent = self.system, self.system.quantities(), self.exponent(states[-_MEASURED:])
        self.chaotic = exponent * _MEASURED > _E_FOLDS
        likely = "an invariant circle or a very slow transient"
        if abs(exponent) * _MEASURED > _E_FOLDS:
            likely = "chaos" if self.chaotic else f"a cycle of more than {self.longest} steps"
        place = ", ".join(f"{name} = {values[name]:.6g}" for name in system.free)
        reason = f"At {place} an orbit" if place else "An orbit"
        reason += " settles on neither a fixed point nor a cycle that is followed"
        if measured := math.isfinite(exponent):
            reason += f": its largest Lyapunov exponent is {exponent:.3g}, which suggests {likely}"
        self.doubts.append(
            Unresolved(
                reason=f"{reason}.",
                parameters=values,
                state=system.state(system.inputs(states[-1])),
                lyapunov_exponent=exponent if measured else None,
                attractor="chaos" if self.chaotic else "torus" if exponent * _MEASURED > -_E_FOLDS else None,
            )
        )
