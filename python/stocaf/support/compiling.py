"""Compilation with numba that works even if numba's cache on disk is damaged or unwritable."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any


def compile_cached(function: Callable[..., Any], signature: Any) -> Callable[..., Any]:
    """Return `function` compiled for `signature`, using the cache on disk where possible."""
    import numba

    jit: Any = partial(numba.njit, error_model="numpy", nogil=True)
    with suppress(Exception):
        return jit([signature], cache=True)(function)
    with suppress(Exception):  # a damaged cache can raise nearly anything when it is unpickled
        jit(cache=True)(function).recompile()  # with nothing compiled yet, this empties the cache
        return jit([signature], cache=True)(function)
    return jit([signature])(function)  # without a cache, as on a read-only or full disk
