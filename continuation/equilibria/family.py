"""The equilibria along a line: where their branches start, and how many there are at a value."""

from functools import cached_property

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arclength.curve import Curve
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.diagram.family import Census, Family, SteadyState
from continuation.diagram.findings import Findings
from continuation.diagram.line import Line
from continuation.equilibria.branch import EquilibriumBranch
from continuation.equilibria.problem import Setting
from continuation.equilibria.roots import MOST_ROOTS, Root, census_of
from continuation.equilibria.search import Search
from continuation.equilibria.steady import Scale, Steady

# Of a line that stands alone, and of a slice of a plane: inner values to search at, and starts for isolas.
_VALUES = {True: 5, False: 2}
_ISOLA_STARTS = {True: 160, False: 48}
_SLICE_SAG, _SLICE_STEP = 2e-3, 0.1  # the branches of a slice are not drawn, so only their events need care
_SAME_ROOT = 1e-6
_ON_CHORD = 2e-3  # a root this close to the polyline of a known branch is not looked at twice


class Equilibria(Family):
    overdraft = budget.FOR_EQUILIBRIA

    def __init__(
        self, line: Line, steady: Steady, search: Search, branch: type[EquilibriumBranch] = EquilibriumBranch
    ) -> None:
        self.line, self.steady, self._search, self._branch = line, steady, search, branch
        self._roots: dict[float, list[Root]] = {}
        self._on_curves: dict[tuple[Curve, float], list[Root]] = {}
        self._sizes: list[Array] = []
        self._crowded = False  # whether a search has had to stop. Then there is no point in looking for more

    def roots(self, value: float, effort: float = 1.0) -> list[Root]:
        """From a search at this value."""
        if value not in self._roots:
            system = self.line.system.at({self.line.axis.name: value})
            found, sizes = self._search.roots(self.steady, system, effort)
            self._roots[value] = self._search.examined(self.steady, system, found, sizes, self.line.findings)
            self._sizes.append(sizes)
            self._crowded |= len(found) >= MOST_ROOTS
        return self._roots[value]

    @cached_property
    def problem(self) -> EquilibriumBranch:
        """Its scale is fixed by the roots that are known when it is first asked for."""
        found = [root.y for roots in self._roots.values() for root in roots]
        natural = np.exp(np.log(self._sizes).mean(axis=0))
        problem = self._branch(Setting(self.steady, [self.line.axis], Scale.of(np.array(found), natural)))
        if not self.line.thorough:
            problem.sag, problem.longest_step = _SLICE_SAG, _SLICE_STEP
        return problem

    def explore(self) -> None:
        axis, thorough = self.line.axis, self.line.thorough
        # The outermost values keep off the ends, where a rate is often zero and the model degenerate.
        values = (
            axes.scattered(axis, _VALUES[thorough])
            + axes.from_share(axis, np.array([1e-4, 1 - 1e-4])).tolist()
        )
        for value in values:
            self.roots(value, 1.0 if thorough else 0.5)
        for value in list(self._roots):
            self.check(value)

        if not self._crowded:
            sizes = self.problem.setting.scale.size
            self._follow(
                self._unknown(self._search.anywhere(self.steady, axis, sizes, _ISOLA_STARTS[thorough]))
            )

    def _unknown(self, places: Array) -> Array:
        """Those of the places that are isolated roots, and not plainly on a known branch."""
        if len(places):
            weights = np.array(list(map(self.problem.weights, places)))
            for curve in self.line.findings.curves_like(self.problem.identity):
                far = curve.distances(places, weights)[0].min(axis=1) > _ON_CHORD
                places, weights = places[far], weights[far]
        sizes, name = self.problem.setting.scale.size, self.line.axis.name
        systems = [self.line.system.at({name: place[-1]}) for place in places]
        pairs = zip(systems, places, strict=True)
        return places[
            [
                bool(self._search.examined(self.steady, at, place[None, :-1], sizes, Findings()))
                for at, place in pairs
            ]
        ]

    def _follow(self, places: Array) -> None:
        findings = self.line.findings
        new = (place for place in places if not findings.holds(Node(self.problem, place, place)))
        starts = ((self.problem_at(place), place) for place in new)
        findings.add(node for own, place in starts if (node := own.pinned(place) or own.through(place)))

    def problem_at(self, place: Array) -> EquilibriumBranch:
        """The problem of the branch through a root at (y, λ)."""
        return self.problem

    def check(self, value: float) -> None:
        self._follow(np.array([[*root.y.tolist(), value] for root in self.roots(value)]))

    def at(self, value: float) -> list[Root]:
        """The roots that a search has found here, if one was made, with any others that the branches have."""
        roots, findings = list(self._roots.get(value, ())), self.line.findings
        if not self._sizes:
            return self.roots(value)
        for curve in findings.curves_like(self.problem.identity):
            if (curve, value) not in self._on_curves:
                if self._is_searched(curve, value) or not (nodes := curve.at(value, read=False)):
                    self._on_curves[curve, value] = []
                    continue
                places = np.array([node.u[:-1] for node in nodes])
                system = self.line.system.at({self.line.axis.name: value})
                self._on_curves[curve, value] = self._search.examined(
                    self.steady, system, places, self._sizes[-1], findings
                )
            for root in self._on_curves[curve, value]:
                roots += [root] * (not roots or self._is_apart(root, roots))
        return roots

    def _is_apart(self, root: Root, others: list[Root]) -> bool:
        gaps = np.abs(np.array([other.y for other in others]) - root.y) / self.problem.setting.scale(root.y)
        return bool((gaps > _SAME_ROOT).any(axis=1).all())

    def _is_searched(self, curve: Curve, value: float) -> bool:
        """Whether a curve passes this value just once, and a search has found that root and no other near."""
        offsets, roots = curve.places[:, -1] - value, self._roots.get(value)
        if not roots or len(steps := (offsets[:-1] * offsets[1:] <= 0).nonzero()[0]) != 1:
            return False
        (before, after), ends = offsets[steps[0] : steps[0] + 2], curve.places[steps[0] : steps[0] + 2]
        chord = ends[0] + (ends[1] - ends[0]) * (before / (before - after) if before else 0.0)
        gaps = (np.array([root.y for root in roots]) - chord[:-1]) * self.problem.weights(chord)[:-1]
        is_plain = not any(
            crossing.node in curve.nodes[steps[0] : steps[0] + 2] for crossing in curve.crossings
        )
        return is_plain and np.count_nonzero((gaps * gaps).sum(axis=1) < (_ON_CHORD / 4) ** 2) == 1

    def steady_states(self, value: float) -> list[SteadyState]:
        return [root.steady_state(self.line.system.size) for root in self.at(value) if root.is_true]

    def adopt(self, value: float, state: Array) -> None:
        system, known = self.line.system.at({self.line.axis.name: value}), self.roots(value)
        found, sizes = self._search.near(self.steady, system, state), self._sizes[-1]
        for root in self._search.examined(self.steady, system, found, sizes, self.line.findings):
            if all(np.abs((root.y - other.y) / sizes).max() > _SAME_ROOT for other in known):
                known.append(root)
                self.check(value)

    def census(self, value: float) -> Census:
        self.roots(value)
        return census_of([root for root in self.at(value) if root.is_true], self.line.system)
