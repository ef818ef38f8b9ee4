"""Branches of the equilibria of a large model. The tests and the names of events are those of any branch."""

from dataclasses import dataclass

import numpy as np

from continuation.arclength import newton
from continuation.arclength.problem import Crossing, Node, Solution
from continuation.arclength.step import Step
from continuation.arrays import Array
from continuation.equilibria.branch import EquilibriumBranch
from continuation.equilibria.branch_point import Branching
from continuation.equilibria.normal_forms import Expansion
from continuation.equilibria.sparse.factors import Factors, Pattern
from continuation.equilibria.sparse.steady import LargeSteady
from continuation.model.compiled.functions import Function
from continuation.records import End

_DIFFERENCE = 1e-4  # scaled step for second derivatives at a branch point
_LARGEST_KERNEL = 6  # null vectors that are tried for
_INDEPENDENT = 1e-4  # the singular value above which they count as different
_ZERO_TOLERANCE, _LEAST_ERROR = 1e-11, 1e-8  # of a branch point: in seeking it, and in what is claimed


@dataclass(frozen=True)
class SparseExpansion(Expansion):
    """`matrix` holds the entries of A, in the pattern's order."""

    steady: LargeSteady
    pattern: Pattern

    def _derivative(self, order: int) -> Function:
        return self.steady.stencils.derivative(order)

    def solve(self, shift: complex, right: Array) -> Array:
        return -Factors(self.pattern, self.matrix, shift).solve(right)

    def eigenvectors(self, value: complex) -> tuple[Array, Array]:
        factors = Factors(self.pattern, self.matrix, value)
        q, p = factors.null_vector(), factors.null_vector(transposed=True)
        q = q * np.sign(q[np.abs(q).argmax()].real or 1.0)
        return q, p / (p @ q)


class LargeBranch(EquilibriumBranch):
    steady: LargeSteady

    def scale(self, u: Array) -> Array:
        """Lengths take the mean square of the states, so that steps do not shorten as a grid is refined."""
        scale = super().scale(u)
        scale[:-1] *= np.sqrt(self.size) / 2
        return scale

    def _linearised(self, u: Array, scale: Array) -> tuple[Array, Array, Array]:
        """The outputs, and the scaled derivatives by the states and by the parameter."""
        outputs, pattern = self.equations.function(self.inputs(u)), self.steady.pattern
        by_parameter = pattern.by_input(outputs, self.slots[-1]) * scale[-1] / scale[:-1]
        return outputs, pattern.entries(outputs, scale), by_parameter

    def correct(self, guess: Array, normal: Array) -> Solution | End:
        """Newton's method with block elimination. Iterating regains the accuracy lost near a fold."""
        u, scale, previous = guess, self.scale(guess), np.inf
        border = normal * scale
        for iteration in range(1, newton.CORRECTOR_ITERATIONS + 1):
            outputs, entries, by_parameter = self._linearised(u, scale)
            if not np.isfinite(outputs).all():
                return End.UNDEFINED
            factors = Factors(self.steady.pattern, entries)
            update = np.append(-factors.solve(outputs[: self.size] / scale[:-1]), 0.0)
            tangent = np.append(-factors.solve(by_parameter), 1.0)
            pivot = border @ tangent
            update -= tangent * (border @ update) / pivot
            error = float(np.linalg.norm(update))
            if not error < 1 or error > previous > newton.NOISE_FLOOR:
                break
            u = u + update * scale * (error <= previous)
            if error < newton.TOLERANCE or (error > 0.5 * previous and previous <= newton.NOISE_FLOOR):
                work, orientation = iteration / newton.USUAL_ITERATIONS, factors.sign * np.sign(pivot)
                return Solution(u, tangent * scale / pivot, work, orientation, outputs)
            previous = error
        return End.STALLED

    def linear_part(self, solution: Solution, scale: Array) -> tuple[Array, float, Array]:
        return self.steady.eigenvalues(solution.work), 1.0, self.steady.conditions(self.inputs(solution.u))

    def expansion(self, u: Array, jacobian: Array | None = None) -> Expansion:
        scale = self.scale(u)
        entries = self._linearised(u, scale)[1]
        return SparseExpansion(self.steady, self.inputs(u), scale[:-1], entries, self.steady.pattern)

    def through(self, guess: Array) -> Node | None:
        return self.along(guess, self.kernel(guess)[0] * self.scale(guess))

    def kernel(self, u: Array) -> Array:
        """The states' null vectors by inverse iteration, and the direction in which the parameter moves."""
        _, entries, by_parameter = self._linearised(u, self.scale(u))
        factors = Factors(self.steady.pattern, entries)
        tried = np.array([factors.null_vector(seed=seed) for seed in range(_LARGEST_KERNEL)])
        _, singular, directions = np.linalg.svd(tried, full_matrices=False)
        null = directions[singular > _INDEPENDENT]
        moving = -factors.solve(by_parameter)
        moving = np.append(moving - null.T @ (null @ moving), 1.0)
        return np.vstack([np.pad(null, ((0, 0), (0, 1))), moving / np.linalg.norm(moving)])

    def branching(self, crossing: Crossing) -> Branching | None:
        """At the zero of the singular test, with second derivatives by differences of the Jacobian."""
        node, error = Step(crossing.before, crossing.after).zero(lambda node: node.tests[0], _ZERO_TOLERANCE)
        u, scale, pattern = node.u, self.scale(node.u), self.steady.pattern
        left = Factors(pattern, self._linearised(u, scale)[1]).null_vector(transposed=True)

        def gradient(at: Array) -> Array:
            _, entries, by_parameter = self._linearised(at, scale)
            return np.append(left @ pattern.matrix(entries), left @ by_parameter)

        def bend(direction: Array) -> Array:
            step = _DIFFERENCE * direction * scale
            return (gradient(u + step) - gradient(u - step)) / (2 * _DIFFERENCE)

        kernel = self.kernel(u)
        if len(kernel) != 2:
            return None
        error = max(error, _LEAST_ERROR)
        return Branching.at(self, u, kernel, bend, left / scale[:-1], error=error, exact=True, scale=scale)
