"""A model with its exact answers, and how a diagram of it scores."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

import bifstudy as bs

# Of the range. It is what the manual promises for cycles; points of equilibria come out far closer.
TOLERANCE = 1e-6
CURVE_TOLERANCE = 1e-4  # for every row of a curve; the manual promises 1e-3 between the rows


@dataclass(frozen=True)
class Answer:
    kind: str
    at: tuple[float, ...]
    type: str | None = None


@dataclass(frozen=True)
class Trial:
    name: str
    model: bs.Model
    vary: Mapping[str, tuple[float, float]]
    answers: list[Answer]
    cycles: bool = False
    solve_for: str | None = None
    judged: frozenset[str] | None = None  # the kinds of which `answers` has every point; None for all kinds
    # The exact numbers of equilibria and of stable ones at given parameters, where those are known.
    counts: Callable[[Mapping[str, float]], tuple[int, int]] | None = None

    # For a plane whose answers are curves: the first parameter of each, less this function of the second.
    bend: Callable[[np.ndarray], np.ndarray] | None = None

    def diagram(self) -> bs.Diagram:
        return bs.diagram(self.model, self.vary, solve_for=self.solve_for, cycles=self.cycles)


@dataclass
class Score:
    found: int = 0
    missed: list[str] = field(default_factory=list)
    invented: list[str] = field(default_factory=list)
    miscounted: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    failure: str | None = None  # a crash or a hang
    seconds: float = 0.0

    @property
    def faults(self) -> list[str]:
        named = {"missed": self.missed, "invented": self.invented, "miscounted": self.miscounted}
        return [f"{word} {item}" for word, items in named.items() for item in items] + (
            [self.failure] if self.failure else []
        )


def score(trial: Trial, diagram: bs.Diagram) -> Score:
    result = Score(warnings=diagram.warnings)
    points = _points(trial, diagram) if trial.bend is None else _curves(trial, diagram)
    allowed = [
        (CURVE_TOLERANCE if trial.bend else TOLERANCE) * (high - low) for low, high in trial.vary.values()
    ]
    for answer in trial.answers:
        if match := next((point for point in points if _agree(answer, point, allowed)), None):
            points.remove(match)
            result.found += 1
        else:
            result.missed.append(str(answer))
    result.invented = [str(point) for point in points]
    for region in diagram.regions if trial.counts else ():
        assert trial.counts is not None
        exact, given = trial.counts(region.parameters), (region.equilibria, region.stable_equilibria)
        if exact != given:
            result.miscounted.append(f"{given} for {exact} at {region.parameters}")
    return result


def _points(trial: Trial, diagram: bs.Diagram) -> list[Answer]:
    return [
        Answer(point.kind.value, tuple(point.parameters[name] for name in trial.vary), point.type)
        for point in diagram.points
        if trial.judged is None or point.kind.value in trial.judged
    ]


def _curves(trial: Trial, diagram: bs.Diagram) -> list[Answer]:
    """Each curve as its row that is furthest from its median, once straightened.

    It must cross the whole box.
    """
    assert trial.bend is not None
    (first, second), found = trial.vary, _points(trial, diagram)
    for curve in diagram.branches:
        values, across = curve.columns[first] - trial.bend(curve.columns[second]), curve.columns[second]
        whole = np.allclose([across.min(), across.max()], trial.vary[second], rtol=1e-9, atol=0)
        worst = float(values[np.abs(values - np.median(values)).argmax()])
        found.append(Answer(curve.kind.value if whole else f"part of {curve.kind.value}", (worst,)))
    return found


def _agree(answer: Answer, point: Answer, allowed: list[float]) -> bool:
    near = all(abs(a - b) <= gap for a, b, gap in zip(answer.at, point.at, allowed, strict=False))
    return near and answer.kind == point.kind and answer.type in (None, point.type)
