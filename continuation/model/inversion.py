"""The definitions that give a parameter from a quantity that depends on it."""

import math
from collections.abc import Callable, Mapping

import symengine as se

from continuation.model.algebra import (
    ZERO,
    Linearisation,
    add,
    apply,
    divide,
    multiply,
    negative,
    substituted,
)
from continuation.model.exact import NoClosedForm, modest, to_exact, to_tree
from continuation.model.expression import HIDDEN, Expression, Name, Number, evaluate, names_in
from continuation.model.roots import roots

# Each step holds several copies of the one before, so their number is kept small. In logarithms, this many
# reach rounding error over several decades for quantities that are not far from a power of the parameter.
_NEWTON_STEPS = 6
_SAME = 1e-6  # relative distance at which a root is the present value; a double root is known to about 1e-8


def written_out(expression: Expression, define: Mapping[str, Expression], parameter: str) -> Expression:
    """The expression with those of the ordered definitions put in that depend on the parameter."""
    dependent: dict[str, Expression] = {}
    for name, tree in define.items():
        if any(used == parameter or used in dependent for used in names_in(tree)):
            dependent[name] = substituted(tree, dependent)
    return substituted(expression, dependent)


def inverse(
    formula: Expression, parameter: str, quantity: str, values: Mapping[str, float]
) -> dict[str, Expression]:
    """Definitions, of which the last is `parameter`, that make `formula` equal `quantity` near `values`."""
    present = values[parameter]
    try:
        found = roots(modest(to_exact(formula, {})), se.Symbol(quantity), se.Symbol(parameter))
        candidates = [to_tree(modest(root)) for root in found]
    except NoClosedForm:
        candidates = []
    for candidate in candidates:
        if abs(evaluate(candidate, values) - present) <= _SAME * (abs(present) or _SAME):
            return {parameter: candidate}
    return _newton(formula, parameter, quantity, values)


def _newton(
    formula: Expression, parameter: str, quantity: str, values: Mapping[str, float]
) -> dict[str, Expression]:
    """Newton's method from the present value, unrolled; in logarithms if both values are positive."""
    slope = Linearisation({}, [parameter])(formula)[1].get(parameter, ZERO)
    unknown, target = Name(parameter), Name(quantity)
    if values[parameter] > 0 and values[quantity] > 0:
        elasticity = divide(multiply(unknown, slope), formula)
        step = multiply(unknown, apply("exp", divide(apply("log", divide(target, formula)), elasticity)))
    else:
        step = add(unknown, divide(add(target, negative(formula)), slope))
    define: dict[str, Expression] = {}
    iterate: Expression = Number(values[parameter])
    for k in range(1, _NEWTON_STEPS + 1):
        name = parameter if k == _NEWTON_STEPS else f"{HIDDEN}{parameter}.{k}"
        define[name], iterate = substituted(step, {parameter: iterate}), Name(name)
    return define


def power_law(
    function: Callable[[float], float], parameter: str, quantity: str, present: float
) -> dict[str, Expression]:
    """The inverse of a function that has no formula, if it is seen to be a power of its argument."""
    start = present or 1.0
    low, middle, high = (function(start * factor) for factor in (0.25, 1.0, 4.0))
    if not (low > 0 and high > 0 and low != high and math.isclose(low / middle, middle / high, rel_tol=1e-7)):
        raise NoClosedForm
    exponent = round(math.log(16) / math.log(high / low), 6)
    ratio = divide(Name(quantity), Number(middle))
    return {parameter: multiply(Number(start), apply("^", ratio, Number(exponent)))}
