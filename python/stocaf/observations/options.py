"""The options with which a user says how a source is to be read."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from ..support import arguments, quantities
from ..support.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")  # The orders of day, month and year in a date.


T = TypeVar("T")


@dataclass
class Ledger:
    """Which options the files of one reading needed, and which they could do without."""

    overriding: set[str]
    needed: set[str] = field(default_factory=set)
    spared: set[str] = field(default_factory=set)
    lines: list[str] = field(default_factory=list)  # the summaries, for the log


def settled(work: Callable[[Ledger], T], several: bool = True) -> T:
    """Do a reading, so that an option which one file needs overrides what no other declares.

    An option that no file needs can only be a correction, so the files are then read again with it.
    """
    ledger = Ledger(set() if several else {one.name for one in fields(Options)})
    while True:
        try:
            result = work(ledger)
            if ledger.spared <= ledger.needed:
                for line in ledger.lines:
                    logging.getLogger("stocaf").info(line)
                return result
        except InputError:
            if ledger.spared <= ledger.needed:
                raise
        ledger = Ledger(ledger.overriding | (ledger.spared - ledger.needed))


@dataclass(frozen=True)
class Options:
    """The options of `read_series` that say how to read a source. That function describes each."""

    omega_name: str | None = None
    y_name: str | None = None
    time_name: str | None = None
    pressure_name: str | None = None
    site_name: str | None = None
    omega_units: str | None = None
    y_units: str | None = None
    time_units: str | None = None
    level_units: str | None = None
    date_order: str | None = None
    y_accumulated: bool | None = None
    ignore_flags: bool = False
    good_flags: Any = None
    at: Any = None
    within: Any = None
    grid: Any = None
    chunks: Any = None
    # For internal use: also find the columns' areas, as the coordinate cell_area.
    cells: bool = False
    ledger: Ledger | None = None  # Without one, the options override what a file declares.
    grids: dict[Any, Any] = field(default_factory=dict)  # what was read from `grid`, by its sizes

    def __post_init__(self) -> None:
        if self.date_order is not None:
            arguments.choice("date_order", self.date_order, ORDERS)
        for name, value in vars(self).items():
            if name.endswith(("_name", "_units")) and not isinstance(value, str | None):
                raise InputError(f"{name} is {value!r}; it must be text")
        if self.radius is not None and self.at is None:
            raise InputError("--within needs a place, as in --at lat=-12.2,lon=131")

    def may_yield(self, name: str) -> bool:
        """Return whether an option is given, and gives way to what a file declares."""
        return bool(getattr(self, name) and self.ledger and name not in self.ledger.overriding)

    def for_file(self, name: str, declared: bool) -> str | None:
        """Return an option, or None if a file has `declared` that itself and is to be believed."""
        if self.ledger and self.may_yield(name):
            (self.ledger.spared if declared else self.ledger.needed).add(name)
        return None if declared and self.may_yield(name) else getattr(self, name)

    def without(self, *names: str) -> "Options":
        unset: dict[str, Any] = dict.fromkeys(names)
        return replace(self, **unset)

    @property
    def good(self) -> list[str]:
        """The meanings or values of quality flags that the user calls good."""
        given = "" if self.good_flags is None else self.good_flags
        return ",".join(map(str, np.atleast_1d(given))).replace(",", " ").split()

    @property
    def radius(self) -> float | None:
        """The distance `within`, in m."""
        if self.within is None:
            return None
        metres = arguments.number("within", quantities.metres("within", self.within))
        if metres < 1000:
            raise InputError(f"--within is only {metres:g} m; give a unit, as in {abs(metres):g}km")
        return metres

    @classmethod
    def among(cls, reading: dict[str, Any]) -> "Options":
        """Return the `Options` among keyword arguments of `read_series`, and ignore the others."""
        return cls(**{one.name: reading[one.name] for one in fields(cls) if one.name in reading})
