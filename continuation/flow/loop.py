"""The stepping loop: error control, the choice of method, the bounds, and changes of mode.

The error of state i is measured against its scale, max(|xᵢ|, leastᵢ). This least scale acts as an absolute
tolerance. It is zero unless relative accuracy is out of reach or of no use: where the terms of the rate
cancel, or the state starts at zero or has changed sign.
"""

import math

import numpy as np

from continuation.arrays import Array, Indices
from continuation.flow import guards as gs
from continuation.flow import workspace as ws
from continuation.flow.explicit import explicit_step
from continuation.flow.polynomials import DEGREE, inner_kernel
from continuation.flow.tableau import STAGES
from continuation.model.compiled.kernels import call, kernel

EPSILON = float(np.finfo(float).eps)
FLOOR_SHARE = 1e-6  # of its size, down to which a state that crosses zero keeps relative accuracy
BOUND_SLACK = 100.0  # in tolerances: a state that rests on a bound is inside
HUGE = 1e250  # a larger state would overflow within a step
_BRIEF = 1e3 * EPSILON  # of the time: a shorter step is at the limit of resolution
_STRETCH = 1.01  # by which a step may be lengthened to reach the end
# The least scale is the step times the rate's error bound, over this. It exceeds the explicit method's limit
# on step times eigenvalue, so that the least scale does not raise itself from step to step.
_CANCELLATION = 30.0
_SAFETY, _LEAST_FACTOR, _GREATEST_FACTOR = 0.85, 0.2, 6.0  # of the usual step size controller
_MOST_REJECTIONS = 100
_MOST_HALVINGS = 30  # for a guard that is not smooth, as at a pole
_STIFF = 2.5  # step times eigenvalue: accuracy alone keeps it below 1, and stability ends at 6
_STIFF_PATIENCE, _EXPLICIT_PATIENCE = 50, 10  # steps of evidence before a change of method
_STEPS_TO_REPAY = 5  # the patience grows by the cost of so many stiff steps
_LONG_WAY = 20  # the stiff method is worth a try if this many times the patience is still to go
_SHALLOW_BANDS, _MOST_SHALLOW = 1e3, 30  # a guard that rose less is barely resolved; so many in a row pile up


@inner_kernel
def read_monitor(
    monitor: int, inputs: Array, work: Array, readings: Array, time: float, tolerance: float
) -> None:
    size = work.shape[1]
    sizes = len(inputs) - size - 1
    for i in range(size):
        inputs[i] = work[ws.STATE, i]
        inputs[sizes + i] = max(abs(work[ws.STATE, i]), work[ws.LEAST, i])
    inputs[size] = time
    inputs[sizes + size] = abs(time) * EPSILON / tolerance
    call(monitor, inputs, readings)


@inner_kernel
def is_outside(work: Array, totals: Array, limits: Array, tolerance: float) -> bool:
    size = work.shape[1]
    for i in range(limits.shape[1]):
        value = scale = 0.0
        if i < size:
            value, scale = work[ws.STATE, i], max(work[ws.SCALE, i], FLOOR_SHARE * work[ws.PEAK, i])
        else:
            for j in range(size):
                value += totals[i - size, j] * work[ws.STATE, j]
                scale += abs(totals[i - size, j]) * work[ws.SCALE, j]
        slack = BOUND_SLACK * tolerance * scale
        if value < limits[0, i] - slack or value > limits[1, i] + slack:
            return True
    return False


@inner_kernel
def move_on(work: Array) -> None:
    """Make the end of the step the start of the next."""
    for i in range(work.shape[1]):
        old, new = work[ws.STATE, i], work[ws.NEXT, i]
        if (old > 0) != (new > 0) and new != 0 and abs(old) > work[ws.FLOOR, i]:
            work[ws.SIGNED, i] = 1.0
        work[ws.PEAK, i] = max(work[ws.PEAK, i], abs(new))
        if work[ws.SIGNED, i]:
            work[ws.FLOOR, i] = FLOOR_SHARE * work[ws.PEAK, i]
        elif abs(new) > work[ws.FLOOR, i]:
            work[ws.FLOOR, i] = ws.UNDERFLOW
        work[ws.STATE, i] = new if abs(new) >= ws.UNDERFLOW else 0.0


@kernel
def advance(
    cursor: Array,
    inputs: Array,
    memory: Array,
    watch: Array,
    addresses: Indices,
    settings: Array,
    successors: Indices,
    totals: Array,
    limits: Array,
    steps: Array,
    marks: Array,
) -> int:
    """Take steps until there is a reason to return, and give that reason. A further call carries on.

    Each step leaves its polynomial and scales in `steps`, and in `marks` its end time, its mode and the guard
    that ended it. `Modes` describes the three tables of modes.
    """
    at = cursor[0]
    size, count = steps.shape[2], watch.shape[1]
    work, numbers = memory[: ws.ROWS * size].reshape(ws.ROWS, size), memory[ws.ROWS * size :]
    stages, curves = np.empty((STAGES, size)), np.empty((count, gs.SAMPLES))
    readings = np.empty(2 * size + 3 * count)
    first_setting = len(inputs) - size - 1 - settings.shape[1]
    band = gs.BAND * at.tolerance
    effort = 0.0

    while True:
        # After an event, the next mode is the first known successor that clearly holds.
        choice = 0
        while at.guard != ws.NONE and at.next_mode == ws.NONE:
            if at.crowded or choice == successors.shape[2]:
                return ws.WANTS_MODE
            mode = successors[at.mode, at.guard, choice, 0]
            unchecked = successors[at.mode, at.guard, choice, 1]
            if mode == ws.NONE:
                return ws.WANTS_MODE
            for k in range(settings.shape[1]):
                inputs[first_setting + k] = settings[mode, k]
            read_monitor(addresses[mode, ws.MONITOR], inputs, work, readings, at.time, at.tolerance)
            call(addresses[mode, ws.GUARDS], inputs, watch[gs.VALUE])
            holds = True
            for g in range(count):
                value, zero = watch[gs.VALUE, g], gs.CLEAR * band * readings[size + g]
                rising = readings[size + count + g] > gs.CLEAR * band * readings[size + 2 * count + g]
                idle = g == unchecked or math.isnan(value) or value == math.inf
                holds &= idle or value > zero or (value >= -zero and rising)
            if holds:
                at.next_mode = mode
            choice += 1
        entering = at.next_mode != ws.NONE
        if entering:
            at.mode, at.next_mode, at.guard = at.next_mode, ws.NONE, ws.NONE
            for k in range(settings.shape[1]):
                inputs[first_setting + k] = settings[at.mode, k]
        elif at.count >= at.room or effort > len(steps):
            return ws.FULL
        field = addresses[at.mode, ws.FIELD]

        read_monitor(addresses[at.mode, ws.MONITOR], inputs, work, readings, at.time, at.tolerance)
        if addresses[at.mode, ws.CONSTRAINED]:
            for i in range(size):
                if math.isfinite(readings[size + 3 * count + i]):
                    inputs[i] = work[ws.STATE, i] = readings[size + 3 * count + i]
        if entering and count:
            call(addresses[at.mode, ws.GUARDS], inputs, watch[gs.VALUE])
            for g in range(count):
                watch[gs.SLACK, g] = -watch[gs.VALUE, g] if watch[gs.VALUE, g] < 0 else 0.0
                watch[gs.HEIGHT, g] = 0.0
        if at.time == at.until:
            return ws.ARRIVED
        if at.count >= at.room:
            return ws.FULL
        if at.stiff and not at.stiff_method:
            return ws.WANTS_STIFF
        call(field, inputs, work[ws.RATE])
        for i in range(size):
            if not math.isfinite(work[ws.RATE, i]):
                return ws.NO_VALUE
        for g in range(count):
            watch[gs.WIDTH, g] = band * readings[size + g] if math.isfinite(readings[size + g]) else 0.0

        remaining = at.until - at.time
        rejections = halvings = 0
        error = stiffness = step = 0.0
        theta, fired = 1.0, ws.NONE
        while True:
            at.step = min(at.step, at.longest_step)
            if rejections > _MOST_REJECTIONS or (rejections and at.step < 2 * EPSILON * abs(at.time)):
                return ws.NO_VALUE if math.isnan(error) else ws.STUCK
            at.step = max(at.step, 2 * EPSILON * abs(at.time))
            # The step is one that the time can take without rounding.
            step = (at.time + math.copysign(at.step, remaining)) - at.time
            step = remaining if _STRETCH * at.step >= abs(remaining) else step
            for i in range(size):
                damped = abs(step) / (1 + at.stiff * abs(step) * work[ws.DAMPING, i])
                least = damped * readings[i] / _CANCELLATION
                least = min(least, max(work[ws.PEAK, i], work[ws.SIZE, i])) if least >= 0 else 0.0
                work[ws.LEAST, i] = max(least, work[ws.FLOOR, i])
                work[ws.SCALE, i] = max(abs(work[ws.STATE, i]), work[ws.LEAST, i])
            inputs[size] = at.time
            if at.stiff:
                numbers[ws.ADDRESS], numbers[ws.STEP], numbers[ws.TOLERANCE] = field, step, at.tolerance
                call(at.stiff_method, inputs, memory)
                error, stiffness = numbers[ws.ERROR], numbers[ws.STIFFNESS]
                effort += at.stiff_cost
            else:
                error, stiffness = explicit_step(field, inputs, work, stages, step, at.tolerance)
            factor = _SAFETY / math.sqrt(math.sqrt(math.sqrt(error))) if error >= 0 else _LEAST_FACTOR
            factor = max(_LEAST_FACTOR, min(factor, 1.0 if rejections else _GREATEST_FACTOR))
            at.step = abs(step) * factor
            if error <= 1:
                if not count:
                    break
                guards = addresses[at.mode, ws.GUARDS]
                theta, fired, resolved = gs.first_event(
                    guards, inputs, work, watch, curves, at.time, step, at.tolerance
                )
                if resolved or halvings == _MOST_HALVINGS or abs(step) < _BRIEF * abs(at.time):
                    break
                at.step = abs(step) / 2
                halvings += 1
            rejections += 1

        end = at.until if step == remaining else at.time + step
        if fired != ws.NONE:
            gs.place(inputs, work, at.time, step, theta)
            for i in range(size):
                work[ws.NEXT, i] = inputs[i]
            end = inputs[size] if theta < 1 else end
        power = 1.0
        for k in range(ws.KEPT_ROWS):
            for i in range(size):
                steps[at.count, k, i] = work[k, i] * power
            power = power * theta if fired != ws.NONE and k < DEGREE else 1.0
        marks[at.count, 0], marks[at.count, 1], marks[at.count, 2] = end, at.mode, fired
        at.count += 1
        numbers[ws.BEGIN], numbers[ws.STEP] = at.time, end - at.time
        at.time = end
        move_on(work)
        if at.bounded and is_outside(work, totals, limits, at.tolerance):
            return ws.OUTSIDE
        for i in range(size):
            if abs(work[ws.STATE, i]) > HUGE:
                return ws.STUCK
        if at.lookout:
            call(at.lookout, steps[at.count - 1], numbers)
            if numbers[ws.IS_KNOWN]:
                return ws.KNOWN

        if at.stiff:
            at.evidence = at.evidence + 1 if stiffness < _STIFF * at.stiff_cost else 0
            if at.evidence > _EXPLICIT_PATIENCE:
                at.stiff = at.evidence = 0
        else:
            at.evidence = at.evidence + 1 if stiffness > _STIFF else max(at.evidence - 1, 0)
            patience = _STIFF_PATIENCE + _STEPS_TO_REPAY * at.stiff_cost
            if at.evidence > patience and abs(remaining) > _LONG_WAY * patience * abs(step):
                at.stiff, at.evidence = 1, 0

        for g in range(count):
            if watch[gs.HEIGHT, g] > gs.CLEAR * watch[gs.WIDTH, g]:
                watch[gs.SLACK, g] = 0.0
        if fired != ws.NONE:
            at.guard, at.crowded = fired, 0
            for g in range(count):
                if g != fired and abs(watch[gs.VALUE, g]) <= gs.CLEAR * watch[gs.WIDTH, g]:
                    at.crowded = 1
            deep = watch[gs.HEIGHT, fired] > _SHALLOW_BANDS * watch[gs.WIDTH, fired]
            at.shallow = 0 if deep and abs(theta * step) > _BRIEF * abs(end) else at.shallow + 1
            if at.shallow > _MOST_SHALLOW:
                return ws.SHALLOW
