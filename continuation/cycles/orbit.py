"""A closed orbit as piecewise polynomials on a mesh, in linear or logarithmic coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from continuation.arrays import Array, Indices
from continuation.cycles import collocation, gauss
from continuation.cycles.itinerary import Formula, Itinerary
from continuation.cycles.nearness import least_and_greatest
from continuation.model.system import System
from continuation.records import Range

POINTS = gauss.DEGREE + 1  # of an interval
_TINY = 1e-305  # stands for a state that is not positive, where its logarithm is needed
_SAME_TIME = 1e-10  # of the period
_DEEP = -250.0  # with a logarithm below this, products of states may underflow


@dataclass(frozen=True, eq=False)
class Mesh:
    itinerary: Itinerary
    edges: tuple[Array, ...]  # for each leg, the ends of its intervals as shares from 0 to 1
    logs: Array  # for each state, whether its logarithm is the coordinate

    @cached_property
    def legs(self) -> Indices:
        """The leg of each interval."""
        return np.repeat(np.arange(len(self.edges)), [len(edges) - 1 for edges in self.edges])

    @cached_property
    def slices(self) -> list[slice]:
        """The intervals of each leg."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *(len(edges) - 1 for edges in self.edges)]))]

    @cached_property
    def spans(self) -> Array:
        """The start and the width of each interval."""
        return np.concatenate([np.column_stack([edges[:-1], np.diff(edges)]) for edges in self.edges])

    @cached_property
    def shares(self) -> Array:
        """(intervals, POINTS): how far along its leg each point lies."""
        return self.spans[:, :1] + self.spans[:, 1:] * gauss.SHARES

    @cached_property
    def has_logs(self) -> bool:
        return bool(self.logs.any())

    def __len__(self) -> int:
        return len(self.legs)

    def locate(self, leg: int, shares: Array) -> tuple[Indices, Array]:
        """The interval that holds each share of a leg, and the share of that interval."""
        edges = self.edges[leg]
        index = np.searchsorted(edges[1:-1], shares, side="right")
        return index + self.slices[leg].start, (shares - edges[index]) / (edges[index + 1] - edges[index])

    def interpolate(self, values: Array, legs: Indices | int, shares: Array) -> Array:
        """At shares of these legs. `values` has a row for each point of the mesh, as (intervals,
        POINTS, n).
        """
        found, own = np.empty((*shares.shape, values.shape[-1])), np.empty(shares.shape, np.int64)
        own[...] = legs
        places = own.ravel(), np.ascontiguousarray(shares).ravel()
        gauss.evaluate(
            np.ascontiguousarray(values),
            self.spans,
            self._firsts,
            *places,
            found.reshape(-1, values.shape[-1]),
        )
        return found

    @cached_property
    def _firsts(self) -> Indices:
        return np.array([0, *(part.stop for part in self.slices)])

    def transferred(self, values: Array, mesh: "Mesh") -> Array:
        """The same polynomials' values at the points of another mesh with the same legs."""
        return self.interpolate(values, mesh.legs[:, None], mesh.shares)


def converted(points: Array, logs: Array | bool, wanted: Array) -> Array:
    """Points in which `logs` marks the logarithms, with those that `wanted` marks as logarithms instead."""
    points, leaving, entering = points.copy(), logs & ~wanted, wanted & ~np.asarray(logs)
    points[..., leaving] = np.exp(points[..., leaving])
    points[..., entering] = np.log(np.maximum(points[..., entering], _TINY))
    return points


def edges_between(times: Array, marks: Array) -> tuple[Array, ...]:
    """For legs that begin at these times, edges at the marks, which repeat with the period.

    No leg has just one interval.
    """
    period = times[-1] - times[0]
    marks = np.sort(times[0] + (marks - times[0]) % period)
    edges = []
    for start, end in pairwise(times):
        shares = (marks[(marks > start) & (marks < end)] - start) / (end - start or 1.0)
        shares = shares[(shares > 1e-9) & (shares < 1 - 1e-9) & (np.diff(shares, prepend=0.0) > 1e-12)]
        # A sliver at either end is no use.
        shares = shares[1:] if len(shares) > 2 and shares[0] < 0.2 * shares[1] else shares
        shares = shares[:-1] if len(shares) > 2 and 1 - shares[-1] < 0.2 * (1 - shares[-2]) else shares
        edges.append(np.concatenate([[0.0], shares if len(shares) else [0.5], [1.0]]))
    return tuple(edges)


@dataclass(frozen=True, eq=False)
class Orbit:
    system: System  # at the orbit's parameters
    mesh: Mesh
    points: Array  # (intervals, POINTS, n), in the mesh's coordinates
    times: Array  # at which each leg begins, and at which the last ends

    @classmethod
    def sampled(
        cls,
        system: System,
        mesh: Mesh,
        times: Array,
        states_at: Callable[[Array], Array],
        logs: Array | bool = False,
    ) -> "Orbit":
        """`logs` marks the states whose logarithms `states_at` gives."""
        blank = cls(system, mesh, np.empty(0), times)
        return replace(blank, points=converted(states_at(blank.point_times), logs, mesh.logs))

    def with_logs(self, logs: Array) -> "Orbit":
        return replace(
            self, mesh=replace(self.mesh, logs=logs), points=converted(self.points, self.mesh.logs, logs)
        )

    def without(self, absent: Array) -> "Orbit":
        """With these states at zero."""
        if not absent.any():
            return self
        return replace(
            self, mesh=replace(self.mesh, logs=self.mesh.logs & ~absent), points=self.points * ~absent
        )

    def on(self, mesh: Mesh) -> "Orbit":
        """The same orbit on another mesh with the same legs."""
        points = converted(self.mesh.transferred(self.points, mesh), self.mesh.logs, mesh.logs)
        return replace(self, mesh=mesh, points=points)

    def vector(self, axes: Sequence[Range]) -> Array:
        """u: the points, the times and the varied parameters."""
        varied = [self.system.values[self.system.slot(axis.name)] for axis in axes]
        return np.concatenate([self.points.ravel(), self.times, varied])

    def moved(self, u: Array, axes: Sequence[Range]) -> "Orbit":
        count = self.points.size
        system = self.system.at({axis.name: u[k] for k, axis in enumerate(axes, -len(axes))})
        return Orbit(
            system, self.mesh, u[:count].reshape(self.points.shape), u[count : count + len(self.times)]
        )

    @cached_property
    def period(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def lengths(self) -> Array:
        """The duration of each interval."""
        return self._durations * self.mesh.spans[:, 1]

    @cached_property
    def point_times(self) -> Array:
        if len(self.times) == 2:
            return self.times[0] + self.period * self.mesh.shares
        return self.times[self.mesh.legs, None] + self._durations[:, None] * self.mesh.shares

    @property
    def _durations(self) -> Array:
        """Of each interval's leg."""
        return (self.times[1:] - self.times[:-1])[self.mesh.legs]

    @cached_property
    def quadrature(self) -> Array:
        """(intervals, POINTS): weights for a mean over time."""
        return (self.lengths / self.period)[:, None] * gauss.WEIGHTS

    def linear(self, points: Array) -> Array:
        """States in the user's units, from the mesh's coordinates."""
        logs = self.mesh.logs
        return np.where(logs, np.exp(points * logs), points) if self.mesh.has_logs else points

    @cached_property
    def states(self) -> Array:
        return self.linear(self.points)

    @cached_property
    def ends(self) -> Array:
        """(legs, n): the point at which each leg ends, before any jump."""
        stops = np.array([part.stop for part in self.mesh.slices])
        ends, jumping = self.points[stops % len(self.mesh), 0], list(self.mesh.itinerary.jumps)
        ends[jumping] = gauss.GAUSS.right_end @ self.points[stops[jumping] - 1]
        return ends

    @cached_property
    def end_states(self) -> Array:
        return self.linear(self.ends)

    @cached_property
    def is_deep(self) -> bool:
        """Whether a state falls so low that the field must be evaluated in logarithms."""
        return self.mesh.has_logs and bool(self.point_limits[0, self.mesh.logs].min() < _DEEP)

    @cached_property
    def ranges(self) -> Array:
        """How far each coordinate varies."""
        return self.point_limits[1] - self.point_limits[0]

    @cached_property
    def point_limits(self) -> Array:
        """Two rows: the least and the greatest of each coordinate at the points of the mesh."""
        return least_and_greatest(np.ascontiguousarray(self.points).reshape(-1, self.system.size))

    @cached_property
    def limits(self) -> Array:
        """The same of each state."""
        return self.linear(self.point_limits)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The mean of each state over time, and its standard deviation."""
        weights, states = self.quadrature.ravel(), self.states.reshape(-1, self.system.size)
        mean = weights @ states
        return mean, np.sqrt(np.maximum(weights @ (states - mean) ** 2, 0.0))

    @cached_property
    def signature(self) -> Array:
        """What tells a cycle from others at any phase: the moments, and two more that part mirror images.

        Those are each state's third moment, and its covariance with the next state.
        """
        weights, offsets = (
            self.quadrature.ravel(),
            self.states.reshape(-1, self.system.size) - self.moments[0],
        )
        following = np.arange(1, self.system.size + 1) % self.system.size
        higher = weights @ (offsets * offsets * offsets), weights @ (offsets * offsets[:, following])
        return np.concatenate([*self.moments, *higher])

    def signature_weights(self, sizes: Array) -> Array:
        inverse = 1 / np.maximum(sizes, 4 * self.moments[1])
        return np.concatenate([inverse, inverse, inverse**3, inverse * np.append(inverse[1:], inverse[0])])

    def spread(self, sizes: Array) -> Array:
        """The range of each state, or for one that hardly moves a small part of what the others do."""
        shares = (self.limits[1] - self.limits[0]) / sizes
        return np.maximum(shares, max(0.02 * min(shares.max(), 1.0), 1e-6)) * sizes

    def at(self, times: Array) -> Array:
        """The states at any times."""
        return self.linear(self.resampled(self.points, times))

    def resampled(self, values: Array, times: Array) -> Array:
        """Values that are given at the points of the mesh, at any times. At a jump, those after it."""
        slack = _SAME_TIME * self.period * bool(self.mesh.itinerary.jumps)
        times = self.times[0] + (times - self.times[0] + slack) % self.period - slack
        legs = self.times[1:-1].searchsorted(times + slack, side="right")
        durations = self.times[legs + 1] - self.times[legs]
        return self.mesh.interpolate(
            values, legs, (times - self.times[legs]) / (durations + (durations == 0))
        )

    def inputs(self, states: Array, times: Array | float = 0.0, signs: Array | None = None) -> Array:
        """Rows of inputs for the system's compiled functions."""
        system = self.system
        rows = system.values[None].repeat(states.size // system.size, axis=0)
        rows[:, : system.size], rows[:, system.size] = states.reshape(-1, system.size), np.ravel(times)
        if signs is not None:
            rows[:, system.first_sign :] = signs
        return rows

    def linearised(
        self,
        formula: Formula,
        points: Array,
        times: Array,
        scale: Array,
        axes: Sequence[Range] = (),
        *,
        field: bool,
    ) -> tuple[Array, Array] | None:
        """As `collocation.linearise`. `scale` is for the states, time and the axes. None if not finite."""
        system, equations, logs = self.system, formula.equations, self.mesh.logs
        if field and self.is_deep:
            equations, logs = formula.in_logarithms(system, logs), np.zeros_like(logs)
        inputs = system.values.copy()
        inputs[system.first_sign :] = formula.signs
        pattern = equations.pattern((*range(system.size + 1), *[system.slot(axis.name) for axis in axes]))
        rows = np.ascontiguousarray(points).reshape(-1, system.size)
        values, jacobians = (
            np.empty((len(rows), equations.size)),
            np.empty((len(rows), equations.size, len(scale))),
        )
        outputs = np.empty(equations.function.outputs)
        arguments = rows, times.flatten(), logs, scale, field, outputs, values, jacobians
        if not collocation.linearise(equations.function.address, inputs, pattern, *arguments):
            return None
        return values.reshape(*times.shape, -1), jacobians.reshape(*times.shape, *jacobians.shape[1:])

    def rates(
        self, scale: Array, axes: Sequence[Range] = (), at: slice = slice(1, None)
    ) -> tuple[Array, Array] | None:
        """The scaled field and its Jacobian at these points of each interval: by default, the stages."""
        parts = []
        for leg, part in enumerate(self.mesh.slices):
            formula = self.mesh.itinerary.field(self.system, leg)
            found = self.linearised(
                formula, self.points[part, at], self.point_times[part, at], scale, axes, field=True
            )
            if found is None:
                return None
            parts.append(found)
        return (
            parts[0]
            if len(parts) == 1
            else (np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]))
        )

    @cached_property
    def extent(self) -> tuple[Array, Array]:
        """The least and the greatest value of every state of the model."""
        system = self.system
        every = np.ascontiguousarray(self.points)
        if system.form.totals:
            every = system.expand(self.inputs(self.states)).reshape(len(self.mesh), POINTS, -1).copy()
            every[..., system.form.kept] = self.points
        low, high = gauss.extremes(every) + 0.0
        if self.mesh.itinerary.jumps:
            ends = system.expand(self.inputs(self.end_states)).copy()
            ends[:, system.form.kept] = self.ends
            low, high = np.minimum(low, ends.min(axis=0)), np.maximum(high, ends.max(axis=0))
        for ends in (low, high):
            ends[system.form.kept] = self.linear(ends[system.form.kept])
        return low, high

    def doubled(self) -> "Orbit":
        """Twice round."""
        mesh = self.mesh
        points = np.concatenate([self.points, self.points])
        if len(mesh.itinerary.doubled()) == 1:
            edges = np.append(mesh.edges[0], 1 + mesh.edges[0][1:]) / 2
            return Orbit(
                self.system, replace(mesh, edges=(edges,)), points, self.times + np.array([0, self.period])
            )
        twice = Mesh(mesh.itinerary.doubled(), mesh.edges * 2, mesh.logs)
        return Orbit(self.system, twice, points, np.append(self.times, self.times[1:] + self.period))

    def halved(self) -> "Orbit | None":
        """Half the way, closed up. For a smooth cycle it is the mean of the two halves."""
        mesh, itinerary = self.mesh, self.mesh.itinerary.halved()
        if itinerary is None:
            return None
        if itinerary.anchored:
            edges, times = mesh.edges[: len(itinerary)], self.times[: len(itinerary) + 1]
        else:
            shares = (self.point_times[:, 0] - self.times[0]) / self.period
            edges = (np.append(2 * shares[shares < 0.499], 1.0),)
            times = self.times[0] + np.array([0, self.period / 2])
        blank = Orbit(self.system, Mesh(itinerary, edges, mesh.logs), self.points, times)
        laps = [self.resampled(self.points, blank.point_times + shift) for shift in (0, self.period / 2)]
        return replace(blank, points=laps[0] if itinerary.anchored else (laps[0] + laps[1]) / 2)
