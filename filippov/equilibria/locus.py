"""Curves in two parameters on which a steady state meets one more condition.

A boundary equilibrium adds H = 0 to an equilibrium, and a two-fold adds the other field's tangency to a
tangent point.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from continuation.arclength.problem import NOTHING, Crossing, Node, Solution
from continuation.arrays import Array
from continuation.diagram.findings import Bifurcation
from continuation.equilibria.problem import Setting, SteadyProblem
from continuation.model.calculus import Symbolic
from continuation.records import Kind
from filippov.equilibria.steady import OnSurface


class Locus(SteadyProblem):
    def __init__(self, setting: Setting, kind: Kind, condition: Symbolic, where: OnSurface) -> None:
        """`where` says on which part of its surface the curve is true."""
        steady = setting.steady
        key = (kind, steady.name, where.surface, steady.system.free)
        super().__init__(
            setting, steady.system.form.once(key, lambda: steady.compile([*steady.expressions, condition]))
        )
        self.kind, self._where = kind, where

    @property
    def identity(self) -> Hashable:
        return self.kind, self.size

    def conditions(self, inputs: Array) -> Array:
        shares = inputs[len(self.system.values) :]
        return np.array([*shares, *(1 - shares), self._where.depth(inputs)])

    def inspect(self, solution: Solution) -> Node:
        return self.node(solution, NOTHING, 0.0)

    def bifurcations(self, crossing: Crossing) -> list[Bifurcation]:
        return []


def with_locus(found: Bifurcation, condition: Symbolic, where: OnSurface) -> Bifurcation:
    """The bifurcation, able to start its curve in a plane."""
    problem, node = found.node.problem, found.node
    assert isinstance(problem, SteadyProblem)
    return replace(
        found,
        lift=lambda vary: Locus(problem.setting.in_plane(vary), found.point.kind, condition, where).beside(
            problem.in_plane(node, vary)
        ),
    )
