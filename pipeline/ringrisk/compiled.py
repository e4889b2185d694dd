"""How numba kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_STRICT: dict[str, Any] = {"fastmath": {"contract"}, "no_cfunc_wrapper": True}
_PART = _STRICT | {"no_cpython_wrapper": True}


def _jit(function: Kernel, **options: Any) -> Kernel:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no writable place for the cache
        return cast(Kernel, numba.njit(**options)(function))


def compiled(function: Kernel) -> Kernel:
    """Without the GIL, and with the freedom to vectorise. Infinity keeps its meaning."""
    return _jit(function, fastmath={"contract", "arcp", "nsz", "reassoc", "nnan"})


def compiled_strictly(function: Kernel) -> Kernel:
    """Without the GIL. NaN keeps its meaning, and arithmetic its order."""
    return _jit(function, **_STRICT)


def kernel_part(function: Kernel) -> Kernel:
    """Strict too, and for other kernels to call. It compiles sooner with no way in from Python."""
    return _jit(function, **_PART)


def inlined(function: Kernel) -> Kernel:
    """A part for use inside a loop, which could not be vectorised around a call."""
    return _jit(function, forceinline=True, **_PART)
