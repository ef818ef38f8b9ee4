"""The SEI study against closed forms: with s = S/K, folds lie at s = (1 ± √(1 − m0/m))/4."""

import pytest

import bifstudy as bs


@pytest.mark.slow
def test_the_study_finds_the_known_values_and_the_known_errors(run):
    done = run("sei-media")
    assert done.claim("The folds begin").computed == pytest.approx(8.08e-5, rel=1e-8)
    assert done.claim("The Hopf point at").computed == pytest.approx(5.520465893834, rel=1e-8)
    assert done.claim("Its frequency").computed == pytest.approx(0.00522998698484, rel=1e-8)
    assert float(done.claim("The slope").computed.strip("$")) == pytest.approx(12377699.2566, rel=1e-4)
    assert "40.4484 to 117.414" in done.claim("there are three").condition
    done.require_exceptions(
        ("At $m = m0$", "holds under a condition"),
        ("Bogdanov", "fails"),
        ("there are three", "holds under a condition"),
        ("Fig. 3 shows $I^*$", "fails"),
        ("at the values of Table I", "fails"),
        ("The slope", "holds under a condition"),
        ("The slope", "holds under a condition"),
    )
    assert done.kinds() == {"branch-point", "fold", "hopf", "cusp"}
    (line,) = (each for each in done.analyses(bs.Diagram, m=1e-6) if each.with_cycles)
    assert line.point("hopf").parameters["R0"] == pytest.approx(19.8955236185, rel=1e-8)
    assert 1e-110 < line.branches_of("cycle")[0].columns["min(I)"].min() < 1e-109
