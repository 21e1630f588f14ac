"""The copula's memory, as users give it."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from ..kernel.layout import MAX_TIME
from ..support import arguments, quantities
from ..support.errors import InputError

MemoryLike: TypeAlias = quantities.Duration | Sequence[Any]


class Memory(NamedTuple):
    """Two time scales in seconds, and the second one's share of the score's variance."""

    fast_time: float
    slow_time: float
    slow_share: float


def parse(given: MemoryLike) -> Memory:
    """One time scale, or two and the second's share: "6h", "3h,2d,0.4", seconds or a tuple."""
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
    """The kernel's form, in which negative times mean the table's."""
    if given is None:
        return Memory(-1, -1, 0)
    if model != "copula":
        raise InputError(f"memory applies only to copula, not to {model}")
    return parse(given)
