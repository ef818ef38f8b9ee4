"""The bifurcation diagram over one or two ranges."""

from bifstudy.analyses.pool import Pool, where_faster
from bifstudy.analyses.wrapping import as_result
from bifstudy.arguments import Vary, checked_effort, ranges, whole
from bifstudy.results import Diagram
from bifstudy.theories.choice import Progress, compute_diagram
from continuation.model.definition import Model


def diagram(
    model: Model,
    vary: Vary,
    *,
    solve_for: str | None = None,
    cycles: bool = True,
    effort: float | str = 1,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Diagram:
    """The whole bifurcation diagram over one or two ranges, each `(low, high)` or `(low, high, "log")`.

    With `solve_for`, one range may be of a defined quantity, which that parameter moves to give.
    `effort` scales the search, and the budget of work at which it ends.
    The slices of a plane are spread over `jobs` processes, or over the Dask cluster at `scheduler`.
    With `jobs=None` they go to every core if that is faster.
    `progress` is told what is being done and the share that is done.
    """
    model, spans = ranges(model, vary, solve_for)
    workers, effort = 1 if jobs is None else whole(jobs, "jobs"), checked_effort(effort)
    with Pool(workers, scheduler) as pool:
        spread = where_faster if jobs is None and scheduler is None else pool.map
        made = compute_diagram(model, spans, cycles=cycles, effort=effort, spread=spread, progress=progress)
    return as_result(Diagram, made)
