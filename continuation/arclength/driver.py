"""Pseudo-arclength continuation of any problem: step control, events, edges and closed loops.

From a node u with unit tangent τ, predict u + h·τ and correct in the plane normal to τ (Keller 1977). Lengths
and angles are in the problem's own metric, so that no number here has a unit. `control` has the rules for
the length of a step, and `march` takes the steps on which nothing happens if the problem can be compiled.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from continuation import budget
from continuation.arclength import control, march
from continuation.arclength.curve import Curve
from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arclength.step import JumpError, Step
from continuation.arrays import Array
from continuation.records import End

_FIRST_STEP = 2e-3
_SHORTEST_STEP = 1e-11
# In units of the budget, besides what the problem itself spends: a step in Python, and a compiled one.
_STEP_WORK, _MARCH_WORK = 120, 20
_MARCHED = 64  # steps between two returns to Python
_SHORTEST_BOUNCE, _FORECAST_ERROR = 5e-5, 1.3
_LEAP = 0.015  # a point that is best not stepped on is passed in one step from this distance
ON_LIMIT = 1e-9  # a margin may be this negative: bounds include their ends, to rounding
_NEAR_LIMIT = 1e-5  # a curve that stalls, or meets an event, this close to a limit has reached it


def follow(start: Node) -> Curve:
    """The whole curve through a node, in both directions."""
    forward = trace(start)
    if start.outward:
        return forward
    if forward.ends[1] is End.LOOP:
        return Curve(forward.nodes, forward.crossings, (End.LOOP, End.LOOP))
    turned = start.problem.along(start.u, -start.tangent) or replace(start, tangent=-start.tangent)
    return Curve.joined(trace(turned, signs=_first_signs(forward, turned)), forward)


def _first_signs(forward: Curve, start: Node) -> Array:
    """A start that is itself an event has a test without a sign: lend it the sign from the other half."""
    signs = _signs(start)
    if len(forward.nodes) > 1 and forward.nodes[1].problem is start.problem and not signs.all():
        ahead = start.problem.along(forward.nodes[1].u, -forward.nodes[1].tangent)
        return np.where(signs == 0, _signs(ahead), signs) if ahead else signs
    return signs


def trace(start: Node, origin: End = End.BIFURCATION, signs: Array | None = None) -> Curve:
    """The curve from a node onwards, along its tangent. `origin` says why it begins there."""
    tracer = _Tracer(start, _signs(start) if signs is None else signs)
    with np.errstate(all="ignore"):
        end = tracer.run()
    return Curve(tracer.nodes, tracer.crossings, (origin, end))


def _signs(node: Node) -> Array:
    """1, −1, or 0 where a test is within its noise."""
    return np.subtract(node.tests > node.noise, node.tests < -node.noise, dtype=float)


class _Tracer:
    def __init__(self, start: Node, signs: Array) -> None:
        self.nodes = [start]
        self.crossings: list[Crossing] = []
        self._signs = signs  # the last sign that each test has had for certain
        self._step = _FIRST_STEP
        self._bend: Array | None = None  # half the second derivative of u, for the predictor
        self._failures: deque[End] = deque(maxlen=6)
        self._recent: deque[float] = deque(maxlen=start.problem.headway_steps)
        self._home, self._home_weights = start.place, start.problem.place_weights(start)
        self._forecast = math.inf  # how far ahead the fork test should vanish
        self._is_returning = False  # whether the curve has ever come nearer to its start

    def run(self) -> End:
        problem = self.nodes[0].problem
        tries, most_events = budget.scaled(problem.most_steps), budget.scaled(problem.most_events)
        while tries > 0:
            stands = len(self._recent) == problem.headway_steps and sum(self._recent) < problem.least_headway
            if stands or self._step < _SHORTEST_STEP:
                return self._why_stalled()
            if budget.is_spent(problem.overdraft):
                return End.BUDGET
            if len(self.crossings) > most_events:
                break
            tries -= 1 + self._march()
            budget.spend(_STEP_WORK)
            if end := self._advance():
                return end
        return End.TOO_LONG

    def _march(self) -> int:
        """Take compiled steps until something happens. Gives their number."""
        node = self.nodes[-1]
        if (compiled := node.problem.compiled()) is None:
            return 0
        rows = np.empty((_MARCHED, march.FIRST + 2 * len(node.u) + compiled.readings))
        start = node.u, node.tangent, node.tests, self._bend_at(node), self._step, self._signs
        count, self._step, self._bend, self._is_returning = march.march(
            compiled, *start, self._home, self._home_weights, self._is_returning, rows
        )
        budget.spend(_MARCH_WORK * count)
        if not count:
            return 0
        rows = rows[:count].copy()
        nodes = node.problem.marched(rows[:, march.FIRST :])
        beyond = np.array([each.margins for each in nodes]).min(axis=-1, initial=0.0) < -ON_LIMIT
        if beyond.any():  # the step that passes a limit is for `_advance`
            count = int(beyond.argmax())
            self._step, self._bend = float(rows[count, march.LENGTH]), None
        self.nodes += nodes[:count]
        self._recent.extend(rows[:count, march.LENGTH].tolist())
        return count

    def _bend_at(self, node: Node) -> Array:
        return np.zeros(len(node.u)) if self._bend is None else self._bend

    def _advance(self) -> End | None:
        """Try one step. A step that fails is halved for the next try."""
        node = self.nodes[-1]
        problem, weights = node.problem, node.problem.weights(node.u)
        u, tangent = np.ascontiguousarray(node.u), np.ascontiguousarray(node.tangent)
        guess, normal = control.predict(u, tangent, self._bend_at(node), weights, self._step)
        edge = _edge_between(node, guess)
        solution = problem.correct(guess, normal) if edge is None else None
        if isinstance(solution, Solution) and (edge := _edge_between(node, solution.u)):
            guess = solution.u
        if edge:
            index, value, share = edge
            if share * self._step <= _SHORTEST_STEP:
                return End.RANGE
            solution, guess = self._land(node, guess, index, value, share)
        if not isinstance(solution, Solution):
            return self._reject(solution or End.STALLED)

        reached = np.ascontiguousarray(solution.u), np.ascontiguousarray(solution.tangent)
        length, room, bend = control.measure(u, tangent, *reached, weights, problem.largest_turn, problem.sag)
        if not room >= control.ENOUGH_ROOM:
            return self._reject(End.STALLED, control.shortening(room))

        arrived = problem.inspect(solution)
        if self._bounced(node, arrived, length):
            return self._reject(End.STALLED)
        try:
            end = self._arrive(node, arrived, length, on_edge=edge is not None)
        except JumpError:
            return self._reject(End.STALLED)
        if end is None and self.nodes[-1] is arrived:
            wanted = _next_step(node, arrived, length, room, solution.effort)
            if (ahead := problem.touch_ahead(node, arrived, length)) is not None:
                wanted = 2 * ahead if ahead < _LEAP else min(wanted, ahead - _LEAP / 2)
                self._forecast = math.inf
            elif (wary := problem.fork_test) is not None:
                now, change = arrived.tests[wary], node.tests[wary] - arrived.tests[wary]
                self._forecast = length * now / change if now * change > 0 else math.inf
            self._step, self._bend = float(min(wanted, problem.step_limit(node, arrived, length))), bend
            self._recent.append(problem.advance(node, arrived, length))
            end = self._go_on(problem.ending(self.nodes) or problem.adapt(arrived))
        return end

    def _bounced(self, node: Node, arrived: Node, length: float) -> bool:
        """Whether a test should have passed zero and has not.

        The step may then have left its curve at a fork.
        """
        wary = node.problem.fork_test
        if wary is None or not length > _SHORTEST_BOUNCE or not self._forecast < _FORECAST_ERROR * length:
            return False
        return bool(node.tests[wary] * arrived.tests[wary] > 0 and np.all(np.abs(node.tests) > node.noise))

    def _land(
        self, node: Node, beyond: Array, index: int, value: float, share: float
    ) -> tuple[Solution | End, Array]:
        guess = node.u + share * (beyond - node.u)
        guess[index] = value
        normal = np.zeros(len(guess))
        normal[index] = math.copysign(1.0, beyond[index] - node.u[index])
        solution = node.problem.correct(guess, normal)
        self._step *= share
        if isinstance(solution, Solution):
            solution.u[index] = value
            if _edge_between(node, solution.u):  # a corner: the other edge comes first
                return End.STALLED, guess
        return solution, guess

    def _reject(self, reason: End, shrink: float = 0.5) -> End | None:
        self._failures.append(reason)
        self._step *= shrink
        self._bend = None
        return self._why_stalled() if self._step < _SHORTEST_STEP else None

    def _arrive(self, node: Node, arrived: Node, length: float, *, on_edge: bool) -> End | None:
        """Add the step to the curve, up to the first thing on it that ends or redirects the curve."""
        signs = _signs(arrived)
        flipped = signs * self._signs < 0
        if on_edge:  # a zero right on the edge
            flipped |= (signs == 0) & (np.abs(node.tests) > 1e3 * node.noise) & np.isfinite(arrived.tests)
        outside = len(arrived.margins) > 0 and arrived.margins.min() < -ON_LIMIT
        last, end = arrived, End.RANGE if on_edge else None
        if not outside and (home := self._back_home(node, arrived)):
            last, end = home, End.LOOP
        if outside or flipped.any():
            step = Step(node, arrived)
            crossings = step.crossings(
                np.flatnonzero(flipped).tolist(), strict=length > control.SHORTEST_JUMP
            )
            if outside:
                last, end = _limit_on(step, crossings)
            for crossing in crossings:
                if last is not arrived and step.share(crossing.node) > step.share(last) + 1e-9:
                    break
                self.crossings.append(crossing)
                self._append(crossing.node)
                if (outcome := node.problem.meet(crossing)) is not None:
                    self._step = min(self._step, _FIRST_STEP)
                    return self._go_on(outcome, anew=True)
        self._append(last)
        # A test that cannot be read at all may pass zero unseen, so its last sign says nothing beyond.
        self._signs = np.where((signs == 0) & (arrived.noise != math.inf), self._signs, signs)
        return end

    def _append(self, node: Node) -> None:
        if node is not self.nodes[-1]:
            self.nodes.append(node)

    def _go_on(self, outcome: End | Node | None, *, anew: bool = False) -> End | None:
        if not isinstance(outcome, Node):
            return outcome
        self.nodes.append(outcome)
        self._bend = None
        self._forecast = math.inf if anew else self._forecast
        if anew or len(outcome.tests) != len(self._signs):
            self._signs = _signs(outcome)
        return None

    def _back_home(self, node: Node, arrived: Node) -> Node | None:
        """The start, if this step passes it."""
        if len(place := arrived.place) != len(self._home):
            return None
        nearer, passes = control.nearing(node.place, place, self._home, self._home_weights)
        self._is_returning |= nearer
        if not (self._is_returning and passes):
            return None
        step = Step(node, arrived)
        share = step.passes(self._home, self._home_weights, control.SAME_PLACE)
        return None if share is None else step.at(share) if share else node

    def _why_stalled(self) -> End:
        node = self.nodes[-1]
        if end := node.problem.ending(self.nodes, stalled=True):
            return end
        for value, axis in zip(node.parameters, node.problem.axes, strict=True):
            if (
                min(value - axis.low, axis.high - value) <= 1e-8 * (axis.high - axis.low)
                and len(self.nodes) > 1
            ):
                return End.RANGE
        closing = (node.margins < _NEAR_LIMIT) & (node.margins != 0)
        if closing.any():
            return node.problem.limit(int(np.argmax(closing)))
        return next((reason for reason in self._failures if reason is not End.STALLED), End.STALLED)


def _next_step(node: Node, arrived: Node, length: float, room: float, effort: float) -> float:
    problem, (before, tests) = arrived.problem, (np.ascontiguousarray(each.tests) for each in (node, arrived))
    noise = np.zeros(len(tests)) + arrived.noise
    singular = control.NO_TEST if problem.singular_test is None else problem.singular_test
    return control.next_step(
        length, room, float(effort), before, tests, noise, problem.shortest_approach, singular
    )


def _edge_between(node: Node, u: Array) -> tuple[int, float, float] | None:
    """The first edge of the box on the way to u: the unknown's index, its value, and the share of the way."""
    first = None
    for index, axis in enumerate(node.problem.axes, -len(node.problem.axes)):
        slack = 1e-12 * (axis.low if axis.log else axis.high - axis.low)
        if not axis.low - slack <= u[index] <= axis.high + slack:
            value = axis.low if u[index] < axis.low else axis.high
            share = float((value - node.u[index]) / (u[index] - node.u[index]))
            if first is None or share < first[2]:
                first = index, value, share
    return first


def _limit_on(step: Step, crossings: list[Crossing]) -> tuple[Node, End]:
    """The first node of the step at which a margin vanishes."""
    found = []
    for margin in np.flatnonzero(step.end.margins < -ON_LIMIT):
        change = step.start.margins[margin] - step.end.margins[margin]
        near = _NEAR_LIMIT * change / step.length
        node = next((event.node for event in crossings if abs(event.node.margins[margin]) <= near), None)
        if node is None and step.start.margins[margin] <= 0:
            node = step.start
        node = node or step.zero(lambda node, margin=margin: node.margins[margin])[0]  # type: ignore[misc]
        found.append((node, step.problem.limit(int(margin))))
    return min(found, key=lambda pair: step.share(pair[0]))
