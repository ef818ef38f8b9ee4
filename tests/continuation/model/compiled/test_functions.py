"""Machine code against plain arithmetic."""

import pickle

import numpy as np
import pytest
import symengine as se
from scipy import special

from continuation.model.calculus import along, floor, lambertw, power
from continuation.model.compiled.functions import BLOCK, Function, Interpreted


def test_an_unused_input_that_is_named_like_a_temporary_is_not_read():
    x0, x1, y = se.symbols("x0 x1 y")
    function = Function([x0, x1, y], [se.sin(y + 1) * x1, se.cos(y + 1)])
    assert function(np.array([5.0, 2.0, -0.5])) == pytest.approx([2 * np.sin(0.5), np.cos(0.5)])


def test_a_function_in_blocks_gives_every_output_also_after_a_journey():
    size = 2 * BLOCK + 7
    x = se.symbols(" ".join(f"x{k}" for k in range(size)))
    function = Function(x, [se.exp(x[k - 1] * x[k]) + x[k - 1] * x[k] for k in range(size)])
    values = np.random.default_rng(0).normal(size=size)
    products = np.roll(values, 1) * values
    for copy in (function, pickle.loads(pickle.dumps(function))):
        assert copy(values) == pytest.approx(np.exp(products) + products)


def test_a_derivative_along_a_direction_equals_a_difference():
    x, y, n = se.symbols("x y n")
    expression = lambertw(x * se.exp(y)) * power(y, n)
    (derivative,) = along([expression], [x, y], [y, -x])
    function, at, step = Function([x, y, n], [expression, derivative]), np.array([0.7, 1.3, 2.5]), 1e-6
    move = step * np.array([1.3, -0.7, 0])
    assert function(at)[1] == pytest.approx(
        (function(at + move)[0] - function(at - move)[0]) / (2 * step), rel=1e-8
    )


@pytest.mark.parametrize("kind", [Function, Interpreted])
def test_outputs_that_repeat_keep_their_places(kind):
    size = 2 * BLOCK + 7
    x = se.symbols(f"x0:{size}")
    function = kind(x, [se.sin(x[k * k % 401]) + k % 2 for k in range(size)])
    rows, places = np.random.default_rng(0).normal(size=(3, size)), np.arange(size)
    for copy in (function, pickle.loads(pickle.dumps(function))):
        assert copy(rows) == pytest.approx(np.sin(rows[:, places**2 % 401]) + places % 2)
        assert copy(rows[1]) == pytest.approx(copy(rows)[1])


@pytest.mark.parametrize("kind", [Function, Interpreted])
def test_special_functions_and_choices_have_scipy_s_values(kind):
    x, n = se.symbols("x n")
    choice = se.Piecewise((se.erf(x), se.And(x > 0, n > 1)), (se.Max(x, -2), True))
    function = kind([x, n], [lambertw(x), power(x, n), choice, se.Function("lgamma")(x), floor(x), se.log(x)])
    for value in (0.7, -0.2):
        with np.errstate(invalid="ignore"):
            choice = special.erf(value) if value > 0 else value
            exact = [
                special.lambertw(value).real,
                np.power(value, 2.5),
                choice,
                special.gammaln(value),
                value // 1,
                np.log(value),
            ]
        assert function(np.array([value, 2.5])) == pytest.approx(exact, nan_ok=True)
