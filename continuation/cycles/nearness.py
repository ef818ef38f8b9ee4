"""Kernels that tell whether an orbit has come to a known equilibrium or cycle, or to an earlier orbit.

A path is a polyline. A row of NaN parts two paths, so one array can hold many. Each run of SIDES sides has a
box around it, so that most sides need not be looked at.
"""

import math
from typing import NamedTuple

import numpy as np

from continuation.arrays import Array
from continuation.model.compiled.kernels import inner_kernel, kernel, lean_kernel

SIDES = 32
ALONG = 3e-3  # of a cycle's range: an orbit that stays this close to an attracting cycle goes to it
MOVED = 0.1  # of that range, or the orbit may merely linger at a saddle beside the cycle
AT_REST, DRAWN_IN = 1e-4, 0.01  # relative distances from an equilibrium: at it, and close enough to go there
# The rows of a metric: the weight of each coordinate; then 1 where the logarithm is to be taken first, of the
# orbit and of the path.
WEIGHTS, OWN_LOGS, PATH_LOGS = range(3)
SPARE_ROWS = 5  # that `near` works in
_TINY = 1e-305  # stands for a state that is not positive, where its logarithm is needed
_POINTS = 8  # of an orbit that must all lie near a path


class Path(NamedTuple):
    corners: Array
    boxes: Array  # (runs of sides, 2, coordinates): the least and the greatest values
    metric: Array

    @classmethod
    def through(cls, corners: Array, metric: Array) -> "Path":
        boxes = np.empty((len(corners) // SIDES + 1, 2, corners.shape[1]))
        enclose(corners, 0, boxes)
        return cls(corners, boxes, metric)


@kernel
def least_and_greatest(rows: Array) -> Array:
    """Of each column, as two rows. numpy is slow at this when the rows are short."""
    ends = np.empty((2, rows.shape[1]))
    for k in range(rows.shape[1]):
        low, high = math.inf, -math.inf
        for row in range(len(rows)):
            low, high = min(low, rows[row, k]), max(high, rows[row, k])
        ends[0, k], ends[1, k] = low, high
    return ends


@inner_kernel
def box_count(corners: int) -> int:
    return (corners + SIDES - 2) // SIDES


@lean_kernel
def enclose(corners: Array, known: int, boxes: Array) -> None:
    """Fill the boxes of a path, where those of its first `known` corners are filled already."""
    for box in range(max(box_count(known) - 1, 0), box_count(len(corners))):
        for k in range(corners.shape[1]):
            low, high = math.inf, -math.inf
            for row in range(box * SIDES, min((box + 1) * SIDES + 1, len(corners))):
                value = corners[row, k]
                low, high = value if value < low else low, value if value > high else high
            boxes[box, 0, k], boxes[box, 1, k] = low, high


@lean_kernel
def drawn_in(states: Array, rest: Array) -> bool:
    """Whether the states end at an equilibrium, or stay close to it and come closer.

    `rest` has two rows: the equilibrium, and the scale of distances from it.
    """
    early = late = 0.0
    for row in range(len(states) - 1, -1, -1):
        gap = 0.0
        for k in range(rest.shape[1]):
            gap = max(gap, abs(states[row, k] - rest[0, k]) / rest[1, k])
        if row == len(states) - 1 and gap < AT_REST:
            return True
        if not gap < DRAWN_IN:
            return False
        late = max(late, gap) if row >= len(states) // 2 else late
        early = max(early, gap) if row <= len(states) // 2 else early
    return late < early


@inner_kernel
def _coordinate(value: float, is_logarithm: float) -> float:
    return math.log(max(value, _TINY)) if is_logarithm else value


@inner_kernel
def _is_near(size: int, path: Array, boxes: Array, metric: Array, within: float, spare: Array) -> bool:
    """Of the point in the first row of `spare`. The latest sides come first: they are the likeliest."""
    point, low, high, offset, chord = 0, 1, 2, 3, 4
    for k in range(size):
        reach = within / metric[WEIGHTS, k]
        spare[low, k], spare[high, k] = spare[point, k] - reach, spare[point, k] + reach
        if metric[PATH_LOGS, k]:
            spare[low, k], spare[high, k] = math.exp(spare[low, k]), math.exp(spare[high, k])
    for box in range(box_count(len(path)) - 1, -1, -1):
        k = 0
        while k < size and boxes[box, 0, k] <= spare[high, k] and boxes[box, 1, k] >= spare[low, k]:
            k += 1
        for side in range(box * SIDES, min((box + 1) * SIDES, len(path) - 1) if k == size else 0):
            k = 0
            while k < size:
                a, b = path[side, k], path[side + 1, k]
                if not (
                    (a <= spare[high, k] and b >= spare[low, k])
                    or (b <= spare[high, k] and a >= spare[low, k])
                ):
                    break
                k += 1
            if k < size:
                continue
            square, along, apart = 1e-300, 0.0, 0.0
            for k in range(size):
                a = _coordinate(path[side, k], metric[PATH_LOGS, k])
                b = _coordinate(path[side + 1, k], metric[PATH_LOGS, k])
                spare[offset, k] = (spare[point, k] - a) * metric[WEIGHTS, k]
                spare[chord, k] = (b - a) * metric[WEIGHTS, k]
                square += spare[chord, k] * spare[chord, k]
                along += spare[chord, k] * spare[offset, k]
            for k in range(size):
                gap = spare[offset, k] - min(max(along / square, 0.0), 1.0) * spare[chord, k]
                apart += gap * gap
            if apart < within * within:
                return True
    return False


@lean_kernel
def near(
    states: Array, path: Array, boxes: Array, metric: Array, within: float, motion: float, spare: Array
) -> bool:
    """Whether the states keep `within` a distance of the path, and move by at least `motion`."""
    moved = 0.0
    for p in range(_POINTS):
        row = (len(states) - 1) * (_POINTS - 1 - p) // (_POINTS - 1)
        for k in range(states.shape[1]):
            spare[0, k] = _coordinate(states[row, k], metric[OWN_LOGS, k])
            last = _coordinate(states[-1, k], metric[OWN_LOGS, k])
            moved = max(moved, abs(spare[0, k] - last) * metric[WEIGHTS, k])
        if not _is_near(states.shape[1], path, boxes, metric, within, spare):
            return False
    return moved >= motion


@lean_kernel
def crossings(times: Array, states: Array, steps: Array, which: int, level: float, found: Array) -> int:
    """Fills `found`, last first, with the time and the state at which one state rises through a level."""
    count = 0
    for step in range(len(steps) - 1, -1, -1):
        below, above = states[step, which] - level, states[step + 1, which] - level
        if count == len(found) or not below < 0 <= above:
            continue
        share = below / (below - above)
        for _ in range(4):  # Newton's method on the step's polynomial
            value = slope = 0.0
            for power in range(steps.shape[1] - 2, -1, -1):
                slope, value = slope * share + value, value * share + steps[step, power, which]
            share = min(max(share - (value - level) / slope, 0.0), 1.0) if slope else share
        found[count, 0] = times[step] + share * (times[step + 1] - times[step])
        for k in range(states.shape[1]):
            value = 0.0
            for power in range(steps.shape[1] - 2, -1, -1):
                value = value * share + steps[step, power, k]
            found[count, 1 + k] = value
        count += 1
    return count
