"""Cycles that orbits from scattered starts do not come to, found from what is known already."""

import itertools
import math
from dataclasses import replace

import numpy as np

from continuation.arrays import Array
from continuation.cycles.attractors import MOST_STATES, ROUNDS, Surveyor
from continuation.cycles.periodic import CycleSetting, forcing_period
from continuation.equilibria.search import Search

_RADII = (0.03, 0.12, 0.4)  # of a guess around a focus, in the states' sizes
_NEARLY_DOUBLED = 0.3  # of asymmetry; a section may have missed the smaller turn
_KICKS = (0.6, 1.2, 2.4)  # of a cycle's range
_EDGE_PERIODS, _BISECTIONS = 60, 24


def from_frozen_forcing(surveyor: Surveyor) -> None:
    """Solutions of the forcing period near the equilibria that the model has if the forcing stands still."""
    system, search = surveyor.system, Search()
    period = forcing_period(system)
    for phase in (0.25, 0.0) if system.size <= MOST_STATES else ():
        frozen = system.at()
        frozen.values[system.size] = phase * period
        for root in surveyor.dynamics.frozen_roots(frozen, search)[:12]:
            guess = surveyor.dynamics.ellipse(system, root, np.zeros(system.size), 2 * math.pi / period)
            sizes = np.minimum(
                surveyor.sizes, np.where(root == 0, np.inf, 5 * np.abs(root) + 1e-3 * surveyor.sizes)
            )
            if reading := surveyor.solved(CycleSetting(system, (), sizes), guess):
                surveyor.survey.add(reading)


def from_kicks(surveyor: Surveyor, count: int = 12, seed: int = 0) -> None:
    """Other responses to a forcing, by orbits that are kicked off the stable ones.

    The basins of subharmonics wind around those, and are thin where the scattered starts lie.
    """
    random, (_, low, high) = np.random.default_rng(seed), surveyor.box
    orbits = [reading.orbit for reading in surveyor.survey.cycles if reading.multipliers.stable]
    for orbit, kick in itertools.islice(zip(itertools.cycle(orbits), itertools.cycle(_KICKS)), count):
        centre = orbit.resampled(orbit.points, np.zeros(1))[0]
        for _ in range(8):
            state = orbit.linear(centre + kick * orbit.ranges * random.uniform(-1, 1, len(centre)))
            if orbit.ranges.any() and np.all((low <= state) & (state <= high)):
                surveyor.settle(state, ROUNDS if surveyor.survey.wanderer is None else ROUNDS // 2)
                break


def around_foci(surveyor: Surveyor) -> None:
    """Cycles of saddle type that circle an equilibrium in the plane of a pair of its eigenvalues."""
    system = surveyor.system
    for steady in surveyor.steady_states[:8] if 2 < system.size <= MOST_STATES else ():
        if steady.jacobian is None or not np.isfinite(steady.jacobian).all():
            continue
        sizes = np.minimum(surveyor.sizes, 5 * np.abs(steady.state) + 0.1 * surveyor.sizes)
        values, vectors = np.linalg.eig(steady.jacobian * sizes / sizes[:, None])
        for value, vector in zip(values, vectors.T, strict=True):
            for radius in _RADII if value.imag > abs(value.real) else ():
                axis = radius * sizes * vector / np.abs(vector).max()
                guess = surveyor.dynamics.ellipse(system, steady.state, axis, value.imag)
                reading = surveyor.solved(CycleSetting(system, (), sizes), guess)
                if reading and abs(reading.multipliers.distance(1)) > 1e-7:
                    surveyor.survey.add(reading)


def parents(surveyor: Surveyor) -> None:
    """The unstable cycles whose doubling has made those that are known."""
    for reading in surveyor.survey.cycles:  # the list grows as parents are found
        doubled = reading.setting.laps % 2 == 0 or reading.asymmetry < _NEARLY_DOUBLED
        if doubled and (half := reading.orbit.halved()):
            parent = surveyor.solved(replace(reading.setting, laps=max(reading.setting.laps // 2, 1)), half)
            if parent:
                surveyor.survey.add(parent)


def between_responses(surveyor: Surveyor) -> None:
    """The saddles that part stable responses to a forcing.

    An orbit on the edge of two basins lingers at one.
    """
    system, period = surveyor.system, forcing_period(surveyor.system)
    stable = [reading for reading in surveyor.survey.cycles if reading.multipliers.stable][:4]
    marks = [reading.orbit.at(period * np.arange(reading.setting.laps)) for reading in stable]
    times = period * np.arange(_EDGE_PERIODS + 1)

    def distances(states: Array) -> Array:
        return np.array(
            [np.abs((states[:, None] - own) / surveyor.sizes).max(axis=2).min(axis=1) for own in marks]
        )

    for first, second in itertools.combinations(range(len(stable)), 2):
        ends, laps = [marks[first][0], marks[second][0]], stable[second].setting.laps
        for _ in range(_BISECTIONS):
            run = surveyor.flow.run(middle := (ends[0] + ends[1]) / 2, 0.0, times[-1], tolerance=1e-7)
            ends[int(distances(run.final[None]).argmin() != first)] = middle
        states = run.at(times)
        returns = np.abs((states[laps:] - states[:-laps]) / surveyor.sizes).max(axis=1)
        start = times[(returns / (distances(states[:-laps]).min(axis=0) + 1e-300)).argmin()]
        setting = stable[second].setting
        guess = surveyor.dynamics.guess(system, run, start, start + laps * period, setting.sizes, laps)
        if guess and (reading := surveyor.solved(setting, guess)):
            surveyor.survey.add(reading)
