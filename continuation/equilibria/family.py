"""The equilibria along a line: where their branches start, and how many there are at a value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from continuation.arclength import axes
from continuation.arrays import Array
from continuation.diagram.findings import Findings
from continuation.diagram.line import Census, Family, Line, SteadyState
from continuation.equilibria import spectrum
from continuation.equilibria.branch import EquilibriumBranch
from continuation.equilibria.problem import Setting
from continuation.equilibria.search import MOST_ROOTS, Search
from continuation.equilibria.steady import Scale, Steady
from continuation.model.system import System
from continuation.records import Kind, Unresolved

# Of a line that stands alone, and of a slice of a plane: inner values to search at, and starts for isolas.
_VALUES = {True: 5, False: 2}
_ISOLA_STARTS = {True: 160, False: 48}
_ON_CHORD = 2e-3  # a root this close to the polyline of a known branch is not looked at twice


@dataclass(frozen=True)
class Root:
    """A steady state at fixed parameters."""

    y: Array
    inputs: Array
    eigenvalues: Array
    conditions: Array
    stable: bool
    jacobian: Array | None = None

    @property
    def is_true(self) -> bool:
        return bool(np.all(self.conditions >= -1e-9))

    def steady_state(self, size: int) -> SteadyState:
        """`size` is the number of states."""
        return SteadyState(self.y[:size], self.stable, self.jacobian if len(self.y) == size else None)


def isolated_roots(
    steady: Steady, system: System, found: Array, sizes: Array, findings: Findings
) -> list[Root]:
    """The roots with their eigenvalues. Those that are part of a continuum are left out, with a warning."""
    slots, roots = steady.slots(()), []
    for y in found:
        inputs = steady.inputs()
        inputs[system.size : system.first_sign] = system.values[system.size : system.first_sign]
        inputs[slots] = y
        scale = np.abs(y) + 1e-3 * sizes
        jacobian = steady.equations.linearised(inputs, slots)[1]
        values = spectrum.eigenvalues(steady.dynamics(jacobian, scale))
        stable = spectrum.is_stable(values) and steady.attraction(jacobian, scale) > 0
        root = Root(y, inputs, values, steady.conditions(inputs), stable, jacobian)
        singular = len(values) < len(y) or np.abs(values).min() <= 1e-10 * spectrum.radius(values)
        if not (singular and _in_continuum(steady, inputs, np.abs(y) + sizes)):
            roots.append(root)
        elif root.is_true and steady.kind is not Kind.TANGENCY:
            reason = (
                "Some equilibria are not isolated: they fill a curve or a surface, "
                "as in an epidemic without births. "
                "These are left out. Use simulate or sweep for such a model, or remove what it conserves."
            )
            findings.warn(
                Unresolved(reason=reason, parameters=system.quantities(), state=system.state(inputs))
            )
    if len(found) >= MOST_ROOTS and len(roots) == len(found):
        reason = (
            f"There are more than {MOST_ROOTS} equilibria, and the search stopped there. "
            "Give narrower bounds."
        )
        findings.warn(Unresolved(reason=reason, parameters=system.quantities()))
    return roots


def _in_continuum(steady: Steady, inputs: Array, scale: Array) -> bool:
    """Whether there is another root some way along the null vector."""
    slots = steady.slots(())
    jacobian = steady.equations.linearised(inputs, slots)[1] * scale
    if not np.isfinite(jacobian).all():
        return False
    rows = np.maximum(np.abs(jacobian).max(axis=1), 1e-300)
    _, singular, right = np.linalg.svd(jacobian / rows[:, None])
    for null in (side * vector for vector in right[singular < 1e-8] for side in (1, -1)):
        moved = inputs.copy()
        moved[slots] += 0.05 * null * scale
        for _ in range(10):
            values, jacobian = steady.equations.linearised(moved, slots)
            if not (np.isfinite(jacobian).all() and np.isfinite(values).all()):
                break
            rows = np.maximum(np.abs(jacobian * scale).max(axis=1), 1e-300)
            if np.abs(values / rows).max() < 1e-13:
                return True
            bordered = np.vstack([jacobian * scale / rows[:, None], null])
            moved[slots] -= np.linalg.lstsq(bordered, np.append(values / rows, 0.0), rcond=None)[0] * scale
    return False


class Equilibria(Family):
    def __init__(
        self, line: Line, steady: Steady, search: Search, branch: type[EquilibriumBranch] = EquilibriumBranch
    ) -> None:
        self.line, self.steady, self._search, self._branch = line, steady, search, branch
        self._roots: dict[float, list[Root]] = {}
        self._sizes: list[Array] = []

    def roots(self, value: float, effort: float = 1.0) -> list[Root]:
        """From a search at this value."""
        if value not in self._roots:
            system = self.line.system.at({self.line.axis.name: value})
            found, sizes = self._search.roots(self.steady, system, effort)
            self._roots[value] = isolated_roots(self.steady, system, found, sizes, self.line.findings)
            self._sizes.append(sizes)
        return self._roots[value]

    @cached_property
    def problem(self) -> EquilibriumBranch:
        """Its scale is fixed by the roots that are known when it is first asked for."""
        found = [root.y for roots in self._roots.values() for root in roots]
        natural = np.exp(np.log(self._sizes).mean(axis=0))
        return self._branch(Setting(self.steady, [self.line.axis], Scale.of(np.array(found), natural)))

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

        sizes = self.problem.setting.scale.size
        self._follow(self._unknown(self._search.anywhere(self.steady, axis, sizes, _ISOLA_STARTS[thorough])))

    def _unknown(self, places: Array) -> Array:
        """Those of the places that are isolated roots, and not plainly on a known branch."""
        if len(places):
            weights = np.array([self.problem.weights(place) for place in places])
            for curve in self.line.findings.curves_like(self.problem.identity):
                far = curve.distances(places, weights)[0].min(axis=1) > _ON_CHORD
                places, weights = places[far], weights[far]
        sizes, name = self.problem.setting.scale.size, self.line.axis.name
        systems = [self.line.system.at({name: place[-1]}) for place in places]
        pairs = zip(systems, places, strict=True)
        return places[
            [
                bool(isolated_roots(self.steady, at, place[None, :-1], sizes, Findings()))
                for at, place in pairs
            ]
        ]

    def _follow(self, places: Array) -> None:
        problem = self.problem
        self.line.findings.add(
            node for place in places if (node := problem.pinned(place) or problem.through(place))
        )

    def check(self, value: float) -> None:
        self._follow(np.array([np.append(root.y, value) for root in self.roots(value)]))

    def at(self, value: float) -> list[Root]:
        """The roots of a search, with any others that the branches have there."""
        roots = list(self.roots(value))
        if not self.line.findings.curves:
            return roots
        problem = self.problem
        for curve in self.line.findings.curves_like(problem.identity):
            for node in curve.at(value):
                y, inputs = node.u[:-1], problem.inputs(node.u)
                if all(np.abs((root.y - y) / problem.setting.scale(y)).max() > 1e-6 for root in roots):
                    roots.append(
                        Root(y, inputs, node.detail, self.steady.conditions(inputs), problem.is_stable(node))
                    )
        return roots

    def steady_states(self, value: float) -> list[SteadyState]:
        return [root.steady_state(self.line.system.size) for root in self.at(value) if root.is_true]

    def adopt(self, value: float, state: Array) -> None:
        system, known = self.line.system.at({self.line.axis.name: value}), self.roots(value)
        found, sizes = self._search.near(self.steady, system, state), self._sizes[-1]
        for root in isolated_roots(self.steady, system, found, sizes, self.line.findings):
            if all(np.abs((root.y - other.y) / sizes).max() > 1e-6 for other in known):
                known.append(root)
                self.check(value)

    def census(self, value: float) -> Census:
        true = [root for root in self.at(value) if root.is_true]
        return Census(len(true), sum(root.stable for root in true))
