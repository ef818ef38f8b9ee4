"""What a process settles before the numerical libraries load."""

import atexit
import functools
import gc
import os
import sys
from pathlib import Path
from typing import Any

from bifstudy.kernel_cache import adapt_cache

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def collect_seldom() -> None:
    """Most objects come with the libraries and never die. To search them takes much of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def use_one_thread() -> None:
    """Threads cost more than they gain on small matrices. This has effect only before numpy is imported."""
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


@functools.cache
def prepare_kernels() -> None:
    """Make sure that numba has somewhere to keep its machine code, and say so when it has to compile."""
    from numba.core import config, event

    notice = "Compiling the numerical kernels. They are kept for later runs."
    if not config.CACHE_DIR and not any(map(_can_write, _cache_folders())):  # type: ignore[attr-defined]
        notice = "Compiling the numerical kernels. To keep them, set NUMBA_CACHE_DIR to a writable folder."
        os.environ["NUMBA_CACHE_DIR"] = _temporary_cache()
        config.reload_config()

    adapt_cache()

    class Notice(event.Listener):
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                self.given = True
                print(notice, file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Notice())


def _cache_folders() -> list[Path]:
    """Where numba tries by itself: beside the source, then in the user's cache."""
    from numba.misc.appdirs import AppDirs

    return [Path(__file__).parent / "__pycache__", Path(AppDirs("numba", appauthor=False).user_cache_dir)]


def _can_write(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK)


def _temporary_cache() -> str:
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="bifstudy-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
