"""A sample of the generated models, with one for each kind of bifurcation. Their answers are exact."""

import pytest

from benchmarks.generated.catalogue import CURVES, FAMILIES, FIRST_FURTHER, FURTHER, trial_of
from benchmarks.generated.trial import Answer, score

# One round of the families, and seeds that each stand for a kind of fault: tangent curves that must part
# regions, a state that only seems to stay positive, a flight that shrinks to nothing, a slender
# pitchfork of cycles, sizes that are hard to read off, a sliding state that passes zero, an R0 of two
# groups that is solved for, a pitchfork of cycles whose side branch turns a little way off it.
SEEDS = [*range(len(FAMILIES)), 50, 107, 137, 145, 229, 1130, 1187, 7025]
QUICK = {"fold", "pitchfork", "isola", "cusp", "polynomial", "compartments"}
WITH_TORI = {"subcritical-torus", "chenciner", "resonance"}  # these take long, and are left to the benchmark


def named(seed):
    family = FAMILIES[seed % len(FAMILIES)]
    return pytest.param(seed, id=f"{family}-{seed}", marks=() if family in QUICK else pytest.mark.slow)


@pytest.mark.parametrize("seed", [named(seed) for seed in SEEDS])
def test_every_point_is_found_and_none_is_invented(seed):
    trial = trial_of(seed)
    result = score(trial, trial.diagram())
    assert not result.faults
    assert bool(result.warnings) == (trial.name == "torus")  # its attractor is no cycle, and must be told


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    # The last has branch points of cycles whose tangent is the side branch's.
    [*(seed for seed, name in enumerate(CURVES) if name not in QUICK | {"torus"}), 226],
    ids=lambda seed: f"{CURVES[seed % len(CURVES)]}-{seed}",
)
def test_each_kind_is_followed_right_across_a_plane(seed):
    trial = trial_of(seed, curves=True)
    result = score(trial, trial.diagram())
    assert result.found and not result.faults and not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    "place",
    # The last has a cusp of cycles that one step passes.
    [*(place for place, name in enumerate(FURTHER) if name not in WITH_TORI), 73],
    ids=lambda place: f"{FURTHER[place % len(FURTHER)]}-{place}",
)
def test_global_points_corners_and_resets_are_found(place):
    trial = trial_of(FIRST_FURTHER + place)
    result = score(trial, trial.diagram())
    assert result.found and not result.faults and not result.warnings


def test_a_displaced_answer_counts_as_missed_and_its_point_as_invented():
    trial = trial_of(FAMILIES.index("fold"))
    (low, high), (value,) = trial.vary["p"], trial.answers[0].at
    trial.answers[0] = Answer("fold", (value + 1e-5 * (high - low),))
    result = score(trial, trial.diagram())
    assert (result.found, len(result.missed), len(result.invented)) == (0, 1, 1)
