"""The kernels behind Floquet multipliers: the variational equation over each interval, and a periodic QR."""

import math

import numpy as np

from continuation.arrays import Array, Indices
from continuation.cycles.elimination import eliminate, padded, rotate, stage_equations, subtract
from continuation.model.compiled.kernels import inner_kernel, kernel, lean_kernel

SKIPPED = -1  # in place of an owner
_SWEEPS = 3  # moduli that are not apart after these are within about 1e4 of each other, and need not be
_APART = 1e-12


def fastest_rates(jacobians: Array) -> Array:
    """In the middle of each interval, from a norm of the Jacobian's 4th power."""
    middle = jacobians[:, jacobians.shape[1] // 2, :, : jacobians.shape[2]]
    square = middle @ middle
    return np.sqrt(np.sqrt(np.abs(square @ square).reshape(len(square), -1).max(axis=1)))


@kernel
def transfer(
    jacobians: Array, lengths: Array, owners: Indices, butcher: Array, right_end: Array, matrices: Array
) -> None:
    """Multiply `matrices[owners[k]]` by the solution of the variational equation over step k."""
    degree, n = len(butcher), jacobians.shape[2]
    inner = degree * n
    local = np.empty((inner, padded(inner + n)))
    for step in range(len(lengths)):
        at = owners[step]
        if at == SKIPPED:
            continue
        band = stage_equations(local, jacobians[step], butcher, lengths[step])
        for i in range(n):
            for k in range(degree):
                for j in range(n):
                    local[i * degree + k, inner + j] = matrices[at, i, j]
        eliminate(local, band)
        for i in range(n):
            for j in range(n):
                total = right_end[0] * matrices[at, i, j]
                for k in range(degree):
                    total += right_end[k + 1] * local[i * degree + k, inner + j]
                matrices[at, i, j] = total


@lean_kernel
def across_the_flow(rates: Array, matrices: Array, reduced: Array) -> float:
    """Fills in the matrices on the planes normal to the flow. Gives the trivial multiplier's logarithm.

    At each point a Householder reflection turns the first axis along the flow. `rates` and `matrices` are
    overwritten.
    """
    count, n, trivial = len(matrices), matrices.shape[1], 0.0
    for at in range(count):
        square = 0.0
        for i in range(n):
            square += rates[at, 0, i] * rates[at, 0, i]
        for i in range(n):
            rates[at, 0, i] /= max(math.sqrt(square), 1e-300)
        rates[at, 0, 0] += -1.0 if rates[at, 0, 0] < 0 else 1.0
    for at in range(count):
        following = (at + 1) % count
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += matrices[at, i, j] * rates[at, 0, j]
            for j in range(n):
                matrices[at, i, j] -= total / abs(rates[at, 0, 0]) * rates[at, 0, j]
        for j in range(n):
            total = 0.0
            for i in range(n):
                total += rates[following, 0, i] * matrices[at, i, j]
            for i in range(n):
                matrices[at, i, j] -= total / abs(rates[following, 0, 0]) * rates[following, 0, i]
                if i and j:
                    reduced[at, i - 1, j - 1] = matrices[at, i, j]
        trivial += math.log(abs(matrices[at, 0, 0]))
    return trivial


@inner_kernel
def _sweep(matrices: Array, product: Array, exponents: Array, work: Array) -> None:
    """Carry an orthogonal basis once through the matrices: M(N)···M(1)·Q = Q'·diag(exp(exponents))·product.

    The lower half of `work` begins with Q on entry, and with Q' on return. Each row of the triangular
    `product` has its own exponent, so nothing overflows and no small multiplier is lost beside a large one.
    """
    n = len(product)
    rows, basis = work[:n], work[n:]
    for i in range(n):
        exponents[i] = 0.0
        for j in range(n):
            product[i, j] = 1.0 if i == j else 0.0
    for at in range(len(matrices)):
        for i in range(n):
            for j in range(rows.shape[1]):
                rows[i, j] = 1.0 if j == n + i else 0.0
            for k in range(n):
                subtract(work, i, -matrices[at, i, k], n + k, 0, n)
        rotate(rows, n)
        for i in range(n):
            top, largest = -1e300, 1e-300
            for k in range(i, n):
                top = max(top, exponents[k] + math.log(abs(rows[i, k]) + 1e-300))
            for k in range(i, n):
                factor = rows[i, k] * math.exp(min(exponents[k] - top, 700.0))
                for j in range(k, n):
                    product[i, j] = factor * product[k, j] + (product[i, j] if k > i else 0.0)
            for j in range(n):
                basis[j, i], largest = rows[i, n + j], max(largest, abs(product[i, j]))
            for j in range(n):
                product[i, j] /= largest
            exponents[i] = top + math.log(largest)


@kernel
def periodic_qr(
    matrices: Array, basis: Array, product: Array, exponents: Array, turn: Array, cuts: Indices
) -> int:
    """Sweeps until the moduli are apart. Then turn·diag(exp(exponents))·product has the eigenvalues.

    It is block triangular. `cuts` gets the place at which each block ends, and their number is given.
    """
    n, blocks = len(basis), 0
    work, before = np.zeros((2 * n, padded(2 * n))), np.empty((n, n))
    for sweep in range(_SWEEPS):
        for i in range(n):
            for j in range(n):
                before[j, i] = work[n + i, j] = work[n + i, j] if sweep else basis[i, j]
        _sweep(matrices, product, exponents, work)
        blocks = reach = 0
        for j in range(n):
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += before[i, k] * work[n + k, j]
                turn[i, j], reach = total, reach if abs(total) < _APART else max(reach, i)
            if reach <= j:
                cuts[blocks], blocks = j + 1, blocks + 1
        if blocks == n:
            break
    return blocks
