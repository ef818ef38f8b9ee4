"""Branches of cycles in one parameter, and their bifurcations.

The tests are a multiplier's distance from +1 and from −1, the logarithms of the moduli, and the validity of
the legs. A fold is told by its multiplier and not by the turn of the parameter, which along a canard is
rounding error.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from continuation.arclength.curve import Curve
from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arclength.step import Step
from continuation.arrays import Array
from continuation.cycles import curves, limits, loops
from continuation.cycles.codimension_two import CURVES
from continuation.cycles.curves import CycleCurve
from continuation.cycles.normal_forms import cubic_coefficient, has_normal_form
from continuation.cycles.orbit import Orbit
from continuation.cycles.periodic import CycleSetting
from continuation.cycles.problem import VALIDITY_NOISE, CycleProblem, Reading
from continuation.cycles.saddles import Saddle
from continuation.cycles.sharpening import ROUGH, sharpened
from continuation.diagram.findings import Bifurcation, Border, Findings
from continuation.equilibria.normal_forms import Lyapunov, finite
from continuation.records import End, Kind, Point, Range

_PLUS_ONE, _MINUS_ONE = range(2)
_USUAL_ITERATIONS = 4.5
_READABLE = 0.01  # the largest error of multipliers by which events are sought
_LARGEST_LOG = 20.0  # tests do not tell moduli apart beyond this
_CLEAR_TURNING = 1e-5  # the parameter's part of the unit tangent is surely not error above this
# How many doublings of a cascade are followed: while it is of stable cycles, and when it is of unstable ones.
DEEPEST_CASCADE = {True: 4, False: 1}
DEEPEST_ON_SLICE = 2  # in a plane, later doublings lie too close together to draw
_MOST_POINTS = 30  # bifurcations of cycles, until no more branches are started from unstable ones
_LONG_MESH = 300  # intervals of a long cycle
_MOST_WORK = 30_000  # intervals of all nodes, until no more long cycles are followed
_LONGEST_PERIOD = {False: 1e5, True: 30}  # over the first period of the branch; less for one that has stalled
_LAST_NODES = 10  # of a branch, over which its stability may be lost in the error
_NO_ASYMMETRY = 1e-4
_CRITICAL = 1e-6  # a multiplier with a smaller logarithm of its modulus is on the unit circle
DEPARTURE = 4e-3  # how far from a bifurcation a new branch is picked up


class CycleBranch(CycleProblem):
    kind = Kind.CYCLE
    fork_test = _PLUS_ONE
    steep = True  # beside a homoclinic orbit a multiplier goes from 1e9 to −1e9 in no distance

    def __init__(self, setting: CycleSetting, template: Orbit) -> None:
        super().__init__(setting, template)
        self.first_validity = 2 + setting.multiplier_count

    def reframed(self, template: Orbit) -> Self:
        return type(self)(self.setting, template)

    def correct(self, guess: Array, normal: Array) -> Solution | End:
        solved = self.periodic.solve(guess, normal[None])
        if isinstance(solved, End):
            return solved
        if self.setting.laps % 2 == 0:  # a doubled cycle must not fall onto its parent, gone round twice
            was, now = (Reading(self.periodic.orbit(u), self.setting).asymmetry for u in (guess, solved.u))
            if now < 0.05 * was < math.inf:
                return End.STALLED
        return Solution(solved.u, solved.tangents[0], solved.iterations / _USUAL_ITERATIONS)

    def inspect(self, solution: Solution) -> Node:
        reading = Reading(self.periodic.orbit(solution.u), self.setting)
        multipliers = reading.multipliers
        moduli = [min(max(log, -_LARGEST_LOG), _LARGEST_LOG) for log in multipliers.logs.real.tolist()]
        tests = np.array(
            [multipliers.distance(1), multipliers.distance(-1), *moduli, *reading.validity.tolist()]
        )
        error = 10 * multipliers.error if multipliers.error < _READABLE else np.inf
        noise = np.array([error] * self.first_validity + [VALIDITY_NOISE] * len(reading.validity))
        return self.node(solution, reading, tests, noise)

    def touch_ahead(self, before: Node, node: Node, length: float) -> float | None:
        """Along the side branch of a pitchfork, the test goes as the square of the parameter's slope.

        The mesh breaks a symmetry slightly, so right at that point the branch would turn onto the other one.
        """
        test, slope = node.tests[_PLUS_ONE] / before.tests[_PLUS_ONE], self.turning(node)
        ratio = slope / (self.turning(before) or math.inf)
        is_clear = abs(slope) > _CLEAR_TURNING and abs(node.tests[_PLUS_ONE]) > np.ravel(node.noise)[0]
        if is_clear and 0 < test < 1 and test**0.7 < ratio < test**0.3:
            return length * ratio / (1 - ratio)
        return None

    def ending(self, trail: Sequence[Node], *, stalled: bool = False) -> End | None:
        end = super().ending(trail, stalled=stalled)
        if self.system.forced or (end and end.finished):
            return end
        if limits.loop_at(trail, stalled=stalled) or limits.collision_on(
            trail, self.setting.findings.bifurcations
        ):
            return End.BIFURCATION
        if limits.goes_to_infinity(trail, stalled=stalled):
            return End.INFINITY
        if limits.sinks_at(trail) is not None:
            return End.UNDEFINED
        period, first = trail[-1].detail.period, trail[0].detail.period
        return End.LONG_PERIOD if period > _LONGEST_PERIOD[stalled] * first else end

    def verified(self, found: Bifurcation, crossing: Crossing) -> Bifurcation | None:
        """A doubled cycle that cannot be told from its parent would only repeat the parent's points."""
        return None if crossing.node.detail.asymmetry < _NO_ASYMMETRY else found

    def border(self, trail: Sequence[Node], end: End) -> Border | None:
        """Unstable cycles are not counted, so one that leaves the bounds changes nothing."""
        counted = end is End.INFINITY or any(node.detail.multipliers.stable for node in trail[-_LAST_NODES:])
        limit = limits.sinks_at(trail) if end is End.UNDEFINED else None
        return Border("a cycle", end, float(trail[-1].u[-1]) if limit is None else limit) if counted else None

    def bifurcations(self, crossing: Crossing) -> list[Bifurcation]:
        tests, found = crossing.tests, []
        if (change := self.change(crossing)) and change.kind:
            test = min(test for test in tests if test >= self.first_validity)
            found.append(
                self._named(change.kind, crossing, test, curves.Validity(test - self.first_validity))
            )
            state = (
                found[0].point.state
                if change.state is None
                else self.system.state(crossing.node.detail.orbit.system.inputs(change.state))
            )
            found[0].point = replace(found[0].point, note=change.note, state=state)
        logs = crossing.node.detail.multipliers.logs
        moduli = [test for test in sorted(tests) if 2 <= test < self.first_validity]
        angles = np.abs(logs[[test - 2 for test in moduli]].imag)
        turning = [test for test, angle in zip(moduli, angles, strict=True) if 1e-4 < angle < math.pi - 1e-4]
        if turning:
            torus = self._named(Kind.TORUS, crossing, turning[0], curves.UnitPair())
            angle = float(abs(logs[turning[0] - 2].imag))
            torus.point = replace(torus.point, coefficients={"angle": angle})
            self._classify(torus, crossing, complex(math.cos(angle), math.sin(angle)))
            found.append(torus)
        if _MINUS_ONE in tests or np.sum(angles > math.pi - 1e-4) > 1:
            found.append(self._doubling(crossing, _MINUS_ONE if _MINUS_ONE in tests else moduli[0]))
        if _PLUS_ONE in tests or np.sum(angles < 1e-4) > 1:
            test = _PLUS_ONE if _PLUS_ONE in tests else moduli[0]
            found.append(self._at_plus_one(crossing, test))
        return found

    def _at_plus_one(self, crossing: Crossing, test: int) -> Bifurcation:
        """A fold that a finer mesh does not have may be a pitchfork, whose symmetry the mesh has broken."""
        if self._runs_straight(crossing):
            return self._branching(crossing, test)
        fold = self._named(Kind.CYCLE_FOLD, crossing, test, curves.RealMultiplier(1))
        return fold if fold.verified or not (fork := self._branching(crossing, None)).verified else fork

    def _runs_straight(self, crossing: Crossing) -> bool:
        """Whether the parameter passes an event without turning."""
        before, at, after = map(self.turning, (crossing.before, crossing.node, crossing.after))
        if not self.if_valid(crossing.after):  # beyond a grazing it may turn again
            return before * at > 0 and 0.1 * abs(at) > _CLEAR_TURNING
        # At a branch point the tangent may be the other branch's, so it counts only in a close call.
        least = min(abs(before), abs(after))
        return before * after > 0 and (least > 1e-2 or min(least, 0.1 * abs(at)) > _CLEAR_TURNING)

    def _named(self, kind: Kind, crossing: Crossing, test: int | None, watch: curves.Watch) -> Bifurcation:
        sharp = (crossing.node, crossing.error) if test is None else sharpened(crossing, test)
        point = self.cycle_point(kind, *sharp or (crossing.node, ROUGH))
        lift = partial(CURVES.get(kind, CycleCurve).lifted, crossing.node, kind, watch)
        return Bifurcation(point, crossing.node, lift=lift, verified=sharp is not None)

    def _classify(self, found: Bifurcation, crossing: Crossing, multiplier: complex) -> None:
        """Give a doubling or a torus its type. A slice shows none, and several pairs have none."""
        node, logs = crossing.node, crossing.node.detail.multipliers.logs
        if len(self.system.free) > 1 or np.sum(np.abs(logs.real) < _CRITICAL) > 1 + (multiplier != -1):
            return
        point, cubic = found.point, cubic_coefficient(node.detail.orbit, self.setting.sizes, multiplier)
        found.point = replace(
            point, type=cubic.type, coefficients=finite(point.coefficients | {"c": cubic.value})
        )
        if multiplier == -1 and not has_normal_form(node.detail.orbit) and (start := self._doubled(node)):
            # Its multiplier that was 1 at the point tells whether the doubled cycle attracts.
            own = start.detail.multipliers
            growth = own.logs[np.abs(own.logs).argmin()].real
            found.point = replace(point, type=Lyapunov(growth, 10 * own.error, math.nan).type)

    def _doubled(self, node: Node) -> Node | None:
        """The first node of the branch of doubled cycles."""
        twice, tangent = curves.doubled(node)
        setting = replace(self.setting, laps=2 * self.setting.laps, doublings=self.setting.doublings + 1)
        # In a cascade the next doubling may be nearer than the usual first step.
        nodes = CycleBranch(setting, twice).departures(
            twice.vector(self.axes), tangent, lambda start: start.tests[_MINUS_ONE] > 0
        )
        return next((replace(start, outward=True) for start in nodes), None)

    def _doubling(self, crossing: Crossing, test: int) -> Bifurcation:
        found = self._named(Kind.PERIOD_DOUBLING, crossing, test, curves.RealMultiplier(-1))
        self._classify(found, crossing, -1)
        findings, laps, node = self.setting.findings, 2 * self.setting.laps, crossing.node

        def starts() -> Iterator[Node]:
            if findings.reaches(found.point):
                return
            stable = _beside_stable(crossing)
            deepest = min(DEEPEST_CASCADE[stable], DEEPEST_ON_SLICE if len(self.system.free) > 1 else 99)
            costly = not affordable(findings, node.detail.orbit, 2, stable=stable)
            if self.setting.doublings >= deepest or laps > 48 or costly:
                findings.unfinished(End.CASCADE, node)
            elif start := self._doubled(node):
                yield start
            else:
                findings.withdraw(found)

        found.starts = starts
        return found

    def _branching(self, crossing: Crossing, test: int | None) -> Bifurcation:
        kind, node, chord = Kind.CYCLE_BRANCH_POINT, crossing.node, crossing.after.u - crossing.before.u
        sharp = None if test is None else sharpened(crossing, test)
        moved = abs(sharp[0].u[-1] - node.u[-1]) * self.weights(node.u)[-1] if sharp else 0.0
        # Without a test the point is only a turn of the side branch, which the mesh has moved off the fork.
        error = ROUGH if test is None else max(crossing.error, min(2 * moved, ROUGH), 1e-8)
        found = Bifurcation(self.cycle_point(kind, node, error), node)
        found.verified = self._has_second_branch(node.u, chord)
        # On the side branch of a pitchfork the test only touches zero, and cannot mark out a curve.
        if test is not None and abs(crossing.after.tests[test] - crossing.before.tests[test]) > 1e-5:
            found.lift = partial(
                CycleCurve.lifted, replace(node, tangent=chord), kind, curves.RealMultiplier(1)
            )
        findings, stable = self.setting.findings, _beside_stable(crossing)

        def starts() -> Iterator[Node]:
            if affordable(findings, crossing.node.detail.orbit, stable=stable):
                yield from self.departures(crossing.node.u, chord)
            else:
                findings.doubt(
                    "The diagram has many cycles, and those that branch off at {} are not followed.",
                    found.node,
                )

        found.starts = starts
        return found

    def _has_second_branch(self, u: Array, tangent: Array) -> bool:
        """Whether there are cycles off this branch that come as close to the point as one asks.

        The far side of a narrow fold is off this branch too, but keeps its distance.
        """
        weights = self.weights(u)
        if (null := self.periodic.null_vector(u, (tangent * weights**2)[None])) is None:
            return False
        null /= np.linalg.norm(null * weights)
        for step in (sign * length * DEPARTURE * null for length in (1, 0.1, 4) for sign in (1, -1)):
            far, near = (self.correct(u + share * step, step * weights**2) for share in (1, 0.25))
            if isinstance(far, End) or isinstance(near, End):
                continue
            if np.linalg.norm((near.u - u) * weights) < 0.5 * np.linalg.norm((far.u - u) * weights):
                return True
        return False

    def departures(self, u: Array, tangent: Array, fits: Callable[[Node], bool] = bool) -> Iterator[Node]:
        """Nodes of the other branch through a singular point of the branch that has this tangent."""
        weights = self.weights(u)
        null = self.periodic.null_vector(u, (tangent * weights**2)[None])
        if null is None:
            return
        null /= np.linalg.norm(null * weights)
        for sign in (1, -1):
            chosen = None
            for length in DEPARTURE * np.array([1, 0.25, 0.05, 4, 0.01]):
                node = self.along(u + sign * length * null, sign * null)
                chosen = node if node and self.if_valid(node) and fits(node) else chosen
                # A region may be very narrow, and the branch must be known all across it.
                if chosen and (length < DEPARTURE / 10 or abs(chosen.u[-1] - u[-1]) * weights[-1] < 1e-5):
                    break
            if chosen:
                yield self.adapt(chosen) or chosen

    def at_ends(self, curve: Curve) -> list[Bifurcation]:
        found = list(self._unmarked_turns(curve))
        found += self._hidden_folds(curve, [turn.node for turn in found])
        for end, trail in zip(curve.ends, (curve.nodes[::-1], curve.nodes), strict=True):
            if end is not End.BIFURCATION or self.system.forced:
                continue
            if fold := limits.collision_on(trail, self.setting.findings.bifurcations):
                fold.point = replace(fold.point, note=_with_cycle_end(fold.point))
            elif loop := limits.loop_at(trail) or limits.loop_at(trail, stalled=True):
                found.append(_homoclinic(trail, loop))
        return found

    def _unmarked_turns(self, curve: Curve) -> Iterator[Bifurcation]:
        """Turns of the parameter at which no multiplier crosses 1.

        On the side branch of a pitchfork one only touches it. Elsewhere the multipliers were too rough to
        tell.
        """
        marked = [
            k for k, node in enumerate(curve.nodes) if any(node is event.node for event in curve.crossings)
        ]
        for k, (start, end) in enumerate(zip(curve.nodes, curve.nodes[1:], strict=False)):
            problem = start.problem
            if problem is not end.problem or any(abs(k + 0.5 - event) < 2 for event in marked):
                continue
            assert isinstance(problem, CycleBranch)
            before, after = problem.turning(start), problem.turning(end)
            if before * after < 0 and min(abs(before), abs(after)) > _CLEAR_TURNING:
                node, error = Step(start, end).zero(problem.turning, 1e-5)
                crossing = Crossing(node, frozenset(), start, end, max(error, 1e-4) ** 2)
                if start.tests[_PLUS_ONE] * end.tests[_PLUS_ONE] > 0 and abs(node.tests[_PLUS_ONE]) < 1e-2:
                    yield problem._branching(crossing, None)
                else:
                    yield problem._named(Kind.CYCLE_FOLD, crossing, None, curves.RealMultiplier(1))

    def _hidden_folds(self, curve: Curve, known: Sequence[Node]) -> Iterator[Bifurcation]:
        """Folds on stretches where multipliers cannot be read, as along a steep canard.

        One shows in the multipliers before and after, and lies where the parameter is extreme.
        """
        nodes, weight = curve.nodes, self.weights(self.periodic.template.vector(self.axes))[-1]
        readable = [k for k, node in enumerate(nodes) if np.all(np.abs(node.tests) > node.noise)]
        for first, last in pairwise(readable):
            stretch = nodes[first : last + 1]
            if all(node.detail.multipliers.error < _READABLE for node in stretch):
                continue
            changed = stretch[0].tests[:2] * stretch[-1].tests[:2] < 0
            seen = {test for event in curve.crossings if event.node in stretch for test in event.tests}
            if changed[_MINUS_ONE] and _MINUS_ONE not in seen:
                self.setting.findings.doubt("A period-doubling near {} could not be located.", stretch[1])
            values = np.array([node.u[-1] for node in stretch])
            margin = 1e-6 / weight
            turned = any(values.min() - margin <= node.u[-1] <= values.max() + margin for node in known)
            if not changed[_PLUS_ONE] or _PLUS_ONE in seen or turned:
                continue
            outer = nodes[max(first - 10, 0)].u[-1] + nodes[min(last + 10, len(nodes) - 1)].u[-1]
            gaps = np.abs(values - (values.max() if outer < 2 * np.median(values) else values.min()))
            # Rough as they are, the multipliers still hint at which of the cycles at that value it is.
            flips = np.diff(np.sign([node.tests[_PLUS_ONE] for node in stretch]), append=0) != 0
            best = int(np.where(flips & (gaps < margin), -1.0, gaps).argmin())
            problem = stretch[best].problem
            assert isinstance(problem, CycleBranch)
            crossing = Crossing(stretch[best], frozenset(), stretch[0], stretch[-1], 1e-6)
            yield problem._named(Kind.CYCLE_FOLD, crossing, None, curves.RealMultiplier(1))


def _beside_stable(crossing: Crossing) -> bool:
    return bool(crossing.before.detail.multipliers.stable or crossing.after.detail.multipliers.stable)


def _with_cycle_end(point: Point) -> str:
    snic = " (SNIC)" * (point.kind in (Kind.FOLD, Kind.PSEUDO_FOLD))
    end = f"A cycle ends here: the point lies on it, and its period grows without limit{snic}."
    return " ".join(dict.fromkeys(filter(None, [(point.note or "").removesuffix(end).strip(), end])))


def _homoclinic(trail: Sequence[Node], loop: limits.Loop) -> Bifurcation:
    node = trail[-1]
    problem, orbit = node.problem, node.detail.orbit
    assert isinstance(problem, CycleBranch)
    sliding = orbit.mesh.itinerary.sliding
    kind = Kind.SLIDING_HOMOCLINIC if any(sliding) else Kind.HOMOCLINIC
    kind = Kind.PSEUDO_HOMOCLINIC if sliding[orbit.mesh.legs[loop.lingering.interval]] else kind
    kind = Kind.HETEROCLINIC if loop.passes_others else kind
    state = problem.system.state(orbit.system.inputs(loop.saddles[0]))
    point = problem.cycle_point(kind, node, loop.error, period=None, state=state)
    smooth = loops.can_connect(orbit.system) and loop.passes_others == (len(loop.saddles) > 1)
    if smooth and kind is Kind.HOMOCLINIC:
        saddle = Saddle.at(orbit.system, loop.saddles[0], loop.lingering.spread)
        point = replace(point, note=saddle.description(), coefficients={"saddle_quantity": saddle.quantity})

    def lift(vary: Sequence[Range]) -> Iterable[Node]:
        """A long cycle stands in for a loop with switches, and for one of which no arc ever breaks."""
        if smooth and (starts := loops.from_long_cycle(problem.setting, orbit, loop.saddles, vary)):
            return starts
        start = next(
            (
                other
                for other in reversed(trail)
                if limits.Lingering.of(other.detail.orbit).slowness > curves.SLOWEST
            ),
            node,
        )
        return CycleCurve.lifted(start, kind, curves.LongPeriod(start.detail.orbit.period), vary)

    return Bifurcation(point, node, lift=lift)


def branch_through(setting: CycleSetting, orbit: Orbit) -> Node | None:
    """The node of a cycle that is known at fixed parameters."""
    problem = CycleBranch(setting, orbit)
    node = problem.pinned(orbit.vector(setting.axes))
    return problem.if_valid(node) if node else None


def cycles_of(findings: Findings) -> list[Curve]:
    return findings.curves_like(Kind.CYCLE)


def is_crowded(findings: Findings) -> bool:
    return sum(found.point.max is not None for found in findings.bifurcations) > _MOST_POINTS


def affordable(findings: Findings, orbit: Orbit, times: int = 1, *, stable: bool = True) -> bool:
    """Whether to follow a cycle that goes so many times round this one.

    There is no end of long cycles on a torus, nor of unstable ones beside a homoclinic orbit.
    """
    if not stable and is_crowded(findings):
        return False
    spent = sum(len(node.detail.orbit.mesh) for curve in cycles_of(findings) for node in curve.nodes)
    return times * len(orbit.mesh) < _LONG_MESH or spent < _MOST_WORK
