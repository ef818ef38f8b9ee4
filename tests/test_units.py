"""A change of units by up to 1e±9, in states, parameters and time, changes no point and no count."""

import re
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import bifstudy as bs

MODELS = Path(__file__).parent / "models"
SEI = {"mu": (5e-9, 1.5e-6)}
DIAGRAMS = {
    "sei line": ("sei-media", SEI, {"m": 1.616e-4}, False),
    "sei plane": ("sei-media", SEI | {"m": (0, 3e-4)}, {}, False),
    "bykov plane": ("bykov", {"q2": (0.5, 2), "k": (0.1, 1.5)}, {}, False),
    "filippov-sir": ("filippov-sir", {"Ic": (0.0167, 0.333)}, {}, False),
    "homoclinic": ("published/stirred-tank", {"Da": (0, 0.2)}, {}, True),
    "forced": ("published/duffing", {"omega": (0.8, 2)}, {}, True),
    "sliding cycles": ("harvest", {"alpha": (0.5, 3)}, {}, True),
}


def in_units(sections, states, parameters, time):
    """The same model, where each name's new value is its old one times its unit."""
    units = states | parameters | {"t": time}

    def rewritten(text):
        return re.sub(
            r"\b[A-Za-z_]\w*", lambda m: f"({m[0]}/{units[m[0]]!r})" if m[0] in units else m[0], str(text)
        )

    def scaled(name, text):
        return text if text in (np.inf, -np.inf) else f"{units[name]!r}*({rewritten(text)})"

    return bs.Model(
        {name: f"({scaled(name, rate)})/{time!r}" for name, rate in sections["equations"].items()},
        {name: value * units[name] for name, value in sections["parameters"].items()},
        define={name: rewritten(text) for name, text in sections.get("define", {}).items()},
        bounds={
            name: [scaled(name, end) for end in ends] for name, ends in sections.get("bounds", {}).items()
        },
        initial={name: scaled(name, text) for name, text in sections.get("initial", {}).items()},
        period=scaled("t", sections["period"]) if "period" in sections else None,
    )


@cache
def outcome(name, seed):
    """Kinds and counts, and numbers in the original units. Seed 0 changes nothing."""
    file, vary, values, cycles = DIAGRAMS[name]
    sections = tomllib.loads((MODELS / f"{file}.toml").read_text("utf-8"))
    sections["parameters"] = bs.load_model(MODELS / f"{file}.toml").parameters | values
    random = np.random.default_rng(seed)

    def unit():
        return float(10 ** random.uniform(-9, 9)) if seed else 1.0

    states, parameters = ({key: unit() for key in sections[part]} for part in ("equations", "parameters"))
    time = unit()
    ranges = {key: (low * parameters[key], high * parameters[key]) for key, (low, high) in vary.items()}
    result = bs.diagram(in_units(sections, states, parameters, time), ranges, cycles=cycles)
    kinds = [(point.kind, point.type, point.class_) for point in result.points]
    counts = sorted(
        (region.equilibria, region.stable_equilibria, region.stable_cycles) for region in result.regions
    )
    numbers = [point.parameters[key] / parameters[key] for point in result.points for key in vary]
    return (kinds, counts, result.warnings), numbers + [
        point.period / time for point in result.points if point.period
    ]


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * entry[3]) for name, entry in DIAGRAMS.items()]
)
def test_units_do_not_matter(name, seed):
    (names, numbers), (same_names, same_numbers) = outcome(name, 0), outcome(name, seed)
    assert numbers
    assert same_names == names
    assert same_numbers == pytest.approx(numbers, rel=1e-6 if DIAGRAMS[name][3] else 1e-9, abs=0)
