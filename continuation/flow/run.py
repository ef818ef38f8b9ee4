"""An orbit over a span of time, as a polynomial for each step."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from continuation.arrays import Array, Indices
from continuation.flow import workspace as ws
from continuation.flow.extrema import Extrema, TurnFinder
from continuation.flow.polynomials import DEGREE
from continuation.records import EventKind

_NOISE = 1e3  # times the integration error: a state that moves less than this is not worth resolving
_SAME_TIME = 1e-14  # of the end time
_MOST_PARTS = 64  # into which one step is cut for drawing


class Outcome(Enum):
    """Why a run ends. Each value completes the sentence "The orbit stops here, because ..."."""

    DONE = "the time is up"
    LEFT_BOUNDS = "it leaves the bounds"
    BLEW_UP = "a state grows without limit"
    UNDEFINED = "the equations have no value beyond"
    STALLED = "the field is singular: no step is short enough"
    STEP_LIMIT = "the limit on steps is reached"
    KNOWN = "it has come to a known attractor, or to an orbit whose fate is known"
    ESCAPING = "its future is not unique: it may go on along either side of the switching surface"
    TWO_SURFACES = "it would slide on two switching surfaces at once, where its future is not unique"
    TWO_FOLD = "both fields are tangent to the switching surface, and neither leads away"
    PILE_UP = "switches pile up: they come ever faster, until they cannot be told apart"
    RESETS_PILE_UP = "resets pile up: they come ever faster, or set one another off without end"
    NO_JUMP = "a reset gives a state no finite value"
    BEFORE_RESET = "no orbit leads here: a reset would have moved it"


class Change(NamedTuple):
    time: float
    kind: EventKind  # crossing, sliding-start, sliding-end or reset
    state: Array


@dataclass(frozen=True, kw_only=True)
class Run:
    """States are those of the system, so without the states that conserved totals remove.

    A reset is a step that takes no time, along a straight line.
    """

    outcome: Outcome
    times: Array  # (steps + 1,), falling in a backward run
    final: Array  # (n,)
    steps: Array  # (steps, 9, n): eight coefficients in powers of the share of the step, then the scales
    marks: Array  # (steps, 2): the mode of each step, and the guard that ended it, −1, or the mark of a reset
    tolerance: float

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @cached_property
    def states(self) -> Array:
        """(steps + 1, n), at `times`."""
        return np.concatenate([self.steps[:, ws.STATE], self.final[None]])

    @property
    def scales(self) -> Array:
        """(steps, n): the error of each step is about the tolerance times these."""
        return self.steps[:, ws.SCALE]

    @cached_property
    def jumps(self) -> Indices:
        """The steps that are resets."""
        return np.flatnonzero(self.marks[:, 1] <= ws.JUMP)

    def resets_at(self, steps: Indices) -> tuple[Indices, Array]:
        """For some of the `jumps`: the reset, and whether it is the last of those that act together."""
        resets, last = np.divmod(ws.JUMP - self.marks[steps, 1], 2)
        return resets, last == 1

    def at(self, times: ArrayLike) -> Array:
        """The state at a time, or a row for each of several. A time outside the run gives the nearer end.

        At the time of a reset, to within rounding, it is the state after that.
        """
        times = np.asarray(times, dtype=float)
        if not len(self.steps):
            return np.broadcast_to(self.final, (*times.shape, len(self.final))).copy()
        way = 1.0 if self.times[-1] >= self.times[0] else -1.0
        slack = _SAME_TIME * abs(self.end) if len(self.jumps) else 0.0
        index = np.searchsorted(way * self.times[1:-1], way * times + slack, side="right")
        length = self.times[index + 1] - self.times[index]
        theta = np.clip((times - self.times[index]) / np.where(length == 0, np.inf, length), 0, 1)
        theta = np.where(length == 0, 1.0, theta)[..., None]
        values = self.steps[index, DEGREE]
        for k in range(DEGREE - 1, -1, -1):
            values = values * theta + self.steps[index, k]
        return values

    def instants(self, times: Array) -> Array:
        """The times near these at which the orbit has a state. A map has none between its steps."""
        return times

    def with_jumps(self, times: Array) -> tuple[Array, Array]:
        """Rising times and the states there. Each reset among them gets two rows: before it, and after."""
        if not len(self.jumps) or not len(times):
            return times, self.at(times)
        instants, firsts = np.unique(self.times[self.jumps], return_index=True)
        within = (instants >= times[0]) & (instants <= times[-1])
        instants, before = instants[within], self.states[self.jumps[firsts[within]]]
        times = np.union1d(times, instants)
        places = times.searchsorted(instants - _SAME_TIME * self.end)
        return np.insert(times, places, times[places]), np.insert(self.at(times), places, before, axis=0)

    def sample_times(self, accuracy: float = 1e-3, spans: Array | None = None) -> Array:
        """Times between which a chord's error, h²·x″/8, is about `accuracy` of each state's span or range."""
        powers = np.arange(DEGREE + 1)
        bend = np.abs(np.einsum("k,jki->ji", powers * (powers - 1) * 0.5 ** (powers - 2), self.steps[:, :-1]))
        bend += np.abs(self.steps[:, 3])
        spans = np.ptp(self.states, axis=0) if spans is None else spans
        bend = (bend / np.maximum(spans, _NOISE * self.tolerance * self.scales)).max(axis=1, initial=0)
        parts = np.ceil(np.sqrt(bend / (8 * accuracy))).clip(1, _MOST_PARTS).astype(int)
        index = np.repeat(np.arange(len(parts)), parts)
        theta = (np.arange(len(index)) - (np.cumsum(parts) - parts)[index]) / parts[index]
        return np.append(self.times[index] + theta * np.diff(self.times)[index], self.end)

    @cached_property
    def extrema(self) -> Extrema:
        """The local extrema of every state, the ends of the run aside."""
        return TurnFinder(self.tolerance)(self.times, self.steps)

    def changes(self, *, first: bool = False) -> Iterator[Change]:
        """The resets and the changes of field. A `first` run that begins by sliding has one at once."""
        ends = self.jumps[self.resets_at(self.jumps)[1]] + 1
        for time, state in zip(self.times[ends].tolist(), self.states[ends], strict=True):
            yield Change(time, EventKind.RESET, state)
