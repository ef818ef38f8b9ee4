"""The curves and bifurcations found so far, in one or in two parameters.

`Findings.add` is the one way in which a diagram grows: follow a start unless it lies on a known curve, name
the events of the new curve, and follow whatever starts at them.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from continuation import budget
from continuation.arclength.curve import Curve
from continuation.arclength.driver import follow
from continuation.arclength.problem import Crossing, Node, Problem
from continuation.arrays import Array
from continuation.diagram.breaks import near_break
from continuation.model.system import System
from continuation.records import Branch, End, Kind, Point, Range, Unresolved

MOST_CURVES = 400
_MORE_EFFORT = "A larger --effort goes further."
_SAME_POINT = 1e-5  # scaled distance
# Shares of the budget that is left, for all that one start leads to and for each curve of that. So an endless
# family of curves leaves some for the others, and for the checks.
_FOR_ONE_TREE, _FOR_ONE_CURVE = 0.5, 0.8
_CUT_SHORT = {End.STALLED, End.BUDGET}  # ends that another start on the same curve may well get past

_UNFINISHED = {
    End.STALLED: "could not be followed beyond",
    End.TOO_LONG: "reached the limit on steps and bifurcations at",
    End.BUDGET: "has used up its share of the budget of work at",
    End.FLOATING_POINT: "leaves the range of floating point at",
    End.CASCADE: "doubles its period once more, in a cascade that is not followed further, at",
    End.LONG_PERIOD: "has a period that grows without limit, towards an orbit that was not identified, at",
}


def _none(*_: object) -> Iterable[Node]:
    return ()


@dataclass(eq=False)
class Bifurcation:
    """A point of the diagram, with the ways to go on from it."""

    point: Point
    node: Node
    # Nodes of the other curves that pass through it.
    starts: Callable[[], Iterable[Node]] = _none
    # Nodes of its own curve in the plane of these two parameters.
    lift: Callable[[Sequence[Range]], Iterable[Node]] = _none

    listed: bool = True  # false for one of a virtual equilibrium, which matters only for its starts
    verified: bool = True  # false if it has failed the test of its definition, and is only a warning
    doubt: str | None = None  # a warning that goes with it, with {} for its parameters

    def repeats(self, other: "Bifurcation") -> bool:
        """Whether the other says all that this does.

        The side branch of a pitchfork turns, and has no fold.
        """
        kinds = self.point.kind, other.point.kind
        implied = kinds[0] is kinds[1] or kinds == (Kind.CYCLE_FOLD, Kind.CYCLE_BRANCH_POINT)
        return implied and self._coincides(other)

    def _coincides(self, other: "Bifurcation") -> bool:
        """Compared through the records, since different problems may find one point."""
        ours, theirs = self.point, other.point
        if (ours.max is None) != (theirs.max is None):
            return False
        tolerance, (weights, sizes) = max(_SAME_POINT, 3 * min(ours.error + theirs.error, 1e-3)), self._scales
        for name, weight in weights.items():
            if abs(ours.parameters[name] - theirs.parameters[name]) * weight > 0.1 * tolerance:
                return False
        if ours.period and theirs.period and abs(ours.period / theirs.period - 1) > 1e-3:
            return False
        pairs = [(ours.min, theirs.min), (ours.max, theirs.max)] if ours.max else [(ours.state, theirs.state)]
        allowed = (100 if ours.max else 1) * tolerance
        return all(
            abs(a[name] - b[name]) <= allowed * size
            for a, b in pairs
            if a and b
            for name, size in sizes.items()
        )

    @cached_property
    def _scales(self) -> tuple[dict[str, float], dict[str, float]]:
        """The weight of each varied parameter, and the size of each state."""
        problem = charted(self.node)
        weights = problem.place_weights(self.node)[-len(problem.axes) :].tolist()
        return (
            {axis.name: weight for axis, weight in zip(problem.axes, weights, strict=True)},
            dict(zip(self.point.state, problem.state_sizes(self.node).tolist(), strict=True)),
        )


@dataclass(frozen=True)
class Border:
    """Where solutions cease to count at no bifurcation: at a bound, at infinity, or at a singularity."""

    what: str  # such as "an equilibrium"
    end: End
    value: float  # of the parameter
    # Nodes of its curve in the plane of these two parameters.
    lift: Callable[[Sequence[Range]], Iterable[Node]] = _none


class ChartedProblem(Problem):
    """A problem that can say what its curves and events are, in the user's terms."""

    kind: Kind
    system: System

    @property
    def identity(self) -> Hashable:
        """Curves can be the same only if their problems agree in this."""
        return self.kind

    @abstractmethod
    def state(self, node: Node) -> dict[str, float]: ...

    @abstractmethod
    def state_sizes(self, node: Node) -> Array:
        """The size of each state of the model."""

    @abstractmethod
    def branches(self, curve: Curve) -> list[Branch]:
        """The records of a curve that starts with this problem."""

    @abstractmethod
    def bifurcations(self, crossing: Crossing) -> list[Bifurcation]:
        """What happens at a zero of the tests. It may be nothing."""

    def verified(self, found: Bifurcation, crossing: Crossing) -> Bifurcation | Border | None:
        """What is left of a bifurcation once it has been tested by its definition."""
        return found

    def border(self, trail: Sequence[Node], end: End) -> Border | None:
        """The border of regions that a branch makes by ending so, with the last of these nodes."""
        return None

    def place_of(self, found: Bifurcation) -> tuple[Array, Array] | None:
        """The place and the metric that a point of a line would have on a curve of this problem, if any."""
        return None

    def is_on_curve(self, node: Node) -> bool:
        """False where the solutions around a start fill a surface, so that no one curve leads on."""
        return True

    def is_true(self, node: Node) -> bool:
        """Whether the node is a solution of the model, and not a virtual one."""
        return True

    def at_ends(self, curve: Curve) -> list[Bifurcation]:
        """Bifurcations at which the curve ends and which no test marks."""
        return []

    def tip(self, node: Node, landmarks: Sequence[Bifurcation]) -> Point | None:
        """The bifurcation beside an end, for a curve that is singular there and must stop short of it."""
        return None

    def quantities(self, node: Node) -> dict[str, float]:
        varied = {axis.name: float(value) for axis, value in zip(self.axes, node.parameters, strict=True)}
        return self.system.at(varied).quantities()

    def point(self, kind: Kind, node: Node, error: float = 0.0, **fields: object) -> Point:
        return Point(
            kind=kind,
            parameters=self.quantities(node),
            state=self.state(node),
            error=max(float(error), 1e-15),
            **fields,  # type: ignore[arg-type]
        )

    def parameter_columns(self, nodes: Sequence[Node]) -> dict[str, Array]:
        rows = np.array([node.parameters for node in nodes])
        return {axis.name: np.clip(rows[:, k], axis.low, axis.high) for k, axis in enumerate(self.axes)}


def charted(node: Node) -> ChartedProblem:
    assert isinstance(node.problem, ChartedProblem)
    return node.problem


@dataclass
class Findings:
    curves: list[Curve] = field(default_factory=list)
    bifurcations: list[Bifurcation] = field(default_factory=list)
    unresolved: list[Unresolved] = field(default_factory=list)
    borders: list[Border] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _stalled: dict[Curve, tuple[list[Unresolved], list[Bifurcation]]] = field(default_factory=dict)

    def curves_like(self, identity: Hashable) -> list[Curve]:
        return [curve for curve in self.curves if charted(curve.nodes[0]).identity == identity]

    def holds(self, node: Node) -> bool:
        return any(curve.holds(node) for curve in self.curves_like(charted(node).identity))

    def has_curve_of(self, found: Bifurcation) -> bool:
        """Whether a point of a line plainly lies on a known curve of the plane."""
        places = ((curve, charted(curve.nodes[0]).place_of(found)) for curve in self.curves)
        return any(place and curve not in self._stalled and curve.passes(*place) for curve, place in places)

    def add(self, starts: Iterable[Node]) -> None:
        """Follow the starts, and all that they lead to."""
        with budget.current().part(_FOR_ONE_TREE):
            self._follow_all(starts)

    def _follow_all(self, starts: Iterable[Node]) -> None:
        waiting = deque([starts])
        while waiting:
            for start in waiting.popleft():
                if not _within(start) or self.holds(start) or not charted(start).is_on_curve(start):
                    continue
                if len(self.curves) >= MOST_CURVES:
                    self.doubt(
                        f"The diagram has more than {MOST_CURVES} curves; the rest were not followed.", start
                    )
                    return
                if budget.is_spent(start.problem.overdraft):
                    self.unfinished(End.BUDGET, start)
                    break
                with budget.current().part(_FOR_ONE_CURVE):
                    curve = follow(start)
                if not (start.outward and self._repeats(curve)):
                    waiting.extend(found.starts() for found in self._keep(curve))

    def _repeats(self, curve: Curve) -> bool:
        """A start right at a bifurcation lies beyond the end of a known curve that stops short of that."""
        middle = curve.nodes[len(curve.nodes) // 2]
        known = self.curves_like(charted(middle).identity)
        return any(other.holds(middle) for other in known if other not in self._stalled)

    def _keep(self, curve: Curve) -> list[Bifurcation]:
        problem = charted(curve.nodes[0])
        named = []
        for crossing in curve.crossings:
            own = charted(crossing.node)
            for found in (own.verified(found, crossing) for found in own.bifurcations(crossing)):
                named += [found] if isinstance(found, Bifurcation) else []
                self.borders += [found] if isinstance(found, Border) else []
        named += problem.at_ends(curve)
        first, last = (
            _at_break(end, node)
            for end, node in zip(curve.ends, (curve.nodes[0], curve.nodes[-1]), strict=True)
        )
        curve.ends = first, last
        self._forget_parts_of(curve)
        self.curves.append(curve)
        earlier = len(self.unresolved)
        for end, trail in zip(curve.ends, (curve.nodes[::-1], curve.nodes), strict=True):
            if not charted(node := trail[-1]).is_true(node):
                continue
            if not end.finished:
                self.unfinished(end, node)
            elif end in (End.BOUNDS, End.INFINITY, End.UNDEFINED):
                self.borders += filter(None, [charted(node).border(trail, end)])
        admitted = [found for found in named if self.admit(found)]
        if _CUT_SHORT & {*curve.ends}:
            self._stalled[curve] = self.unresolved[earlier:], admitted
        return admitted

    def _forget_parts_of(self, whole: Curve) -> None:
        """Drop the curves that stopped on a stretch which this one has passed, with their reports."""
        for part in () if _CUT_SHORT & {*whole.ends} else self.curves_like(charted(whole.nodes[0]).identity):
            if part in self._stalled and whole.holds(part.nodes[len(part.nodes) // 2]):
                doubts, points = self._stalled.pop(part)
                self.curves.remove(part)
                self.unresolved = [doubt for doubt in self.unresolved if doubt not in doubts]
                self.bifurcations = [found for found in self.bifurcations if found not in points]

    def admit(self, found: Bifurcation) -> bool:
        """List a bifurcation, unless it is listed already.

        Says whether its starts are still to be followed.
        """
        if not found.listed:
            return True
        if not found.verified:
            if not any(found.repeats(known) for known in self.bifurcations):
                self.withdraw(found)
            return True
        if same := next((known for known in self.bifurcations if found.repeats(known)), None):
            if same.lift is _none and same.point.kind is found.point.kind:
                same.lift = found.lift  # of the branches through a point, one alone may know its curve
            return False
        self.bifurcations = [*(known for known in self.bifurcations if not known.repeats(found)), found]
        if found.doubt:
            self.doubt(found.doubt, found.node)
        return True

    def withdraw(self, found: Bifurcation) -> None:
        """Make a warning of a point that has failed the test of its definition."""
        self.bifurcations = [known for known in self.bifurcations if known is not found]
        what = f"A {found.point.kind.value} point seems to lie at {{}}"
        self.doubt(f"{what}, but it could not be verified and is not listed.", found.node)

    def unfinished(self, end: End, node: Node) -> None:
        kind = charted(node).kind.value
        plural = (
            kind.replace("equilibrium", "equilibria")
            .replace("cycle", "cycles")
            .replace("tangency", "tangent points")
        )
        what = f"A branch of {plural}" if len(node.problem.axes) == 1 else f"A {kind} curve"
        self.doubt(f"{what} {_UNFINISHED[end]} {{}}." + f" {_MORE_EFFORT}" * (end is End.BUDGET), node)

    def doubt(self, reason: str, node: Node) -> None:
        """Warn about a node. `{}` in the reason stands for its parameters."""
        problem = charted(node)
        values = problem.quantities(node)
        place = ", ".join(f"{name} = {values[name]:.7g}" for name in problem.system.free)
        self.warn(
            Unresolved(reason=reason.replace("{}", place), parameters=values, state=problem.state(node))
        )

    def out_of_budget(self) -> None:
        reason = "The budget of work ran out before the search was finished, so solutions may be missing."
        self.warn(Unresolved(reason=f"{reason} {_MORE_EFFORT}", parameters={}))

    def warn(self, unresolved: Unresolved) -> None:
        if all(unresolved.reason != known.reason for known in self.unresolved):
            self.unresolved.append(unresolved)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def tip(self, node: Node) -> Point | None:
        return charted(node).tip(node, self.bifurcations)

    def tips(self, curve: Curve) -> list[Point | None]:
        """For each end of a curve, the bifurcation that it stops just short of."""
        ends = zip(curve.ends, (curve.nodes[0], curve.nodes[-1]), strict=True)
        return [self.tip(node) if end is End.BIFURCATION else None for end, node in ends]

    def reaches(self, point: Point) -> bool:
        """Whether a known curve stops just short of this bifurcation."""
        return any(tip is point for curve in self.curves for tip in self.tips(curve))

    def branches(self) -> list[Branch]:
        records = []
        for curve in self.curves:
            for branch in charted(curve.nodes[0]).branches(curve):
                first, last = self.tips(curve)
                records.append(_extended(_extended(branch, first, 0), last, -1))
        return records


def _extended(branch: Branch, tip: Point | None, end: int) -> Branch:
    """The branch with one more row at an end, right on the bifurcation there."""
    if tip is None:
        return branch
    row = tip.parameters | tip.state
    row |= {f"min({name})": value for name, value in (tip.min or tip.state).items()}
    row |= {f"max({name})": value for name, value in (tip.max or tip.state).items()}
    columns = {
        name: np.insert(values, len(values) if end else 0, row.get(name, values[end]))
        for name, values in branch.columns.items()
    }
    return replace(branch, columns=columns)


def _at_break(end: End, node: Node) -> End:
    """A curve that stalls where a condition on the parameters switches the equations has ended there."""
    problem = charted(node)
    varied = {axis.name: float(value) for axis, value in zip(problem.axes, node.parameters, strict=True)}
    return End.SURFACE if end is End.STALLED and near_break(problem.system.at(varied), problem.axes) else end


def _within(node: Node) -> bool:
    pairs = zip(node.problem.axes, node.parameters.tolist(), strict=True)
    return all(axis.low <= value <= axis.high for axis, value in pairs) and bool(
        (node.margins >= -1e-9).all()
    )
