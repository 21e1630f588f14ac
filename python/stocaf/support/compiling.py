"""Compiling with numba, whatever state its cache on disk is in."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any


def compile_cached(function: Callable[..., Any], signature: Any) -> Callable[..., Any]:
    import numba

    jit: Any = partial(numba.njit, error_model="numpy", nogil=True)
    with suppress(Exception):
        return jit([signature], cache=True)(function)
    with suppress(Exception):  # a damaged cache can raise nearly anything when it is unpickled
        jit(cache=True)(function).recompile()  # with nothing compiled yet, this only empties it
        return jit([signature], cache=True)(function)
    return jit([signature])(function)  # nowhere to keep a cache: a read-only or full disk
