"""The one pool of workers, for studies, for the slices of a plane and for the points of a sweep.

Its workers are this process, other processes of this machine, or a Dask cluster. Work whose worker dies is
done again, so it must give the same result each time.
"""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Self

from continuation.errors import InputError

# Starting processes takes a second or two, so work with less than this still to do goes on alone.
WORTH_SPREADING = 5.0  # seconds


def cores() -> int:
    """Those that this process may use."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def where_faster(work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """Like `map`, but once the rest promises to take long it goes to a worker on each core."""
    start = time.monotonic()
    for done, item in enumerate(items):
        if done == 1:  # the first item has had to compile the model
            start = time.monotonic()
        rest = (time.monotonic() - start) / max(done - 1, 1) * (len(items) - done)
        if rest > WORTH_SPREADING and min(cores(), len(items) - done) > 1:
            with Pool(cores()) as pool:
                yield from pool.map(work, items[done:])
            return
        yield work(item)


class Pool(contextlib.ExitStack):
    """Its workers stop at the end of the `with` block, whatever they are doing."""

    def __init__(self, jobs: int, scheduler: str | None = None) -> None:
        super().__init__()
        self._jobs, self._scheduler = jobs, scheduler
        self._run: Callable[..., Iterator[tuple[int, Any]]] | None = None

    def __enter__(self) -> Self:
        # joblib and Dask are slow to import, and Dask is an extra.
        if self._scheduler is not None:
            from bifstudy.analyses.pool.cluster import cluster

            self._run = self.enter_context(cluster(self._scheduler))
        elif self._jobs > 1:
            from bifstudy.analyses.pool.processes import Processes

            self._run = self.enter_context(contextlib.closing(Processes(self._jobs))).run
        return self

    def completed(
        self, work: Callable[[Any], Any], items: Sequence[Any], lost: Callable[[Any, str], Any] | None = None
    ) -> Iterator[tuple[int, Any]]:
        """The index of each item with `work(item)`, in the order in which they finish.

        If no worker can finish an item, `lost(item, reason)` stands for its result, or else that is an error.
        """
        if self._run is None:
            yield from enumerate(map(work, items))
            return
        from bifstudy.analyses.pool.messages import Lost, result_of

        for index, reply in self._run([partial(work, item) for item in items]):
            if not isinstance(reply, Lost):
                yield index, result_of(reply)
            elif lost is not None:
                yield index, lost(items[index], reply.reason)
            else:
                raise InputError(f"a part of the work was not done: {reply.reason}")

    def map(self, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results in the order of the items, each as soon as it is ready."""
        completed = self.completed(work, items)
        ready: dict[int, Any] = {}
        for index in range(len(items)):
            while index not in ready:
                ready.update([next(completed)])
            yield ready.pop(index)
