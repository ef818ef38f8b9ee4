"""Workers on a Dask cluster. Their processors may differ, so no machine code goes there or back."""

import contextlib
import functools
import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, as_completed
from typing import Any

import cloudpickle

from bifstudy.analyses.pool.messages import Call, Lost, packed, reply_to
from continuation.errors import InputError
from continuation.model.compiled.functions import Function

_CONNECT_SECONDS = 10
_FAILED = "the cluster at {} did not finish it ({}); check its memory and its version of bifstudy"
_KEPT_FUNCTIONS = 256  # so that the slices of a plane, which use the same ones, are compiled once


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Callable[[Sequence[Call]], Iterator[tuple[int, bytes | Lost]]]]:
    """Gives a function that runs calls there, and yields the index of each with its reply."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "bifstudy[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
    executor = client.get_executor(pure=False)

    def replies(calls: dict[int, bytes]) -> Iterator[tuple[int, bytes | Lost]]:
        waiting = {executor.submit(reply_to, call, _PortablePickler): index for index, call in calls.items()}
        suspects = []
        for future in as_completed(waiting):
            index = waiting.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if isinstance(error, KilledWorker) and len(calls) > 1:
                suspects.append(index)
            else:
                yield index, Lost(_FAILED.format(address, type(error).__name__)) if error else future.result()
        # Dask does a dead worker's calls again, but after a few deaths it blames all that the worker held.
        for index in suspects:
            yield from replies({index: calls[index]})

    # Dask would log a lost scheduler as a traceback, beside our own message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: the cluster has no workers") from None
        yield lambda calls: replies({k: packed(call, _PortablePickler) for k, call in enumerate(calls)})


class _PortablePickler(cloudpickle.Pickler):
    """Compiled functions travel as their formulas."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is not Function:  # other kinds hold no machine code of their own
            return super().reducer_override(value)
        # Unpickling reverses the terms of symengine's sums, and their order decides the rounding errors.
        # So they are reversed once here, and arrive in the order in which they were.
        return _compiled, (pickle.dumps(pickle.loads(pickle.dumps(value.formulas))),)


@functools.lru_cache(_KEPT_FUNCTIONS)
def _compiled(formulas: bytes) -> Function:
    return Function(*pickle.loads(formulas))
