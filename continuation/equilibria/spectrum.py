"""Eigenvalues, and what they say about an equilibrium."""

import math

import numpy as np

from continuation.arrays import Array
from continuation.equilibria.lapack import routines

# A real part below this share of the spectral radius has no sign.
NOISE = 2e-13
# A double real eigenvalue splits by the square root of rounding error: a smaller imaginary part is none.
_SPLIT = 1e-7


def eigenvalues(matrix: Array) -> Array:
    """By falling real part. LAPACK is called directly, since numpy's checks cost more than the work."""
    if not len(matrix) or not math.isfinite(matrix.sum()):
        return np.full(len(matrix), complex(np.nan))
    values = np.empty(len(matrix), complex)
    values.real, values.imag = routines().dgeev(matrix, 0, 0)[:2]  # with no eigenvectors
    values.sort()
    return values[::-1]


def svd(matrix: Array) -> tuple[Array, Array, Array]:
    """As numpy's, in half the time for a small matrix."""
    if not math.isfinite(abs(matrix.sum())):
        raise np.linalg.LinAlgError("the matrix is not finite")
    lapack = routines()
    return (lapack.zgesdd if matrix.dtype.kind == "c" else lapack.dgesdd)(matrix)[:3]


def solve(matrix: Array, right: Array) -> Array:
    """Likewise; NaN if the matrix is singular."""
    lapack = routines()
    *_, solution, singular = (lapack.zgesv if "c" in (matrix.dtype.kind, right.dtype.kind) else lapack.dgesv)(
        matrix, right
    )
    return solution * np.nan if singular else solution


def radius(values: Array) -> float:
    return max(map(abs, values.tolist()), default=0.0)


def is_stable(values: Array) -> bool:
    return bool(not len(values) or values[0].real < -NOISE * radius(values))


def oscillates(value: complex, values: Array) -> bool:
    """Whether an eigenvalue on the imaginary axis is one of a pair ±iω, and not zero."""
    return abs(value.imag) > max(1e3 * abs(value.real), 1e3 * NOISE * radius(values))


def remaining(matrix: Array, critical: Array) -> Array:
    """The eigenvalues other than those of the invariant subspace that the columns of `critical` span.

    Removing the subspace keeps them exact even where one of them meets a critical eigenvalue.
    """
    if len(matrix) <= critical.shape[1]:
        return np.empty(0, complex)
    if not math.isfinite(critical.sum()):
        return np.full(len(matrix) - critical.shape[1], complex(np.nan))
    complement = svd(critical)[0][:, critical.shape[1] :]
    return eigenvalues(complement.T @ matrix @ complement)


def local_type(values: Array) -> str:
    """node, focus, saddle, saddle-focus, centre or degenerate. The slowest eigenvalues tell a focus."""
    if not len(values):
        return "node"
    noise = 10 * NOISE * radius(values)
    neutral = values[np.abs(values.real) <= noise]
    turning = np.abs(values.imag) > _SPLIT * np.abs(values)
    if len(neutral):
        return "centre" if np.all(np.abs(neutral.imag) > _SPLIT * radius(values)) else "degenerate"
    if values[0].real > 0 > values[-1].real:
        return "saddle-focus" if turning.any() else "saddle"
    return "focus" if turning[np.abs(values.real).argmin()] else "node"
