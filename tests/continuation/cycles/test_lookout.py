"""An orbit is ended early only where its fate is known. The models have their basins in closed form."""

import numpy as np
import pytest

from continuation.cycles import lookout
from continuation.cycles.lookout import Lookout
from continuation.cycles.nearness import Path
from continuation.flow import Flow, Outcome
from continuation.model.definition import Model
from continuation.model.system import System

# The origin attracts r < 1, the circle r = 2 attracts 1 < r < 3, and the circle r = 4 all the rest.
GROWTH = "-0.02*(r - 1)*(r - 2)*(r - 3)*(r - 4)"
RINGS = Model({"x": "g*x - y", "y": "g*y + x"}, define={"r": "sqrt(x^2 + y^2)", "g": GROWTH})
MOST_STEPS = 3000


def flow_of(model):
    system = System(model)
    return Flow(system, system.natural_sizes())


def circle(radius, phases=0.0):
    angles = np.linspace(0, 2 * np.pi, 200)
    corners = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), phases + 0 * angles])
    return Path.through(corners, np.array([[0.5 / radius, 0.5 / radius, 1], [0, 0, 0], [0, 0, 0]]))


def watched(flow, watcher, start):
    watcher.begin_stretch()
    run = flow.run(np.array(start, float), 0.0, 1e9, tolerance=1e-6, max_steps=MOST_STEPS, lookout=watcher)
    watcher.end_orbit()
    return run


@pytest.mark.parametrize(
    ("start", "limit"), [(0.5, 0), (0.99, 0), (1.01, 2), (2.99, 2), (3.01, None), (4.0, None), (6.0, None)]
)
def test_an_orbit_ends_at_a_known_attractor_and_goes_on_to_any_other(start, limit):
    watcher = Lookout(2, [np.array([[0.0, 0.0], [1.0, 1.0]])], None)
    watcher.watch_for(circle(2))
    run = watched(flow_of(RINGS), watcher, [start, 0])
    assert run.outcome is (Outcome.STEP_LIMIT if limit is None else Outcome.KNOWN)
    assert np.hypot(*run.final) == pytest.approx(4 if limit is None else limit, abs=0.02)


@pytest.mark.parametrize("most_corners", [2**15, 2**17])
def test_an_orbit_shadows_only_an_earlier_one_of_its_own_basin(monkeypatch, most_corners):
    """With the smaller memory, the oldest paths are forgotten on the way."""
    monkeypatch.setattr(lookout, "_MOST_CORNERS", most_corners)
    flow, watcher = flow_of(RINGS), Lookout(2, [], None)
    for start in (0.9, 5.0, 1.2):
        assert watched(flow, watcher, [start, 0]).outcome is not Outcome.KNOWN
    again = watched(flow, watcher, [0, 2.8])
    assert again.outcome is Outcome.KNOWN
    assert len(again.times) < MOST_STEPS / 10
    assert np.hypot(*again.final) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("lag", "is_known"), [(0.0, True), (0.3, False)])
def test_a_forced_cycle_counts_only_at_its_own_phase(lag, is_known):
    """Every orbit tends to (cos t, sin t)."""
    forced = Model({"x": "cos(t) - sin(t) - x", "y": "sin(t) + cos(t) - y"}, period="2*pi")
    watcher = Lookout(2, [], 2 * np.pi)
    watcher.watch_for(circle(1, np.linspace(0, 1, 200) + lag))
    assert (watched(flow_of(forced), watcher, [3, -2]).outcome is Outcome.KNOWN) == is_known
