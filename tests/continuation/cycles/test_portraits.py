"""Cycles at fixed parameters that no orbit settles on."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifstudy as bs

MODELS = Path(__file__).parents[2] / "models"


def portrait(name, **values):
    return bs.portrait(bs.load_model(MODELS / f"{name}.toml").with_parameters(**values))


def closes(cycle, field):
    start = [*cycle.state.values()]
    end = solve_ivp(field, (0, cycle.period), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return np.allclose(end, start, atol=1e-6)


def test_lorenzs_saddle_cycles_are_found_far_from_their_hopf_points():
    cycles = portrait("lorenz", rho=15).cycles
    assert [cycle.stable for cycle in cycles] == [False, False]
    for cycle in cycles:
        assert closes(
            cycle, lambda _, u: [10 * (u[1] - u[0]), u[0] * (15 - u[2]) - u[1], u[0] * u[1] - 8 * u[2] / 3]
        )


def test_the_saddle_between_duffings_two_responses_is_found():
    cycles = portrait("published/duffing", omega=1.4).cycles
    assert [cycle.stable for cycle in sorted(cycles, key=lambda cycle: cycle.max["x"])] == [True, False, True]
    for cycle in cycles:
        assert closes(
            cycle, lambda t, u: [u[1], -0.1 * u[1] - u[0] - 0.5 * u[0] ** 3 + 0.3 * np.cos(1.4 * t)]
        )


def test_a_twice_doubled_cycle_comes_with_both_its_ancestors():
    periods = sorted(cycle.period for cycle in portrait("rossler", c=4).cycles)
    assert np.divide(periods, periods[0]) == pytest.approx([1, 2, 4], rel=0.01)


@pytest.mark.slow
def test_a_spike_far_above_the_natural_sizes_is_no_escape():
    """Field and Noyes give a period of 302.9."""
    (cycle,) = portrait("published/oregonator").cycles
    assert cycle.period == pytest.approx(302.9, abs=0.05)
