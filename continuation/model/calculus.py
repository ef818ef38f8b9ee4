"""Exact derivatives, with the functions that symengine cannot be left to handle.

- `lambert(x, y)` is W(x·exp(y)), so Wright's omega is `lambert(1, y)`. Its derivative
  exp(y − W)/(1 + W)·(dx + x·dy) is finite at x = 0, and does not overflow for large y.
- `power(x, n, k)` is the k-th derivative of xⁿ for an exponent that is no plain number. symengine writes the
  derivative of (x/K)ⁿ as n·(x/K)ⁿ/x, which has no value where a state is zero.
- `floor(x)` is for an x that depends on parameters alone. symengine has no derivative for it.
- `lagged(t, i, j, k)` is the k-th derivative of state i at the time t less lag j. It is compiled as an input.
- `lgamma(x)`, and `polygamma(n, x)` and the Bessel functions, whose derivatives are those of other orders.

All stay unevaluated until `written_out` expands them for compilation.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import symengine as se

from continuation.model import special

Symbolic: TypeAlias = Any  # a symengine expression
# The calls of those functions in each expression that has been looked through. It is slow to look, so the
# functions here may be given what their caller knows, and they add to it.
Calls: TypeAlias = dict[Symbolic, tuple]

lambert = se.Function("lambert")
floor = se.Function("floor")
lagged = se.Function("lagged")
_power = se.Function("power")
_WITH_ORDER = {name: getattr(special, name) for name in ("besselj", "bessely", "besseli", "polygamma")}

# From the starting values below, three Halley steps reach rounding error over the whole principal branch.
_HALLEY_STEPS = 3


def is_call(expression: Symbolic, name: str) -> bool:
    """Whether it is a call of `lambert` or of `power`."""
    return isinstance(expression, se.FunctionSymbol) and expression.get_name() == name


def power(base: Symbolic, exponent: Symbolic) -> Symbolic:
    return base**exponent if exponent.is_Number or base.is_Number else _power(base, exponent, 0)


def lambertw(argument: Symbolic) -> Symbolic:
    """W(argument), with the exponential factors of the argument kept apart."""
    factors = argument.args if argument.is_Mul else (argument,)
    growing = [factor for factor in factors if factor.is_Pow and factor.args[0] == se.E]
    plain = [factor for factor in factors if factor not in growing]
    return lambert(se.Mul(*plain), se.Add(*(factor.args[1] for factor in growing)))


def _partials(call: Symbolic) -> tuple[Symbolic, Symbolic]:
    """The derivatives of a call by its first two arguments."""
    if call.get_name() == "floor":
        return se.Integer(0), se.Integer(0)
    if call.get_name() == "lgamma":
        return se.Function("polygamma")(0, *call.args), se.Integer(0)
    if call.get_name() in _WITH_ORDER:
        lower, higher = (se.Function(call.get_name())(call.args[0] + k, call.args[1]) for k in (-1, 1))
        slopes = {"polygamma": higher, "besseli": (lower + higher) / 2}
        return se.Integer(0), slopes.get(call.get_name(), (lower - higher) / 2)
    if call.get_name() == "lagged":
        return lagged(*call.args[:-1], call.args[-1] + 1), se.Integer(0)
    if call.get_name() == "lambert":
        x, y = call.args
        slope = se.exp(y - call) / (1 + call)
        return slope, x * slope
    base, exponent, order = call.args
    falling = _falling(exponent, int(order))
    dummy = se.Symbol("#exponent")
    by_falling = _falling(dummy, int(order)).diff(dummy).xreplace({dummy: exponent})
    by_exponent = _power(base, exponent - order, 0) * (by_falling + falling * se.log(base))
    return _power(base, exponent, order + 1), se.Piecewise((0, se.Eq(base, 0)), (by_exponent, True))


def _falling(exponent: Symbolic, order: int) -> Symbolic:
    return se.Mul(*(exponent - k for k in range(order)))


def _calls(expression: Symbolic, known: Calls) -> tuple[Symbolic, ...]:
    """The outermost calls. Shared parts are visited once, through `known`; symengine's `atoms` would not."""
    if expression not in known:
        if isinstance(expression, se.FunctionSymbol):
            known[expression] = (expression,)
        else:
            parts = [_calls(part, known) for part in expression.args if not part.is_Atom]
            known[expression] = tuple(dict.fromkeys(call for part in parts for call in part))
    return known[expression]


def gradient(expression: Symbolic, symbols: Iterable[Symbolic], known: Calls | None = None) -> list[Symbolic]:
    """The derivative by each symbol."""
    expression, symbols = se.sympify(expression), list(symbols)
    known = {} if known is None else known
    calls = _calls(expression, known)
    if not calls:
        result = [expression.diff(symbol) for symbol in symbols]
        known.update(dict.fromkeys(result, ()))
        return result
    hidden = {call: se.Symbol(f"#call{k}") for k, call in enumerate(calls)}
    shown = {symbol: call for call, symbol in hidden.items()}
    plain = expression.xreplace(hidden)
    result = [plain.diff(symbol).xreplace(shown) for symbol in symbols]
    for call, stand_in in hidden.items():
        outer = plain.diff(stand_in).xreplace(shown)
        if outer == 0:
            continue
        for argument, partial in zip(call.args, _partials(call), strict=False):
            for k, inner in enumerate(gradient(argument, symbols, known)):
                result[k] += outer * partial * inner
    return result


def jacobian_entries(
    expressions: Sequence[Symbolic], symbols: Sequence[Symbolic], known: Calls | None = None
) -> Iterator[tuple[int, int, Symbolic]]:
    """(row, column, derivative) where that is not zero. The cost follows the number of such entries."""
    column = {symbol: k for k, symbol in enumerate(symbols)}
    known = {} if known is None else known
    for row, expression in enumerate(expressions):
        used = sorted(column[symbol] for symbol in se.sympify(expression).free_symbols if symbol in column)
        for k, entry in zip(used, gradient(expression, [symbols[k] for k in used], known), strict=True):
            if entry != 0:
                yield row, k, entry


def along(
    expressions: Sequence[Symbolic],
    symbols: Sequence[Symbolic],
    direction: Sequence[Symbolic],
    known: Calls | None = None,
) -> list[Symbolic]:
    """The derivative of each expression along a direction: Σ direction[k]·∂/∂symbols[k].

    It is taken by one step along the direction. A sum of partial derivatives would be larger by the number of
    symbols, at each order.
    """
    step = se.Symbol("#step")
    moved = {symbol: symbol + step * rate for symbol, rate in zip(symbols, direction, strict=True)}
    known = {} if known is None else known
    is_plain = not any(_calls(se.sympify(rate), known) for rate in direction)
    derivatives = []
    for expression in map(se.sympify, expressions):
        shifted = expression.xreplace(
            {name: moved[name] for name in expression.free_symbols if name in moved}
        )
        if is_plain and not _calls(expression, known):
            derivatives.append(shifted.diff(step).xreplace({step: 0}))
            known[derivatives[-1]] = ()
        else:
            derivatives.append(gradient(shifted, [step], known)[0].xreplace({step: 0}))
    return derivatives


def written_out(expressions: Sequence[Symbolic], calls: Calls | None = None) -> list[Symbolic]:
    """The expressions in elementary functions alone."""
    values: dict[Symbolic, Symbolic] = {}
    known = {} if calls is None else calls

    def expanded(expression: Symbolic) -> Symbolic:
        calls = _calls(expression, known)
        for call in calls:
            if call not in values:
                values[call] = _WRITERS[call.get_name()](*(expanded(argument) for argument in call.args))
        return expression.xreplace({call: values[call] for call in calls}) if calls else expression

    return [expanded(se.sympify(expression)) for expression in expressions]


def _power_value(base: Symbolic, exponent: Symbolic, order: Symbolic) -> Symbolic:
    falling = _falling(exponent, int(order))
    value = falling * base ** (exponent - order)
    return se.Piecewise((0, se.Eq(falling, 0)), (value, True)) if int(order) > 1 else value


def _lambert_value(x: Symbolic, y: Symbolic) -> Symbolic:
    """W(x·exp(y)) by Halley's iteration on w − x·exp(y − w) = 0, which never forms a large exponential."""
    z = x * se.exp(y)
    level = se.log(se.Abs(x)) + y
    near = se.sqrt(2 * (1 + se.E * z))  # the series at the branch point z = −1/e is in this
    soft = se.log(1 + z)
    w = se.Piecewise(
        (0, se.Eq(x, 0)),
        (level - se.log(level) + se.log(level) / level, level > 3),
        (-1 + near - near**2 / 3 + 11 * near**3 / 72, z < -0.25),
        (soft * (1 - se.log(1 + soft) / (2 + soft)), True),
    )
    for _ in range(_HALLEY_STEPS):
        image = se.Piecewise((0, se.Eq(x, 0)), (x * se.exp(y - w), True))
        w = w - (w - image) / (1 + image + (w - image) * image / (2 * (1 + image)))
    return w


def past_symbol(state: int, lag: int, order: int = 0) -> Symbolic:
    """The input that stands for `lagged(t, state, lag, order)`."""
    return se.Symbol(f"#past {state} {lag} {order}")


def past_numbers(symbol: Symbolic) -> tuple[int, ...]:
    """The arguments of `past_symbol`, and none for any other symbol."""
    word, *numbers = symbol.name.split()
    return tuple(map(int, numbers)) if word == "#past" else ()


_WRITERS: dict[str, Callable[..., Symbolic]] = {
    "lambert": _lambert_value,
    "power": _power_value,
    "floor": se.floor,
    "lgamma": se.loggamma,
    **_WITH_ORDER,
    "lagged": lambda _, *numbers: past_symbol(*numbers),
}
