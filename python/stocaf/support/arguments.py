"""Checks of scalar arguments that many functions share."""

import math
import operator
import sys
from collections.abc import Sequence
from typing import Any

from .errors import InputError


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`, or else raise an InputError."""
    if type(value) is not float and (
        getattr(getattr(value, "dtype", None), "kind", "f") in "mM" or hasattr(value, "m_as")
    ):
        raise InputError(f"{name} is {value!r}; it must be a plain number")
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is {value!r}; it must be a number") from None
    if not (math.isfinite(result) and low <= result <= high):
        bounds = f" and from {low:g} to {high:g}" if high < math.inf else ""
        if low > -math.inf and not bounds:
            bounds = f" and at least {low:g}"
        raise InputError(f"{name} is {result:g}; it must be finite{bounds}")
    return result


def integer(name: str, value: Any, low: int, high: int = 2**63 - 1) -> int:
    """Return `value` as an integer from `low` to `high`, or else raise an InputError."""
    try:
        result = operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}; it must be an integer") from None
    if not low <= result <= high:
        bounds = f"at least {low}" if result < low else f"at most {high}"
        raise InputError(f"{name} is {result}; it must be {bounds}")
    return result


def int64(name: str, value: Any) -> int:
    """Return a signed or unsigned 64-bit integer as the signed integer with the same bits."""
    return (integer(name, value, -(2**63), 2**64 - 1) + 2**63) % 2**64 - 2**63


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`, or raise an InputError that lists them."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(options)}")
    return value


def refuse_traced(*values: Any) -> None:
    """Raise an InputError if JAX is tracing any of the values, as it does in jit, grad and vmap."""
    jax = sys.modules.get("jax")
    if jax and any(isinstance(value, jax.core.Tracer) for value in values):
        raise InputError(
            "stocaf's compiled code cannot run under a JAX trace, such as jit, grad or vmap; use "
            "stocaf.functional, which can"
        )
