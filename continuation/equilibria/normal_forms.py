"""Coefficients of normal forms, by the formulas of Kuznetsov, Elements of Applied Bifurcation Theory, 3rd ed.

With f(x + h) = A·h + B(h, h)/2 + C(h, h, h)/6 + ..., B and C are exact directional derivatives. The work is
done in scaled states, so that it does not depend on units.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from continuation.arrays import Array, Indices
from continuation.equilibria import spectrum
from continuation.equilibria.steady import Steady
from continuation.model.calculus import Calls, Symbolic, along
from continuation.model.compiled.functions import Function
from continuation.model.system import Form, vector

# Derivatives beyond the third are differences of it, of fourth order: the formulas would be too long.
_STENCIL = {-2e-3: 1 / 12e-3, -1e-3: -8 / 12e-3, 1e-3: 8 / 12e-3, 2e-3: -1 / 12e-3}


def derivative(
    form: Form,
    name: Hashable,
    field: Callable[[], list[Symbolic]],
    order: int,
    extra: Sequence[Symbolic] = (),
    kind: type[Function] = Function,
) -> Function:
    """The derivative of a field along so many directions, which follow the other inputs.

    `extra` are unknowns beyond the states.
    """
    unknowns, calls = [*form.states, *extra], form.once("calls", Calls)

    def direction(k: int) -> list[Symbolic]:
        return vector(f"direction{k}_", len(unknowns))

    def derived(order: int) -> list[Symbolic]:
        return form.once(
            ("derivative", name, order),
            lambda: along(
                derived(order - 1) if order > 1 else field(), unknowns, direction(order - 1), calls
            ),
        )

    def compiled() -> Function:
        return kind(
            [*form.inputs, *extra, *itertools.chain(*map(direction, range(order)))], derived(order), calls
        )

    return form.once(("form", name, order, kind.__name__), compiled)


def multilinear(function: Function, inputs: Array, vectors: Sequence[Array] | Array) -> Array:
    """A `derivative` at each row of inputs, along that row of each of the vectors. They may be complex."""
    stacked, (count, width) = np.array(vectors), inputs.shape
    choices, factors = _terms(len(vectors), stacked.dtype.kind == "c")
    parts = np.concatenate([stacked.real, stacked.imag])
    rows = np.empty((len(factors), count, width + stacked.size // count))
    rows[:, :, :width] = inputs
    rows[:, :, width:] = parts.take(choices, axis=0).swapaxes(1, 2).reshape(len(factors), count, -1)
    return (factors @ function(rows).reshape(len(factors), -1)).reshape(count, -1)


@cache
def _terms(order: int, is_complex: bool) -> tuple[Indices, Array]:
    """For each term of a product of vectors: the places among their real and then their imaginary parts,
    and its power of i.
    """
    imaginary = np.array(list(itertools.product(range(1 + is_complex), repeat=order)))
    factors = np.array([1, 1j, -1, -1j])[imaginary.sum(axis=1) % 4]
    return np.arange(order) + order * imaginary, factors if is_complex else factors.real


@dataclass(frozen=True)
class Expansion:
    """The Taylor expansion of a vector field at an equilibrium, in the states divided by `scale`."""

    steady: Steady
    inputs: Array
    scale: Array
    matrix: Array  # A

    def form(self, *vectors: Array) -> Array:
        """B of two vectors, C of three, and so on. They may be complex."""
        if len(vectors) > 3:
            return self._by_differences(vectors[:-1], vectors[-1])
        inputs = self.inputs[None, : len(self.steady.system.values) + len(self.steady.extra)]
        directions = np.multiply(vectors, self.scale)[:, None]
        return multilinear(self._derivative(len(vectors)), inputs, directions)[0] / self.scale

    def _derivative(self, order: int) -> Function:
        steady = self.steady
        return derivative(
            steady.system.form, steady.name, lambda: steady.expressions, order, steady.extra, steady.at_points
        )

    def _by_differences(self, vectors: Sequence[Array], last: Array) -> Array:
        total, slots = np.zeros(len(last), complex), self.steady.slots(())
        for factor, part in ((1, last.real), (1j, last.imag)):
            length = np.abs(part).max()
            for step, weight in _STENCIL.items() if length else ():
                inputs = self.inputs.copy()
                inputs[slots] += step * part / length * self.scale
                total += factor * weight * length * replace(self, inputs=inputs).form(*vectors)
        return total

    def solve(self, shift: complex, right: Array) -> Array:
        """(shift − A)⁻¹·right; NaN where that does not exist."""
        return -spectrum.solve(self._shifted(shift), right)

    def _shifted(self, shift: complex) -> Array:
        matrix = self.matrix.astype(np.result_type(self.matrix, shift), order="C")
        matrix.ravel()[:: len(matrix) + 1] -= shift
        return matrix

    def eigenvectors(self, value: complex) -> tuple[Array, Array]:
        """q and p with A·q = value·q, p·A = value·p, |q| = 1 and p·q = 1."""
        left, _, right = spectrum.svd(self._shifted(value))
        q, p = right[-1].conj(), left[:, -1].conj()
        q = q * np.sign(q[np.abs(q).argmax()].real or 1.0)
        return q, p / (p @ q)

    def length(self, scaled: Array) -> float:
        """The length of a vector in the user's units, in which coefficients are reported."""
        return math.hypot(*np.abs(scaled * self.scale).tolist())

    def off_centre(self, q: Array, p: Array, right: Array) -> Array:
        """h with A·h = right less its part along q, and p·h = 0."""
        bordered = np.block([[self.matrix, q[:, None]], [p[None], np.zeros((1, 1))]])
        return np.linalg.lstsq(bordered, np.append(right, 0.0), rcond=None)[0][:-1]


@dataclass(frozen=True)
class Lyapunov:
    scaled: float
    noise: float  # of the scaled value
    value: float  # for an eigenvector of length 1 in the user's units

    @property
    def type(self) -> str | None:
        if not abs(self.scaled) > self.noise:
            return None
        return "supercritical" if self.scaled < 0 else "subcritical"


def first_lyapunov_coefficient(at: Expansion, frequency: float) -> Lyapunov:
    """Formula (5.39): Re p·[C(q, q, q̄) + 2B(q, h11) + B(q̄, h20)] / 2ω."""
    q, p = at.eigenvectors(1j * frequency)
    h11 = at.solve(0.0, at.form(q, q.conj()).real)
    h20 = at.solve(2j * frequency, at.form(q, q))
    terms = np.array([at.form(q, q, q.conj()), 2 * at.form(q, h11), at.form(q.conj(), h20)]) * p
    scaled = float(terms.sum().real) / (2 * frequency)
    # Rounding in the eigenvectors and the solves grows with the ratio of the fastest rate to the frequency.
    amplification = 1e3 + float(np.abs(at.matrix).max()) / frequency
    noise = 1e-14 * amplification * float(np.abs(terms).sum()) / (2 * frequency)
    return Lyapunov(scaled, noise, scaled / at.length(q) ** 2)


def second_lyapunov_coefficient(at: Expansion, frequency: float) -> float:
    """Re c₂/ω of w' = iω·w + c₁·w²·w̄ + c₂·w³·w̄², for an eigenvector of length 1 in the user's units.

    The centre manifold Σ h(j, k)·wʲ·w̄ᵏ is solved for order by order (section 8.7.3).
    """
    q, p = at.eigenvectors(1j * frequency)
    h, resonant = {(1, 0): q, (0, 1): q.conj()}, dict[int, complex]()
    for j, k in ((2, 0), (1, 1), (3, 0), (2, 1), (3, 1), (2, 2), (3, 2)):
        right = np.zeros(len(q), complex)
        for order in range(2, j + k + 1):
            for powers in itertools.combinations_with_replacement(h, order):
                if tuple(map(sum, zip(*powers, strict=True))) == (j, k):
                    repeats = math.prod(map(math.factorial, Counter(powers).values()))
                    right += at.form(*(h[power] for power in powers)) / repeats
        if resonant:
            right -= ((j - 1) * resonant[1] + (k - 1) * np.conj(resonant[1])) * h[j - 1, k - 1]
        shift = 1j * (j - k) * frequency
        if j - k == 1:
            resonant[k] = complex(p @ right)
            h[j, k] = -replace(at, matrix=at.matrix - shift * np.eye(len(q))).off_centre(q, p, right)
        else:
            h[j, k] = at.solve(shift, right)
        h[k, j] = h[j, k].conj()
    return float(resonant[2].real) / frequency / at.length(q) ** 4


def fold_coefficients(at: Expansion) -> dict[str, float]:
    """a of ξ' = a·ξ²."""
    q, p = at.eigenvectors(0.0)
    return {"a": float(p @ at.form(q, q)) / 2 / at.length(q)}


def cusp_coefficients(at: Expansion) -> dict[str, float]:
    """c of ξ' = c·ξ³ (section 8.7.2)."""
    q, p = at.eigenvectors(0.0)
    h2 = -at.off_centre(q, p, at.form(q, q))
    return {"c": float(p @ (at.form(q, q, q) + 3 * at.form(q, h2))) / 6 / at.length(q) ** 2}


def jordan_chain(at: Expansion) -> tuple[Array, Array, Array, Array]:
    """q0, q1, p0 and p1 of a double zero eigenvalue: A·q1 = q0, p0·A = p1, and the two pairs are dual."""
    left, _, right = np.linalg.svd(at.matrix)
    q0, p1 = right[-1] * np.sign(right[-1][np.abs(right[-1]).argmax()]), left[:, -1]
    q1 = at.off_centre(p1, q0, q0)
    p1 = p1 / (p1 @ q1)
    p0 = np.linalg.lstsq(np.vstack([at.matrix.T, q1]), np.append(p1, 0.0), rcond=None)[0]
    return q0, q1, p0, p1


def bogdanov_takens_coefficients(at: Expansion) -> dict[str, float]:
    """a and b of ξ' = η, η' = a·ξ² + b·ξ·η (section 8.7.4)."""
    q0, q1, p0, p1 = jordan_chain(at)
    square = at.form(q0, q0)
    length = at.length(q0)
    return {"a": float(p1 @ square) / 2 / length, "b": float(p0 @ square + p1 @ at.form(q0, q1)) / length}


def zero_hopf_coefficients(at: Expansion, frequency: float) -> dict[str, float]:
    """s and θ, which sort the cases of the fold-Hopf bifurcation (section 8.5)."""
    (q0, p0), (q1, p1) = at.eigenvectors(0.0), at.eigenvectors(1j * frequency)
    g200, g011 = p0 @ at.form(q0, q0) / 2, (p0 @ at.form(q1, q1.conj())).real
    theta = (p1 @ at.form(q0, q1)).real / g200
    return {"omega": frequency, "s": float(np.sign(g200 * g011)), "theta": float(theta)}


def finite(coefficients: dict[str, float]) -> dict[str, float]:
    """Those of the coefficients that exist: at a degenerate point some do not."""
    return {name: float(value) for name, value in coefficients.items() if np.isfinite(value)}
