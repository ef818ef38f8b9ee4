"""scipy's LAPACK, without the rest of `scipy.linalg`, whose import takes a fifth of a short command."""

import ctypes
import importlib
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import scipy


@cache
def routines() -> ModuleType:
    """Those of `scipy.linalg.lapack`."""
    return _extension("_flapack") or importlib.import_module("scipy.linalg.lapack")


def address_of(routine: str) -> int:
    """For a kernel to call it as Fortran would."""
    module = _extension("cython_lapack") or importlib.import_module("scipy.linalg.cython_lapack")
    capsule, api = module.__pyx_capi__[routine], ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    return pointer(capsule, name)


@cache
def _extension(name: str) -> ModuleType | None:
    """A compiled module of `scipy.linalg` alone; None if that is imported already, or laid out otherwise.

    This takes none of the locks of an import, so only the main thread does it.
    """
    spec = PathFinder.find_spec(f"scipy.linalg.{name}", [str(Path(scipy.__file__).with_name("linalg"))])
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and "scipy.linalg" not in sys.modules and spec and spec.loader:
        with suppress(ImportError):
            spec.loader.exec_module(module := module_from_spec(spec))
            sys.modules.pop(spec.name, None)  # so that a later import of the package goes its usual way
            return module
    return None
