"""One integration in progress: the state that the compiled loop works on, and its answers to the loop."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Protocol

import numpy as np

from continuation.arrays import Array
from continuation.flow import workspace as ws
from continuation.flow.guards import WATCH_ROWS
from continuation.flow.jumps import advance_with_resets
from continuation.flow.loop import EPSILON, FLOOR_SHARE, advance
from continuation.flow.modes import Law
from continuation.flow.problem import OdeProblem
from continuation.flow.resets import Resets
from continuation.flow.run import Outcome, Run

TOLERANCE, _TIGHTEST = 1e-9, 1e-14  # the usual one, and the least that rounding allows
_FIRST_STEP = 1e-3  # of the natural time: a step that is too short costs less than a feature stepped over
# A state at rest gives no warning of what the forcing will do, so steps must be short enough to see it.
_STEPS_PER_PERIOD, _STEPS_PER_RUN = 4, 500
_FIRST_ROOM, _MOST_STEPS_AT_ONCE, _MOST_VALUES_AT_ONCE = 256, 4096, 100_000  # between two returns to Python
_BLOWN_UP = 1e6  # times both the natural size and the start
_NUDGE, _MOST_NUDGED = 1e-10, 50  # to step off an isolated 0/0: the share of a scale, and the states tried
_PROBES, _BOUNDED = [1e3, -1e3, 1e5, -1e5], 3  # in nudges; a bounded rate differs by less than this factor
_ROUNDED = 1e-9  # of its size: by so little a state may pass a bound that its field respects
_LANDING = 1e-11  # of the time, and of the greatest size of the state
_TRACE, _MOST_LOST = 1e-100, 500  # the share of its peak given back to a lost state, and how many are tested
_MOST_RESCUES, _HEADWAY = 8, 1e-6  # so many in a row, each within this many natural times of the last
_PARTS, _REFINEMENTS = 64, 9  # of a step that passes a bound: 64⁹ parts reach the rounding error


class Lookout(Protocol):
    """A C function that the loop shows each step's polynomial. It ends the orbit by setting IS_KNOWN."""

    address: int

    def expect(self, steps: int) -> None:
        """Be ready for so many more."""


class Integration:
    """Each call of `proceed` gives the next stretch of the same orbit. If `bounded`, the bounds end it."""

    def __init__(
        self,
        problem: OdeProblem,
        state: Array,
        start: float,
        until: float,
        *,
        tolerance: float = TOLERANCE,
        bounded: bool = True,
        lookout: Lookout | None = None,
    ) -> None:
        system, size, span = problem.system, problem.system.size, abs(until - start)
        self.problem, self.tolerance = problem, max(tolerance, _TIGHTEST)
        self.direction = 1.0 if until >= start else -1.0
        self.outcome: Outcome | None = None  # set when the orbit can go no further
        self._memory, self._inputs, self._lookout = (
            problem.memory.copy(),
            np.zeros(problem.input_count),
            lookout,
        )
        self._inputs[: len(system.values)] = system.values
        self._work = self._memory[: ws.ROWS * size].reshape(ws.ROWS, size)
        self.state = self._work[ws.STATE]
        self.state[:] = state
        self._start_size = self._work[ws.PEAK] = np.abs(self.state)
        self._work[ws.LEAST : ws.FLOOR + 1, self._start_size != 0] = ws.UNDERFLOW
        self._watch = np.zeros((WATCH_ROWS, problem.modes.successors.shape[1]))
        self._rescues, self._rescued_at = 0, start
        self.winding = 0.0  # the largest winding round a surface that was left out, as a share of the states

        step = _FIRST_STEP * min(problem.time_size, span or math.inf)
        longest = problem.period / _STEPS_PER_PERIOD if problem.period else span / _STEPS_PER_RUN
        longest = longest if system.forced and longest else math.inf
        self._cursor = ws.new_cursor(
            (start, until, step, longest, self.tolerance, problem.stiff_cost),
            lookout.address if lookout else 0,
            bounded,
        )
        self.cursor = self._cursor[0]
        self._resets = Resets(system, self._inputs, self.state, start, until) if system.form.resets else None
        self._choose_first_mode()

    def _choose_first_mode(self) -> None:
        system, form = self.problem.system, self.problem.system.form
        law = form.once("smooth law", lambda: Law(form, form.field))
        settings = [*system.values[system.first_sign :].tolist() * 2, self.direction]
        self.cursor["next_mode"] = self._mode_of(tuple(settings), law, settings)

    def _choose_mode_again(self) -> Outcome | None:
        """After a reset: set the next mode, or say why there is none."""
        self._choose_first_mode()
        return None

    def _mode_of(self, key: Hashable, law: Law, settings: Sequence[float]) -> int:
        return self.problem.modes.index(key, self._resets.law(law) if self._resets else law, settings)

    def remarks(self) -> list[str]:
        """What a reader of the orbit so far should know."""
        return self._resets.remarks() if self._resets else []

    def _recorded(self, **fields: Any) -> Run:
        return Run(**fields)

    @property
    def _law(self) -> Law:
        return self.problem.modes.laws[self.cursor["mode"]]

    @property
    def time(self) -> float:
        return float(self.cursor["time"])

    def inputs(self) -> Array:
        """The inputs of a law at the present state, with the signs of the present mode."""
        system, time = self.problem.system, self.time
        signs = self.problem.modes.settings[self.cursor["mode"], :-1]
        sizes = np.maximum(np.abs(self.state), self._work[ws.LEAST]), [abs(time) * EPSILON / self.tolerance]
        parameters = self._inputs[system.size + 1 : system.first_sign]
        return np.concatenate([self.state, [time], parameters, signs, [self.direction], *sizes])

    def lost(self) -> list[int]:
        """The states that underflow has set to zero, if a trace of them would now grow."""
        if self.state.all():  # the usual case, which a sweep meets at every point
            return []
        work = self._work
        gone = np.flatnonzero((self.state == 0) & (work[ws.PEAK] > 0) & (work[ws.FLOOR] == ws.UNDERFLOW))
        if not 0 < len(gone) <= _MOST_LOST:
            return []
        probes = np.tile(self.inputs(), (len(gone) + 1, 1))
        traces = _TRACE * work[ws.PEAK, gone]
        probes[np.arange(len(gone)), gone] = traces
        rates = self._law.field(probes)[:, gone]
        growth = self.direction * (rates[:-1] - rates[-1]) / traces
        return gone.tolist() if np.isfinite(growth).all() and np.linalg.eigvals(growth).real.max() > 0 else []

    def proceed(self, max_steps: int, until: float | None = None) -> Run:
        """Go on for at most so many steps, to the time first asked for or to a new `until`."""
        if until is not None:
            self.cursor["until"] = until
        cursor, size, spare = self.cursor, len(self.state), self._resets.spare_steps if self._resets else 0
        times, steps, marks = [np.array([self.time])], [], []
        outcome, room = self.outcome, _FIRST_ROOM
        while True:
            room = max(1, min(room, max_steps, _MOST_STEPS_AT_ONCE, _MOST_VALUES_AT_ONCE // size))
            polynomials, ends = np.empty((room + spare, ws.KEPT_ROWS, size)), np.empty((room + spare, 3))
            cursor["count"], cursor["room"], reason = 0, min(room, max_steps), None
            if self._lookout:
                self._lookout.expect(room)
            while outcome is None and reason != ws.FULL:
                reason = self._advance(polynomials, ends)
                outcome = self._answer(reason)
            count = int(cursor["count"])
            times.append(ends[:count, 0])
            steps.append(polynomials[:count])
            marks.append(ends[:count, 1:])
            max_steps, room = max_steps - count, 4 * room
            if outcome is Outcome.LEFT_BOUNDS and count and not self._lookout:  # which asks only for the fate
                self._stop_at_bound(polynomials[count - 1], ends[count - 1], np.concatenate(times)[-2])
            if outcome is not None or max_steps <= 0:
                break
        if outcome is not Outcome.DONE:
            self.outcome = outcome
        return self._recorded(
            outcome=outcome or Outcome.STEP_LIMIT,
            times=np.concatenate(times),
            final=self.state.copy(),
            steps=np.concatenate(steps),
            marks=np.concatenate(marks, dtype=np.int64, casting="unsafe"),
            tolerance=self.tolerance,
        )

    def _advance(self, polynomials: Array, ends: Array) -> int:
        """Run the compiled loop until it has a reason to return."""
        problem, modes = self.problem, self.problem.modes
        arrays = self._cursor, self._inputs, self._memory, self._watch
        tables = modes.addresses, modes.settings, modes.successors, problem.totals, problem.limits
        loop, more = (advance_with_resets, self._resets.arrays) if self._resets else (advance, ())
        return problem.take_steps(loop, (*arrays, *tables, polynomials, ends, *more))

    def _answer(self, reason: int) -> Outcome | None:
        """Give the loop what it returned for, or say why the run ends."""
        if self._resets and self._is_for_resets(reason):
            answer = self._resets.answer(reason, self.cursor, self._law, self.inputs(), self._work[ws.PEAK])
            return answer or self._choose_mode_again()
        if reason == ws.FULL:
            return None
        if reason == ws.KNOWN:
            return Outcome.KNOWN
        if reason == ws.ARRIVED:
            return Outcome.DONE
        if reason == ws.OUTSIDE:
            return None if self._undo_rounding() else Outcome.LEFT_BOUNDS
        if reason == ws.WANTS_STIFF:
            self.cursor["stiff_method"] = self.problem.stiff_method.address
            return None
        if np.any(np.abs(self.state) > _BLOWN_UP * np.maximum(self.problem.sizes, self._start_size)):
            return Outcome.BLEW_UP
        if (not self._is_stuck() and self._get_past()) or self._land():
            self.cursor["step"] = _FIRST_STEP * self.problem.time_size
            return self.outcome
        return Outcome.UNDEFINED if reason == ws.NO_VALUE else Outcome.STALLED

    def _undo_rounding(self) -> bool:
        """Put back on its bound a state that only the rounding errors of far larger ones have taken
        across.
        """
        problem, size, inputs = self.problem, len(self.state), self.inputs()
        inputs[:size] = inside = np.clip(self.state, *problem.limits[:, :size])
        moves, outward = inside - self.state, self.direction * self._law.field(inputs) * (self.state - inside)
        totals, (low, high) = problem.totals @ inside, problem.limits[:, size:]
        slight = moves.any() and np.all(np.abs(moves) < _ROUNDED * problem.sizes)
        if not (slight and np.all(outward <= 0) and np.all((low <= totals) & (totals <= high))):
            return False
        self.state[:] = inside
        return True

    def _is_for_resets(self, reason: int) -> bool:
        first = self._watch.shape[1] - len(self.problem.system.form.resets.sides)
        return reason >= ws.JUMPED or (reason == ws.SHALLOW and self.cursor["guard"] >= first)

    def _is_stuck(self) -> bool:
        """Note that the loop needed help, and say whether it has done so too often without headway."""
        headway = abs(self.time - self._rescued_at) > _HEADWAY * self.problem.time_size
        self._rescues, self._rescued_at = 0 if headway else self._rescues + 1, self.time
        return self._rescues >= _MOST_RESCUES

    def _land(self) -> bool:
        """Set to zero the states that are about to reach it and then stay, as under x' = −√x."""
        field, inputs, size = self._law.field, self.inputs(), len(self.state)
        with np.errstate(all="ignore"):
            wait = -self.direction * self.state / field(inputs)
        landing = (wait > 0) & (wait < _LANDING * max(abs(self.time), self.problem.time_size))
        landing &= np.abs(self.state) < _LANDING * self._work[ws.PEAK]
        inputs[:size][landing] = 0.0
        rates = field(inputs)
        if not landing.any() or rates[landing].any() or not np.isfinite(rates).all():
            return False
        self.state[landing] = 0.0
        self._work[ws.FLOOR, landing] = FLOOR_SHARE * self._work[ws.PEAK, landing]
        return True

    def _get_past(self) -> bool:
        """Move off a point where the field is 0/0, if it is defined and bounded on both sides."""
        field, inputs, size = self._law.field, self.inputs(), len(self.state)
        if np.isfinite(field(inputs)).all():
            return False
        nonzero = np.append(self.state * (1 + np.sin(np.arange(size)) / 2), 0.0)
        in_time = np.append(np.zeros(size), self.direction * max(abs(self.time), self.problem.time_size))
        zeros = np.flatnonzero(self.state == 0)[:_MOST_NUDGED]
        singly = [np.append(self.problem.sizes, 0.0) * (np.arange(size + 1) == k) for k in zeros]
        for shift in (nonzero, in_time, *singly):
            probes = np.tile(inputs, (len(_PROBES), 1))
            probes[:, : size + 1] += np.outer(_PROBES, _NUDGE * shift)
            rates = np.abs(field(probes))
            close, further = rates[:2].max(axis=0), rates[2:].max(axis=0)
            # A state may leave zero only if it would anyway: a trace of an absent species changes everything.
            leaving_zero = (shift[:size] != 0) & (self.state == 0)
            bounded = np.isfinite(rates).all() and np.all(close <= _BOUNDED * further)
            if bounded and np.all((_BOUNDED * close > further)[leaving_zero]):
                self.state += _NUDGE * shift[:size]
                self.cursor["time"] += _NUDGE * shift[size]
                return True
        return False

    def _stop_at_bound(self, step: Array, mark: Array, start: float) -> None:
        """Cut the last step where it first passes a bound that its end is beyond."""
        totals, (low, high) = self.problem.totals, self.problem.limits
        curves = np.hstack([step[: ws.SCALE], step[: ws.SCALE] @ totals.T])
        slack = self.tolerance * np.append(step[ws.SCALE], np.abs(totals) @ step[ws.SCALE])
        under, over = curves.sum(axis=0) < low - slack, curves.sum(axis=0) > high + slack
        margins = np.hstack([curves[:, under], -curves[:, over]])
        margins[0] -= np.concatenate([low[under], -high[over]])
        powers, inside, width = np.arange(ws.SCALE), 0.0, 1.0
        for _ in range(_REFINEMENTS):
            width /= _PARTS
            trials = inside + width * np.arange(1, _PARTS + 1)
            outside = (np.vander(trials, ws.SCALE, increasing=True) @ margins < 0).any(axis=1)
            inside += width * np.argmax(np.append(outside, True))
        step[: ws.SCALE] *= min(inside, 1.0) ** powers[:, None]
        self.state[:] = np.clip(step[: ws.SCALE].sum(axis=0), low[: len(self.state)], high[: len(self.state)])
        mark[0] = self.cursor["time"] = start + min(inside, 1.0) * (mark[0] - start)
        mark[2] = min(mark[2], ws.NONE)  # a reset stays one
