"""A model as its author states it."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

from continuation.errors import InputError
from continuation.model.expression import Expression, Name, Number, Operation, evaluate, renamed
from continuation.model.names import known_as, quoted, suggestion
from continuation.model.parser import read_number
from continuation.model.printing import as_text
from continuation.model.statement import (
    SECTIONS,
    SETTINGS,
    Statement,
    at,
    constant_definitions,
    finite,
    in_order,
)

Table = Mapping[str, str | float]


class Model:
    """Equations, definitions, parameters, bounds and an initial state. Never changed once made.

    The arguments are the sections of a model file. Bad input raises `InputError`.
    """

    def __init__(
        self,
        equations: Table,
        parameters: Table | None = None,
        *,
        define: Table | None = None,
        bounds: Mapping[str, Sequence[str | float]] | None = None,
        initial: Table | None = None,
        title: str = "",
        infected: Sequence[str] = (),
        period: str | float | None = None,
        new_infections: Table | None = None,
    ) -> None:
        sections = (equations, define, parameters, bounds, initial, new_infections)
        stated = Statement(dict(zip(SECTIONS, sections, strict=True)), title, infected, period)
        self.title = stated.title
        self.states = tuple(stated.equations)
        self.equations = stated.equations
        self.define = stated.define  # each after those that it uses
        self.parameters = stated.parameters
        self.bounds: dict[str, tuple[Expression, Expression]] = stated.bounds
        self.initial: dict[str, Expression] = stated.initial
        self.period = stated.period
        self.infected = stated.infected
        self.new_infections: dict[str, Expression] = stated.new_infections
        self._constant = stated.constant
        self._solved: tuple[Self, str, str] | None = None

    def __repr__(self) -> str:
        states = ", ".join(self.states) if len(self.states) <= 12 else f"{len(self.states)} states"
        return f"<{type(self).__name__}{f' {self.title!r}' * bool(self.title)}: {states}>"

    def parameter_named(self, name: str) -> str:
        """The parameter that `name` spells, or an `InputError` that says why there is none."""
        if (known := known_as(name, self.parameters)) is not None:
            return known
        if self._solved and name == self._solved[1]:
            raise InputError(f"'{name}' is solved for, so it follows from '{self._solved[2]}'")
        if known_as(name, self.quantities()):
            raise InputError(
                f"'{name}' is a defined quantity, not a parameter: "
                "add --solve-for P to name the parameter that moves to give it"
            )
        if name in self.equations or name in self.define:
            raise InputError(
                f"'{name}' {'is a state' if name in self.equations else 'changes with time'}, not a parameter"
            )
        raise InputError(
            f"unknown parameter {quoted(name)}{suggestion(name, self.quantities(), 'parameters')}"
        )

    def with_parameters(self, /, **values: float | str) -> Self:
        """The same model at other parameter values. Nothing is compiled again."""
        model = copy.copy(self)
        model.parameters = dict(self.parameters)
        for name, value in values.items():
            parameter = self.parameter_named(name)
            with at("", f"parameter {name}"):
                model.parameters[parameter] = read_number(value) if isinstance(value, str) else finite(value)
        return model

    def with_initial(self, /, **values: float | str) -> Self:
        """The same model from another initial state. A value may be an expression of the parameters."""
        record = self.to_record()
        given = {known_as(name, self.states) or name: value for name, value in values.items()}
        model = copy.copy(self)
        Model.__init__(model, **record | {"initial": record.get("initial", {}) | given})
        return model

    def solved_for(self, parameter: str, quantity: str) -> Self:
        """The same model with `quantity` as a parameter, and `parameter` defined so as to give it."""
        model = copy.copy(self)
        unit = Name("#unit")
        define = {name: value for name, value in self.define.items() if name != quantity}
        define[unit.name] = renamed(self.define[quantity], {parameter: Number(1.0)})
        define[parameter] = Operation("/", (Name(quantity), unit))
        model.define = in_order(define)
        model._constant = constant_definitions(model.define, self.states)
        model.parameters = {name: value for name, value in self.parameters.items() if name != parameter}
        model.parameters[quantity] = self.quantities()[quantity]
        return model

    def quantities(self, changed: Mapping[str, float] | None = None) -> dict[str, float]:
        """Every parameter, and every defined quantity that depends on parameters alone."""
        values = {**self.parameters, **(changed or {})}
        for name in self._constant:
            values[name] = evaluate(self.define[name], values)
        return values

    def to_record(self) -> dict[str, Any]:
        """Strict JSON, laid out as a model file, from which `from_record` makes the same model."""
        record = {
            "title": self.title,
            "infected": list(self.infected),
            "period": None if self.period is None else _entry(self.period),
            "equations": {name: as_text(tree) for name, tree in self.equations.items()},
            "define": {name: as_text(tree) for name, tree in self.define.items()},
            "parameters": dict(self.parameters),
            "bounds": {name: list(map(_entry, ends)) for name, ends in self.bounds.items()},
            "initial": {name: _entry(tree) for name, tree in self.initial.items()},
            "new_infections": {name: as_text(tree) for name, tree in self.new_infections.items()},
        }
        return {key: part for key, part in record.items() if part or key in ("title", "define", "parameters")}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """The model that `to_record` described."""
        if not isinstance(record, Mapping) or "equations" not in record:
            raise InputError("the record of a model needs 'equations'")
        return cls(**{key: record[key] for key in (*SECTIONS, *SETTINGS) if key in record})


def _entry(tree: Expression) -> str | float:
    return tree.value if isinstance(tree, Number) and math.isfinite(tree.value) else as_text(tree)
