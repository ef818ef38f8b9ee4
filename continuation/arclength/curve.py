"""A followed curve: its nodes, its events, and why it ends."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from continuation.arclength.control import SAME_PLACE
from continuation.arclength.problem import Crossing, Node
from continuation.arclength.step import Step
from continuation.arrays import Array
from continuation.model.compiled.kernels import kernel
from continuation.records import End

# A curve stays within this share of a step's length from the step's chord.
_BULGE = 0.15


@dataclass(eq=False)
class Curve:
    """Where the problem was adapted or exchanged, `nodes` has the point twice: once for each problem."""

    nodes: list[Node]
    crossings: list[Crossing]
    ends: tuple[End, End]

    @classmethod
    def joined(cls, backward: "Curve", forward: "Curve") -> "Curve":
        """One curve from the two halves that leave a common start."""
        for node in backward.nodes:
            node.tangent = -node.tangent
        turned = [
            replace(event, before=event.after, after=event.before) for event in backward.crossings[::-1]
        ]
        ends = (backward.ends[1], forward.ends[1])
        return cls(backward.nodes[:0:-1] + forward.nodes, turned + forward.crossings, ends)

    @cached_property
    def places(self) -> Array:
        return np.array([node.problem.place(node) for node in self.nodes])

    @property
    def distinct(self) -> list[Node]:
        """The nodes, with each point once. Those of events are the ones that stay."""
        return self.nodes[:1] + [end for start, end in pairwise(self.nodes) if start.problem is end.problem]

    def steps(self) -> Iterator[Step]:
        return (Step(start, end) for start, end in pairwise(self.nodes) if start.problem is end.problem)

    def stability(self, nodes: Sequence[Node], stable: Sequence[bool]) -> Array:
        """The column for these nodes of the curve. A node at an event takes after a stable neighbour."""
        events = {crossing.node for crossing in self.crossings}
        at_event = np.array([node in events for node in nodes])
        plain = np.array(stable) & ~at_event
        return np.where(at_event, np.append(plain[1:], False) | np.append(False, plain[:-1]) | stable, stable)

    def distances(self, places: Array, weights: Array) -> tuple[Array, Array]:
        """For each place and each step: the distance from the step's chord, and the chord's length."""
        corners = self.places if len(self.nodes) > 1 else self.places[[0, 0]]
        return chord_distances(corners, np.ascontiguousarray(places), np.ascontiguousarray(weights))

    def holds(self, node: Node, tolerance: float = SAME_PLACE) -> bool:
        """Whether the node lies on this curve."""
        return self.passes(node.place, node.problem.place_weights(node), tolerance)

    def passes(self, place: Array, weights: Array, tolerance: float = SAME_PLACE) -> bool:
        if len(place) != self.places.shape[1]:
            return False
        (distances,), (lengths,) = self.distances(place[None], weights[None])
        (near,) = (distances <= np.maximum(_BULGE * lengths, tolerance)).nonzero()
        near = near[distances[near].argsort()].tolist()
        if near and distances[near[0]] <= tolerance:
            return True

        def on_step(start: Node, end: Node) -> bool:
            if start.problem is end.problem:
                return Step(start, end).passes(place, weights, tolerance) is not None
            found = _beside(end, place[-1])
            return found is not None and bool(np.linalg.norm((found.place - place) * weights) <= tolerance)

        return any(on_step(*self.nodes[k : k + 2]) for k in near)

    def at(
        self, value: float, index: int = -1, matters: Callable[[Node], bool] = bool, *, read: bool = True
    ) -> list[Node]:
        """The nodes at which a parameter, counted from the end, has this value.

        A step is passed over if neither of its ends `matters`. Without `read`, the nodes may lack their
        monitors.
        """
        offsets = self.places[:, index] - value
        found = [self.nodes[k] for k in (offsets == 0).nonzero()[0][:1]]
        for k in (offsets[:-1] * offsets[1:] < 0).nonzero()[0].tolist():
            start, end = self.nodes[k : k + 2]
            if not (matters(start) or matters(end)):
                continue
            if start.problem is end.problem:
                found.append(Step(start, end).where(index, value, read=read))
            else:
                found.append(_beside(end, value, index) or end)
        return found


def _beside(node: Node, value: float, index: int = -1) -> Node | None:
    """The solution at a nearby value of a parameter. It bridges the gap where a curve changes its problem."""
    guess = node.u + (value - node.u[index]) / node.tangent[index] * node.tangent
    guess[index] = value
    return node.problem.pinned(guess, index)


@kernel
def chord_distances(corners: Array, places: Array, weights: Array) -> tuple[Array, Array]:
    """Distances from each place, in its own metric, to each side of a polyline; and the sides' lengths."""
    distances, lengths = np.empty((len(places), len(corners) - 1)), np.empty((len(places), len(corners) - 1))
    for p in range(len(places)):
        for side in range(len(corners) - 1):
            square, along, apart = 0.0, 0.0, 0.0
            for k in range(places.shape[1]):
                chord = (corners[side + 1, k] - corners[side, k]) * weights[p, k]
                square += chord * chord
                along += chord * (places[p, k] - corners[side, k]) * weights[p, k]
            share = min(max(along / max(square, 1e-300), 0.0), 1.0)
            for k in range(places.shape[1]):
                foot = corners[side, k] + share * (corners[side + 1, k] - corners[side, k])
                apart += ((places[p, k] - foot) * weights[p, k]) ** 2
            distances[p, side], lengths[p, side] = math.sqrt(apart), math.sqrt(square)
    return distances, lengths
