"""Writing a folder of results so that a failure or an interruption leaves the earlier ones whole."""

import contextlib
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from continuation.errors import InputError

_MANIFEST = ".written"  # the files of the last run; only these are ever removed


def require_writable(folder: Path) -> None:
    """Refuse, before any long work, a folder that cannot be written."""
    folder = Path(os.path.abspath(folder))
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):
        raise InputError(f"cannot write results to {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write results to {folder}: {nearest} is read-only")


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Gives an empty folder. When the block ends well, its files take the place of the last run's."""
    require_writable(folder)
    staging = (folder if os.path.isdir(folder) else folder.parent) / f".writing-{uuid.uuid4().hex[:12]}"
    try:
        with _on_interrupt(signal.default_int_handler):
            staging.mkdir(parents=True)
            yield staging
            names = sorted(path.name for path in staging.iterdir())
            (staging / _MANIFEST).write_text("\n".join(names), encoding="utf-8")
            with _on_interrupt(signal.SIG_IGN):  # only renaming is left
                _move(staging, folder, names)
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _move(staging: Path, folder: Path, names: list[str]) -> None:
    if not folder.is_dir():
        staging.rename(folder)
        return
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write results to {folder}: {name} is a folder")
    manifest = folder / _MANIFEST
    earlier = manifest.read_text(encoding="utf-8", errors="replace").split("\n") if manifest.is_file() else []
    # The PDF goes first: it is the file that a viewer may hold locked.
    for name in [*sorted(names, key=lambda name: name != "report.pdf"), _MANIFEST]:
        os.replace(staging / name, folder / name)
    for path in folder.iterdir():
        if path.name in earlier and path.name not in names and path.is_file():
            path.unlink()


@contextlib.contextmanager
def _on_interrupt(handler: Callable[..., Any] | signal.Handlers) -> Iterator[None]:
    earlier = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or earlier in (None, signal.SIG_IGN):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
