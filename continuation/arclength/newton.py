"""Newton's method on compiled equations, as kernels: the corrector, and a search from many starts.

The N equations get one more row, normal·δ = 0. Columns are scaled by the size of their unknown and rows by
their largest entry, so that pivoting does not depend on units.
"""

import math

import numpy as np

from continuation.arrays import Array, Indices
from continuation.model.compiled.kernels import call, inner_kernel, kernel

CONVERGED, DIVERGED, UNDEFINED = range(3)

TOLERANCE = 1e-10  # on the last scaled update; what is left after it is near the square
NOISE_FLOOR = 1e-7  # updates this small that have stopped shrinking are rounding error
CORRECTOR_ITERATIONS = 9
USUAL_ITERATIONS = 5.0  # with the last one, which only confirms
_SEARCH_ITERATIONS = 60
_ZERO = 1e-12  # an unknown below this share of its scale is tried at exactly zero
_SAME_ROOT = 1e-6
_CLOSING = 1e-3  # an update below this that leads to a known root ends the attempt


@inner_kernel
def _evaluate(address: int, inputs: Array, slots: Indices, u: Array, outputs: Array) -> bool:
    for k in range(len(slots)):
        inputs[slots[k]] = u[k]
    call(address, inputs, outputs)
    total = 0.0
    for k in range(len(slots) - 1):
        total += outputs[k]
    return math.isfinite(total)


@inner_kernel
def _factor(
    outputs: Array, pattern: Indices, normal: Array, scale: Array, matrix: Array, rows: Array, pivots: Indices
) -> float:
    """LU factors of the bordered Jacobian.

    Gives the sign of its determinant, or 0 if an entry has no value.
    """
    size = len(scale)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = normal[j] * scale[j] if i == size - 1 else 0.0
    for k in range(pattern.shape[1]):
        column = pattern[1, k]
        if column >= 0:
            if not math.isfinite(outputs[size - 1 + k]):
                return 0.0
            matrix[pattern[0, k], column] = outputs[size - 1 + k] * scale[column]
    for i in range(size):
        largest = 0.0
        for j in range(size):
            largest = max(largest, abs(matrix[i, j]))
        rows[i] = 1 / largest if largest > 1e-300 else 1.0
        for j in range(size):
            matrix[i, j] *= rows[i]
    sign = 1.0
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        pivots[k] = pivot
        if pivot != k:
            sign = -sign
            for j in range(size):
                matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        if matrix[k, k] == 0:  # a root where the Jacobian is singular is still a root
            matrix[k, k] = 1e-30
        if matrix[k, k] < 0:
            sign = -sign
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                matrix[i, k] /= matrix[k, k]
                for j in range(k + 1, size):
                    matrix[i, j] -= matrix[i, k] * matrix[k, j]
    return sign


@inner_kernel
def _solve(matrix: Array, rows: Array, pivots: Indices, values: Array, last: float, x: Array) -> float:
    """Solve for the right side (−values, last), in scaled unknowns. Gives the largest entry."""
    size = len(x)
    for i in range(size):
        x[i] = rows[i] * (last if i == size - 1 else -values[i])
    for k in range(size):
        x[k], x[pivots[k]] = x[pivots[k]], x[k]
    for i in range(size):
        for j in range(i):
            x[i] -= matrix[i, j] * x[j]
    largest = 0.0
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            x[i] -= matrix[i, j] * x[j]
        x[i] /= matrix[i, i]
        largest = max(largest, abs(x[i])) if math.isfinite(x[i]) else math.inf
    return largest


@kernel
def _settle(
    address: int, inputs: Array, slots: Indices, pattern: Indices, u: Array, scale: Array, outputs: Array
) -> bool:
    """Evaluate at a root. Unknowns that are zero to rounding become zero, if the equations hold no worse."""
    if not _evaluate(address, inputs, slots, u, outputs):
        return False
    size = len(u) - 1
    tiny = False
    for k in range(size):
        tiny |= 0 < abs(u[k]) < _ZERO * scale[k]
    if not tiny:
        return True
    rounded, allowed = u.copy(), np.zeros(size)
    for k in range(size):
        if abs(u[k]) < _ZERO * scale[k]:
            rounded[k] = 0.0
        allowed[k] = abs(outputs[k])
    for k in range(pattern.shape[1]):
        if pattern[1, k] >= 0:
            allowed[pattern[0, k]] += 1e-14 * abs(outputs[size + k] * rounded[pattern[1, k]])
    holds = _evaluate(address, inputs, slots, rounded, outputs)
    for k in range(size):
        holds &= abs(outputs[k]) <= allowed[k]
    for k in range(size if holds else 0):
        u[k] = rounded[k]
    return _evaluate(address, inputs, slots, u, outputs)


@kernel
def correct(
    address: int,
    inputs: Array,
    slots: Indices,
    pattern: Indices,
    u: Array,
    normal: Array,
    scale: Array,
    outputs: Array,
    tangent: Array,
) -> tuple[int, int, float]:
    """Correct u in place, within the plane through it that has this normal.

    `slots` are the places of u among the inputs, and `pattern` has the row and the column of each entry of
    the Jacobian. Fills `outputs` and `tangent` at the solution. Gives the status, the number of iterations
    and the sign of the bordered determinant.
    """
    size = len(u)
    matrix, rows, pivots = np.empty((size, size)), np.empty(size), np.empty(size, np.int64)
    update, previous = np.empty(size), math.inf
    for iteration in range(1, CORRECTOR_ITERATIONS + 1):
        if not _evaluate(address, inputs, slots, u, outputs):
            return UNDEFINED, iteration, 0.0
        sign = _factor(outputs, pattern, normal, scale, matrix, rows, pivots)
        if sign == 0:
            return UNDEFINED, iteration, 0.0
        error = _solve(matrix, rows, pivots, outputs, 0.0, update)
        stuck = error > 0.5 * previous
        if not error < 1 or (error > previous and previous > NOISE_FLOOR):
            return DIVERGED, iteration, 0.0
        for k in range(0 if error > previous else size):
            u[k] += update[k] * scale[k]
        if error < TOLERANCE or (stuck and previous <= NOISE_FLOOR):
            for k in range(size):
                update[k] = 0.0
            if not _solve(matrix, rows, pivots, update, 1.0, tangent) < math.inf:
                return DIVERGED, iteration, 0.0
            for k in range(size):
                tangent[k] *= scale[k]
            settled = _settle(address, inputs, slots, pattern, u, scale, outputs)
            return (CONVERGED if settled else UNDEFINED), iteration, sign
        previous = error
    return DIVERGED, CORRECTOR_ITERATIONS, 0.0


@inner_kernel
def _is_among(u: Array, roots: Array, count: int, box: Array) -> bool:
    for root in range(count):
        same = True
        for k in range(len(u)):
            same &= abs(u[k] - roots[root, k]) <= _SAME_ROOT * (abs(u[k]) + 1e-4 * box[0, k])
        if same:
            return True
    return False


@kernel
def search(
    address: int,
    inputs: Array,
    slots: Indices,
    pattern: Indices,
    starts: Array,
    box: Array,
    outputs: Array,
    roots: Array,
    distances: Array,
    pinned: bool,
) -> int:
    """Damped Newton from each start. Fills `roots` with the distinct roots, and gives their number.

    `box` has three rows: the sizes of the unknowns, and their lower and upper bounds. If `pinned`, the last
    unknown keeps its value; otherwise updates are of least norm, and go to the nearest point of any curve.
    Every other start is held within the bounds, and every fourth is deflated of the roots so far (Farrell,
    Birkisson and Funke 2015). `distances` says how far out each root lies, in the sizes.
    """
    size = starts.shape[1]
    matrix, rows, pivots = np.empty((size, size)), np.empty(size), np.empty(size, np.int64)
    update, check, trial, scale = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    normal, zeros = np.empty(size), np.zeros(size)
    count = 0
    for attempt in range(len(starts)):
        u = starts[attempt]
        for k in range(size):
            normal[k] = 1.0 if k == size - 1 else 0.0
        converged, previous = False, math.inf
        deflated = pinned and attempt % 4 == 3
        defined = _evaluate(address, inputs, slots, u, outputs)
        for _ in range((_SEARCH_ITERATIONS // 2 if deflated else _SEARCH_ITERATIONS) if defined else 0):
            for k in range(size):
                scale[k] = box[0, k] if k == size - 1 else abs(u[k]) + 1e-3 * box[0, k]
            if _factor(outputs, pattern, normal, scale, matrix, rows, pivots) == 0:
                break
            error = _solve(matrix, rows, pivots, outputs, 0.0, update)
            if not pinned and _solve(matrix, rows, pivots, zeros, 1.0, check) < 1e100:
                along, square, error = 0.0, 0.0, 0.0
                for k in range(size):
                    along, square = along + update[k] * check[k], square + check[k] ** 2
                for k in range(size):
                    update[k] -= along / square * check[k]
                    normal[k] = check[k] / scale[k]
                    error = max(error, abs(update[k]))
            if not error < 1e200:
                break
            if error < 1e-2 * TOLERANCE or 0.9 * previous < error < NOISE_FLOOR:
                converged = True
                for k in range(size if error < previous else 0):
                    u[k] += update[k] * scale[k]
                break
            previous = error
            if error < _CLOSING:
                for k in range(size):
                    trial[k] = u[k] + update[k] * scale[k]
                if _is_among(trial, roots, count, box):
                    break

            stretch = 1.0
            for root in range(count if deflated and error > 1e-4 else 0):
                square, along = 1e-300, 0.0
                for k in range(size):
                    gap = (u[k] - roots[root, k]) / (scale[k] + abs(roots[root, k]))
                    square += gap * gap
                    along += gap * update[k] * scale[k] / (scale[k] + abs(roots[root, k]))
                stretch += 2 * along / (square * (1 + square))
            length = 1 / stretch if stretch != 0 else 1.0
            for k in range(size):  # no unknown moves by much more than its own size
                reach = 3 * (abs(u[k]) + box[0, k]) / (abs(update[k] * scale[k] * length) + 1e-300)
                length *= min(1.0, reach)

            defined = False
            for halving in range(12):
                for k in range(size):
                    trial[k] = u[k] + length * update[k] * scale[k]
                    if attempt % 2 == 1 and error > 1e-4:
                        end = min(max(trial[k], box[1, k]), box[2, k])
                        trial[k] = trial[k] if end == trial[k] else end + 0.1 * (u[k] - end)
                defined = _evaluate(address, inputs, slots, trial, outputs)
                # Deuflhard's test: the next update, with the same Jacobian, must be shorter.
                lenient = deflated or halving >= 3 or error < 1e-4
                if defined and (lenient or _solve(matrix, rows, pivots, outputs, 0.0, check) < 1.5 * error):
                    break
                length *= 0.4
            if not defined:
                break
            for k in range(size):
                u[k] = trial[k]

        for k in range(size):
            scale[k] = box[0, k]
            slack = 1e-9 * (abs(u[k]) + scale[k])
            converged &= box[1, k] - slack <= u[k] <= box[2, k] + slack
        if not (converged and _settle(address, inputs, slots, pattern, u, scale, outputs)):
            continue
        if count < len(roots) and not _is_among(u, roots, count, box):
            distances[count] = 0.0
            for k in range(size):
                roots[count, k], origin = u[k], min(max(0.0, box[1, k]), box[2, k])
                distances[count] = max(distances[count], abs(u[k]) / (box[0, k] + abs(origin)))
            count += 1
    return count
