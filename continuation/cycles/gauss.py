"""Collocation at Gauss points, as an implicit Runge-Kutta method (Hairer and Wanner 1996, section IV.5).

On each interval a cycle is a polynomial of degree m, held by its values at the left end and at the m Gauss
points. Its error is of order m + 1 within the interval, and of order 2m at the ends, in the period and in the
multipliers.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from continuation.arrays import Array, Indices
from continuation.model.compiled.kernels import inner_kernel, kernel, lean_kernel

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


_TO_POWERS = GAUSS.to_powers
_GRID, _NEWTON_STEPS, _LONGEST_MOVE = 8, 7, 0.1  # in the search for a polynomial's least value


def basis(shares: Array) -> Array:
    """For each share, the weights of an interval's values in the value there."""
    return (
        np.vander(shares.ravel(), DEGREE + 1, increasing=True).reshape(*shares.shape, DEGREE + 1) @ _TO_POWERS
    )


@lean_kernel
def evaluate(
    values: Array, spans: Array, firsts: Indices, legs: Indices, shares: Array, found: Array
) -> None:
    """Piecewise polynomials at shares of their legs. `firsts` has the first interval of each leg."""
    for at in range(len(shares)):
        low, high = firsts[legs[at]], firsts[legs[at] + 1]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if spans[middle, 0] <= shares[at] else (low, middle)
        within = (shares[at] - spans[low, 0]) / spans[low, 1]
        for point in range(DEGREE + 1):
            weight = 0.0
            for power in range(DEGREE, -1, -1):
                weight = weight * within + _TO_POWERS[power, point]
            for k in range(found.shape[1]):
                found[at, k] = weight * values[low, point, k] + (found[at, k] if point else 0.0)


@inner_kernel
def _taylor(powers: Array, share: float) -> tuple[float, float, float]:
    """The value and two derivatives."""
    value = slope = bend = 0.0
    for power in range(DEGREE, -1, -1):
        bend, slope, value = bend * share + 2 * slope, slope * share + value, value * share + powers[power]
    return value, slope, bend


@inner_kernel
def _least(powers: Array, share: float) -> tuple[float, float]:
    """By Newton's method from this share; for NaN, from the best of a grid."""
    best = math.inf
    for k in range(_GRID + 1 if math.isnan(share) else 0):
        value = _taylor(powers, k / _GRID)[0]
        if value < best:
            best, share = value, k / _GRID
    for _ in range(_NEWTON_STEPS):
        value, slope, bend = _taylor(powers, share)
        move = min(max(slope / bend, -_LONGEST_MOVE), _LONGEST_MOVE) if bend > 0 else 0.0
        share = min(max(share - move, 0.0), 1.0)
    return _taylor(powers, share)[0], share


@lean_kernel
def _fill_least(powers: Array, shares: Array, lows: Array) -> None:
    for at in range(len(powers)):
        lows[at], shares[at] = _least(powers[at], shares[at])


def least(values: Array, near: Array) -> tuple[Array, Array]:
    """The least value of each polynomial, and the share at which it lies. The last axis holds their values.

    It is the local minimum that Newton's method reaches from the shares `near`.
    """
    lows, shares = np.empty(values.shape[:-1]), near.copy()
    _fill_least((values @ _TO_POWERS.T).reshape(-1, DEGREE + 1), shares.reshape(-1), lows.reshape(-1))
    return lows, shares


@kernel
def extremes(values: Array) -> Array:
    """Two rows: the least and the greatest value of each piecewise polynomial in (intervals, points, n)."""
    ends, powers = np.empty((2, values.shape[2])), np.empty(DEGREE + 1)
    for k in range(2 * values.shape[2]):
        state, sign, best = k // 2, -1.0 if k % 2 else 1.0, math.inf
        for at in range(len(values)):
            for point in range(DEGREE + 1):
                best = min(best, sign * values[at, point, state])
        for at in range(len(values)):
            low, high = math.inf, -math.inf
            for point in range(DEGREE + 1):
                low, high = (
                    min(low, sign * values[at, point, state]),
                    max(high, sign * values[at, point, state]),
                )
            if low - best < high - low:  # between its points it falls by less than it varies at them
                for power in range(DEGREE + 1):
                    powers[power] = 0.0
                    for point in range(DEGREE + 1):
                        powers[power] += sign * _TO_POWERS[power, point] * values[at, point, state]
                best = min(best, _least(powers, math.nan)[0])
        ends[k % 2, state] = sign * best
    return ends
