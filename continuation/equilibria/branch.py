"""Branches of equilibria in one parameter, and the folds, branch points and Hopf points on them.

The tests are the real parts of the eigenvalues in falling order, which are continuous along a branch. Their
signs count the unstable eigenvalues, so a double eigenvalue is seen and a neutral saddle is not. Two more
tests tell a fold from a branch point: the parameter's part of the tangent, and the bordered determinant.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from continuation.arclength.curve import Curve
from continuation.arclength.march import Compiled
from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arrays import Array
from continuation.diagram.findings import Bifurcation, Border
from continuation.equilibria import borders, spectrum, verification
from continuation.equilibria.branch_point import Branching, BranchPointCurve, branches_nearby
from continuation.equilibria.codimension_two import FoldCurve, HopfCurve
from continuation.equilibria.monitor import CONDITION_NOISE, TANGENT_NOISE, Monitor, fill_tests
from continuation.equilibria.normal_forms import finite, first_lyapunov_coefficient, fold_coefficients
from continuation.equilibria.problem import Setting, SteadyProblem
from continuation.equilibria.roots import in_continuum
from continuation.equilibria.steady import Steady
from continuation.records import Branch, End, Kind, Range
from continuation.records.diagram import column_name

_BRANCHING = 0  # the first test; the eigenvalues follow, then the steady state's conditions, then the turning
_TURNED = 1e-5  # at a fold, the parameter's part of the unit tangent is below this
_FLAT = 1e-5  # a start with a smaller eigenvalue and singular value may lie on a surface of equilibria
_LARGEST_EXAMINED = 200  # unknowns, for that test
_ALONG = 0.999  # a solution lies on another branch if its direction has a smaller cosine with this one
_LEAST_ERROR, _DEGENERATE_ERROR = 1e-12, 1e-3  # of a branch point: a simple one, and one with no bracket


class EquilibriumBranch(SteadyProblem):
    """`Node.detail` holds the eigenvalues."""

    singular_test = _BRANCHING
    fold_kind = Kind.FOLD
    ends_where_virtual = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting, setting.steady.equations)
        self.kind = setting.steady.kind
        self._branchings: dict[Node, Branching] = {}

    def inspect(self, solution: Solution) -> Node:
        scale = self.scale(solution.u)
        values, attraction, conditions = self.linear_part(solution, scale[:-1])
        read, pairs = np.empty((2, len(values) + len(conditions) + 2)), np.array(values, complex).view(float)
        direction = np.ascontiguousarray(solution.tangent), scale, float(solution.orientation)
        fill_tests(pairs, float(attraction), np.array(conditions, float), *direction, read.reshape(-1))
        return self.node(solution, read[0], read[1], values[:: -1 if attraction < 0 else 1])

    def compiled(self) -> Compiled | None:
        """A subclass, of this or of the steady state, has a spectrum or conditions of its own."""
        if type(self) is not EquilibriumBranch or type(self.steady) is not Steady:
            return None
        function, key = self.equations.function, ("monitor", self.system.free, self.axes[0].name)
        monitor = self.system.form.once(key, lambda: Monitor(self.size, self._pattern))
        equations = function.address, self._work, self.slots, self._pattern, function.outputs
        box = np.array([[self.axes[0].low], [self.axes[0].high]], float)
        limits = self.longest_step, self.largest_turn, self.sag, self.shortest_approach, _BRANCHING
        return Compiled(*equations, monitor.address, monitor.readings, self.scales, box, *limits)

    def marched(self, rows: Array) -> list[Node]:
        size = self.size
        cuts = 0, size + 1, 2 * size + 2, 3 * size + 4, 4 * size + 6, None
        u, tangents, tests, noise, pairs = (rows[:, first:last] for first, last in pairwise(cuts))
        parts = u, tangents, tests, noise, self.margins_of_rows(u), pairs.copy().view(complex)
        return [Node(self, *own) for own in zip(*parts, strict=True)]

    def linear_part(self, solution: Solution, scale: Array) -> tuple[Array, float, Array]:
        """The eigenvalues, `Steady.attraction` and the further tests."""
        jacobian = self.jacobian(solution.work)[:, : self.size]
        values = spectrum.eigenvalues(self.steady.dynamics(jacobian, scale))
        return (
            values,
            self.steady.attraction(self.inputs(solution.u), jacobian, scale),
            self.watched(solution.u, jacobian),
        )

    def watched(self, u: Array, jacobian: Array) -> Array:
        """Further tests. By default they tell where the steady state turns virtual."""
        return self.steady.conditions(self.inputs(u))

    def shares_singularity(self, test: int, node: Node) -> bool:
        values = node.detail
        if 0 < test <= len(values):  # a Hopf point beside the branch point is an event of its own
            return abs(values[test - 1].imag) <= 10 * abs(values[test - 1].real) + 1e-6 * spectrum.radius(
                values
            )
        return test == len(node.tests) - 1

    def refine(self, crossing: Crossing) -> Crossing | None:
        if _BRANCHING not in crossing.tests:
            return crossing
        before, after = crossing.before, crossing.after
        branching = self.branching(crossing)
        if branching is None:
            return crossing
        if not branching.exact:
            return None
        tangent = branching.own(after.u - before.u)
        node = self.inspect(
            Solution(branching.u, tangent, 1.0, 1.0, self.equations.function(self.inputs(branching.u)))
        )
        self._branchings[node] = branching
        return replace(crossing, node=node, error=branching.error)

    def branching(self, crossing: Crossing) -> Branching | None:
        return Branching.locate(self, crossing.node.u)

    def kernel(self, u: Array) -> Array:
        """Orthonormal rows that span the kernel of the scaled Jacobian at a branch point."""
        _, singular, right = np.linalg.svd(self.jacobian_at(u) * self.scale(u) / self.row_sizes(u)[:, None])
        return right[min(int(np.sum(singular > 1e-4)), len(right) - 2) :]

    def is_on_curve(self, node: Node) -> bool:
        if self.size > _LARGEST_EXAMINED or (
            len(node.detail) and np.abs(node.detail).min() > _FLAT * spectrum.radius(node.detail)
        ):
            return True
        scale = self.scale(node.u)
        least = np.linalg.svd(
            self.jacobian_at(node.u) * scale / self.row_sizes(node.u)[:, None], compute_uv=False
        )[-1]
        y, sizes = np.abs(node.u[:-1]), self.setting.scale.size
        reaches = (y + sizes, sizes * max((y / sizes).max(), _FLAT))  # a ring of equilibria may be tiny
        return bool(least > _FLAT) or not any(
            in_continuum(self.steady, self.inputs(node.u), each) for each in reaches
        )

    def is_true(self, node: Node) -> bool:
        return all(test >= -1e3 * CONDITION_NOISE for test in node.tests[1 + len(node.detail) : -1].tolist())

    def is_stable(self, node: Node) -> bool:
        return spectrum.is_stable(node.detail)

    def bifurcations(self, crossing: Crossing) -> list[Bifurcation]:
        node, tests = crossing.node, crossing.tests
        values = node.detail
        critical = [values[test - 1] for test in sorted(tests) if 0 < test <= len(values)]
        pairs = [value for value in critical if spectrum.oscillates(value, values)]
        found = []
        if pairs:
            found.append(self.hopf(crossing, max(abs(value.imag) for value in pairs), len(pairs) > 2))
        zeros = len(critical) - len(pairs)
        turns = abs(node.tests[-1]) < _TURNED
        if _BRANCHING in tests or zeros > 1 or (zeros and not turns):
            found.append(self.branch_point(crossing, zeros))
        elif (zeros or len(node.tests) - 1 in tests) and not _is_vertical(crossing):
            found.append(self.fold(crossing))
        return found

    def proof(self, found: Bifurcation, crossing: Crossing) -> float | None:
        point, node = found.point, crossing.node
        if point.kind in (Kind.HOPF, Kind.PSEUDO_HOPF) and point.period:
            return verification.bracket(crossing, verification.critical_real_part(2 * math.pi / point.period))
        if point.kind is not Kind.BRANCH_POINT and _BRANCHING not in crossing.tests:
            turns = point.kind is self.fold_kind
            return (
                verification.bracket(crossing, verification.parameter_slope)
                if turns
                else super().proof(found, crossing)
            )
        if branching := self._branchings.get(node):  # Moore's system has shown the rank defect
            return max(branching.error, _LEAST_ERROR) if branching.has_both_branches(self) else None
        return self._proof_of_degenerate(crossing)

    def _proof_of_degenerate(self, crossing: Crossing) -> float | None:
        """Of a branch point that is not simple: a solution off this branch, and a test that passes zero."""
        node, scale = crossing.node, self.scale(crossing.node.u)
        own = (crossing.after.u - crossing.before.u) / scale
        ways = ((other.u - node.u) / scale for other in branches_nearby(self, node, self.kernel(node.u)))
        if not any(abs(way @ own) < _ALONG * np.linalg.norm(way) * np.linalg.norm(own) for way in ways):
            return None
        return (
            super().proof(Bifurcation(self.point(Kind.BRANCH_POINT, node), node), crossing)
            or _DEGENERATE_ERROR
        )

    def border(self, trail: Sequence[Node], end: End) -> Border | None:
        if self.kind is Kind.TANGENCY or not self.is_true(trail[-1]):
            return None
        what = "an equilibrium" if self.kind is Kind.EQUILIBRIUM else "a pseudo-equilibrium"
        value = borders.asymptote(self, trail) if end is End.INFINITY else float(trail[-1].u[-1])
        return Border(what, end, value, partial(borders.lifted, self, trail, end))

    def hopf(self, crossing: Crossing, frequency: float, multiple: bool) -> Bifurcation:
        node = crossing.node
        lyapunov = first_lyapunov_coefficient(self.expansion(node.u), frequency)
        note = None
        if multiple:
            note = "Several pairs of eigenvalues cross together, so one coefficient does not tell the type."
        elif lyapunov.type is None:
            note = "The first Lyapunov coefficient is zero to rounding: the point is degenerate."
        point = self.point(
            Kind.HOPF,
            node,
            crossing.error,
            type=None if multiple else lyapunov.type,
            period=2 * math.pi / frequency,
            coefficients=finite({"omega": frequency} | ({} if multiple else {"lyapunov": lyapunov.value})),
            note=note,
        )

        def lift(vary: Sequence[Range]) -> Iterable[Node]:
            return HopfCurve.start(self.setting.in_plane(vary), self.in_plane(node, vary), frequency)

        return Bifurcation(point, node, lift=lift)

    def fold(self, crossing: Crossing) -> Bifurcation:
        node = crossing.node
        point = self.point(self.fold_kind, node, crossing.error, coefficients=self.fold_coefficients(node))

        def lift(vary: Sequence[Range]) -> Iterable[Node]:
            return FoldCurve.start(self.setting.in_plane(vary), self.in_plane(node, vary), self.fold_kind)

        return Bifurcation(point, node, lift=lift)

    def fold_coefficients(self, node: Node) -> dict[str, float]:
        return finite(fold_coefficients(self.expansion(node.u)))

    def branch_point(self, crossing: Crossing, zeros: int) -> Bifurcation:
        node = crossing.node
        branching = self._branchings.get(node)
        if branching is None or zeros > 1:
            note = "Several eigenvalues are zero here." if zeros > 1 else "The branching is degenerate."
            point = self.point(Kind.BRANCH_POINT, node, crossing.error, note=note)
            return Bifurcation(point, node, starts=lambda: branches_nearby(self, node, self.kernel(node.u)))
        point = self.point(
            Kind.BRANCH_POINT,
            node,
            crossing.error,
            type=branching.type,
            direction=branching.direction(self) if self.kind is Kind.EQUILIBRIUM else None,
            coefficients=finite(branching.coefficients),
        )

        def lift(vary: Sequence[Range]) -> Iterable[Node]:
            across = np.array([float(axis == self.axes[0]) for axis in vary])
            return BranchPointCurve.start(self.setting.in_plane(vary), self.in_plane(node, vary), across)

        return Bifurcation(point, node, starts=lambda: branching.starts(self), lift=lift)

    def branches(self, curve: Curve) -> list[Branch]:
        nodes = curve.distinct
        columns = self.columns(nodes)
        columns[column_name("stable", columns)] = curve.stability(
            nodes, [self.is_stable(node) for node in nodes]
        )
        return [Branch(kind=self.kind, ends=curve.ends, columns=columns)]


def _is_vertical(crossing: Crossing) -> bool:
    """Whether the parameter stands still along the step, as on a line of steady states. That has no folds."""
    return all(abs(node.tests[-1]) < 1e2 * TANGENT_NOISE for node in (crossing.before, crossing.after))
