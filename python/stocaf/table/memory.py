"""Parsing of the copula's memory: the time scales over which its random numbers persist."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from ..kernel.layout import MAX_TIME
from ..support import arguments, quantities
from ..support.errors import InputError

MemoryLike: TypeAlias = quantities.Duration | Sequence[Any]


class Memory(NamedTuple):
    """Two time scales in seconds, and the slow one's share of the normal variate's variance."""

    fast_time: float
    slow_time: float
    slow_share: float


def parse(given: MemoryLike) -> Memory:
    """Return the Memory for one time scale, or for two and the slow one's share of the variance.

    `given` is text such as "6h" or "3h,2d,0.4", a number of seconds, or a tuple.
    """
    parts: Any = given.split(",") if isinstance(given, str) else given
    parts = list(parts) if getattr(parts, "ndim", isinstance(parts, Sequence)) else [parts]
    if len(parts) not in (1, 3):
        raise InputError(f"memory is {given!r}; give one time, or FAST,SLOW,SHARE as in 3h,2d,0.4")
    fast, slow, share = parts if len(parts) == 3 else (parts[0], parts[0], 0)
    return Memory(
        arguments.number("memory", quantities.seconds("memory", fast), 0, MAX_TIME),
        arguments.number("memory", quantities.seconds("memory", slow), 0, MAX_TIME),
        arguments.number("memory's share", share, 0, 1),
    )


def for_closure(given: MemoryLike | None, model: str) -> Memory:
    """Return the memory for the kernel, in which negative times stand for the table's own."""
    if given is None:
        return Memory(-1, -1, 0)
    if model != "copula":
        raise InputError(
            f"memory applies only to copula, not to {model}; leave out memory, or choose copula"
        )
    return parse(given)
