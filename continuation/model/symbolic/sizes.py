"""The natural size of each state and of time, read off the equations.

Terms of a sum should be of one size, as should the sides of a comparison, and the argument of a function
should be near 1. In logarithms these wishes are linear in the sizes, and least squares settles them. Each
wish is a statement of dimensional analysis, so the sizes follow any change of units exactly.
"""

import math
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from continuation.arrays import Array, Indices
from continuation.model.syntax.expression import (
    COMPARISONS,
    CONSTANTS,
    DELAY,
    TIME,
    Expression,
    Name,
    Number,
    Operation,
    evaluate,
    names_in,
)
from continuation.model.syntax.statement import Statement

# The rates of a model differ widely and a start may be tiny, so these wishes count for less than the others.
_RATE_WEIGHT = 0.3
_INITIAL_WEIGHT = 0.1
_SHORTEST = (
    0.7  # a wish that hardly depends on the sizes counts for little, or it would call for extreme ones
)
_OUTLIER = (
    4.0  # a wish that fails by more, in the logarithm, pulls no harder: a guard such as N + 1e-12 is no size
)
_RIDGE = 1e-10  # settles at 1 a size that nothing in the model fixes
_POWERS = {"/": [1.0, -1.0], "sqrt": [0.5]}
_REWEIGHTINGS = 5
_LARGEST_DENSE, _MOST_REWEIGHTED = 100, 300  # unknowns

_KEPT_BALANCES = 64

_CONSTANT = -1
# The logarithm of a size, by its coefficients: of each unknown logarithm, of 1 under the key _CONSTANT, and
# of each quantity's logarithm under the keys below that. None stands for zero.
_Size = dict[int, float] | None
_balances: OrderedDict[tuple, "_Balance"] = OrderedDict()


@dataclass(frozen=True)
class Sizes:
    states: Array  # of every state of the model
    time: float


def natural_sizes(model: Statement, quantities: Mapping[str, float]) -> Sizes:
    """The sizes at these values of the parameters and of the quantities that they define."""
    # The wishes depend on the values only through the exponents, and through which values are zero.
    absent = tuple(not (value and math.isfinite(value)) for value in quantities.values())
    tables = model.equations, model.define, model.bounds, model.initial, model.resets
    key = (*map(id, tables), *quantities, absent)
    balance = _balances.pop(key, None)
    if balance is None or any(quantities[name] != value for name, value in balance.exponents.items()):
        balance = _Balance(model, quantities)
    _balances[key] = balance
    if len(_balances) > _KEPT_BALANCES:
        _balances.popitem(last=False)
    logs = [0.0 if none else math.log(abs(x)) for x, none in zip(quantities.values(), absent, strict=True)]
    sizes = np.exp(balance.solve(np.array([1.0, *logs])).clip(-300, 300))
    return Sizes(sizes[:-1], float(sizes[-1]))


def _combined(*parts: tuple[Mapping[int, float], float]) -> dict[int, float]:
    total: dict[int, float] = {}
    for size, factor in parts:
        for key in size:
            total[key] = total[key] + factor * size[key] if key in total else factor * size[key]
    return total


def _of_number(value: float) -> _Size:
    return {_CONSTANT: math.log(abs(value))} if value and math.isfinite(value) else None


class _Balance:
    def __init__(self, model: Statement, quantities: Mapping[str, float]) -> None:
        self._tables, self._quantities = dict(vars(model)), quantities  # while they live, they keep their ids
        self.exponents: dict[str, float] = {}  # the quantities that stand in exponents
        self._wishes: list[dict[int, float]] = []
        self._weights: list[float] = []
        self._known: dict[str, _Size] = {
            TIME: {len(model.states): 1},
            **{name: _of_number(value) for name, value in CONSTANTS.items()},
            **{
                name: _of_number(value) and {_CONSTANT - k: 1}
                for k, (name, value) in enumerate(quantities.items(), 1)
            },
            **{name: {k: 1} for k, name in enumerate(model.states)},
        }
        has_moving = not model.define.keys() <= quantities.keys()
        used = set().union(*map(names_in, model.trees if has_moving else ()))
        for name, expression in reversed(model.define.items()):
            used |= names_in(expression) if name in used else set()
        for name, expression in model.define.items():
            if name not in quantities:
                self._known[name] = self.size(expression) if name in used else None
        time = len(model.states)
        for k, (name, equation) in enumerate(model.equations.items()):
            if (rate := self.size(equation)) is not None:
                self.wish(_combined((rate, 1), ({k: 1, time: -1}, -1)), _RATE_WEIGHT)
            for end in model.bounds.get(name, ()):
                self.alike([{k: 1}, self.size(end)])
            if name in model.initial:
                self.alike([{k: 1}, self.size(model.initial[name])], _INITIAL_WEIGHT)
        for reset in model.resets:
            if reset.when:
                self.size(reset.when)  # the two sides of each comparison are alike
            if reset.every:
                self.alike([{time: 1}, self.size(reset.every)], _RATE_WEIGHT)
            for name, value in reset.assignments:
                self.alike([{model.states.index(name): 1}, self.size(value)], _RATE_WEIGHT)
        self._entries, self._shape = self._normalised(), (len(self._weights), time + 1)

    def wish(self, zero: dict[int, float], weight: float = 1.0) -> None:
        self._wishes.append(zero)
        self._weights.append(weight)

    def _normalised(self) -> Array:
        """Three rows: the wish, the key and the coefficient of each term."""
        rows = np.arange(len(self._wishes)).repeat(list(map(len, self._wishes)))
        keys = np.fromiter(chain.from_iterable(self._wishes), float)
        values = np.fromiter(chain.from_iterable(map(dict.values, self._wishes)), float)
        self._wishes.clear()
        lengths = np.sqrt(np.bincount(rows, values**2 * (keys > _CONSTANT), len(self._weights)))
        factors = (lengths > 1e-9) * np.array(self._weights) / np.maximum(lengths, _SHORTEST)
        return np.array([rows, keys, values * factors[rows]])

    def alike(self, sizes: list[_Size], weight: float = 1.0) -> _Size:
        """Wish that the sizes be equal, and give their mean."""
        present = [size for size in sizes if size is not None]
        if len(present) < 2:
            return present[0] if present else None
        mean = _combined(*[(size, 1 / len(present)) for size in present])
        for size in present:
            gap = mean.copy()
            for key in size:
                gap[key] -= size[key]
            self.wish(gap, weight)
        return mean

    def size(self, expression: Expression) -> _Size:
        if isinstance(expression, Number):
            return _of_number(expression.value)
        if isinstance(expression, Name):
            return self._known[expression.name]
        operator, sizes = expression.operator, [self.size(operand) for operand in expression.operands]
        if operator in ("+", "min", "max", "neg", "abs"):
            return self.alike(sizes)
        if operator == DELAY:
            return sizes[0]
        if operator == "if":
            return self.alike(sizes[1:])
        if operator in ("step", "sign", "and", "or", *COMPARISONS):
            self.alike(sizes)
            return {}
        if operator in ("*", "/", "^", "sqrt"):
            return self._product(expression, sizes)
        self.alike([{}, *sizes])
        return {}

    def _product(self, expression: Operation, sizes: list[_Size]) -> _Size:
        powers = [1.0] * len(sizes) if expression.operator == "*" else _POWERS.get(expression.operator)
        if powers is None:
            exponent = expression.operands[1]
            if not names_in(exponent) <= self._quantities.keys() | CONSTANTS.keys():
                self.alike([{}, *sizes])
                return {}
            self.exponents |= {
                name: self._quantities[name] for name in names_in(exponent) & {*self._quantities}
            }
            sizes, powers = sizes[:1], [evaluate(exponent, self._quantities)]
        if None in sizes or not math.isfinite(sum(powers)):
            return None
        return _combined(*zip(sizes, powers, strict=True))  # type: ignore[arg-type]

    def solve(self, known: Array) -> Array:
        """The unknown logarithms. `known` holds 1, and then the quantities' logarithms."""
        if not self._shape[0]:
            return np.zeros(self._shape[1])
        rows, places, values = self._given
        right = -np.bincount(rows, values * known[places], self._shape[0])
        matrix, weights = self._matrix, np.ones(len(right))
        for _ in range(_REWEIGHTINGS * (self._shape[1] <= _MOST_REWEIGHTED) + 1):
            logs = (_dense_fit if isinstance(matrix, np.ndarray) else _sparse_fit)(matrix, weights, right)
            failures = np.abs(matrix @ logs - right)
            if failures.max() <= _OUTLIER:
                break
            weights = _OUTLIER / np.maximum(failures, _OUTLIER)
        return logs

    @cached_property
    def _given(self) -> tuple[Indices, Indices, Array]:
        """The terms without an unknown: the wish of each, its place among the known, and its coefficient."""
        rows, keys, values = self._entries[:, self._entries[1] <= _CONSTANT]
        return rows.astype(int), _CONSTANT - keys.astype(int), values

    @cached_property
    def _matrix(self) -> Any:
        """The coefficients of the unknowns."""
        rows, keys, values = self._entries[:, self._entries[1] > _CONSTANT]
        places = rows.astype(int), keys.astype(int)
        if self._shape[1] > _LARGEST_DENSE:
            from scipy import sparse

            return sparse.csr_array((values, places), self._shape)
        matrix = np.zeros(self._shape)
        matrix[places] = values
        return matrix


def _dense_fit(matrix: Array, weights: Array, right: Array) -> Array:
    """By weighted least squares."""
    normal = (weighted := matrix.T * weights) @ matrix
    normal.ravel()[:: len(normal) + 1] += _RIDGE
    return np.linalg.solve(normal, weighted @ right)


def _sparse_fit(matrix: Any, weights: Array, right: Array) -> Array:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    weighted = matrix.copy()
    weighted.data *= weights.repeat(np.diff(matrix.indptr))
    normal = sparse.csc_matrix(weighted.T @ matrix + _RIDGE * sparse.identity(matrix.shape[1]))
    return spsolve(normal, weighted.T @ right, "MMD_AT_PLUS_A")
