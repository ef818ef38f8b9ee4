"""The choice of analysis for a model: smooth or switching, autonomous or forced."""

from collections.abc import Callable, Sequence

from continuation.model.definition import Model
from continuation.records import Diagram, Portrait, Range

# Told what is being done, and the share of the whole that is done.
Progress = Callable[[str, float], None]


def compute_diagram(
    model: Model, vary: Sequence[Range], *, cycles: bool, jobs: int = 1, progress: Progress | None = None
) -> Diagram:
    """The diagram over one or two ranges, each of a parameter of the model."""
    raise NotImplementedError


def compute_portrait(model: Model, *, cycles: bool = True, progress: Progress | None = None) -> Portrait:
    raise NotImplementedError
