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
    from continuation.diagram.analysis import diagram
    from continuation.equilibria.family import Equilibria
    from continuation.equilibria.search import Search
    from continuation.equilibria.steady import Steady
    from continuation.model.system import System

    system, search = System(model, [axis.name for axis in vary]), Search()
    return diagram(
        system,
        vary,
        lambda line: [Equilibria(line, Steady(line.system), search)],
        cycles=cycles,
        progress=progress,
    )


def compute_portrait(model: Model, *, cycles: bool = True, progress: Progress | None = None) -> Portrait:
    from continuation.diagram.findings import Findings
    from continuation.equilibria import spectrum
    from continuation.equilibria.family import isolated_roots
    from continuation.equilibria.search import Search
    from continuation.equilibria.steady import Steady
    from continuation.model.system import System
    from continuation.records import Equilibrium

    system = System(model)
    steady = Steady(system)
    roots = isolated_roots(steady, system, *Search().roots(steady, system, 4), Findings())
    equilibria = tuple(
        Equilibrium(
            kind="regular",
            state=system.state(root.inputs),
            stable=spectrum.is_stable(root.eigenvalues),
            type=spectrum.local_type(root.eigenvalues),
            eigenvalues=tuple(root.eigenvalues.tolist()),
        )
        for root in roots
    )
    return Portrait(model=model.to_record(), parameters=system.quantities(), equilibria=equilibria)
