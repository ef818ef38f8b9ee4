"""The tests of a branch of equilibria, as a kernel; and with the eigenvalues, as a monitor for `march`.

The tests are, in this order: the bordered determinant, the real parts of the eigenvalues in falling order,
the steady state's own conditions, and the parameter's part of the unit tangent.
"""

import ctypes
import math
from typing import Any

import numba
import numpy as np

from continuation.arrays import Array, Indices
from continuation.equilibria import lapack, spectrum
from continuation.model.compiled.kernels import c_function, call_fortran, lean_kernel

TANGENT_NOISE, CONDITION_NOISE = 1e-9, 1e-12
_NO_VECTORS = ord("N")
_WORKSPACE = 8  # for each state; LAPACK needs 3


@lean_kernel
def fill_tests(
    values: Array,
    attraction: float,
    conditions: Array,
    tangent: Array,
    scale: Array,
    orientation: float,
    out: Array,
) -> None:
    """Writes the tests to `out`, and then their noise. `values` are the eigenvalues, as pairs of floats."""
    size, count = len(values) // 2, len(values) // 2 + len(conditions) + 2
    square, least, greatest = 0.0, math.inf if size else 1.0, 0.0 if size else 1.0
    for k in range(len(tangent)):
        square += (tangent[k] / scale[k]) ** 2
    turning = tangent[-1] / scale[-1] / math.sqrt(square)
    for k in range(size):  # multiplied by the attraction, the eigenvalues have no pole
        modulus = math.hypot(values[2 * k], values[2 * k + 1]) * abs(attraction)
        least, greatest = min(modulus, least), max(modulus, greatest)
        out[size - k if attraction < 0 else 1 + k] = values[2 * k] * attraction
    # The bordered determinant is det(∂G/∂y) over the turning. This has its sign and its zeros, at any size.
    slope = 1 / max(abs(turning), TANGENT_NOISE)
    out[0], out[count] = orientation * least * slope, spectrum.NOISE * greatest * slope
    for k in range(size):
        out[count + 1 + k] = spectrum.NOISE * greatest
    for k in range(len(conditions)):
        out[1 + size + k], out[count + 1 + size + k] = conditions[k], CONDITION_NOISE
    out[count - 1], out[2 * count - 1] = turning, TANGENT_NOISE


def _monitor(outputs: Any, inputs: Any, table: Any) -> None:
    """The table has the number of states, LAPACK's address, and the Jacobian's pattern with its length."""
    size, entries = table[0], table[2]
    given, out = numba.carray(inputs, 4 * size + 4 + entries), numba.carray(outputs, 4 * size + 4)
    tangent, scale, values = (
        given[size + 1 : 2 * size + 2],
        given[2 * size + 2 : 3 * size + 3],
        out[2 * size + 4 :],
    )
    memory, integers = np.zeros(size * (size + 2 + _WORKSPACE)), np.empty(4, np.int32)
    total = 0.0
    for k in range(entries):
        row, column = table[3 + k], table[3 + entries + k]
        if 0 <= column < size:
            memory[column * size + row] = given[4 * size + 4 + k] * scale[column] / scale[row]
            total += memory[column * size + row]
    real, imaginary, work = memory[size * size :], memory[size * (size + 1) :], memory[size * (size + 2) :]
    letter = np.full(1, _NO_VECTORS, np.uint8)
    integers[0], integers[1], integers[2] = size, _WORKSPACE * size, 1
    if math.isfinite(total):
        no, n, spare = letter.ctypes.data, integers.ctypes.data, work.ctypes.data
        length, status = integers[1:].ctypes.data, integers[2:].ctypes.data
        matrix, wr, wi = memory.ctypes.data, real.ctypes.data, imaginary.ctypes.data
        call_fortran(table[1], (no, no, n, matrix, n, wr, wi, spare, n, spare, n, spare, length, status))
    for k in range(size):  # each eigenvalue goes to its rank, by falling real and imaginary part
        rank = 0
        for j in range(size):
            above = imaginary[j] > imaginary[k] or (imaginary[j] == imaginary[k] and j < k)
            rank += real[j] > real[k] or (real[j] == real[k] and above)
        values[2 * rank], values[2 * rank + 1] = real[k], imaginary[k]
    fill_tests(values, 1.0, memory[:0], tangent, scale, given[3 * size + 3], out)
    if integers[2] != 0 or letter[0] != _NO_VECTORS:  # reading the letter keeps it alive until here
        out[0] = math.nan


class Monitor:
    """Of the equilibria of a smooth field. `address` is valid as long as this object lives."""

    def __init__(self, size: int, pattern: Indices) -> None:
        self.readings = 4 * size + 4
        self._table = np.array(
            [size, lapack.address_of("dgeev"), pattern.shape[1], *pattern.ravel()], dtype=np.int64
        )
        self._pointers = (ctypes.c_void_p * 2)(c_function(_monitor).address, self._table.ctypes.data)
        self.address = ctypes.addressof(self._pointers)
