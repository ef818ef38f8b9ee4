"""Branch points: where two branches cross, the way onto the other branch, and their curve in two parameters.

Moore's (1980) system in (y, ψ, μ, λ) is regular at a simple branch point, where μ = 0:

    G + μ·r = 0,   ψ·∂G/∂y = 0,   ψ·∂G/∂λ·d = 0,   ψ·r = 1.

The tangents of the two branches are the directions t in the kernel of ∂G with ψ·∂²G(t, t) = 0.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import symengine as se

from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arrays import Array
from continuation.diagram.findings import Bifurcation
from continuation.equilibria import spectrum
from continuation.equilibria.codimension_two import at_zero_eigenvalue
from continuation.equilibria.problem import OFFSET, Setting, SteadyProblem
from continuation.equilibria.steady import Steady
from continuation.model.calculus import jacobian_entries
from continuation.model.compiled.functions import Equations
from continuation.model.system import vector
from continuation.records import End, Kind

_EXACT = 1e-12  # the largest scaled μ of a true crossing. Branches that miss each other do so by about √μ
_VERTICAL = 1e-7  # the largest parameter part of the unit tangent of a pitchfork's side branch


def _moore_system(steady: Steady) -> Equations:
    def make() -> Equations:
        size = steady.size
        left, (unfolding,) = vector("left", size), vector("unfolding", 1)
        border, across = vector("border", size), vector("across", len(steady.parameters))
        adjoint: list[list] = [[] for _ in range(size + 1)]
        for row, k, entry in jacobian_entries(steady.expressions, [*steady.unknowns, *steady.parameters]):
            adjoint[min(k, size)].append(left[row] * entry * (across[k - size] if k >= size else 1))
        equations = [value + unfolding * r for value, r in zip(steady.expressions, border, strict=True)]
        equations += [se.Add(*terms) for terms in adjoint]
        equations.append(se.Add(*(a * b for a, b in zip(left, border, strict=True))) - 1)
        return steady.compile(equations, [*left, unfolding], [*border, *across], steady.at_points)

    return steady.system.form.once(("branch point", steady.name, steady.system.free), make)


class BranchPointCurve(SteadyProblem):
    """Branch points form a curve only where a symmetry or an invariant set holds them: there μ stays 0."""

    kind = Kind.BRANCH_POINT

    def __init__(self, setting: Setting, left: Array, rows: Array, across: Array) -> None:
        """`left` is ψ for equations divided by `rows`, of length 1.

        `across` is d, for the varied parameters.
        """
        by_name = dict(zip((axis.name for axis in setting.axes), across, strict=True))
        data = np.concatenate([left * rows, [by_name.get(name, 0.0) for name in setting.steady.system.free]])
        super().__init__(setting, _moore_system(setting.steady), np.append(1 / rows, 1.0), data)
        self._left, self._rows, self._across = left, rows, across

    @classmethod
    def near(cls, setting: Setting, place: Array, across: Array) -> tuple["BranchPointCurve", Array]:
        """The problem in a frame that suits a place (y, λ), and a guess at u there."""
        size = setting.steady.size
        blank = cls(setting, np.zeros(size), np.ones(size), across)
        guess = np.concatenate([place[:size], np.zeros(size + 1), place[size:]])
        rows = blank.row_sizes(guess)
        jacobian = (blank.jacobian_at(guess) * blank.scale(guess))[:size] / rows[:, None]
        left = np.linalg.svd(jacobian)[0][:, -1]
        return cls(setting, left, rows, across), np.concatenate(
            [place[:size], left / rows, [0.0], place[size:]]
        )

    @classmethod
    def start(cls, setting: Setting, place: Array, across: Array) -> list[Node]:
        problem, guess = cls.near(setting, place, across)
        nodes = problem.beside(guess)
        return nodes if all(abs(node.u[2 * problem.size]) < _EXACT for node in nodes) else []

    def inspect(self, solution: Solution) -> Node:
        matrix = self.expansion(solution.u, self.jacobian(solution.work)).matrix
        others = spectrum.remaining(matrix, spectrum.svd(matrix)[2][-1:].T)
        return self.node(solution, others.real, 10 * spectrum.NOISE * np.abs(matrix).max(), others)

    def ending(self, trail: Sequence[Node], *, stalled: bool = False) -> End | None:
        parted = abs(trail[-1].u[2 * self.size]) > 1e3 * _EXACT
        return End.BIFURCATION if parted else super().ending(trail, stalled=stalled)

    def adapt(self, node: Node) -> Node | None:
        size = self.size
        scale = self.scale(node.u)[-2:]
        along = node.tangent[-2:] / scale
        normal, across = np.array([-along[1], along[0]]) / np.linalg.norm(along), self._across / scale
        left = node.u[size : 2 * size] * self._rows
        if abs(normal @ across) > 0.8 * np.linalg.norm(across) and np.linalg.norm(left - self._left) < 0.5:
            return None
        problem, guess = self.near(self.setting, node.place, normal * scale)
        return problem.along(guess, node.tangent)

    def bifurcations(self, crossing: Crossing) -> list[Bifurcation]:
        return at_zero_eigenvalue(self, crossing, crossing.node.detail[sorted(crossing.tests)])


@dataclass(frozen=True)
class Branching:
    """A simple branch point of a one-parameter diagram."""

    u: Array
    error: float
    exact: bool  # false where two branches pass close to each other and do not meet
    scale: Array
    tangents: Array  # two rows, scaled and of length 1; the first is the closer to the parameter's axis
    growth: Array  # the derivative of the critical eigenvalue along each tangent
    coefficients: dict[str, float]

    @classmethod
    def locate(cls, branch: SteadyProblem, near: Array) -> "Branching | None":
        """None if the point is not a simple one."""
        size = branch.size
        moore, u = BranchPointCurve.near(branch.setting, near, np.ones(1))
        for _ in range(12):
            values, jacobian = moore.equations.linearised(moore.inputs(u), moore.slots)
            scale = moore.scale(u)
            rows = np.maximum(np.abs(jacobian * scale).max(axis=1), 1e-300)
            try:
                update = np.linalg.solve(jacobian * scale / rows[:, None], -values / rows)
            except np.linalg.LinAlgError:
                return None
            u = u + update * scale
            if not (error := float(np.abs(update).max())) > 1e-13:
                break
        place, scale = np.append(u[:size], u[-1]), branch.scale(near)
        if not error < 1e-8 or np.abs((place - near) / scale).max() > 1e-2:
            return None
        place[:size][np.abs(place[:size]) < 1e-13 * branch.setting.scale.size] = 0.0

        placed = [*range(size), -1]
        hessian = jacobian[size : 2 * size + 1][:, placed] * scale * scale[:, None]
        first = jacobian[:size][:, placed] * scale / branch.row_sizes(near)[:, None]
        kernel = np.linalg.svd(first)[2][-2:]
        exact, left = abs(u[2 * size]) < _EXACT, u[size : 2 * size]
        return cls.at(
            branch, place, kernel, lambda t: hessian @ t, left, error=error, exact=exact, scale=scale
        )

    @classmethod
    def at(
        cls,
        branch: SteadyProblem,
        place: Array,
        kernel: Array,
        bend: Callable[[Array], Array],
        left: Array,
        *,
        error: float,
        exact: bool,
        scale: Array,
    ) -> "Branching | None":
        """From two rows that span the kernel, and `bend(t)` = ψ·∂²G(t, ·), all scaled. `left` is ψ."""
        curvatures, axes = np.linalg.eigh(kernel @ np.array([bend(row) for row in kernel]).T)
        if not curvatures[0] * curvatures[1] < -1e-20 * np.abs(curvatures).max() ** 2:
            return None
        a, b = np.sqrt(np.abs(curvatures[::-1]) / np.abs(curvatures).sum())
        tangents = np.array([axes @ [a, b], axes @ [a, -b]]) @ kernel
        tangents = tangents[np.argsort(-np.abs(tangents[:, -1]))]

        # On the centre manifold, ξ' = b·(λ − λ₀)·ξ + a·ξ², with ξ measured from the first branch.
        null = tangents[1] - tangents[0] * tangents[1, -1] / tangents[0, -1]
        null *= np.sign(null[np.abs(null).argmax()]) / np.linalg.norm(null)
        states = branch.system.size
        pairing = left[:states] @ (null * scale)[:states]
        growth = tangents @ bend(null) / pairing
        coefficients = {
            "a": null @ bend(null) / (2 * pairing * np.linalg.norm((null * scale)[:states])),
            "b": growth[0] / (tangents[0, -1] * scale[-1]),
        }
        return cls(place, error, exact, scale, tangents, growth, coefficients)

    @property
    def type(self) -> str:
        return (
            "pitchfork" if abs(self.tangents[1, -1]) < max(_VERTICAL, 1e3 * self.error) else "transcritical"
        )

    def own(self, chord: Array) -> Array:
        """The tangent of the branch that has this chord."""
        cosines = self.tangents @ (chord / self.scale)
        k = np.abs(cosines).argmax()
        return self.tangents[k] * self.scale * np.sign(cosines[k])

    def starts(self, branch: SteadyProblem) -> Iterator[Node]:
        """Nodes on both branches, to either side."""
        for tangent in (*self.tangents, *-self.tangents):
            if node := self._node(branch, tangent):
                yield node

    def has_both_branches(self, branch: SteadyProblem) -> bool:
        """On one side at least, since the field may have no value on the other."""
        return all(self._node(branch, tangent) or self._node(branch, -tangent) for tangent in self.tangents)

    def _node(self, branch: SteadyProblem, tangent: Array) -> Node | None:
        """A node along one tangent, close enough that it is on that tangent's branch."""
        apart = np.sqrt(1 - (self.tangents[0] @ self.tangents[1]) ** 2)
        for offset in OFFSET * np.array([1, 0.1, 0.01]):
            guess = self.u + offset * tangent * self.scale
            node = branch.node_at(guess, tangent / self.scale)
            if node and np.linalg.norm((node.u - guess) / self.scale) < 0.3 * apart * offset:
                return node
        return None

    def direction(self, branch: SteadyProblem) -> str | None:
        """Forward if the branch that emerges attracts along the critical direction, and backward if it
        repels.

        A transcritical branch emerges where it enters the bounds, or else where it makes a zero state
        positive.
        """
        if self.type == "pitchfork":
            node = self._node(branch, self.tangents[1])
            if node is None:
                return None
            critical = node.detail[np.abs(node.detail).argmin()].real
            if abs(critical) <= spectrum.NOISE * spectrum.radius(node.detail):
                return None
            return "forward" if critical < 0 else "backward"
        here = branch.margins(self.u)
        moves = [
            (branch.margins(self.u + 1e-3 * t * self.scale) - here)[np.abs(here) < 1e-9]
            for t in self.tangents
        ]
        zero = self.u[: branch.system.size] == 0
        for changes in (np.array(moves), self.tangents[:, : branch.system.size][:, zero]):
            moving = np.abs(changes) > 1e-8 * np.abs(changes).max(initial=0.0)
            changes = changes[:, moving[0] != moving[1]]
            if changes.size:
                k, state = np.unravel_index(np.abs(changes).argmax(), changes.shape)
                return "forward" if self.growth[k] * changes[k, state] < 0 else "backward"
        return None


def branches_nearby(branch: SteadyProblem, node: Node, kernel: Array) -> Iterator[Node]:
    """Nodes of the branches through a point with a larger kernel, tried for in many directions within it."""
    scale = branch.scale(node.u)
    random = np.random.default_rng(0)
    mixes = [*kernel.T[:16], *random.normal(size=(8 * len(kernel), len(kernel)))]
    for mix in mixes:
        direction = mix @ kernel
        if (length := np.linalg.norm(direction)) > 1e-6:
            guess = node.u + 5 * OFFSET * direction / length * scale
            if found := branch.node_at(guess, direction / scale):
                yield found
