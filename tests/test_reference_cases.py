"""The reference cases of `tests/cases/`. Each names the method, apart from bifstudy, that gave its values."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from bifstudy.cli import main

HERE = Path(__file__).parent
QUICK_GROUPS = ("sei", "equilibria", "planes", "r0", "seasonal")
CASES = [
    pytest.param(case, id=case["name"], marks=() if group.stem in QUICK_GROUPS else pytest.mark.slow)
    for group in sorted(HERE.glob("cases/*.json"))
    for case in json.loads(group.read_text("utf-8"))
]


def agrees(expected, found, rtol):
    match expected:
        case dict():
            rtol = expected.get("rtol", rtol)
            keys = expected.keys() - {"rtol"}
            return keys <= (found or {}).keys() and all(
                agrees(expected[key], found[key], rtol) for key in keys
            )
        case list():
            return len(expected) == len(found) and all(map(agrees, expected, found, [rtol] * len(found)))
        case bool() | str():
            return expected == found
    return found is not None and found == pytest.approx(expected, rel=rtol, abs=0 if expected else 1e-7)


def distance_from_curves(record, kind, at):
    """As a share of the box."""
    widths = {axis["name"]: axis["high"] - axis["low"] for axis in record["vary"]}
    curves = [
        np.column_stack([(np.array(branch["columns"][name]) - at[name]) / widths[name] for name in at])
        for branch in record["branches"]
        if branch["kind"] == kind
    ]
    return shapely.MultiLineString(curves).distance(shapely.Point(0, 0))


@pytest.mark.parametrize("case", CASES)
def test_the_case_holds(case, monkeypatch, capsys):
    model = str(HERE / "models" / case["model"])
    monkeypatch.setattr(sys, "argv", ["bifstudy", case["command"], model, *case.get("args", []), "--json"])
    with pytest.raises(SystemExit) as stop:
        main()
    record, rtol = json.loads(capsys.readouterr().out), case.get("rtol", 1e-8)

    assert stop.value.code == (3 if record["warnings"] else 0)
    assert case.get("partial") or not record["warnings"]
    for name, expected in case.get("expect", {}).items():
        if not isinstance(expected, list):
            assert agrees(expected, record[name], rtol), name
            continue
        rest = list(record[name])
        for item in expected:
            matching = [found for found in rest if agrees(item, found, rtol)]
            assert matching, f"{name} lack {item}"
            rest.remove(matching[0])
        complete = case.get("only", {}).get(name, [])
        assert not [found for found in rest if "*" in complete or found.get("kind") in complete]
    for mark in case.get("passes", []):
        assert distance_from_curves(record, mark["kind"], mark["at"]) < 1e-3
