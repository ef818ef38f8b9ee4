"""What all curves of steady states share: u = (y, unknowns of a defining system, parameters)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from continuation import budget
from continuation.arclength import axes, control
from continuation.arclength.algebraic import AlgebraicProblem
from continuation.arclength.curve import Curve
from continuation.arclength.problem import NOTHING, Crossing, Node, Solution
from continuation.arrays import Array
from continuation.diagram.findings import Bifurcation, Border, ChartedProblem
from continuation.equilibria import singularities, verification
from continuation.equilibria.normal_forms import Expansion
from continuation.equilibria.steady import Bounds, Scale, Steady
from continuation.model.compiled.functions import Equations
from continuation.records import Branch, End, Range

# The distance, in scaled arclength, from a bifurcation at which a curve that leaves it is picked up.
OFFSET = 2e-3


@dataclass(frozen=True)
class Setting:
    """Steady-state equations with the ranges and the scale of their curves."""

    steady: Steady
    axes: Sequence[Range]
    scale: Scale

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.steady.system, self.scale.size)

    def in_plane(self, vary: Sequence[Range]) -> "Setting":
        return Setting(self.steady, vary, self.scale)


class SteadyProblem(AlgebraicProblem, ChartedProblem):
    """The first equations are always G = 0. Lengths count y and the parameters alone."""

    ends_where_virtual = True
    overdraft = budget.FOR_EQUILIBRIA

    def __init__(
        self, setting: Setting, equations: Equations, more: Array = NOTHING, data: Array = NOTHING
    ) -> None:
        """`more` has the size of each unknown beyond y, and `data` the equations' last inputs."""
        self.setting, self.steady, self.system = setting, setting.steady, setting.steady.system
        self.size = self.steady.size
        self._more = more
        slots = self.steady.slots(setting.axes, len(more))
        super().__init__(equations, self.steady.inputs(np.zeros(len(more)), data), slots, setting.axes)
        self._placed = np.array([*range(self.size), *range(self.size + len(more), len(slots))])

    @property
    def identity(self) -> Hashable:
        return self.kind, self.steady.identity

    @cached_property
    def scales(self) -> Array:
        """The table for `control.scale_at`."""
        more = [(0.0, size, size, -np.inf, np.inf, 0.0) for size in self._more.tolist()]
        varied = [(*axes.scale_rule(axis), -np.inf, np.inf, 1.0) for axis in self.axes]
        return np.ascontiguousarray(np.hstack([self.setting.scale.table, np.transpose(more + varied)]))

    def scale(self, u: Array) -> Array:
        return control.scale_at(self.scales, np.ascontiguousarray(u))

    def weights(self, u: Array) -> Array:
        return self._counted / self.scale(u)

    @cached_property
    def _counted(self) -> Array:
        return self.scales[control.COUNTED]

    def glance(self, solution: Solution) -> Node:
        return Node(self, solution.u, solution.tangent)

    def place(self, node: Node) -> Array:
        return node.u[self._placed]

    def place_weights(self, node: Node) -> Array:
        return 1 / self.scale(node.u)[self._placed]

    def margins(self, u: Array) -> Array:
        """From infinity, from the bounds, and from where the steady state stops being a true one."""
        inputs = self.inputs(u)
        finite = [1 - max(map(abs, (u[: self.size] / self.setting.scale.infinity).tolist()), default=0.0)]
        true = self.conditions(inputs) if self.ends_where_virtual else NOTHING
        return np.concatenate([finite, self.setting.bounds.margins(inputs), true])

    def margins_of_rows(self, rows: Array) -> Array:
        """The same for each row, of a steady state with no conditions."""
        inputs, bounds = self._inputs[None].repeat(len(rows), axis=0), self.setting.bounds
        inputs[:, self.slots] = rows
        finite = 1 - np.abs(rows[:, : self.size] / self.setting.scale.infinity).max(axis=1, initial=0.0)
        within = (
            np.array([bounds.margins(row) for row in inputs]) if bounds.moving else bounds.margins(inputs)
        )
        return np.concatenate([finite[:, None], within], axis=1)

    def conditions(self, inputs: Array) -> Array:
        return self.steady.conditions(inputs)

    def limit(self, margin: int) -> End:
        bounded = len(self.setting.bounds.margins(self._inputs))
        return End.INFINITY if margin == 0 else End.BOUNDS if margin <= bounded else End.SURFACE

    def node(self, solution: Solution, tests: Array, noise: Array | float, detail: object = None) -> Node:
        return Node(self, solution.u, solution.tangent, tests, noise, self.margins(solution.u), detail)

    def is_singular(self, node: Node) -> bool:
        return singularities.is_singular(
            self.steady, self.inputs(node.u), self.setting.scale.size, singularities.ON_CURVE
        )

    def ending(self, trail: Sequence[Node], *, stalled: bool = False) -> End | None:
        return End.UNDEFINED if stalled and self.is_singular(trail[-1]) else None

    def verified(self, found: Bifurcation, crossing: Crossing) -> Bifurcation | Border | None:
        node = crossing.node
        if not found.listed:
            return found
        if self.is_singular(node):
            return self.border([node], End.UNDEFINED)
        if (error := self.proof(found, crossing)) is not None:
            found.point = replace(found.point, error=error)
            return found
        # A test may vanish on an edge of the range without passing zero, as where a rate is zero.
        on_edge = any(
            value in (axis.low, axis.high) for value, axis in zip(node.parameters, self.axes, strict=True)
        )
        return None if on_edge else replace(found, verified=False)

    def proof(self, found: Bifurcation, crossing: Crossing) -> float | None:
        """The error of a point that meets its definition; None for one that does not."""
        if not verification.has_critical_spectrum(
            found.point.kind, lambda: self.expansion(crossing.node.u).matrix
        ):
            return None
        errors = (
            verification.bracket(crossing, verification.reading(test))
            for test in sorted(crossing.tests)[::-1]
        )
        return next((error for error in errors if error is not None), None)

    def state(self, node: Node) -> dict[str, float]:
        return self.system.state(self.inputs(node.u))

    def state_sizes(self, node: Node) -> Array:
        sizes = self.setting.bounds.sizes.copy()
        sizes[self.system.form.kept] = self.setting.scale(node.u[: self.size])[: self.system.size]
        return sizes

    def expansion(self, u: Array, jacobian: Array | None = None) -> Expansion:
        """`jacobian` is that of this problem at u, if it is at hand."""
        size, scale = self.size, self.setting.scale(u[: self.size])
        jacobian = self.jacobian_at(u) if jacobian is None else jacobian
        return Expansion(
            self.steady, self.inputs(u), scale, self.steady.dynamics(jacobian[:size, :size], scale)
        )

    def row_sizes(self, u: Array) -> Array:
        """The size of each equation of G, from its Jacobian here and nearby, where no row vanishes."""
        scale = self.scale(u)
        nudge = 1e-2 * scale * (1 + np.sin(np.arange(len(u))) / 2)
        rows = [np.abs(self.jacobian_at(at)[: self.size] * scale)[:, self._placed] for at in (u, u + nudge)]
        both = np.concatenate(rows, axis=1)
        largest = both.max(axis=1, where=both < np.inf, initial=0.0)
        return np.where(largest > 0, largest, 1.0)

    def in_plane(self, node: Node, vary: Sequence[Range]) -> Array:
        """The place (y, λ) of a node in a plane of parameters, of which this problem varies just one."""
        return np.append(
            node.u[: self.size], self.inputs(node.u)[[self.system.slot(axis.name) for axis in vary]]
        )

    def place_of(self, found: Bifurcation) -> tuple[Array, Array] | None:
        line = found.node.problem
        if not (
            isinstance(line, SteadyProblem) and (found.point.kind, line.steady.identity) == self.identity
        ):
            return None
        place = line.in_plane(found.node, self.axes)
        varied = [axes.scale(axis, value) for axis, value in zip(self.axes, place[self.size :], strict=True)]
        return place, 1 / np.append(line.setting.scale(place[: self.size]), varied)

    def through(self, guess: Array) -> Node | None:
        """The node of this curve nearest to a point that lies on it, whichever way the curve runs there."""
        weights = self.weights(guess)
        scale = self.scale(guess)
        jacobian = self.jacobian_at(guess) * scale
        if not np.isfinite(jacobian).all():
            return None
        jacobian /= np.maximum(np.abs(jacobian).max(axis=1, keepdims=True), 1e-300)
        return self.node_at(guess, np.linalg.svd(jacobian)[2][-1] * scale * weights**2)

    def beside(self, guess: Array) -> list[Node]:
        """Nodes a little way to either side of a point of this curve."""
        if (centre := self.through(guess)) is None:
            return []
        step = OFFSET * centre.tangent / np.linalg.norm(centre.tangent * self.weights(centre.u))
        return [node for sign in (1, -1) if (node := self.along(centre.u + sign * step, sign * step))]

    def columns(self, nodes: Sequence[Node]) -> dict[str, Array]:
        rows = np.tile(self._inputs, (len(nodes), 1))
        rows[:, self.slots[self._placed]] = np.array([node.u for node in nodes])[:, self._placed]
        states = self.system.expand(rows) + 0.0
        return self.parameter_columns(nodes) | dict(
            zip(self.system.model.states, states.T.copy(), strict=True)
        )

    def branches(self, curve: Curve) -> list[Branch]:
        return [Branch(kind=self.kind, ends=curve.ends, columns=self.columns(curve.distinct))]
