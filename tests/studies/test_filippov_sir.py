"""The Filippov SIR study against closed forms: I1 = μ/(μ+γ) − μ/β, and I2 by Lambert's function."""

import math

import pytest


@pytest.mark.slow
def test_the_study_finds_the_sliding_segment_and_the_thresholds_that_hold(run):
    done = run("filippov-sir")
    expected = {
        "Sliding begins": 1 / 3,
        "Sliding ends": math.exp(4 * 0.18) / 3,
        "pseudo-equilibrium lies": 0.46,
        "pseudo-equilibrium begins": 0.13933269148155922,
        "It ends at": 2 / 9,
    }
    assert {words: done.claim(words).computed for words in expected} == pytest.approx(expected, rel=1e-9)
    done.require_exceptions()
    assert done.kinds() == {"boundary-equilibrium"}
