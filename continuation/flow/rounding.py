"""Running error bounds: how far an expression moves when its inputs are known only to a relative precision.

If each input x is uncertain by ε·size(x), the expression is uncertain by about ε·bound. A sum has the bounds
of its terms added, however much they cancel. So the bound says what "zero" means for a rate or a switching
function at a given state, in any units. See Higham, Accuracy and Stability of Numerical Algorithms, 3.3.
"""

from collections.abc import Mapping, Sequence

import symengine as se

from continuation.model.calculus import Symbolic, gradient

_ARGUMENT = se.Symbol("#argument")
_STEEPEST = 1e6  # next to a pole or a branch point, the linear estimate would grow without limit


def error_bounds(expressions: Sequence[Symbolic], sizes: Mapping[Symbolic, Symbolic]) -> list[Symbolic]:
    """The bound of each expression. `sizes` has the size of each uncertain symbol."""
    known: dict[Symbolic, Symbolic | None] = dict(sizes)

    def bound(part: Symbolic) -> Symbolic:
        found = inherited(part)
        return se.Abs(part) if found is None else found

    def inherited(part: Symbolic) -> Symbolic | None:
        """None for a part that holds no uncertain symbol."""
        if part not in known:
            known[part] = combined(part) if part.args else None
        return known[part]

    def combined(part: Symbolic) -> Symbolic | None:
        parts = part.args
        values = parts[::2] if isinstance(part, se.Piecewise) else parts
        uncertain = [k for k, value in enumerate(values) if inherited(value) is not None]
        if not uncertain:
            return None
        if isinstance(part, se.Piecewise):
            return se.Piecewise(*zip(map(bound, values), parts[1::2], strict=True))
        if part.is_Add:
            return se.Add(*map(bound, parts))
        terms = [se.Abs(_slope(part, k)) * bound(parts[k]) for k in uncertain]
        if isinstance(part, se.log):
            terms = [se.Min(terms[0], _STEEPEST)]
        elif part.is_Pow and parts[1].is_Number and parts[1] < 1:
            terms = [se.Min(terms[0], _STEEPEST * se.Abs(part))]
        return se.Add(*terms) if part.is_Mul else se.Add(se.Abs(part), *terms)

    return [bound(se.sympify(expression)) for expression in expressions]


def _slope(part: Symbolic, place: int) -> Symbolic:
    """The derivative of a product, a power or a function by one of its operands."""
    operands = list(part.args)
    operand = operands.pop(place)
    if part.is_Mul:
        return se.Mul(*operands)
    operands.insert(place, _ARGUMENT)
    general = se.Function(part.get_name()) if isinstance(part, se.FunctionSymbol) else part.func
    return gradient(general(*operands), [_ARGUMENT])[0].xreplace({_ARGUMENT: operand})
