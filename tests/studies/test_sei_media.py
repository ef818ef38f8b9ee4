"""The SEI study against closed forms: with s = S/K, folds lie at s = (1 ± √(1 − m0/m))/4."""

import pytest

import bifstudy as bs


@pytest.mark.slow
def test_the_study_finds_the_known_values_and_the_known_errors(tmp_path):
    (outcome,) = bs.run("sei-media", out=tmp_path)
    assert (outcome.error, outcome.warnings) == (None, ())
    study = bs.load_result(outcome.report.parent)

    def claim(words):
        return next(each for each in study.claims if words in each.statement)

    assert claim("The folds begin").computed == pytest.approx(8.08e-5, rel=1e-8)
    assert claim("The Hopf point at").computed == pytest.approx(5.520465893834, rel=1e-8)
    assert claim("The slope").computed == pytest.approx(12377699.2566, rel=1e-3)
    assert "40.4484 to 117.414" in claim("there are three").condition
    expected = {
        "At $m = m0$": "holds under a condition",
        "there are three": "holds under a condition",
        "The slope": "holds under a condition",
        "Bogdanov": "fails",
        "Fig. 3 shows": "fails",
    }
    for each in study.claims:
        verdict = next((verdict for words, verdict in expected.items() if words in each.statement), "holds")
        assert each.verdict == verdict, each.statement
    diagrams = [each for each in study.analyses if isinstance(each, bs.Diagram)]
    assert {point.kind for each in diagrams for point in each.points} == {
        "branch-point",
        "fold",
        "hopf",
        "cusp",
    }
