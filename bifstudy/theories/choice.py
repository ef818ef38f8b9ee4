"""The choice of analysis for a model: smooth or switching, autonomous or forced, delayed, or a map.

The engines take a second to import, so each is imported when it is chosen.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from bifstudy.startup import collecting_seldom
from continuation.budget import Budget
from continuation.model import autonomy
from continuation.model.definition import Model
from continuation.records import Diagram, Portrait, Range, Record, Unresolved

if TYPE_CHECKING:
    from bifstudy.theories.smooth import Smooth
    from continuation.diagram.line import Spread
    from continuation.model.system import System

Result = TypeVar("Result", bound=Record)

_LARGEST_SMALL = 60  # states; with more, the dense search and the whole spectrum cost too much

# Told what is being done, and the share of the whole that is done.
Progress = Callable[[str, float], None]


def compute_diagram(
    model: Model,
    vary: Sequence[Range],
    *,
    cycles: bool,
    effort: float = 1.0,
    spread: "Spread" = map,
    progress: Progress | None = None,
) -> Diagram:
    """The diagram over one or two ranges, each of a parameter of the model."""
    return _analysed(model, vary, cycles, effort, lambda theory: theory.diagram(vary, progress, spread))


def compute_portrait(
    model: Model, *, cycles: bool = True, effort: float = 1.0, progress: Progress | None = None
) -> Portrait:
    """The equilibria, the cycles, the anatomy of the switching surfaces, and lines to draw."""
    if progress:
        progress("Looking for equilibria and cycles", 0.0)
    return _analysed(model, (), cycles, effort, lambda theory: theory.with_lines(theory.portrait()))


def _analysed(
    model: Model, vary: Sequence[Range], cycles: bool, effort: float, analyse: Callable[["Smooth"], Result]
) -> Result:
    """The model that is studied may lack time, or have more bounds. The result says so."""
    import numpy as np

    from continuation.equilibria import orthant
    from continuation.model.system import System

    free = [axis.name for axis in vary]
    autonomous = autonomy.without_time(model, free)
    with Budget(effort), collecting_seldom(), np.errstate(all="ignore"):
        theory = theory_of(System(autonomous or model, free), cycles)
        theory.check(vary)
        confined = orthant.confined(theory.system)
        result = analyse(theory_of(System(confined, free), cycles) if confined else theory)
    left_out = (Unresolved(reason=orthant.WARNING, parameters={}),) if confined else ()
    return replace(
        result,
        model=result.model if confined else model.to_record(),
        warnings=(*result.warnings, *(doubt.reason for doubt in left_out)),
        unresolved=(*result.unresolved, *left_out),
        notes=(*[autonomy.NOTE] * bool(autonomous), *result.notes),
    )


def theory_of(system: "System", cycles: bool = False) -> "Smooth":
    if system.model.angles:
        from bifstudy.theories.angular import Angular

        return Angular(_unrolled(system, cycles), _unrolled)
    return _unrolled(system, cycles)


def _unrolled(system: "System", cycles: bool = False) -> "Smooth":
    if system.model.map:
        from bifstudy.theories.discrete import Discrete

        return Discrete(system, cycles)
    if system.model.lags:
        from bifstudy.theories.delayed import Delayed

        return Delayed(system, cycles, _ordinary)
    return _ordinary(system, cycles)


def _ordinary(system: "System", cycles: bool = False) -> "Smooth":
    if system.form.resets:
        from bifstudy.theories.resetting import Resetting

        return Resetting(system, cycles)
    if system.form.surfaces:
        from bifstudy.theories.switching import Switching

        return Switching(system, cycles)
    if system.size > _LARGEST_SMALL and not system.forced:
        from bifstudy.theories.large import Large

        return Large(system, cycles)
    from bifstudy.theories.smooth import Smooth

    return Smooth(system, cycles)
