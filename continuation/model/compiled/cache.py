"""Keeps the machine code of kernels on disk, in place of numba's own cache.

numba's cache watches only the file of the kernel itself, and keeps an index that a full disk can leave
pointing at old code. Here each file is named by a hash of all that went into it, so there is no index, and
old code is never found. A file begins with a checksum; one that is damaged is compiled again.
"""

import atexit
import functools
import hashlib
import multiprocessing
import os
import pickle
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from continuation import compiling
from continuation.model.compiled.fingerprint import fingerprint

MOST_FILES = 300  # a few versions of every kernel; the files that have been unused for longest go first
_LAYOUT = 2  # of a file
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TEMPORARY = "BIFSTUDY_TEMPORARY_KERNELS"  # tells workers of the temporary folder of their parent


class KernelCache(caching.NullCache):
    """Of one function. numba calls `load_overload` before it compiles, and `save_overload` after."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function, self._options = function, sorted(options.items())
        self._usual = vars(config)["LOOP_VECTORIZE"]  # the user's setting, while ours holds

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = _LAYOUT, sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = self._options, vars(config)["BOUNDSCHECK"], codegen.magic_tuple()  # with the processor
        key = repr((fingerprint(self._function), str(signature), versions, settings))
        return f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        for folder in _folders()[0]:
            if (payload := _read(folder / name)) is not None:
                # numba would first import all that it can compile, which takes a fifth of a short run.
                rtsys.initialize(context)
                return _rebuilt(context, *pickle.loads(payload))
        _announce()
        if tell := compiling.listener.get():
            tell(self._function.__name__)
        context.refresh()
        # Our loops are too short to gain from LLVM's vectoriser, which takes a tenth of the time to compile.
        self._usual, vars(config)["LOOP_VECTORIZE"] = vars(config)["LOOP_VECTORIZE"], 0
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        vars(config)["LOOP_VECTORIZE"] = self._usual
        if compiled.library.has_dynamic_globals:  # it holds addresses that are valid in this process alone
            return
        path = _folders()[0][-1] / self._file_name(signature, compiled.codegen)
        with suppress(OSError):  # on a full disk the kernel still runs
            _write(path, serialize.dumps((_outline(compiled.library), *compiled._reduce())))
        with suppress(OSError):
            for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-MOST_FILES]:
                old.unlink()


def _outline(library: Any) -> bytes | None:
    """LLVM's code for the names of a library's functions and variables, with no bodies."""
    if not hasattr(library, "_get_module_for_linking"):
        return None
    module = library._get_module_for_linking()
    names = [each.name for each in (*module.functions, *module.global_variables) if not each.is_declaration]
    outline = ir.Module()
    for name in filter(None, names):
        ir.GlobalVariable(outline, ir.IntType(8), name).initializer = ir.IntType(8)(0)
    return binding.parse_assembly(str(outline)).as_bitcode()


def _rebuilt(context: Any, outline: bytes | None, library: tuple, *rest: Any) -> Any:
    """Besides the machine code, numba reads LLVM's code of a kernel, in case a new kernel should call it.

    That is most of the time to load one. So it is given the outline, and the whole only once it asks.
    """
    name, kind, code = library
    if outline is None or kind != "object":
        return compiler.CompileResult._rebuild(context, library, *rest)
    compiled = compiler.CompileResult._rebuild(context, (name, kind, (code[0], outline)), *rest)
    compiled.library._get_module_for_linking = functools.cache(lambda: binding.parse_bitcode(code[1]))
    return compiled


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(payload := data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
            with suppress(OSError):
                os.utime(path)
            return payload
    return None


def _write(path: Path, payload: bytes) -> None:
    partial = path.with_suffix(f".{os.getpid()}")
    try:
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def usual_folders() -> list[Path]:
    """Beside the package, then in the user's cache."""
    return [Path(__file__).parent / "__pycache__", Path(AppDirs("numba", appauthor=False).user_cache_dir)]


@functools.cache
def _folders() -> tuple[list[Path], str]:
    """The folders to read, of which only the last can be written, and a sentence about that for the user."""
    chosen = vars(config)["CACHE_DIR"]
    folders: list[Path] = []
    for parent in [Path(chosen).absolute()] * bool(chosen) + usual_folders():
        folders.append(folder := parent / "bifstudy-kernels")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                if chosen and len(folders) > 1:
                    return folders, f"NUMBA_CACHE_DIR cannot be written, so they are kept in {folder}."
                return folders, "They are kept for later runs."
    with suppress(OSError):
        if _TEMPORARY not in os.environ:
            os.environ[_TEMPORARY] = tempfile.mkdtemp(prefix="bifstudy-kernels-")
            atexit.register(shutil.rmtree, os.environ[_TEMPORARY], ignore_errors=True)
        folders.append(Path(os.environ[_TEMPORARY]))
    return folders, "To keep them, set NUMBA_CACHE_DIR to a writable folder."


@functools.cache
def _announce() -> None:
    """Of a process and its workers, the first that compiles says so. It leaves a mark for the others."""
    folders, remark = _folders()
    parent = multiprocessing.parent_process() or multiprocessing.current_process()
    try:
        (folders[-1] / f"announced-{parent.pid}").touch(exist_ok=False)
    except FileExistsError:
        return
    except OSError:
        pass
    print(f"Compiling the numerical kernels. {remark}", file=sys.stderr)
