"""The equilibria of a delay equation are those without the delay. Their eigenvalues and normal forms are not.

A vector of the formulas of `normal_forms` is here a function of the past, given by its stack of values at the
delays. An eigenvector is q·exp(λθ), and the resolvent is Δ(λ)⁻¹ (Diekmann, van Gils, Verduyn Lunel and
Walther, Delay Equations, chapter X). With that, the formulas for ordinary equations hold as they are.
"""

from dataclasses import dataclass, replace

import numpy as np

from continuation.arrays import Array
from continuation.delays.characteristic import DEPTH, UNRESOLVED, Characteristic
from continuation.delays.field import lagged_field
from continuation.diagram.findings import Findings
from continuation.equilibria import spectrum
from continuation.equilibria.normal_forms import Expansion, multilinear
from continuation.equilibria.roots import Root
from continuation.equilibria.search import Search
from continuation.equilibria.steady import Steady
from continuation.model.system import System
from continuation.records import Unresolved

_SMALLEST = 1e-3  # of a state's size: its scale at zero
_LISTED_DEPTHS, _MOST_LISTED = (3.0, 8.0, 20.0), 20  # the first line is used that has an eigenvalue beyond it


def characteristic_at(system: System, inputs: Array, scale: Array) -> Characteristic:
    """Of the equilibrium that `inputs` begin with, in the states divided by `scale`."""
    equations, size, count = lagged_field(system).equations(system), system.size, len(system.values)
    lags = len(system.model.lags)
    outputs = equations.function(np.concatenate([inputs[:count], *[inputs[:size]] * lags]))
    rows, columns = equations.pattern((*range(size), *range(count, count + size * lags)))
    jacobian = np.zeros((size + lags, size * (lags + 1) + 1))
    jacobian[rows, columns] = outputs[size + lags :]
    matrices = jacobian[:size, :-1].reshape(size, lags + 1, size).transpose(1, 0, 2) * (
        scale / scale[:, None]
    )
    # Beside the end of a range that starts at no delay, a curve is solved for a negative one.
    return Characteristic(matrices, np.append(0.0, np.maximum(outputs[size : size + lags], 0.0)))


@dataclass(frozen=True)
class DelayedExpansion(Expansion):
    """`matrix` is the sum of the Aₖ."""

    characteristic: Characteristic

    @classmethod
    def at(cls, steady: Steady, inputs: Array, scale: Array) -> "DelayedExpansion":
        characteristic = characteristic_at(steady.system, inputs, scale)
        return cls(steady, inputs, scale, characteristic.matrices.sum(axis=0), characteristic)

    def stack(self, value: complex, vector: Array) -> Array:
        """Of vector·exp(value·θ)."""
        return np.outer(np.exp(-value * self.characteristic.delays), vector).ravel()

    def form(self, *vectors: Array) -> Array:
        system, size = self.steady.system, len(self.scale)
        derivative = lagged_field(system).multilinear(len(vectors))
        directions = (np.reshape(vectors, (-1, size)) * self.scale).reshape(len(vectors), 1, -1)
        return multilinear(derivative, self.inputs[None, : len(system.values)], directions)[0] / self.scale

    def solve(self, shift: complex, right: Array) -> Array:
        return self.stack(shift, spectrum.solve(self.characteristic(shift), right))

    def eigenvectors(self, value: complex) -> tuple[Array, Array]:
        """The stack of q, and p with p·Δ'(value)·q = 1."""
        left, _, right = np.linalg.svd(self.characteristic(value))
        q, p = right[-1].conj(), left[:, -1].conj()
        q = q * np.sign(q[np.abs(q).argmax()].real or 1.0)
        return self.stack(value, q), p / (p @ self.characteristic(value, 1) @ q)

    def length(self, scaled: Array) -> float:
        return super().length(scaled[: len(self.scale)])

    def off_centre(self, q: Array, p: Array, right: Array) -> Array:
        return self.stack(0.0, super().off_centre(q[: len(self.scale)], p, right))

    def bogdanov_takens_coefficients(self) -> dict[str, float]:
        """a and b, for the Jordan chain q₀ and q₁ + θ·q₀ (Bosschaert, Janssens and Kuznetsov 2020)."""
        plain, first, second, third = (self.characteristic(0.0, order) for order in range(4))
        left, _, right = np.linalg.svd(plain)
        q0, p1 = right[-1] * np.sign(right[-1][np.abs(right[-1]).argmax()]), left[:, -1]
        q1 = -np.linalg.lstsq(plain + np.outer(p1, q0), first @ q0, rcond=None)[0]
        p1 = p1 / (p1 @ (first @ q1 + second @ q0 / 2))
        p0 = -np.linalg.lstsq((plain + np.outer(left[:, -1], q0)).T, p1 @ first, rcond=None)[0]
        p0 -= (p0 @ (first @ q1 + second @ q0 / 2) + p1 @ (second @ q1 / 2 + third @ q0 / 6)) * p1
        lower = self.stack(0.0, q0)
        upper = self.stack(0.0, q1) - np.outer(self.characteristic.delays, q0).ravel()
        square, length = self.form(lower, lower), self.length(q0)
        return {"a": p1 @ square / 2 / length, "b": (p0 @ square + p1 @ self.form(lower, upper)) / length}


class DelayedSearch(Search):
    def examined(
        self, steady: Steady, system: System, found: Array, sizes: Array, findings: Findings
    ) -> list[Root]:
        roots = []
        for root in super().examined(steady, system, found, sizes, findings):
            every = characteristic_at(system, root.inputs, np.abs(root.y) + _SMALLEST * sizes).roots(DEPTH)
            stable = spectrum.is_stable(every.watched(system.size))
            roots.append(replace(root, eigenvalues=every.values, stable=stable, jacobian=None))
            if not every.resolved:
                findings.warn(_unresolved(system, root))
        return roots


def _unresolved(system: System, root: Root) -> Unresolved:
    values = system.quantities()
    place = ", ".join(f"{name} = {values[name]:.7g}" for name in system.free) or "an equilibrium"
    return Unresolved(reason=f"At {place} {UNRESOLVED}", parameters=values, state=system.state(root.inputs))


def with_more_eigenvalues(system: System, root: Root, sizes: Array) -> Root:
    """Also those that are too far left to matter for stability, as a portrait lists them."""
    characteristic = characteristic_at(system, root.inputs, np.abs(root.y) + _SMALLEST * sizes)
    for depth in _LISTED_DEPTHS:
        if len(values := characteristic.roots(depth).values):
            count = max(_MOST_LISTED, np.count_nonzero(values.real >= 0) + 1)
            return replace(root, eigenvalues=values[values.real >= values[:count][-1].real])
    return root
