"""A model as its author states it."""

import copy
import graphlib
from collections.abc import Mapping, Sequence
from typing import Any, Self

from continuation.model.expression import (
    CONSTANTS,
    Expression,
    Name,
    Number,
    Operation,
    evaluate,
    names_in,
)
from continuation.model.parser import parse


def _read(text: str | float) -> Expression:
    return parse(text) if isinstance(text, str) else Number(float(text))


class Model:
    """Equations, definitions, parameters, bounds and an initial state. Never changed once made."""

    def __init__(
        self,
        equations: Mapping[str, str | float],
        parameters: Mapping[str, str | float] | None = None,
        *,
        define: Mapping[str, str | float] | None = None,
        bounds: Mapping[str, Sequence[str | float]] | None = None,
        initial: Mapping[str, str | float] | None = None,
        title: str = "",
        infected: Sequence[str] = (),
        period: str | float | None = None,
    ) -> None:
        self.title = title
        self.infected = tuple(infected)
        self.states = tuple(equations)
        self.equations = {name: _read(text) for name, text in equations.items()}
        self.parameters = {name: evaluate(_read(text), {}) for name, text in (parameters or {}).items()}
        self.bounds = {name: (_read(low), _read(high)) for name, (low, high) in (bounds or {}).items()}
        self.initial = {name: _read(text) for name, text in (initial or {}).items()}
        self.period = None if period is None else _read(period)
        self.define = _in_order({name: _read(text) for name, text in (define or {}).items()})
        self._text = {"title": title, "equations": dict(equations), "define": dict(define or {})}

    def with_parameters(self, **values: float) -> Self:
        """The same model at other parameter values. Nothing is compiled again."""
        model = copy.copy(self)
        model.parameters = {**self.parameters, **values}
        return model

    def solved_for(self, parameter: str, quantity: str) -> Self:
        """The same model with `quantity` as a parameter, and `parameter` defined so as to give it."""
        model = copy.copy(self)
        unit = Name(f"{quantity}/{parameter}")
        define = {name: value for name, value in self.define.items() if name != quantity}
        define[unit.name] = _with_one(self.define[quantity], parameter)
        define[parameter] = Operation("/", (Name(quantity), unit))
        model.define = _in_order(define)
        model.parameters = {name: value for name, value in self.parameters.items() if name != parameter}
        model.parameters[quantity] = self.quantities()[quantity]
        return model

    def quantities(self, changed: Mapping[str, float] | None = None) -> dict[str, float]:
        """Every parameter, and every defined quantity that depends on parameters alone."""
        values = {**self.parameters, **(changed or {})}
        for name, expression in self.define.items():
            if names_in(expression) <= values.keys() | CONSTANTS.keys():
                values[name] = evaluate(expression, values)
        return values

    def to_record(self) -> dict[str, Any]:
        """Strict JSON, and enough to make the model again."""
        return {**self._text, "parameters": self.parameters}


def _with_one(expression: Expression, name: str) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.operator, tuple(_with_one(part, name) for part in expression.operands))
    return Number(1.0) if expression == Name(name) else expression


def _in_order(define: dict[str, Expression]) -> dict[str, Expression]:
    """Each definition after those that it uses."""
    uses = {name: sorted(names_in(expression) & define.keys()) for name, expression in define.items()}
    return {name: define[name] for name in graphlib.TopologicalSorter(uses).static_order()}
