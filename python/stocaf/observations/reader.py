"""One opened source, and the variables that can be taken from it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

import xarray as xr

from ..support import units
from ..support.errors import InputError, warn
from . import arranging, identify, levels, predictor, sources, times, values


@dataclass(frozen=True)
class Hints:
    """What the user says about a source's axes."""

    time_name: str | None = None
    time_units: str | None = None
    date_order: str | None = None
    level_units: str | None = None
    chunks: Any = None

    @classmethod
    def among(cls, reading: dict[str, Any]) -> "Hints":
        """From the options of `read_series`."""
        return cls(**{field.name: reading.get(field.name) for field in fields(cls)})


class Reader:
    def __init__(self, raw: xr.Dataset, hints: Hints) -> None:
        self.raw, self.hints = raw, hints
        self.times = times.find(raw, hints.time_name, hints.time_units, hints.date_order)
        self.dim = self.times.dims[0]
        self._labels = arranging.column_labels(raw, self.times)

    def arranged(self, variable: xr.DataArray, name: str) -> xr.DataArray:
        return arranging.on_time(variable.rename(name), self.times, self._labels)

    def _find(self, role: str, name: str | None) -> list[xr.DataArray]:
        if name is None:
            return identify.candidates(self.raw, role, self.dim)
        return [identify.by_name(self.raw, name, f"{identify.OPTION[role]}-name")]

    def _at_level(self, variable: xr.DataArray, level: float, convert: levels.Convert) -> Any:
        return levels.at_level(self.raw, variable, self.dim, level, self.hints.level_units, convert)

    def y(self, role: str, name: str | None, unit: str | None) -> xr.DataArray:
        """CAF or rain."""
        variable = identify.only(self.raw, role, self._find(role, name))
        return self.arranged(self._physical(variable, role, unit), role)

    def _physical(self, variable: xr.DataArray, role: str, unit: str | None) -> xr.DataArray:
        if "missing_value" in self.raw.attrs and "missing_value" not in variable.attrs:
            variable = variable.assign_attrs(missing_value=self.raw.attrs["missing_value"])
        return values.physical(variable, role, unit)

    def omega(self, level: float | None, name: str | None, unit: str | None) -> xr.DataArray:
        """Omega at a level: by default its only one, or 500 hPa. An attribute says which."""

        def convert(variable: xr.DataArray) -> xr.DataArray:
            return self._physical(variable, "omega", unit)

        found = self._find("omega", name)
        layers = [(at, v) for v in found if (at := levels.in_name(v)) is not None]
        plain = [v for v in found if levels.in_name(v) is None]
        if len(found) == len(layers) == 1 and (level is None or name is not None):
            if level not in (None, 500, layers[0][0]):
                warn(f"{name} is taken to be at {layers[0][0]:g} hPa, as its name says")
            level = layers[0][0]
        level = level or 500.0
        exact = [v for at, v in layers if at == level]
        if exact:
            omega = convert(identify.only(self.raw, "omega", exact))
        elif plain:
            omega = self._at_level(identify.only(self.raw, "omega", plain), level, convert)
        else:
            heights = [at for at, _ in layers]
            omega = levels.between("omega", lambda k: convert(layers[k][1]), heights, level)
        return self.arranged(omega, "omega").assign_attrs(level_hPa=level)

    def other(self, name: str, level: float) -> xr.DataArray:
        """Any variable, in its own units unless they are like omega's."""
        variable = identify.by_name(self.raw, name, "--predictor")
        unit = values.units_of(variable)
        if unit and units.factor(unit, units.UNITS["omega"]):
            return self.omega(level, name, None).assign_attrs(units=units.UNITS["omega"])
        x = self._at_level(variable, level, values.numeric)
        return self.arranged(x.where(x != -9999), name).assign_attrs(units=unit)

    def predictor(
        self, given: Any, level: float | None, name: str | None, unit: str | None
    ) -> xr.DataArray:
        """Omega or, if `given` has weights, their combination. Attributes say which it is."""
        made = self.raw["omega"].attrs.get("predictor") if "omega" in self.raw else None
        if made is not None:  # this is a series that was read before
            if given is None and level is not None:
                raise InputError(f"it holds a combined predictor, not omega at {level:g} hPa")
            if given is not None and not predictor.same(predictor.parse(given), json.loads(made)):
                raise InputError("this series was read with another predictor")
            omega = self.arranged(values.numeric(self.raw["omega"]), "omega")
            return omega.assign_attrs(predictor=made)
        if given is None:
            return self.omega(level, name, unit)

        def fetch(term: str, at: float) -> xr.DataArray:
            if term == "omega":
                return self.omega(at, name, unit).assign_attrs(units=units.UNITS["omega"])
            return self.other(term, at)

        total, terms = predictor.combine(predictor.parse(given), level or 500.0, fetch)
        total.attrs = {"predictor": json.dumps(terms, sort_keys=True)}
        return total.rename("omega")


@contextmanager
def open_source(source: Any, role: str, hints: Hints) -> Iterator[Reader]:
    """Errors in the block come out with the source's name in front."""
    try:
        with sources.opened(source, role, hints.chunks) as raw:
            yield Reader(raw, hints)
    except InputError as error:
        name = source if sources.is_path(source) else sources.name_of(source)
        raise InputError(f"{name}: {error}") from error.__cause__
