"""Lets a display know that a kernel is being compiled, without the import of numba."""

from collections.abc import Callable
from contextvars import ContextVar

USUAL_KERNELS = 32  # that the first diagram with cycles compiles

# Told the name of each kernel before it is compiled.
listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener to compilation", default=None)
