"""What a process settles before the numerical libraries load."""

import atexit
import gc
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "MKL", "OMP")}
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def collect_seldom() -> None:
    """Most objects come with the libraries and never die. To search them takes much of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """The same for a while, in a user's own process. A large model has many objects, and none of
    them dies.
    """
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def use_one_thread() -> None:
    """Threads cost more than they gain on small matrices. This has effect only before numpy is imported."""
    os.environ.update(ONE_THREAD | os.environ)


def stop_at_once_on_interrupt() -> None:
    """Python's own handler waits for compiled code to return; the system's does not."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
