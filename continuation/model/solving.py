"""A defined quantity in the place of a parameter: how the parameter follows, and how far it can."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from continuation.errors import InputError
from continuation.model.definition import R0, Model
from continuation.model.exact import NoClosedForm
from continuation.model.expression import Expression, names_in
from continuation.model.inversion import inverse, power_law, written_out

_REACHED = 1e-9  # relative distance between the value that was asked for and the one that results
_SAMPLES = 17  # along each range


@dataclass(frozen=True)
class Solved:
    base: Model  # as it was when `quantity` took the place of `parameter`
    parameter: str
    quantity: str

    def definitions(self) -> dict[str, Expression]:
        """The definitions that give the parameter; the last is its own."""
        base, parameter, quantity = self.base, self.parameter, self.quantity
        values = base.quantities()
        if not math.isfinite(values[quantity]):
            raise InputError(
                f"cannot solve for {parameter}: {quantity} has no value at the present parameters"
            )
        if (formula := base.define.get(quantity) or self._reproduction_formula()) is None:
            try:
                return power_law(
                    lambda value: base.quantities({parameter: value})[quantity],
                    parameter,
                    quantity,
                    values[parameter],
                )
            except NoClosedForm:
                raise InputError(
                    f"cannot solve for {parameter}: {quantity} has no closed form, "
                    f"and is no power of {parameter}. "
                    f"Vary {parameter} itself: each point still reports its {quantity}"
                ) from None
        formula = written_out(formula, base.define, parameter)
        if parameter not in names_in(formula):
            sources = [
                name for name in base.parameters if name in names_in(written_out(formula, base.define, name))
            ]
            raise InputError(
                f"cannot solve for {parameter}: {quantity} does not depend on it"
                + f", but on {', '.join(sources[:12])}" * bool(sources)
            )
        return inverse(formula, parameter, quantity, values)

    def _reproduction_formula(self) -> Expression | None:
        from continuation.model.reproduction.formula import closed_form

        try:
            return closed_form(self.base.next_generation(), self.base.constants())
        except NoClosedForm:
            return None

    def base_values(self, values: Mapping[str, float]) -> dict[str, float]:
        """The parameters of the base model, out of the quantities of the solved one."""
        return {name: values[name] for name in self.base.parameters}

    def reaches(self, model: Model, changed: Mapping[str, float]) -> bool:
        """Whether the solved parameter gives the quantity back."""
        values = model.constants(changed)
        if not math.isfinite(values[self.parameter]):
            return False
        at_base, wanted = self.base_values(values), values[self.quantity]
        if self.quantity == R0 and R0 not in self.base.define and wanted == 0:
            return True  # rounding may leave a rate just below zero, where the derived R0 has no value
        result = self.base.quantities(at_base)[self.quantity]
        return abs(result - wanted) <= _REACHED * (
            abs(wanted) or abs(self.base.quantities()[self.quantity]) or 1
        )

    def check(self, model: Model, ranges: Mapping[str, tuple[float, float]]) -> None:
        """Raises `InputError` at the first point of a grid over the ranges that cannot be reached."""
        axes = [
            [low + (high - low) * k / (_SAMPLES - 1) for k in range(_SAMPLES - 1)] + [high]
            for low, high in ranges.values()
        ]
        for point in itertools.product(*axes):
            changed = dict(zip(ranges, point, strict=True))
            if not self.reaches(model, changed):
                raise self.refusal(
                    {**model.parameters, **changed}, [name for name in ranges if name != self.quantity]
                )

    def refusal(self, values: Mapping[str, float], others: list[str]) -> InputError:
        place = "".join(f" at {name} = {values[name]:g}" for name in others)
        return InputError(
            f"no value of {self.parameter} was found that gives "
            f"{self.quantity} = {values[self.quantity]:g}{place}, "
            f"starting from {self.parameter} = {self.base.parameters[self.parameter]:g} "
            f"({self.quantity} = {self.base.quantities()[self.quantity]:g}): "
            f"ask for values nearer to that, solve for another parameter, or vary {self.parameter} itself"
        )
