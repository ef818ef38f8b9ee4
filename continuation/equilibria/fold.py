"""The curve of folds in two parameters, by the system of Moore and Spence (1980) in (y, v, λ):

    G = 0,   ∂G/∂y·v = 0,   c·v = 1.

A cusp is a zero of p·B(v, v), with p the left null vector. The other eigenvalues mark Bogdanov-Takens and
zero-Hopf points.
"""

import math

import numpy as np
import symengine as se

from continuation.arclength.problem import Node, Solution
from continuation.arrays import Array
from continuation.equilibria import spectrum
from continuation.equilibria.problem import Setting, SteadyProblem
from continuation.equilibria.steady import Steady
from continuation.model.calculus import along
from continuation.model.compiled.functions import Equations
from continuation.model.system import vector
from continuation.records import Kind

BRANCHING, CUSP = range(2)  # the other eigenvalues follow


def _fold_system(steady: Steady) -> Equations:
    def make() -> Equations:
        null, border = vector("null", steady.size), vector("border", steady.size)
        length = se.Add(*(a * b for a, b in zip(null, border, strict=True))) - 1
        return steady.compile(
            [*steady.expressions, *along(steady.expressions, steady.unknowns, null), length], null, border
        )

    return steady.system.form.once(("fold", steady.name, steady.system.free), make)


class FoldSystem(SteadyProblem):
    singular_test = BRANCHING

    def __init__(self, setting: Setting, kind: Kind, null: Array, scale: Array) -> None:
        """`null` is v over `scale`, of length 1."""
        super().__init__(setting, _fold_system(setting.steady), scale, null / scale)
        self.kind, self._null = kind, null

    @classmethod
    def start(cls, setting: Setting, place: Array, kind: Kind = Kind.FOLD) -> list[Node]:
        """Nodes of the curve through a fold at (y, λ)."""
        size = setting.steady.size
        scale = setting.scale(place[:size])
        blank = cls(setting, kind, np.zeros(size), scale)
        guess = np.concatenate([place[:size], np.zeros(size), place[size:]])
        jacobian = blank.jacobian_at(guess)[:size, :size] * scale / blank.row_sizes(guess)[:, None]
        null = np.linalg.svd(jacobian)[2][-1]
        guess[size : 2 * size] = null * scale
        return cls(setting, kind, null, scale).beside(guess)

    def inspect(self, solution: Solution) -> Node:
        u, size = solution.u, self.size
        scale, jacobian = self.scale(u), self.jacobian(solution.work)
        scale[size : 2 * size] = 0.0
        rows, scale = (
            np.abs(jacobian[:-1] * scale).reshape(2, size, -1).max(axis=(0, 2), initial=1e-300),
            scale[:size],
        )
        null = u[size : 2 * size] / scale
        square = null @ null
        left, _, right = spectrum.svd(jacobian[:size, :size] * scale / rows[:, None])
        # The adjugate of the Jacobian is continuous along the curve, and gives p a sign that is too.
        sign = np.sign(np.linalg.det(left @ right) * (right[-1] @ null))
        bend = jacobian[size:-1, :size] @ u[size : 2 * size] / rows / square
        quadratic = sign * left[:, -1] @ bend

        matrix = self.steady.dynamics(jacobian[:size, :size], scale)
        others, rate = np.empty(0, complex), 1.0  # a tangent point has no dynamics of its own
        if len(matrix):
            critical = null[:, None] if len(matrix) == size else np.linalg.svd(matrix)[2][-1:].T
            others, rate = spectrum.remaining(matrix, critical), np.abs(matrix).max()
        # The system loses rank where it meets a curve of branch points, or where a second null vector
        # appears.
        nearness = min(abs(quadratic), min(map(abs, others.tolist()), default=np.inf) / (rate or 1.0))
        tests = np.concatenate([[solution.orientation * nearness, quadratic], others.real])
        noise = np.full(len(tests), 10 * spectrum.NOISE * rate)
        noise[:2] = 1e-12 * math.sqrt(bend @ bend)
        return self.node(solution, tests, noise, others)

    def adapt(self, node: Node) -> Node | None:
        size = self.size
        scale = self.setting.scale(node.u[:size])
        null = node.u[size : 2 * size] / scale
        if np.linalg.norm(null - self._null) < 0.5 and np.abs(np.log(scale / self._more)).max() < 1:
            return None
        null /= np.linalg.norm(null)
        guess = node.u.copy()
        guess[size : 2 * size] = null * scale
        return type(self)(self.setting, self.kind, null, scale).along(guess, node.tangent)
