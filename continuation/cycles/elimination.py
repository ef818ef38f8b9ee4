"""Kernels for the small dense matrices of one interval of a mesh.

Their rows are too short for a compiler to vectorise their loops. So each row is padded to a whole number of
lanes, and is worked on a few entries at a time.
"""

import math

from continuation.arrays import Array
from continuation.model.compiled.kernels import LANES, combine, inner_kernel

_SAFE = 1e150  # a square of a number between this and its inverse neither overflows nor vanishes


@inner_kernel
def padded(width: int) -> int:
    return (width + LANES - 1) // LANES * LANES


@inner_kernel
def subtract(matrix: Array, target: int, factor: float, source: int, start: int, stop: int) -> None:
    """Take a multiple of one row from another, in the lanes that hold the columns from `start` to `stop`."""
    width = matrix.shape[1]
    for j in range(start // LANES * LANES, stop, LANES):
        combine(matrix, target * width + j, source * width + j, (1.0, -factor))


@inner_kernel
def eliminate(matrix: Array, band: int) -> None:
    """Gauss's elimination with row pivoting. The columns beyond the square part become the solutions.

    No entry of the square part lies further from the diagonal than `band`. Pivoting doubles that above it.
    """
    size, width = matrix.shape
    for k in range(size):
        pivot, largest, below = k, abs(matrix[k, k]), min(k + band + 1, size)
        for i in range(k + 1, below):
            if abs(matrix[i, k]) > largest:
                pivot, largest = i, abs(matrix[i, k])
        inverse = 1 / matrix[pivot, k]
        for j in range(k // LANES * LANES, width, LANES):
            if pivot == k:
                combine(matrix, k * width + j, k * width + j, (inverse, 0.0))
            else:
                combine(matrix, k * width + j, pivot * width + j, (0.0, inverse, 1.0, 0.0))
        right = padded(k + 2 * band + 1)
        for j in range((width - 1) // LANES * LANES, k // LANES * LANES - 1, -LANES):  # column k comes last
            if j < right or j + LANES > size:
                for i in range(k + 1, below):
                    combine(matrix, i * width + j, k * width + j, (1.0, -matrix[i, k]))
    for j in range((width - 1) // LANES * LANES, size // LANES * LANES - 1, -LANES):
        for k in range(size - 1, 0, -1):
            for i in range(max(k - 2 * band, 0), k):
                combine(matrix, i * width + j, k * width + j, (1.0, -matrix[i, k]))


@inner_kernel
def stage_equations(local: Array, jacobians: Array, butcher: Array, length: float) -> int:
    """I − length·J⊗A, for the Jacobians at an interval's last points. The rest of `local` is zero.

    The stages of one state stand together, so a banded Jacobian gives a banded matrix. Gives that band.
    """
    stages, size, band = len(butcher), jacobians.shape[1], 0
    for row in range(len(local)):
        for j in range(local.shape[1]):
            local[row, j] = 0.0
    for other in range(stages):
        for i in range(size):
            for j in range(size):
                entry = length * jacobians[len(jacobians) - stages + other, i, j]
                if entry != 0:
                    band = max(band, abs(i - j))
                    for k in range(stages):
                        local[i * stages + k, j * stages + other] = -butcher[k, other] * entry
    for row in range(len(local)):
        local[row, row] += 1.0
    return (band + 1) * stages - 1


@inner_kernel
def rotate(rows: Array, count: int) -> None:
    """Make the first `count` columns upper triangular by Givens rotations."""
    width = rows.shape[1]
    for k in range(count):
        for i in range(k + 1, len(rows)):
            upper, lower = rows[k, k], rows[i, k]
            if lower != 0:
                length = math.sqrt(upper * upper + lower * lower)
                length = length if 1 / _SAFE < length < _SAFE else math.hypot(upper, lower)
                cosine, sine = upper / length, lower / length
                for j in range(k // LANES * LANES, width, LANES):
                    combine(rows, k * width + j, i * width + j, (cosine, sine, -sine, cosine))
