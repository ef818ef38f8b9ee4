import math

import pytest

from continuation.errors import InputError
from continuation.model.definition import Model
from continuation.model.system import System

FORMULAS = {
    "inner*b/3": lambda p, b: (p + b) * b / 3,
    "p/(inner*(p + 1))": lambda p, b: p / ((p + b) * (p + 1)),
    "(2*p + 1)/(p + b)": lambda p, b: (2 * p + 1) / (p + b),
    "sqrt(b*p^2/inner)": lambda p, b: math.sqrt(b * p**2 / (p + b)),
    "p + sqrt(p^2 + b)": lambda p, b: p + math.sqrt(p**2 + b),
    "p^b/(1 + p^b)": lambda p, b: p**b / (1 + p**b),
    "b*exp(-p) + exp(-p)": lambda p, b: (b + 1) * math.exp(-p),
    "(p - 9)^3 + b": lambda p, b: (p - 9) ** 3 + b,
    "b^p": lambda p, b: b**p,
    "log10(p^4 + b*p^2)": lambda p, b: math.log10(p**4 + b * p**2),
    "if(b > 3.2, p, 2*p) + p": lambda p, b: 2 * p if b > 3.2 else 3 * p,
}


def model_of(formula, p=4.0):
    return Model({"x": "p - x"}, {"p": p, "b": 3}, define={"q": formula, "inner": "p + b"})


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_follows_the_other_parameters_too(formula):
    solved = model_of(formula).solved_for("p", "q")
    assert list(solved.parameters) == ["b", "q"]
    assert solved.quantities({"q": FORMULAS[formula](5.0, 3.5), "b": 3.5})["p"] == pytest.approx(5, rel=1e-12)


@pytest.mark.parametrize(("start", "root"), [(1.0, 2.0), (9.0, 8.0)])
def test_the_root_is_on_the_side_of_the_present_value(start, root):
    assert model_of("p*(10 - p)", start).solved_for("p", "q").quantities({"q": 16})["p"] == pytest.approx(
        root
    )


@pytest.mark.parametrize("formula", ["b*p", "sqrt(b*p)", "p^2", "p*exp(p) + p"])
def test_a_parameter_that_is_zero_can_be_solved_for(formula):
    solved = model_of(formula, 0.0).solved_for("p", "q").with_parameters(q=2)
    assert solved.unsolved().quantities()["q"] == pytest.approx(2)
    assert solved.quantities()["p"] > 0


def test_without_a_formula_the_compiled_model_still_has_the_value_and_slope():
    solved = model_of("p + b*atan(p)").solved_for("p", "q")
    solved.check_ranges({"q": (0, 1000)})
    for p in (0.001, 0.7, 300):
        system = System(solved.with_parameters(q=p + 3 * math.atan(p)), ["q"])
        value, slope = system.field.linearised(system.inputs([0.0]), system.slots(["q"]))
        assert value[0] == pytest.approx(p, rel=1e-9)
        assert slope[0, 1] == pytest.approx(1 / (1 + 3 / (1 + p * p)), rel=1e-7)
    moved = solved.with_parameters(b=1, q=1 + math.pi / 4)
    assert moved.quantities()["p"] == pytest.approx(1, rel=1e-9)
    with pytest.raises(InputError, match="while b varies too"):
        solved.check_ranges({"q": (1, 2), "b": (1, 2)})


@pytest.mark.parametrize(
    ("formula", "span"),
    [("p*(10 - p)", (0, 26)), ("sqrt(p)", (-1, 1)), ("p/(1 + p)", (0, 2)), ("max(p, b)", (1, 9))],
)
def test_a_range_out_of_reach_is_refused(formula, span):
    with pytest.raises(InputError, match="no value of p was found that gives q ="):
        model_of(formula).solved_for("p", "q").check_ranges({"q": span})


@pytest.mark.parametrize(
    ("formula", "quantity", "message"),
    [
        ("2*b", "q", "does not depend on it, but on b"),
        ("p*(b - 3)", "q", "neither rises nor falls"),
        ("p*x", "q", "changes with time"),
        ("p", "b", "is a parameter already"),
        ("p", "Q", "did you mean 'q'"),
    ],
)
def test_what_cannot_be_solved_is_refused(formula, quantity, message):
    with pytest.raises(InputError, match=message):
        model_of(formula).solved_for("p", quantity)
