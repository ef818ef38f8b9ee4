"""The equations of a large model, with those that differ only in their names taken together.

On a grid, or in groups by age or by place, a few formulas repeat hundreds of times. Each such stencil is
differentiated and compiled once, and is then evaluated for all its equations at a time.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from continuation.arrays import Array, Indices
from continuation.model.calculus import Calls, Symbolic, along
from continuation.model.compiled.functions import Equations, Function, Interpreted
from continuation.model.system import System, vector

_FEWEST_USES = 8  # of a formula, to be worth a function of its own
_MOST_NAMES = 32  # an equation with more has a long sum, which it is likely to share with others


@dataclass(frozen=True)
class _Stencil:
    """Its `states` are the first of its `inputs`."""

    expressions: list[Symbolic]
    inputs: list[Symbolic]
    states: int
    places: Indices  # for each use, a row with the place of each input among those of the system
    rows: Indices  # and a row with the equation that each expression stands for


class _Gathered(Function):
    """Each part is a function, with the places of its inputs and of its outputs in each use."""

    def __init__(self, inputs: int, parts: Sequence[tuple[Function, Indices, Indices]]) -> None:
        self.inputs, self.outputs, self._parts = inputs, sum(part[2].size for part in parts), parts

    def __reduce__(self) -> tuple:
        return _Gathered, (self.inputs, self._parts)

    def __call__(self, inputs: Array) -> Array:
        rows = inputs.reshape(-1, inputs.shape[-1])
        outputs = np.empty((len(rows), self.outputs))
        for function, places, targets in self._parts:
            gathered = rows.take(places, axis=1).reshape(-1, places.shape[1])
            outputs[:, targets.ravel()] = function(gathered).reshape(len(rows), -1)
        return outputs[0] if inputs.ndim == 1 else outputs


class Stencils:
    """Of the field of a system. Its functions have no address, so only Python can call them."""

    def __init__(self, system: System) -> None:
        form, size = system.form, system.size
        self._size, self._inputs, self._varied = size, len(form.inputs), system.variables[size:]
        self._derivatives: dict[int, Function] = {}
        slot = {symbol: k for k, symbol in enumerate(form.inputs)}
        states, others = vector("stencil state", _MOST_NAMES), vector("stencil input", _MOST_NAMES)
        varied = [slot[symbol] for symbol in self._varied]

        uses: defaultdict[tuple[Symbolic, int, int], list[list[int]]] = defaultdict(list)
        for row, rate in enumerate(form.field):
            places = sorted({slot[symbol] for symbol in rate.free_symbols}.difference(varied))
            if len(places) <= _MOST_NAMES:
                count = sum(place < size for place in places)
                names = dict(zip(map(form.inputs.__getitem__, places), states[:count] + others, strict=False))
                uses[rate.xreplace(names), count, len(places) - count].append([row, *places, *varied])

        self._stencils, left = [], np.ones(size, bool)
        for (formula, count, constants), rows in uses.items():
            if len(rows) >= _FEWEST_USES and count:
                inputs, table = states[:count] + others[:constants] + self._varied, np.array(rows)
                self._stencils.append(_Stencil([formula], inputs, count, table[:, 1:], table[:, :1]))
                left[table[:, 0]] = False
        if rates := [form.field[row] for row in np.flatnonzero(left)]:
            places = sorted({0, *varied, *(slot[symbol] for rate in rates for symbol in rate.free_symbols)})
            inputs, count = [form.inputs[k] for k in places], sum(place < size for place in places)
            self._stencils.append(
                _Stencil(rates, inputs, count, np.array([places]), np.flatnonzero(left)[None])
            )

    def equations(self) -> Equations:
        """With derivatives by the states and the free parameters."""
        parts, rows, slots, first = [], [], [], self._size
        for each in self._stencils:
            own = Equations.compile(each.inputs, each.expressions, each.inputs[: each.states] + self._varied)
            rows.append(each.rows[:, own.rows].ravel())
            slots.append(each.places[:, own.slots].ravel())
            entries = np.arange(first, first := first + len(rows[-1])).reshape(len(each.rows), -1)
            parts.append((own.function, each.places, np.hstack([each.rows, entries])))
        return Equations(
            _Gathered(self._inputs, parts), self._size, np.concatenate(rows), np.concatenate(slots)
        )

    def derivative(self, order: int) -> Function:
        """Along so many directions, which follow the other inputs."""
        if order not in self._derivatives:
            parts = [self._derived(each, order) for each in self._stencils]
            self._derivatives[order] = _Gathered(self._inputs + order * self._size, parts)
        return self._derivatives[order]

    def _derived(self, stencil: _Stencil, order: int) -> tuple[Function, Indices, Indices]:
        expressions, inputs, places, calls = stencil.expressions, stencil.inputs, [stencil.places], Calls()
        for k in range(order):
            direction = vector(f"direction{k}_", stencil.states)
            expressions, inputs = (
                along(expressions, inputs[: stencil.states], direction, calls),
                inputs + direction,
            )
            places.append(self._inputs + k * self._size + stencil.places[:, : stencil.states])
        return Interpreted(inputs, expressions, calls), np.hstack(places), stencil.rows
