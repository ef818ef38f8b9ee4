"""What branches of cycles and their curves in two parameters share: u = (points, times, parameters)."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arclength.curve import Curve
from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arrays import TINY, Array
from continuation.cycles import adaptation, columns, fronts
from continuation.cycles.floquet import Multipliers
from continuation.cycles.itinerary import Change
from continuation.cycles.nearness import OWN_LOGS, WEIGHTS, Path
from continuation.cycles.orbit import Mesh, Orbit
from continuation.cycles.periodic import CycleSetting
from continuation.diagram.findings import Bifurcation, ChartedProblem
from continuation.records import Branch, End, Kind, Point

VALIDITY_NOISE = 1e-10
_CLEAR_HEADING = 1e-3
_RESTART = 3e-4  # how far beyond a change of its legs a branch is picked up again
_INFINITE = 1e7  # a cycle that reaches this multiple of its first size has gone to infinity
_ON_BOUND = 1e-7  # rounding within an interval must not put a cycle that lies on a bound outside it
_NODE_WORK, _LEG_WORK = 500, 400  # in units of the budget, for the monitors of a cycle
_VANISHED = 1e-9  # a positive state that stays below this share of its size has reached zero
_ALL_SEEN = 0.3  # of a cycle's range, by samples that are even in time
_HALF_WAY = (np.arange(24) + 0.37) / 48


@dataclass(frozen=True)
class Reading:
    """What is known of a cycle at a node. Each part is worked out when it is first asked for."""

    orbit: Orbit
    setting: CycleSetting

    @cached_property
    def multipliers(self) -> Multipliers:
        sizes = adaptation.coordinate_sizes(self.orbit, self.setting.sizes)
        return self.setting.multipliers(self.orbit, sizes)

    @cached_property
    def validity(self) -> Array:
        return self.orbit.mesh.itinerary.validity(self.orbit, self.setting.sizes)

    @cached_property
    def period(self) -> float:
        return self.orbit.period

    @cached_property
    def outline(self) -> Path:
        """In the mesh's coordinates, and then the phase of the forcing. Distances are in shares of
        its range.
        """
        orbit, size = self.orbit, self.orbit.system.size
        metric, corners = np.zeros((3, size + 1)), np.zeros((orbit.points.size // size + 1, size + 1))
        ranges = np.where(orbit.mesh.logs, np.maximum(orbit.ranges, 1e-6), orbit.spread(self.setting.sizes))
        metric[WEIGHTS, :-1], metric[WEIGHTS, -1], metric[OWN_LOGS, :-1] = 1 / ranges, 1.0, orbit.mesh.logs
        corners[:-1, :-1], corners[-1, :-1] = orbit.points.reshape(-1, size), orbit.points[0, 0]
        if orbit.system.forced:
            laps = np.append(orbit.point_times, orbit.times[-1]) * (self.setting.laps / orbit.period)
            corners[:, -1] = laps % 1
            corners = np.insert(corners, np.flatnonzero(np.diff(laps // 1)) + 1, np.nan, axis=0)
        return Path.through(corners, metric)

    @cached_property
    def margins(self) -> Array:
        """How far within each bound the cycle stays."""
        orbit = self.orbit  # only a removed state of a total may be extreme where no other is
        states = orbit.states if orbit.system.form.totals else orbit.limits
        return self.setting.bounds.margins(orbit.inputs(states)).min(axis=0) + _ON_BOUND

    @cached_property
    def vanished(self) -> Array:
        """Which positive states have reached zero, all the way round."""
        return self.orbit.mesh.logs & (self.orbit.limits[1] < _VANISHED * self.setting.sizes)

    @cached_property
    def amplitude(self) -> float:
        """Infinite for a forced cycle, which may well be constant."""
        if self.orbit.system.forced:
            return math.inf
        return float(((self.orbit.limits[1] - self.orbit.limits[0]) / self.setting.sizes).max())

    @cached_property
    def asymmetry(self) -> float:
        """How far the two halves of the way differ. It vanishes where a doubled cycle meets its parent."""
        orbit = self.orbit
        if (orbit.system.forced and self.setting.laps % 2) or orbit.mesh.itinerary.halved() is None:
            return math.inf
        first, second = orbit.at(orbit.times[0] + orbit.period * np.array([_HALF_WAY, _HALF_WAY + 0.5]))
        spread = orbit.spread(self.setting.sizes)
        if not orbit.system.forced and (np.ptp([*first, *second], axis=0) / spread).max() < _ALL_SEEN:
            times = orbit.point_times[:, 0]  # it rests nearly all the time, and only its mesh knows when not
            first, second = orbit.at(np.array([times, times + orbit.period / 2]))
        if orbit.system.forced:
            # In parametric resonance the parent is constant, and the cycle shrinks with its asymmetry.
            shared = (np.ptp(first + second, axis=0) / 2 / spread).max()
            spread = np.maximum(spread, 0.5 * (1 - 5 * shared) * self.setting.sizes)
        return float(np.sqrt(np.mean(((first - second) / spread) ** 2, axis=0)).max())


class CycleProblem(ChartedProblem):
    """A problem holds one mesh. `Node.detail` is a `Reading`.

    A front that moves along the mesh turns the tangent quickly, though the cycle hardly changes. So steps may
    bend more than on other curves, and rows are added afterwards where the columns need them.
    """

    longest_step = 0.1
    largest_turn = 0.6
    sag = 4e-3
    shortest_approach = 2e-3
    most_steps, most_events = 3000, 40  # a branch that winds into a homoclinic orbit has no end of folds
    accuracy = 1e-9
    smallest = 2e-3  # a cycle of this amplitude or asymmetry has reached the bifurcation that it shrinks to
    first_validity: int  # the tests of validity come last

    def __init__(self, setting: CycleSetting, template: Orbit) -> None:
        self.setting, self.system, self.axes = setting, setting.system, setting.axes
        self.periodic = setting.equations(template)
        self.mesh = template.mesh
        shares = np.abs(template.quadrature) + 0.02 / template.quadrature.size
        sizes = np.where(self.mesh.logs, self._log_sizes(template), self.periodic.sizes)
        self._point_weights = (np.sqrt(shares)[..., None] / sizes).ravel()

    def _log_sizes(self, orbit: Orbit) -> Array:
        below = np.log(self.setting.sizes) - orbit.point_limits[1]
        return np.maximum(1.0, np.maximum(orbit.ranges, below) / 2)

    @abstractmethod
    def reframed(self, template: Orbit) -> Self:
        """The same problem on the template's mesh."""

    def weights(self, u: Array) -> Array:
        times = u[len(self._point_weights) : len(u) - len(self.axes)].tolist()
        by_time = 0.7 / (max(abs(times[-1] - times[0]), TINY) * math.sqrt(len(times) - 1))
        varied = [1 / axes.scale(axis, u[k]) for k, axis in enumerate(self.axes, -len(self.axes))]
        return np.concatenate([self._point_weights, [by_time] * len(times) + varied])

    def node(self, solution: Solution, reading: Reading, tests: Array, noise: Array) -> Node:
        budget.spend(_NODE_WORK + _LEG_WORK * len(reading.validity) / 3 + self.periodic.work)
        return Node(self, solution.u, solution.tangent, tests, noise, reading.margins, reading)

    def glance(self, solution: Solution) -> Node:
        return Node(
            self, solution.u, solution.tangent, detail=Reading(self.periodic.orbit(solution.u), self.setting)
        )

    def place(self, node: Node) -> Array:
        orbit = node.detail.orbit
        return np.concatenate([orbit.signature, [math.log(orbit.period)], node.parameters])

    def place_weights(self, node: Node) -> Array:
        own = node.detail.orbit.signature_weights(self.setting.sizes)
        return np.concatenate([own, [0.5], self.weights(node.u)[-len(self.axes) :]])

    def turning(self, node: Node) -> float:
        """The last parameter's part of the unit tangent."""
        direction = node.tangent * self.weights(node.u)
        return float(direction[-1] / np.linalg.norm(direction))

    def step_limit(self, before: Node, node: Node, length: float) -> float:
        """A cycle would pass through zero amplitude and retrace its branch, so it goes half the way there."""
        limit = self.longest_step
        for measure in ("amplitude", "asymmetry"):
            was, now = getattr(before.detail, measure), getattr(node.detail, measure)
            limit = min(limit, 0.5 * length * now / (was - now)) if now < was < math.inf else limit
        return limit

    def ending(self, trail: Sequence[Node], *, stalled: bool = False) -> End | None:
        now, was = trail[-1].detail, trail[max(len(trail) - 3, 0)].detail
        smallest = self.smallest * (20 if stalled else 1)
        if now.amplitude < min(smallest, was.amplitude) or now.asymmetry < min(smallest / 2, was.asymmetry):
            return End.BIFURCATION
        if now.vanished.any():
            return End.BOUNDS
        if np.abs(now.orbit.limits / self.setting.sizes).max() > _INFINITE:
            return End.INFINITY
        if stalled and now.orbit.is_deep:
            return End.FLOATING_POINT
        return End.TOO_LONG if len(now.orbit.mesh) >= adaptation.MOST_INTERVALS else None

    def adapt(self, node: Node) -> Node | None:
        orbit, sizes, laps = node.detail.orbit, self.setting.sizes, self.setting.laps
        drift = np.abs(np.log(adaptation.coordinate_sizes(orbit, sizes) / self.periodic.sizes)).max()
        stretch = abs(math.log(orbit.period / self.periodic.template.period))
        if max(drift, stretch) < 0.3 and adaptation.suits(orbit, sizes, laps):
            return None
        node = self._recut(node) or node
        assert isinstance(node.problem, CycleProblem)
        return node.problem.remeshed(node, adaptation.adapted(node.detail.orbit, sizes, laps))

    def _recut(self, node: Node) -> Node | None:
        """The same cycle with a leg for each of its fronts, if those have changed."""
        old, sizes = node.detail.orbit, self.periodic.sizes
        if (found := fronts.recut(old, sizes)) is None:
            return None
        template, origin = found

        def carry(direction: Array) -> Array:
            count = old.points.size
            change = fronts.across_the_orbit(old, sizes, direction[:count].reshape(old.points.shape))
            times = np.zeros(len(template.times))
            times[-1] = direction[count + len(old.times) - 1]
            points = old.resampled(change, template.point_times + origin)
            return np.concatenate([points.ravel(), times, direction[-len(self.axes) :]])

        return self._moved(node, template, carry)

    def remeshed(self, node: Node, mesh: Mesh) -> Node | None:
        template = node.detail.orbit.on(mesh)
        return self._moved(node, template, lambda direction: self.carried(node, direction, template))

    def _moved(self, node: Node, template: Orbit, carry: Callable[[Array], Array]) -> Node | None:
        problem = self.reframed(template)
        problem.inherit(self, carry)
        moved = problem.along(template.vector(self.axes), carry(node.tangent))
        # New phase conditions move the points in another way, and that may outweigh the change of the cycle.
        if moved and self._heading(node) @ problem._heading(moved) < -(_CLEAR_HEADING**2):
            moved.tangent = -moved.tangent
        return moved

    def _heading(self, node: Node) -> Array:
        """The parts of the unit tangent that no phase condition changes: the period's and the parameters'."""
        direction = node.tangent * self.weights(node.u)
        return (
            direction[-len(self.axes) - 1 :]
            / np.linalg.norm(direction)
            * ([not self.system.forced] + [1] * len(self.axes))
        )

    def inherit(self, old: Self, carry: Callable[[Array], Array]) -> None:
        """Take over what the problem on the old mesh has learnt. `carry` converts its directions."""

    def carried(self, node: Node, direction: Array, template: Orbit) -> Array:
        """A direction in u, for the mesh and the coordinates of the template."""
        old, count = node.detail.orbit, len(self._point_weights)
        points = self.mesh.transferred(direction[:count].reshape(old.points.shape), template.mesh)
        stretch = template.states ** (old.mesh.logs.astype(float) - template.mesh.logs)
        return np.concatenate([(points * stretch).ravel(), direction[count:]])

    def change(self, crossing: Crossing) -> Change | None:
        """What happens to the legs at this event, if anything."""
        tests = [test - self.first_validity for test in sorted(crossing.tests) if test >= self.first_validity]
        if not tests:
            return None
        # The two halves of a symmetric cycle meet their tangent points together, to within the error.
        before, now, after = (
            node.tests[self.first_validity :] for node in (crossing.before, crossing.node, crossing.after)
        )
        tests += [
            int(k)
            for k in np.flatnonzero((after < 0) & (np.abs(now) < np.minimum(1e-2 * (before - after), 1e-5)))
            if k not in tests
        ]
        return self.mesh.itinerary.change(crossing.node.detail.orbit, self.setting.sizes, tests)

    def meet(self, crossing: Crossing) -> End | Node | None:
        change = self.change(crossing)
        if change is None:
            return None
        if change.orbit is None:
            return End.BIFURCATION if change.kind and not change.stalls else End.STALLED
        return self._restarted(crossing.node, change.orbit, change.new_legs) or End.STALLED

    def _restarted(self, node: Node, orbit: Orbit, new_legs: Sequence[int]) -> Node | None:
        """A node just beyond a change of the legs, on the side where the new ones are valid."""
        problem, guess = self.reframed(orbit), orbit.vector(self.axes)
        onward = np.zeros(len(guess))
        onward[-len(self.axes) :] = node.tangent[-len(self.axes) :]
        problem.aim(onward)
        # New legs are given a length at once. At zero length two that are born together are singular.
        for share in _RESTART * np.array([1, 0.1, 10, 40]) if new_legs else ():
            times, longer = orbit.times.copy(), np.zeros(len(guess))
            for leg in new_legs:
                times[leg : leg + 2] += share * orbit.period * np.array([-0.5, 0.5])
                times[[0, -1]] = (
                    (times[0], times[0] + orbit.period) if leg == 0 else (times[-1] - orbit.period, times[-1])
                )
            longer[orbit.points.size + new_legs[0] + np.arange(2)] = -orbit.period, orbit.period
            opened = Orbit.sampled(
                orbit.system, orbit.mesh, times, partial(orbit.resampled, orbit.points), orbit.mesh.logs
            )
            if (found := problem.along(opened.vector(self.axes), longer)) and (
                valid := problem.if_valid(found)
            ):
                return valid
        if centre := problem.along(guess, onward):
            unit = centre.tangent / np.linalg.norm(centre.tangent * problem.weights(centre.u))
            for step in (sign * length * _RESTART * unit for length in (1, 10, 0.1) for sign in (1, -1)):
                if (found := problem.along(centre.u + step, step)) and (valid := problem.if_valid(found)):
                    return valid
        return None

    def aim(self, direction: Array) -> None:
        """Be told which way the curve runs in the parameters, before the first solve on new legs."""

    def if_valid(self, node: Node) -> Node | None:
        return node if np.all(node.tests[self.first_validity :] > -VALIDITY_NOISE) else None

    def state(self, node: Node) -> dict[str, float]:
        return columns.state_of(node.detail.orbit)

    def state_sizes(self, node: Node) -> Array:
        low, high = node.detail.orbit.extent
        return np.maximum(self.setting.bounds.sizes, high - low)

    def cycle_point(self, kind: Kind, node: Node, error: float, **fields: object) -> Point:
        orbit = node.detail.orbit
        low, high = (dict(zip(self.system.model.states, ends.tolist(), strict=True)) for ends in orbit.extent)
        return replace(self.point(kind, node, error, period=orbit.period, min=low, max=high), **fields)  # type: ignore[arg-type]

    def tip(self, node: Node, landmarks: Sequence[Bifurcation]) -> Point | None:
        reading = node.detail
        is_doubled, is_small = reading.asymmetry < 0.05, reading.amplitude < 0.3
        kinds = (_DOUBLINGS if is_doubled else set()) | (_BIRTHPLACES if is_small else set())
        if not (points := [landmark.point for landmark in landmarks if landmark.point.kind in kinds]):
            return None
        mean = self.system.expand(reading.orbit.inputs(reading.orbit.moments[0]))[0]
        weights, sizes = self.weights(node.u)[-len(self.axes) :], self.state_sizes(node)
        best, nearest = None, 0.05
        places = list(zip(self.axes, node.parameters.tolist(), weights.tolist(), strict=True))
        for point in points:
            gaps = [(point.parameters[axis.name] - value) * weight for axis, value, weight in places]
            if math.hypot(*gaps) >= nearest:
                continue
            if point.kind in _DOUBLINGS and point.period and point.max:
                gaps += [
                    2 * point.period / reading.orbit.period - 1,
                    *((reading.orbit.extent[1] - [*point.max.values()]) / sizes / 4),
                ]
            elif point.kind in _BIRTHPLACES:
                gaps += [*((mean - [*point.state.values()]) / sizes / 4)]
                gaps += [0.1 * (point.period / reading.orbit.period - 1)] if point.period else []
            else:
                continue
            if (distance := math.hypot(*gaps)) < nearest:
                best, nearest = point, distance
        return best

    def branches(self, curve: Curve) -> list[Branch]:
        return [Branch(kind=self.kind, ends=curve.ends, columns=columns.of_curve(curve))]


_DOUBLINGS = {Kind.PERIOD_DOUBLING, Kind.GENERALIZED_PERIOD_DOUBLING}
# Points from which a cycle grows out of nothing.
_BIRTHPLACES = {
    Kind.HOPF,
    Kind.GENERALIZED_HOPF,
    Kind.BOGDANOV_TAKENS,
    Kind.ZERO_HOPF,
    Kind.HOPF_HOPF,
    Kind.BOUNDARY_EQUILIBRIUM,
    Kind.TWO_FOLD,
    Kind.PSEUDO_HOPF,
}
