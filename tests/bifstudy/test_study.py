"""The report that a study fills, and what results offer in Python."""

import math

import pytest

import bifstudy as bs
from bifstudy.catalogue import bundled_models


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ({"stated": 1, "computed": 1 + 1e-7}, "holds"),
        ({"stated": 1, "computed": 1.01}, "fails"),
        ({"stated": 1e-20, "computed": 2e-20}, "fails"),
        ({"stated": 1, "computed": math.nan}, "fails"),
        ({"stated": 5.52, "computed": 5.5205, "atol": 0.005}, "holds"),
        ({"holds": True, "condition": ("x > 0", False)}, "holds"),
        ({"holds": False, "condition": ("x > 0", True)}, "holds under a condition"),
        ({"holds": False, "condition": ("x > 0", False)}, "fails"),
    ],
)
def test_the_verdict_follows_from_the_values(arguments, verdict):
    assert bs.Report().claim("A claim.", **arguments) == verdict


@pytest.mark.parametrize(
    "misuse",
    [
        lambda report: report.claim("Nothing to check.", stated="three", computed=3),
        lambda report: report.table([[1, 2]], "Too wide.", header=["a"]),
        lambda report: report.figure("figure.png", "No figure."),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(bs.InputError):
        misuse(bs.Report())


def test_a_study_is_drawn_again_from_its_results_with_its_own_figures(tmp_path):
    report = bs.Report()
    with report.recording():
        orbit = bs.simulate(bs.Model({"x": "-x"}), 1, start={"x": 1})
        axes = report.axes()
        axes.plot([0, 1], [1, 0], label="own line")
        report.figure(axes, "Own.")
        report.table(orbit.table("final"), "The end.")
        report.claim("Decay.", stated=math.exp(-1), computed=orbit.final["x"])
        report.claim("Undefined.", stated=1, computed=math.inf)
    report.save(tmp_path / "first")
    study = bs.load_result(tmp_path / "first")
    study.save(tmp_path / "second")
    assert [claim.verdict for claim in study.claims] == ["holds", "fails"]
    assert study.claims[1].computed == math.inf and study.analyses[0].final == orbit.final
    for name in ("figure-01.pdf", "figure-01.png", "results.json", "analysis-01-trajectory.csv"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "second" / name).read_bytes()


def test_results_show_as_tables_and_models_as_mathematics():
    model = bs.Model({"x": "beta + x - x^3"}, {"beta": 0}, bounds={"x": [-3, 3]})
    result = bs.diagram(model, {"beta": (-1, 1)})
    assert r"\frac{d x}{dt} &= \beta" in model.with_parameters(beta=1)._repr_latex_()
    assert "0.384900179" in repr(result.points) and "<td>0.384900179</td>" in result._repr_html_()
    with pytest.raises(bs.InputError, match="2 points"):
        result.point("fold")
    with pytest.raises(bs.InputError, match="did you mean 'hopf'"):
        result.points_of("Hopf")


@pytest.mark.parametrize("name", bundled_models())
def test_each_bundled_model_simulates_from_its_own_start(name):
    model = bs.load_model(name)
    assert set(model.initial) == set(model.states)
    assert bs.simulate(model, 5).warnings == ()
