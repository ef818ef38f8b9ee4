"""How the command ends: its statuses, its complaints, and Ctrl-C."""

import os
import signal
import sys
from typing import Any

DONE, FAULT, BAD_INPUT, IN_PART = 0, 1, 2, 3


def complain(word: str, text: str) -> None:
    shown = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    print(f"{word}: {shown}", file=sys.stderr)


def stop_at_once_on_interrupt() -> None:
    """Python's own handler waits for compiled code to return; the system's does not."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def stop_workers_on_interrupt() -> None:
    """With workers, this process only waits, and must take them along when it goes."""

    def stop(*_: Any) -> None:
        import multiprocessing

        for worker in multiprocessing.active_children():
            worker.terminate()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop)


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
