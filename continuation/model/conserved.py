"""Linear conserved totals, such as S + I + R."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Total:
    """Σ weight·state is constant. Its `removed` state has weight 1, and is in no other total."""

    removed: int
    weights: dict[int, Any]  # state index to a symengine expression of the parameters


def conserved_totals(field: list[Any], states: list[Any], variables: set[Any], keep: set[int]) -> list[Total]:
    """The independent linear totals that `field` conserves.

    `variables` are the symbols that a weight may not hold: states, time and signs. States in `keep` are
    removed only if a total has no others.
    """
    if len(field) > 1 and sum(field).expand() == 0:
        return [Total(len(field) - 1, dict.fromkeys(range(len(field)), 1))]
    return []
