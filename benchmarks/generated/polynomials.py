"""Random planar polynomial systems x' = f0 + p·f1, y' = g0 + p·g1, solved exactly by resultants.

Equilibria lie on the curve f0·g1 − g0·f1 = 0. Folds are where the determinant vanishes on it, and Hopf points
where the trace does and the determinant is positive. Roots are isolated in rational arithmetic.
"""

import itertools
from collections.abc import Iterator, Mapping

import mpmath
import numpy as np
import sympy

import bifstudy as bs
from benchmarks.generated.trial import Answer, Trial

X, Y, P = sympy.symbols("x y p")
BOX, REACH = 3, 2  # states lie within ±BOX, and the parameter within ±REACH
_DIGITS = 60


def _random_polynomial(random: np.random.Generator, degree: int, density: float) -> sympy.Expr:
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    used = [power for power in powers if sum(power) <= 1 or random.random() < density]
    return sum(
        sympy.Rational(int(random.integers(1, 200) * random.choice([-1, 1])), 100) * X**i * Y**j
        for i, j in used
    )


def _common_roots(first: sympy.Expr, second: sympy.Expr) -> Iterator[dict[sympy.Symbol, sympy.Float]]:
    """The real roots of two polynomials within the box."""
    pair = [sympy.Poly(part, Y, X).clear_denoms(convert=True)[1] for part in (first, second)]
    resultant = sympy.Poly(pair[0].resultant(pair[1]), X).sqf_part()
    other = sympy.lambdify([X, Y], second, "mpmath")
    in_y = sympy.lambdify(X, sympy.Poly(first, Y).all_coeffs(), "mpmath")
    coefficients = [int(c) for c in resultant.all_coeffs()]
    with mpmath.workdps(_DIGITS):
        for (low, high), _ in resultant.intervals(inf=-BOX, sup=BOX, eps=sympy.Rational(1, 10**12)):
            x = mpmath.mpf(low.p) / low.q / 2 + mpmath.mpf(high.p) / high.q / 2
            for _ in range(6):
                value, slope = mpmath.polyval(coefficients, x, derivative=True)
                x -= value / slope
            powers = list(itertools.dropwhile(lambda coefficient: abs(coefficient) < 1e-40, in_y(x)))
            for y in mpmath.polyroots(powers, maxsteps=2000, extraprec=400) if len(powers) > 1 else ():
                if abs(mpmath.im(y)) < 1e-30 and abs(y) <= BOX and abs(other(x, y)) < 1e-25:
                    yield {X: sympy.Float(x, _DIGITS), Y: sympy.Float(mpmath.re(y), _DIGITS)}


def polynomial(random: np.random.Generator) -> Trial:
    degree = int(random.integers(2, 4))
    f0, g0 = (_random_polynomial(random, degree, 0.8) for _ in range(2))
    f1, g1 = (_random_polynomial(random, int(random.integers(0, 2)), 1.0) for _ in range(2))
    field = sympy.Matrix([f0 + P * f1, g0 + P * g1])
    jacobian = field.jacobian([X, Y])
    determinant, trace = jacobian.det().expand(), jacobian.trace()
    unit_x, unit_y, unit_p, unit_t = (10 ** random.uniform(-6, 6, 4)).tolist()

    answers = []
    for kind, test in (("fold", determinant), ("hopf", trace)):
        powers = sympy.Poly(test, P).all_coeffs()[::-1]
        cleared = sum(part * (-f0) ** k * f1 ** (len(powers) - 1 - k) for k, part in enumerate(powers))
        for root in _common_roots((f0 * g1 - g0 * f1).expand(), cleared.expand()):
            if abs(f1.subs(root)) < 1e-20:  # a root that clearing the denominator has made
                continue
            root[P] = (-f0 / f1).subs(root)
            if abs(root[P]) <= REACH and (kind == "fold" or determinant.subs(root) > 0):
                answers.append(Answer(kind, (float(root[P]) * unit_p,)))

    def counts(parameters: Mapping[str, float]) -> tuple[int, int]:
        value = {P: sympy.Rational(parameters["q"] / unit_p).limit_denominator(10**12)}
        roots = [root | value for root in _common_roots(*field.subs(value))]
        return len(roots), sum(bool(determinant.subs(root) > 0 > trace.subs(root)) for root in roots)

    model = bs.Model(
        {"u": f"{unit_x / unit_t!r}*({field[0]})", "v": f"{unit_y / unit_t!r}*({field[1]})"},
        {"q": 0.3 * unit_p},
        define={"x": f"u/{unit_x!r}", "y": f"v/{unit_y!r}", "p": f"q/{unit_p!r}"},
        bounds={"u": [-BOX * unit_x, BOX * unit_x], "v": [-BOX * unit_y, BOX * unit_y]},
    )
    return Trial("polynomial", model, {"q": (-REACH * unit_p, REACH * unit_p)}, answers, counts=counts)
