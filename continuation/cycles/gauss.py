"""Collocation at Gauss points, as an implicit Runge-Kutta method (Hairer and Wanner 1996, section IV.5).

On each interval a cycle is a polynomial of degree m, held by its values at the left end and at the m Gauss
points. Its error is of order m + 1 within the interval, and of order 2m at the ends, in the period and in the
multipliers.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from continuation.arrays import Array

DEGREE = 5
_POWERS = np.arange(DEGREE + 1)


@dataclass(frozen=True)
class Tableau:
    stages: Array  # as shares of the interval
    matrix: Array  # Butcher's A
    to_powers: Array  # from values at 0 and at the stages to coefficients in powers of the share
    right_end: Array  # from those values to the value at 1

    @classmethod
    def at(cls, stages: Array) -> "Tableau":
        basis = np.linalg.inv(stages[:, None] ** _POWERS[:-1])
        matrix = stages[:, None] ** _POWERS[1:] / _POWERS[1:] @ basis
        to_powers = np.linalg.inv(np.append(0.0, stages)[:, None] ** _POWERS)
        right_end = to_powers.sum(axis=0)
        right_end[0] = 1 - right_end[1:].sum()
        return cls(stages, np.ascontiguousarray(matrix), to_powers, right_end)


_nodes, _weights = legendre.leggauss(DEGREE)
GAUSS = Tableau.at((_nodes + 1) / 2)
# Radau's points damp a fast decay however long the step is, where Gauss's would leave a factor near ±1.
RADAU = Tableau.at((legendre.legroots([0] * (DEGREE - 1) + [-1, 1]) + 1) / 2)

SHARES = np.append(0.0, GAUSS.stages)  # of the points of an interval
WEIGHTS = np.append(0.0, _weights / 2)  # of the quadrature at them
SLOPES = _POWERS * SHARES[:, None] ** np.maximum(_POWERS - 1, 0) @ GAUSS.to_powers  # values to derivatives


def basis(shares: Array) -> Array:
    """For each share, the weights of an interval's values in the value there."""
    return shares[..., None] ** _POWERS @ GAUSS.to_powers


def least(values: Array, near: Array | None = None) -> tuple[Array, Array]:
    """The least value of each polynomial, and the share at which it lies. The last axis holds their values.

    With `near`, it is the local minimum that Newton's method reaches from those shares.
    """
    powers = values @ GAUSS.to_powers.T
    grid = np.linspace(0, 1, 9)
    shares = grid[(powers @ (grid[:, None] ** _POWERS).T).argmin(axis=-1)] if near is None else near
    first = powers[..., 1:] * _POWERS[1:]
    second = first[..., 1:] * _POWERS[1:-1]
    for _ in range(4 if near is None else 7):
        terms = shares[..., None] ** _POWERS
        slope, bend = (first * terms[..., :-1]).sum(axis=-1), (second * terms[..., :-2]).sum(axis=-1)
        move = np.divide(slope, bend, out=np.zeros_like(slope), where=bend > 0)
        shares = np.clip(shares - np.clip(move, -0.1, 0.1), 0, 1)
    return (powers * shares[..., None] ** _POWERS).sum(axis=-1), shares
