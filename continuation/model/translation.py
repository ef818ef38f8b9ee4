"""Expression trees to symengine, with each switch turned into a choice by a run-time sign.

A switching function H gets a symbol s, and the field holds `Piecewise((a, s > 0), (b, True))`. So one compiled
function serves every smooth piece, and a piece is no more than a vector of signs.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import symengine as se

from continuation.model.calculus import Symbolic, lambert, lambertw, power
from continuation.model.expression import COMPARISONS, CONSTANTS, Expression, Name, Number

_SMOOTH: dict[str, Callable[..., Symbolic]] = {
    **{
        name: getattr(se, name)
        for name in ["exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"]
    },
    **{name: getattr(se, name) for name in ["sinh", "cosh", "tanh", "erf"]},
    "+": se.Add,
    "*": se.Mul,
    "neg": lambda z: -z,
    "/": lambda above, below: above / below,
    "^": power,
    "and": se.And,
    "or": se.Or,
    "ln": se.log,
    "log10": lambda z: se.log(z) / math.log(10),
    "lambertw": lambertw,
    "wrightomega": lambda z: lambert(1, z),
}

# Whole numbers up to this size stay exact, so that x^2 is a product and equal terms cancel.
_LARGEST_EXACT = 1000


@dataclass(frozen=True)
class Surface:
    """H = 0. H may hold the signs of surfaces that come before it."""

    function: Symbolic
    sign: Symbolic  # the input that says which side's field applies: positive where H > 0


class Translation:
    """Translates the expressions of one model, and gathers their switching surfaces."""

    def __init__(
        self, symbols: Mapping[str, Symbolic], define: Mapping[str, Expression], moving: set
    ) -> None:
        """`moving` holds the symbols of the states and of time."""
        self.surfaces: list[Surface] = []
        self._known = dict(symbols)
        self._define = define
        self._moving = moving

    def __call__(self, expression: Expression) -> Symbolic:
        if isinstance(expression, Number):
            return _number(expression.value)
        if isinstance(expression, Name):
            return self._named(expression.name)
        operator, operands = expression.operator, [self(operand) for operand in expression.operands]
        if operator in COMPARISONS:
            return self._compare(operator, *operands)
        if operator == "if":
            return _choice(*operands)
        if operator in ("step", "sign", "abs"):
            (z,) = operands
            above, below = {"step": (1, 0), "sign": (1, -1), "abs": (z, -z)}[operator]
            return _choice(self._compare(">", z, 0), above, below)
        if operator == "min":
            return reduce(lambda a, b: _choice(self._compare(">", a, b), b, a), operands)
        if operator == "max":
            return reduce(lambda a, b: _choice(self._compare(">", a, b), a, b), operands)
        return _SMOOTH[operator](*operands)

    def _named(self, name: str) -> Symbolic:
        if name not in self._known:
            self._known[name] = self(self._define[name]) if name in self._define else _number(CONSTANTS[name])
        return self._known[name]

    def _compare(self, operator: str, left: Symbolic, right: Symbolic) -> Symbolic:
        function = se.sympify(left - right)
        if not function.free_symbols & self._moving:
            return se.sympify(COMPARISONS[operator](function, 0))
        sign, orientation = self._surface(function)
        return sign > 0 if (operator[0] == ">") == (orientation > 0) else sign < 0

    def _surface(self, function: Symbolic) -> tuple[Symbolic, int]:
        """The sign symbol of the surface `function` = 0, and −1 if that symbol counts the other way."""
        for surface in self.surfaces:
            for orientation in (1, -1):
                if (surface.function - orientation * function).expand() == 0:
                    return surface.sign, orientation
        self.surfaces.append(Surface(function, se.Symbol(f"#sign{len(self.surfaces)}")))
        self._moving = self._moving | {self.surfaces[-1].sign}
        return self.surfaces[-1].sign, 1


def _number(value: float) -> Symbolic:
    exact = abs(value) <= _LARGEST_EXACT and value == int(value)
    return se.Integer(int(value)) if exact else se.RealDouble(value)


def _choice(condition: Symbolic, then: Symbolic, otherwise: Symbolic) -> Symbolic:
    return se.Piecewise((then, condition), (otherwise, True))
