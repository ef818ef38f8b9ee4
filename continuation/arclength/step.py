"""The stretch of a curve between two nodes, and the zeros of monitors on it."""

import math
from collections.abc import Callable

import numpy as np

from continuation.arclength.control import SINGULAR_DISTANCE
from continuation.arclength.problem import Crossing, Node
from continuation.arrays import Array
from continuation.records import End

_MOST_ITERATIONS = 60
_HEADWAY = 0.3  # the secant method must cut the monitor to this share in two iterations
# A sign change is a zero if the monitor falls to this share of its values at the ends. Otherwise it is a
# pole, or the corrector has jumped to a neighbouring curve.
_TRUE_ZERO = 1e-2
# Tests whose values at an event are below this share of their change over the step vanish with it.
_TOGETHER = 1e-7
# An unknown can be held fixed where its slopes differ from its chord's by less than the first share. The
# solution must then lie within the second share of the step from the cubic through its ends.
_STRAIGHT, _ON_CUBIC = 0.4, 0.05
_SHEER = 1e-7  # a steep test that changes sign between nodes this close has its zero there


class JumpError(Exception):
    """A monitor changes sign without a zero."""


class Step:
    """Two nodes of one problem. A share from 0 to 1 names the points between them."""

    def __init__(self, start: Node, end: Node) -> None:
        self.start, self.end, self.problem = start, end, end.problem
        self._weights = self.problem.weights(start.u)
        self._chord = end.u - start.u
        self.length = _length(self._chord * self._weights)
        self._normal = self._chord * self._weights**2
        self._bends = [
            node.tangent * (self.length / _length(node.tangent * self._weights)) - self._chord
            for node in (start, end)
        ]

    def interpolate(self, s: float | Array) -> Array:
        """Hermite's cubic. For a column of shares, a row each."""
        return self.start.u + s * (self._chord + (1 - s) * ((1 - s) * self._bends[0] - s * self._bends[1]))

    def share(self, node: Node) -> float:
        return float((node.u - self.start.u) @ self._normal) / self.length**2

    def at(self, share: float) -> Node | None:
        if self.length == 0:
            return self.start
        return self.problem.node_at(self.interpolate(share), self._normal)

    def where(self, index: int, value: float, *, read: bool = True) -> Node:
        """The node at which an unknown has this value, which lies between its values at the ends."""
        offset, chord = float(self.start.u[index]) - value, float(self._chord[index])
        first, last = (float(bend[index]) for bend in self._bends)
        if max(abs(first), abs(last)) < _STRAIGHT * abs(chord):
            s = 0.0
            for _ in range(6):
                s = -offset / (chord + (1 - s) * ((1 - s) * first - s * last))
            guess, normal = self.interpolate(s), np.zeros(len(self._chord))
            guess[index], normal[index] = value, math.copysign(1.0, chord)
            found = self.problem.correct(guess, normal)
            if (
                not isinstance(found, End)
                and _length((found.u - guess) * self._weights) < _ON_CUBIC * self.length
            ):
                return (self.problem.inspect if read else self.problem.glance)(found)
        return self.zero(lambda node: node.u[index] - value, 1e-10)[0]

    def zero(self, monitor: Callable[[Node], float], accuracy: float | None = None) -> tuple[Node, float]:
        """The node nearest to the monitor's zero, and its error.

        The method is the secant method of Anderson and Björck. Bisection takes over where that makes no
        headway, as on a test with a kink: the k-th largest of several eigenvalues is one.
        """
        accuracy = self.problem.accuracy if accuracy is None else accuracy
        a, b, at_a, at_b = 0.0, 1.0, monitor(self.start), monitor(self.end)
        best, least = min((self.start, abs(at_a)), (self.end, abs(at_b)), key=lambda pair: pair[1])
        error = self.length * least / abs(at_b - at_a) if at_a != at_b else 0.0
        bracket, progress = {at_a > 0: self.start, at_b > 0: self.end}, [least]
        for _ in range(_MOST_ITERATIONS if at_a * at_b < 0 else 0):
            if abs(b - a) * self.length <= accuracy:
                break
            slow = len(progress) > 2 and least > _HEADWAY * progress[-3]
            share = (a + b) / 2 if slow else (a * at_b - b * at_a) / (at_b - at_a)
            node = self.at(share) or self.at(share := 0.9 * share + 0.05 * (a + b))
            if node is None or not math.isfinite(value := monitor(node)):
                break
            bracket[value > 0] = node
            gap = _length((bracket[True].u - bracket[False].u) * self._weights)
            if self.problem.steep and gap < _SHEER:
                return min(bracket.values(), key=lambda node: abs(monitor(node))), gap
            moved = abs(share - b) * self.length
            if abs(value) <= least:
                best, least = node, abs(value)
                error = min(gap, moved * least / abs(value - at_b)) if value != at_b else gap
                if not least or (error <= accuracy and moved <= math.sqrt(accuracy)):
                    break
            elif gap <= math.sqrt(accuracy) and least <= np.min(node.noise):
                break
            progress.append(least)
            if value * at_b > 0:
                shrink = 1 - value / at_b
                at_a *= shrink if shrink > 0.1 else 0.5
            else:
                a, at_a = b, at_b
            b, at_b = share, value
        return best, error

    def crossings(self, flipped: list[int], *, strict: bool) -> list[Crossing]:
        """The zeros of these tests, in order.

        With `strict`, a sign change that is no zero raises JumpError.
        """
        found: list[Crossing] = []
        waiting = sorted(flipped, key=lambda test: test != self.problem.singular_test)
        while waiting:
            test = waiting[0]
            singular = test == self.problem.singular_test
            node, error = self.zero(lambda node, test=test: node.tests[test], 1e-7 if singular else None)  # type: ignore[misc]
            together = self._near(node, waiting) if singular else self._vanishing(node, waiting)
            waiting = [other for other in waiting[1:] if other not in together]
            small = max(_TRUE_ZERO * abs(self.end.tests[test] - self.start.tests[test]), _noise(node)[test])
            true_zero = abs(node.tests[test]) <= small or (self.problem.steep and error < _SHEER)
            crossing = Crossing(node, frozenset({test, *together}), self.start, self.end, error)
            if true_zero and (refined := self.problem.refine(crossing)):
                found.append(refined)
            elif strict:
                raise JumpError
        return sorted(found, key=lambda crossing: self.share(crossing.node))

    def _vanishing(self, node: Node, tests: list[int]) -> list[int]:
        small = np.maximum(_TOGETHER * np.abs(self.end.tests - self.start.tests), _noise(node))
        return [test for test in tests if abs(node.tests[test]) <= small[test]]

    def _near(self, node: Node, tests: list[int]) -> list[int]:
        """Those of the tests that change sign right at a singular node."""
        share, gap = self.share(node), SINGULAR_DISTANCE / self.length
        before = (self.at(share - gap) if share > gap else None) or self.start
        after = (self.at(share + gap) if share + gap < 1 else None) or self.end
        return [
            test
            for test in tests
            if before.tests[test] * after.tests[test] <= 0 and self.problem.shares_singularity(test, node)
        ]

    def passes(self, place: Array, weights: Array, tolerance: float) -> float | None:
        """The share of this step at `place`, if there is one."""
        origin = self.start.place
        chord = (self.end.place - origin) * weights
        share, node = 0.0, self.start
        for _ in range(6):
            gap = (place - node.place) * weights
            if _length(gap) <= tolerance:
                return share
            move = float(gap @ chord) / float(chord @ chord) if chord.any() else 0.0
            share += move
            if abs(move) * _length(chord) < 0.05 * _length(gap) or not -0.1 < share < 1.1:
                return None
            if isinstance(found := self.problem.correct(self.interpolate(share), self._normal), End):
                return None
            node = self.problem.glance(found)
        return None


def _length(vector: Array) -> float:
    return math.sqrt(vector @ vector)


def _noise(node: Node) -> Array:
    return np.zeros(len(node.tests)) + node.noise
