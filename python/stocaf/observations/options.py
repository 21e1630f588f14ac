"""The options with which a user says how a source is to be read."""

from dataclasses import dataclass, fields
from typing import Any

from ..support import arguments, quantities
from ..support.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")  # The orders of day, month and year in a date.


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
    at: Any = None
    within: Any = None
    grid: Any = None
    chunks: Any = None
    # For internal use: also find the columns' areas, as the coordinate cell_area.
    cells: bool = False

    def __post_init__(self) -> None:
        if self.date_order is not None:
            arguments.choice("date_order", self.date_order, ORDERS)
        for name, value in vars(self).items():
            if name.endswith(("_name", "_units")) and not isinstance(value, str | None):
                raise InputError(f"{name} is {value!r}; it must be text")
        if self.radius is not None and self.at is None:
            raise InputError("--within needs a place, as in --at lat=-12.2,lon=131")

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
