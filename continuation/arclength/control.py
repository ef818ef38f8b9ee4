"""The rules of step control, as kernels. Every curve is followed by these, whether in Python or compiled.

Lengths and angles are taken in the metric |weights·du|.
"""

import math

import numpy as np

from continuation.arrays import Array
from continuation.model.compiled.kernels import inner_kernel, kernel, lean_kernel

ENOUGH_ROOM = 0.7  # a step stands if it would be within its limits at this share of its length
# Below this length, a sign change with no zero is taken for a pole, and no longer for a jump between curves.
SHORTEST_JUMP = 1e-6
# Within this distance of a singular point, tangents and the tests that use them cannot be trusted.
SINGULAR_DISTANCE = 5e-4
# Solutions closer than this are one. It is well above the error of a node, even of a cycle on another mesh,
# and well below any distance that a figure shows.
SAME_PLACE = 2e-5
NO_TEST = -1

_GROWTH, _SAFETY = 2.0, 0.9
# A step goes this much further than the predicted zero of a test: it passes a simple zero, and closes in on a
# pair of zeros instead of leaping over both.
_OVERSHOOT = 1.5
_DETOUR = 1.1  # a step may pass a place if the way round by that place is less than this times as long

# The rows of a table of scales. An unknown's scale is RELATIVE times its value, kept between FLOOR and SIZE.
# Beyond LOW and HIGH it grows with the distance. COUNTED is 1 if the unknown adds to lengths, and else 0.
RELATIVE, FLOOR, SIZE, LOW, HIGH, COUNTED = range(6)


@kernel
def scale_at(table: Array, u: Array) -> Array:
    scale = np.empty(len(u))
    for k in range(len(u)):
        near = min(max(table[RELATIVE, k] * abs(u[k]), table[FLOOR, k]), table[SIZE, k])
        scale[k] = max(near, 2 * (u[k] - table[HIGH, k]), 2 * (table[LOW, k] - u[k]))
    return scale


@inner_kernel
def _length(vector: Array, weights: Array) -> float:
    square = 0.0
    for k in range(len(vector)):
        square += (vector[k] * weights[k]) ** 2
    return math.sqrt(square)


@kernel
def predict(u: Array, tangent: Array, bend: Array, weights: Array, step: float) -> tuple[Array, Array]:
    """The guess, and the normal of the corrector's plane. `bend` is half the second derivative of u."""
    guess, normal, size = np.empty(len(u)), np.empty(len(u)), _length(tangent, weights)
    for k in range(len(u)):
        guess[k] = u[k] + step * tangent[k] / size + step**2 * bend[k]
        normal[k] = tangent[k] / size * weights[k] ** 2
    return guess, normal


@kernel
def measure(
    u: Array, tangent: Array, reached: Array, turned: Array, weights: Array, largest_turn: float, sag: float
) -> tuple[float, float, Array]:
    """The length of a step from u to `reached`, its room, and its bend. `turned` is the tangent at its end.

    The room says how much longer the step could have been: the turn of the tangent grows with its length, and
    the sag from the chord with the square.
    """
    old, new = _length(tangent, weights), _length(turned, weights)
    square = cosine = along = 0.0
    for k in range(len(u)):
        direction, chord = tangent[k] * weights[k] / old, (reached[k] - u[k]) * weights[k]
        square, along = square + chord**2, along + direction * chord
        cosine += direction * turned[k] * weights[k] / new
    length, bend = math.sqrt(square), np.empty(len(u))
    turn = math.sqrt(max(2 - 2 * cosine, 0.0))
    if length > SHORTEST_JUMP:
        turn = max(turn, 2 * math.sqrt(max(2 - 2 * along / length, 0.0)))
    for k in range(len(u)):
        bend[k] = (turned[k] / new - tangent[k] / old) / (2 * length)
    room = min(largest_turn / (turn + 1e-12), math.sqrt(8 * sag / (turn * length + 1e-300)))
    return length, room if math.isfinite(cosine + length) else 0.0, bend


@lean_kernel
def shortening(room: float) -> float:
    """For the next try, after a step that had too little room."""
    return max(0.8 * room, 0.2) if room > 0 else 0.5


@lean_kernel
def next_step(
    length: float,
    room: float,
    effort: float,
    before: Array,
    tests: Array,
    noise: Array,
    least: float,
    singular: int,
) -> float:
    """It does not leap far beyond the predicted zero of a test, but is not cut below `least` for that."""
    nearest = math.inf
    for k in range(len(tests)):
        change = before[k] - tests[k]
        if tests[k] * change > 0 and abs(tests[k]) > noise[k] and abs(change) > noise[k]:
            distance = tests[k] / change * length
            nearest = min(nearest, distance)
            if k == singular and distance < 8 * SINGULAR_DISTANCE:
                least = max(2 * distance, SINGULAR_DISTANCE)
    growth = min(_GROWTH, _SAFETY * room, max(1 / max(effort, 0.1), 0.5))
    return min(length * growth, max(_OVERSHOOT * nearest, least))


@lean_kernel
def nearing(before: Array, place: Array, home: Array, weights: Array) -> tuple[bool, bool]:
    """Whether a step between two places comes nearer to a third, and whether it may pass that."""
    was = now = step = 0.0
    for k in range(len(home)):
        was += ((before[k] - home[k]) * weights[k]) ** 2
        now += ((place[k] - home[k]) * weights[k]) ** 2
        step += ((place[k] - before[k]) * weights[k]) ** 2
    was, now = math.sqrt(was), math.sqrt(now)
    return max(now, 10 * SAME_PLACE) < was, was + now <= _DETOUR * math.sqrt(step)
