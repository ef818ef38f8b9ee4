"""Steady states as roots of G(y; λ) = 0, and the scales by which their curves are measured."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from continuation.arclength.control import scale_at
from continuation.arclength.problem import NOTHING
from continuation.arrays import Array, Indices
from continuation.model.calculus import Symbolic
from continuation.model.compiled.functions import Equations, Function, Interpreted
from continuation.model.syntax.expression import names_in
from continuation.model.system import System
from continuation.records import Kind, Range


class Steady:
    """The equations of an equilibrium: G is the vector field, and y the states.

    A subclass may change the equations and add unknowns after the states, as a pseudo-equilibrium does. The
    code for branches, folds and branch points then serves it unchanged.
    """

    kind = Kind.EQUILIBRIUM
    name: Hashable = "field"  # of the equations, for the cache of machine code
    reach = 1e12  # a root is within this multiple of the natural size; beyond, Newton has run off to infinity
    extra: Sequence[Symbolic] = ()  # unknowns beyond the states. They have no unit, and lie between 0 and 1

    def __init__(self, system: System) -> None:
        self.system = system

    @property
    def identity(self) -> Hashable:
        return self.name

    @property
    def expressions(self) -> list[Symbolic]:
        return self.system.form.field

    @property
    def size(self) -> int:
        return self.system.size + len(self.extra)

    @property
    def unknowns(self) -> list[Symbolic]:
        return [*self.system.form.states, *self.extra]

    @property
    def parameters(self) -> list[Symbolic]:
        return self.system.variables[self.system.size :]

    @property
    def at_points(self) -> type[Function]:
        """For what is evaluated at bifurcations. A line has few of them, and a plane whole curves."""
        return Function if len(self.system.free) > 1 else Interpreted

    def compile(
        self,
        expressions: Sequence[Symbolic],
        more: Sequence[Symbolic] = (),
        data: Sequence[Symbolic] = (),
        kind: type[Function] = Function,
    ) -> Equations:
        """A defining system with `more` unknowns. Its inputs are this one's, then `more`, then `data`."""
        variables = [*self.unknowns, *more, *self.parameters]
        return self.system.form.equations(expressions, variables, [*self.extra, *more, *data], kind)

    @cached_property
    def equations(self) -> Equations:
        return self.system.form.once((self.name, self.system.free), lambda: self.compile(self.expressions))

    def inputs(self, *appended: Array) -> Array:
        return np.concatenate([self.system.values, np.zeros(len(self.extra)), *appended])

    def slots(self, axes: Sequence[Range], more: int = 0) -> Indices:
        """The places of y, of `more` unknowns and of the varied parameters."""
        if not (axes or more):
            return self._own_slots
        system, first = self.system, len(self.system.values) + len(self.extra)
        return np.append(
            self._own_slots, [*range(first, first + more), *(system.slot(axis.name) for axis in axes)]
        )

    @cached_property
    def _own_slots(self) -> Indices:
        first = len(self.system.values)
        return np.array([*range(self.system.size), *range(first, first + len(self.extra))], dtype=np.int64)

    def dynamics(self, jacobian: Array, scale: Array) -> Array:
        """The matrix whose eigenvalues decide stability, from ∂G/∂y."""
        return jacobian * scale / scale[:, None]

    def attraction(self, inputs: Array, jacobian: Array, scale: Array) -> float:
        """Negative where directions that `dynamics` leaves out repel.

        It vanishes where that matrix has a pole.
        """
        return 1.0

    def across(self, inputs: Array, jacobian: Array, scale: Array, fast: float) -> Array:
        """Eigenvalues of the size `fast` that stand for those directions, when a steady state is named."""
        return NOTHING

    def conditions(self, inputs: Array) -> Array:
        """Scaled quantities that are all positive where the root is a true steady state of the model."""
        return NOTHING

    def inputs_at(self, system: System) -> Array:
        """With the time and the parameters of another system of the same model, and this one's signs."""
        inputs = self.inputs()
        inputs[system.size : system.first_sign] = system.values[system.size : system.first_sign]
        return inputs

    def sizes(self, system: System) -> Array:
        """The natural size of each unknown, at the values of `system`."""
        sizes = system.natural_sizes().states[system.form.kept]
        return np.concatenate([sizes, np.ones(len(self.extra))]) if self.extra else sizes


# Steps are relative to a state's own value, times this, until that reaches the size of the whole diagram.
_RELATIVE = 5.0
# A branch has gone to infinity at this multiple of the largest value that the search found.
_INFINITE = 1e7


@dataclass(frozen=True)
class Scale:
    """How large a change of each unknown is, by the roots that the search has found."""

    low: Array
    high: Array
    size: Array
    floor: Array  # the scale at zero

    @classmethod
    def of(cls, roots: Array, natural: Array) -> "Scale":
        roots = roots if len(roots) else np.zeros((1, len(natural)))
        low, high, magnitudes = roots.min(axis=0), roots.max(axis=0), np.abs(roots)
        present = magnitudes > 1e-10 * natural
        largest = np.where(present.any(axis=0), magnitudes.max(axis=0), natural)
        spread = high - low
        size = np.where(spread > 1e-8 * largest, np.maximum(spread, 1e-3 * largest), largest)
        least = np.where(present, magnitudes, np.inf).min(axis=0)
        floor = np.clip(np.minimum(_RELATIVE * least, natural), 1e-6 * size, 0.3 * size)
        return cls(low, high, size, floor)

    def __call__(self, y: Array) -> Array:
        return scale_at(self.table, np.ascontiguousarray(y))

    @cached_property
    def table(self) -> Array:
        """As `scale_at` takes it."""
        ones = np.ones(len(self.size))
        return np.array([_RELATIVE * ones, self.floor, self.size, self.low, self.high, ones])

    @cached_property
    def infinity(self) -> Array:
        return _INFINITE * (np.maximum(self.high, -self.low) + self.size)


class Bounds:
    """How far inside its bounds each state of the model is, in units of its size."""

    def __init__(self, system: System, sizes: Array) -> None:
        """`sizes` are of the system's own states."""
        self._system = system
        model = system.model
        self.sizes = sizes[: system.size]
        if system.form.totals:
            self.sizes = system.natural_sizes().states.copy()
            self.sizes[system.form.kept] = sizes[: system.size]
        named = {name for ends in model.bounds.values() for end in ends for name in names_in(end)}
        self.moving = bool(named & {*system.free, *model.define})
        self._ends = np.concatenate(system.bounds())
        self._finite = np.flatnonzero(np.isfinite(self._ends))
        self.states = self._finite % len(model.states)
        self.factors = np.where(self._finite < len(model.states), 1, -1) / self.sizes[self.states]
        self._ends = self._ends[self._finite]

    def margins(self, inputs: Array) -> Array:
        """For one vector of inputs, or for rows that share their parameters."""
        ends = self._ends
        if self.moving:
            ends = np.concatenate(self._system.bounds(inputs if inputs.ndim == 1 else inputs[0]))[
                self._finite
            ]
        return (self._system.expand(inputs).take(self.states, axis=-1) - ends) * self.factors
