"""Where the orbits of a search for attractors start."""

import itertools
from collections.abc import Iterator

import numpy as np

from continuation.arrays import Array
from continuation.cycles.attractors import BRIEF, AttractorSearch
from continuation.equilibria.search import initial_state, scattered_states

# Orbits start where a user would start them: evenly within the bounds, or near the natural sizes. Equilibria
# are also sought many decades further out, where an orbit would only take long to come in.
_SPREADS = (None, (-2, 1), None)
_MOST_EQUILIBRIA = 6  # beside which orbits start
_NUDGE = 0.02  # off an equilibrium, as a share of each state
_INSIDE_AND_OUTSIDE = (0.97, 1.03)  # a cycle in the plane is scaled about its mean by these
_KICKS = (0.6, 2.4, 1.2, 6.0)  # off a cycle, in its own range
_FARTHEST = 1e3  # times a cycle's height: a kick in the logarithm of a deep trough may go much further
_TRIES = 8  # for a kick that stays within the bounds


def from_scattered_states(search: AttractorSearch, count: int, patience: int, seed: int = 0) -> None:
    """And from the model's own start. Each `seed` gives other states."""
    starts = list(scattered_states(search.box, count + 1, 50 + seed, faces=False, spreads=_SPREADS)[:count])
    for start in starts + [state for state in [initial_state(search.system)] if state is not None and count]:
        search.settle(start, patience)


def from_repellers(search: AttractorSearch, patience: int) -> None:
    """From beside each unstable equilibrium, and from the states that the dynamics itself names."""
    unstable = [steady.state for steady in search.steady_states if not steady.stable][:_MOST_EQUILIBRIA]
    starts = [start for state in unstable for start in _beside(state, search.box)]
    for start in starts + search.dynamics.launches(search.system, search.box):
        search.settle(start, patience)


def in_backward_time(search: AttractorSearch) -> None:
    """In the plane an unstable cycle attracts the orbits that come from a stable equilibrium or cycle."""
    if search.system.size != 2 or search.system.forced:
        return
    stable = [steady.state for steady in search.steady_states if steady.stable][:_MOST_EQUILIBRIA]
    starts = [_beside(state, search.box)[0] for state in stable]
    for orbit in (reading.orbit for reading in search.found.cycles):
        starts += [
            orbit.moments[0] + factor * (orbit.states[0, 0] - orbit.moments[0])
            for factor in _INSIDE_AND_OUTSIDE
        ]
    for start in starts:
        search.settle(start, BRIEF, backward=True)


def from_kicks(search: AttractorSearch, count: int, patience: int, seed: int = 0) -> None:
    """From states that are kicked off the stable cycles.

    The basins of subharmonics and of a second rhythm wind around those, and are thin elsewhere.
    """
    for start in itertools.islice(_kicked(search, seed), count):
        if start is not None:
            search.settle(start, patience)


def _kicked(search: AttractorSearch, seed: int) -> Iterator[Array | None]:
    random, (size, low, high) = np.random.default_rng(seed), search.box
    orbits = [reading.orbit for reading in search.stable_cycles if reading.orbit.ranges.any()]
    for turn, orbit in enumerate(itertools.cycle(orbits)):
        centre = orbit.resampled(orbit.points, np.zeros(1))
        kick = _KICKS[(turn // len(orbits) + seed) % len(_KICKS)] * orbit.ranges
        states = orbit.linear(centre + kick * random.uniform(-1, 1, (_TRIES, len(kick))))
        farthest = _FARTHEST * np.maximum(size, np.abs(orbit.limits).max(axis=0))
        within = np.all((low <= states) & (states <= high) & (np.abs(states) < farthest), axis=1)
        yield next(iter(states[within]), None)


def _beside(state: Array, box: Array) -> list[Array]:
    """Two states near one, strictly within the bounds."""
    size, low, high = box
    nudge = (
        _NUDGE * (np.minimum(np.abs(state), size) + 1e-3 * size) * np.sin(1.0 + 2.0 * np.arange(len(state)))
    )
    return [
        np.where((state + move > low) & (state + move < high), state + move, state - move)
        for move in (nudge, -nudge)
    ]
