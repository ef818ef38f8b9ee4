"""The kernels of collocation against numpy's dense algebra."""

import numba
import numpy as np
import pytest
from numpy.polynomial import Polynomial

from continuation.cycles import elimination, floquet, gauss
from continuation.model.compiled.kernels import LANES


@numba.njit
def eliminate(matrix, band):
    elimination.eliminate(matrix, band)


@pytest.mark.parametrize("seed", range(12))
def test_elimination_solves_dense_and_banded_systems_of_any_size(seed):
    random = np.random.default_rng(seed)
    size, sides = random.integers(1, 60), random.integers(1, 12)
    band = int(random.integers(1, 6) if seed % 2 else size)
    square = np.triu(np.tril(random.normal(size=(size, size)), band), -band)
    square *= 10 ** random.uniform(-3, 3, (size, 1))
    right = square @ (exact := random.normal(size=(size, sides)))
    matrix = np.hstack([square, right, np.zeros((size, -(size + sides) % LANES))])
    eliminate(matrix, band)
    assert matrix[:, size : size + sides] == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_multipliers_are_right_over_hundreds_of_decades(seed):
    """The factors are one block-triangular matrix in frames that turn from each to the next."""
    random, count = np.random.default_rng(seed), 51
    core = np.triu(random.normal(size=(5, 5)), 1) + np.diag([1e4, 0.9, 0.9, -0.5, 1e-3])
    core[1, 2], core[2, 1] = 0.3, -0.3
    frames = np.linalg.qr(random.normal(size=(count, 5, 5)))[0]
    logs = floquet._product_spectrum(np.roll(frames, -1, axis=0) @ core @ frames.transpose(0, 2, 1))
    values = np.array([1e4, 0.9 + 0.3j, 0.9 - 0.3j, -0.5, 1e-3])
    assert logs.real == pytest.approx(count * np.log(np.abs(values)), abs=1e-6)
    assert np.cos(logs.imag) == pytest.approx(np.cos(count * np.angle(values)), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_extremes_lie_between_the_points_of_the_mesh(seed):
    random = np.random.default_rng(seed)
    edges = np.linspace(0, 2 * np.pi, 14) + random.random()
    times = edges[:-1, None] + np.diff(edges)[:, None] * gauss.SHARES
    values = np.stack([np.sin(times) + 0.4 * np.cos(2 * times + seed), 5 + 0 * times], axis=2)
    fine = [
        Polynomial.fit(gauss.SHARES, row, gauss.DEGREE)(np.linspace(0, 1, 5001)) for row in values[..., 0]
    ]
    assert gauss.extremes(values) == pytest.approx(np.array([[np.min(fine), 5], [np.max(fine), 5]]), abs=1e-8)
