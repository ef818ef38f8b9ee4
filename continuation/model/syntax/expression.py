"""Expressions as immutable trees, and their plain numerical value."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator or a function with its operands.

    `+` and `*` take any number of operands, so that a long sum is no deep tree; `a - b` is `a + neg(b)`.
    The others are `/ ^ < <= > >= and or if` and the names in `FUNCTIONS`.
    """

    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = Number | Name | Operation
Definitions: TypeAlias = Mapping[str, Expression]  # each stands after those that it uses

TIME = "t"
DELAY = "delay"
BESSEL = ("besselj", "bessely", "besseli")
WITH_ORDER = (*BESSEL, "polygamma")  # their first argument is a whole number
CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf}
COMPARISONS: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ELEMENTARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh erf erfc".split()
CONDITIONS = frozenset({*COMPARISONS, "and", "or"})  # true or false, where all else is a number


def _lambertw(z: float) -> float:
    if z == 0:
        return 0.0
    from scipy.special import lambertw

    return float(lambertw(z).real) if z >= -1 / math.e else math.nan


def _wrightomega(z: float) -> float:
    from scipy.special import wrightomega

    return float(wrightomega(z))


def _with_order(name: str) -> Callable[[float, float], float]:
    def function(order: float, z: float) -> float:
        from scipy import special

        return float(getattr(special, name)(order, z))

    return function


FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in [*ELEMENTARY, "log10", "floor", "atan2", "lgamma"]},
    **dict(zip(WITH_ORDER, map(_with_order, ["jv", "yv", "iv", "polygamma"]), strict=True)),
    "ln": math.log,
    "lambertw": _lambertw,
    "wrightomega": _wrightomega,
    "step": lambda z: float(z > 0),
    "sign": lambda z: float((z > 0) - (z < 0)),
    "abs": abs,
    "min": min,
    "max": max,
    "mod": operator.mod,
    DELAY: lambda value, _: value,  # at rest, the past is the present
}

_OPERATORS: dict[str, Any] = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "/": operator.truediv,
    "^": math.pow,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    **COMPARISONS,
    **FUNCTIONS,
}


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all its parts."""
    waiting = [expression]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Operation):
            waiting.extend(reversed(part.operands))


def names_in(expression: Expression) -> set[str]:
    names, parts = set(), [expression]
    for part in parts:  # the list grows
        if isinstance(part, Operation):
            parts += part.operands
        elif isinstance(part, Name):
            names.add(part.name)
    return names


def renamed(expression: Expression, replacements: Mapping[str, Expression]) -> Expression:
    """The expression with these in place of the names, and nothing else changed."""
    if isinstance(expression, Operation):
        return Operation(expression.operator, tuple(renamed(x, replacements) for x in expression.operands))
    return replacements.get(expression.name, expression) if isinstance(expression, Name) else expression


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """The value in floating point; NaN where there is none."""
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Name):
        return values[expression.name] if expression.name in values else CONSTANTS[expression.name]
    if expression.operator == "if":
        condition, then, otherwise = expression.operands
        return evaluate(then if evaluate(condition, values) else otherwise, values)
    operands = [evaluate(operand, values) for operand in expression.operands]
    try:
        return float(_OPERATORS[expression.operator](*operands))
    except (ArithmeticError, ValueError):
        return math.nan


def needed(trees: Iterable[Expression], define: Definitions) -> tuple[dict[str, Expression], set[str]]:
    """Those of the definitions that the trees use, and all the names that they use."""
    used: set[str] = set().union(*map(names_in, trees))
    for name in reversed(list(define)):
        if name in used:
            used |= names_in(define[name])
    return {name: tree for name, tree in define.items() if name in used}, used


def with_definitions(values: Mapping[str, float], define: Definitions) -> dict[str, float]:
    """The values, and those of the definitions."""
    point = dict(values)
    for name, tree in define.items():
        point[name] = evaluate(tree, point)
    return point
