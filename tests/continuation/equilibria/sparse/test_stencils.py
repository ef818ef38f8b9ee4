"""Equations that are compiled by their stencils, against the same field in numpy."""

import pickle

import numpy as np
import pytest

from continuation.equilibria.sparse.stencils import Stencils
from continuation.model.definition import Model
from continuation.model.system import System

PATCHES = 40
RATES = np.linspace(1, 2, PATCHES)


def ring():
    """Patches with rates of their own, two of them with one more term; and a total that sees them all."""
    equations = {
        f"x{k}": f"r{k}*x{k}*exp(-x{(k + 1) % PATCHES}) + p*(x{(k - 1) % PATCHES} - x{k})"
        + " + p*y^3" * (k in (3, 20))
        for k in range(PATCHES)
    }
    equations["y"] = f"sin({' + '.join(equations)}) - y"
    return System(Model(equations, {"p": 0.3, **{f"r{k}": rate for k, rate in enumerate(RATES)}}), ["p"])


def field(u):
    x, y, p = u[:-2], u[-2], u[-1]
    rates = RATES * x * np.exp(-np.roll(x, -1)) + p * (np.roll(x, 1) - x)
    rates[[3, 20]] += p * y**3
    return np.append(rates, np.sin(x.sum()) - y)


def test_the_values_and_the_jacobian_are_those_of_the_field():
    system, state = ring(), np.random.default_rng(0).random(PATCHES + 1)
    equations, u = Stencils(system).equations(), np.append(state, 0.3)
    exact = np.array([field(u + 1e-20j * unit).imag / 1e-20 for unit in np.eye(len(u))]).T
    for copy in (equations, pickle.loads(pickle.dumps(equations))):
        values, jacobian = copy.linearised(system.inputs(state), system.slots(["p"]))
        assert values == pytest.approx(field(u))
        assert jacobian == pytest.approx(exact)


@pytest.mark.parametrize("order", [2, 3])
def test_higher_derivatives_equal_cauchy_s_integral(order):
    system, (state, way) = ring(), np.random.default_rng(1).random((2, PATCHES + 1))
    circle = 0.05 * np.exp(2j * np.pi * np.arange(32) / 32)
    taylor = np.mean([field(np.append(state + z * way, 0.3)) / z**order for z in circle], axis=0).real
    directions = [(k + 1) * way for k in range(order)]
    found = Stencils(system).derivative(order)(np.concatenate([system.inputs(state), *directions]))
    assert found == pytest.approx(np.prod(np.arange(1, order + 1)) ** 2 * taylor, abs=1e-8)
