"""Two changes to numba's cache, for the kernels of this project alone."""

import contextlib
from typing import Any

_OWN = ("continuation.", "filippov.")


def adapt_cache() -> None:
    """Load kernels without numba's compiler, and go on if a full disk keeps them from being saved.

    Before it reads its cache, numba imports all that it could compile, which takes a fifth of a short run.
    Finished machine code needs only the runtime. If numba's internals differ, its own way is taken.
    """
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    usual_load, usual_save = Cache.load_overload, Cache.save_overload

    def load(cache: Any, signature: Any, context: Any) -> Any:
        if _is_own(cache):
            with contextlib.suppress(AttributeError, TypeError):
                rtsys.initialize(context)
                if (found := cache._load_overload(signature, context)) is not None:
                    return found
        return usual_load(cache, signature, context)

    def save(cache: Any, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(*[OSError] * _is_own(cache)):
            usual_save(cache, signature, compiled)

    Cache.load_overload, Cache.save_overload = load, save  # type: ignore[assignment, method-assign]


def _is_own(cache: Any) -> bool:
    return getattr(getattr(cache, "_py_func", None), "__module__", "").startswith(_OWN)
