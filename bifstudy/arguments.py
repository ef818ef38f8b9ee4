"""Checks of what a user asks for: numbers, ranges and the parameters that they name."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from continuation.errors import InputError
from continuation.model.definition import Model
from continuation.model.expression import CONSTANTS, evaluate, names_in
from continuation.model.parser import parse
from continuation.records import Range

_NARROWEST = 1e-12  # of a range, relative to its ends: below this, rounding leaves nothing to follow


def number(value: Any, place: str) -> float:
    """A finite number, or the value of a constant expression such as `2*pi`."""
    try:
        if isinstance(value, str):
            expression = parse(value)
            result = evaluate(expression, {}) if names_in(expression) <= CONSTANTS.keys() else None
        else:
            result = float(value)
    except InputError as error:
        raise InputError(f"{place}: '{value}' is not a number: {error}") from None
    except (TypeError, ValueError, OverflowError):
        result = None
    if result is None:
        raise InputError(f"{place}: '{value}' is not a number")
    if not math.isfinite(result):
        raise InputError(f"{place}: '{value}' is not finite")
    return result


def ranges(vary: Mapping[str, Sequence[Any]]) -> tuple[Range, ...]:
    """One or two ranges, each given as `(low, high)` or `(low, high, "log")`."""
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise InputError("vary: give the ranges of one or two parameters")
    return tuple(_range(name, span) for name, span in vary.items())


def _range(name: str, span: Sequence[Any]) -> Range:
    place = f"the range of {name}"
    parts = [] if isinstance(span, str) or not isinstance(span, Iterable) else list(span)
    if len(parts) < 2 or parts[2:] not in ([], ["log"]):
        raise InputError(f"{place}: give a low end, a high end and, for a logarithmic range, 'log'")
    low, high = number(parts[0], place), number(parts[1], place)
    if high - low <= _NARROWEST * abs(high):
        raise InputError(f"{place} is empty: its low end, {low:g}, must be below its high end, {high:g}")
    if not math.isfinite(high - low):
        raise InputError(f"{place} is too wide for floating point")
    if parts[2:] and low <= 0:
        raise InputError(f"{place} is logarithmic, so its low end must be above 0, not {low:g}")
    return Range(name, low, high, log=len(parts) == 3)


def adjusted(
    model: Model, values: Mapping[str, Any], varied: Collection[str], solve_for: str | None
) -> Model:
    """The model with `values` set, and with every name in `varied` as a parameter."""
    if not isinstance(model, Model):
        raise InputError(f"{model!r} is not a model: make one with bs.load_model or bs.Model")
    defined = {*model.define, *(["R0"] if model.infected else [])} - model.parameters.keys()
    names = list(dict.fromkeys([*values, *varied]))
    for name in names:
        if name in model.states:
            raise InputError(f"'{name}' is a state, not a parameter")
        require_known(name, [*model.parameters, *defined], "parameter")
    quantities = [name for name in names if name in defined]
    numbers = {name: number(value, f"the value of {name}") for name, value in values.items()}
    model = model.with_parameters(**{name: numbers[name] for name in numbers if name not in defined})
    if solve_for is None and quantities:
        raise InputError(
            f"'{quantities[0]}' is a defined quantity, not a parameter: "
            "name with --solve-for the parameter that should move to give it"
        )
    if solve_for is None:
        return model
    require_known(solve_for, model.parameters, "parameter")
    if solve_for in names:
        raise InputError(f"--solve-for {solve_for}: {solve_for} cannot also be set or varied")
    if len(quantities) != 1:
        raise InputError(f"--solve-for {solve_for}: --vary or --set must name exactly one defined quantity")
    model = model.solved_for(solve_for, quantities[0])
    return model.with_parameters(**{name: numbers[name] for name in quantities if name in numbers})


def require_known(name: str, known: Collection[str], what: str) -> None:
    if name in known:
        return
    by_lower_case = {other.lower(): other for other in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, 1, cutoff=0.5)
    advice = f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
    advice = advice or "it has " + (", ".join(list(known)[:20]) or "none")
    raise InputError(f"the model has no {what} '{name}'; {advice}")
