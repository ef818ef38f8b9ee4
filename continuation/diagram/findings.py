"""The curves and bifurcations found so far, in one or in two parameters.

`Findings.add` is the one way in which a diagram grows: follow a start unless it lies on a known curve, name the
events of the new curve, and follow whatever starts at them.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from continuation.arclength.curve import Curve
from continuation.arclength.driver import follow
from continuation.arclength.problem import Crossing, Node, Problem
from continuation.arrays import Array
from continuation.model.system import System
from continuation.records import Branch, End, Kind, Point, Range, Unresolved

MOST_CURVES = 400
_SAME_POINT = 1e-5  # scaled distance

_UNFINISHED = {
    End.STALLED: "could not be followed beyond",
    End.TOO_LONG: "reached the limit on steps at",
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

    def coincides(self, other: "Bifurcation") -> bool:
        """Compared through the records, since different problems may find one point."""
        ours, theirs, problem = self.point, other.point, self.node.problem
        assert isinstance(problem, ChartedProblem)
        if ours.kind is not theirs.kind or (ours.max is None) != (theirs.max is None):
            return False
        tolerance = max(_SAME_POINT, 3 * min(ours.error + theirs.error, 1e-3))
        weights = problem.place_weights(self.node)[-len(problem.axes) :]
        for axis, weight in zip(problem.axes, weights, strict=True):
            if abs(ours.parameters[axis.name] - theirs.parameters[axis.name]) * weight > 0.1 * tolerance:
                return False
        if ours.period and theirs.period and abs(ours.period / theirs.period - 1) > 1e-3:
            return False
        pairs = [(ours.min, theirs.min), (ours.max, theirs.max)] if ours.max else [(ours.state, theirs.state)]
        gaps = [[a[name] - b[name] for name in a] for a, b in pairs if a and b]
        return bool(
            np.all(np.abs(gaps) <= (100 if ours.max else 1) * tolerance * problem.state_sizes(self.node))
        )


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

    def at_ends(self, curve: Curve) -> list[Bifurcation]:
        """Bifurcations at which the curve ends and which no test marks."""
        return []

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
    notes: list[str] = field(default_factory=list)

    def curves_like(self, identity: Hashable) -> list[Curve]:
        return [curve for curve in self.curves if charted(curve.nodes[0]).identity == identity]

    def holds(self, node: Node) -> bool:
        return any(curve.holds(node) for curve in self.curves_like(charted(node).identity))

    def add(self, starts: Iterable[Node]) -> bool:
        """Follow the starts, and all that they lead to. Says whether anything was new."""
        known = len(self.curves)
        waiting = deque([starts])
        while waiting:
            for start in waiting.popleft():
                if not _within(start) or self.holds(start):
                    continue
                if len(self.curves) >= MOST_CURVES:
                    self.doubt(
                        f"The diagram has more than {MOST_CURVES} curves; the rest were not followed.", start
                    )
                    return False
                waiting.extend(found.starts() for found in self._keep(follow(start)))
        return len(self.curves) > known

    def _keep(self, curve: Curve) -> list[Bifurcation]:
        problem = charted(curve.nodes[0])
        named = [
            found for crossing in curve.crossings for found in charted(crossing.node).bifurcations(crossing)
        ]
        named += problem.at_ends(curve)
        self.curves.append(curve)
        for end, node in zip(curve.ends, (curve.nodes[0], curve.nodes[-1]), strict=True):
            if not end.finished:
                carried = charted(node).kind.value.replace("-", " ")
                what = f"A branch of {carried} solutions" if len(problem.axes) == 1 else f"A {carried} curve"
                what = what.replace("cycle solutions", "cycles").replace(
                    "equilibrium solutions", "equilibria"
                )
                self.doubt(f"{what} {_UNFINISHED[end]} {where(node)}.", node)
        return [found for found in named if self.admit(found)]

    def admit(self, found: Bifurcation) -> bool:
        """List a bifurcation, unless it is listed already."""
        if any(found.coincides(known) for known in self.bifurcations):
            return False
        self.bifurcations.append(found)
        return True

    def doubt(self, reason: str, node: Node) -> None:
        problem = charted(node)
        self.warn(Unresolved(reason=reason, parameters=problem.quantities(node), state=problem.state(node)))

    def warn(self, unresolved: Unresolved) -> None:
        if all(unresolved.reason != known.reason for known in self.unresolved):
            self.unresolved.append(unresolved)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def branches(self) -> list[Branch]:
        return [branch for curve in self.curves for branch in charted(curve.nodes[0]).branches(curve)]


def where(node: Node) -> str:
    """The varied parameters at a node, for a message."""
    values = charted(node).quantities(node)
    return ", ".join(f"{name} = {values[name]:.7g}" for name in charted(node).system.free)


def _within(node: Node) -> bool:
    inside = (
        axis.low <= value <= axis.high for axis, value in zip(node.problem.axes, node.parameters, strict=True)
    )
    return all(inside) and bool(np.all(node.margins >= -1e-9))
