"""A dataset as its producer wrote it, and what its CF attributes declare."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

import xarray as xr

from ...support import units
from ...support.errors import AbsentError

_POINTERS = ("bounds", "formula_terms", "coordinates", "cell_measures", "ancillary_variables")


def squash(name: Any) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def words(name: Any) -> str:
    """A name in lower case, with _ between its words."""
    return re.sub(r"[\W_]+", "_", str(name).lower()).strip("_")


def text_of(variable: xr.DataArray, key: str) -> str:
    """An attribute as text, also if xarray has moved it to the encoding."""
    return str(variable.attrs.get(key) or variable.encoding.get(key) or "").strip(" \0")


def description(variable: xr.DataArray) -> str:
    """The long name or its like, in lower case."""
    return " ".join(
        str(variable.attrs.get(key, "")) for key in ("long_name", "description")
    ).lower()


def units_of(variable: xr.DataArray) -> str | None:
    found = (value for key, value in variable.attrs.items() if key.lower() in ("units", "unit"))
    text = str(next(found, "")).strip(" \0")
    bracketed = re.fullmatch(r"\[([^][]*)]|\(([^()]*)\)", text)
    return ((bracketed[1] or bracketed[2] or "").strip() if bracketed else text) or None


def is_in(variable: xr.DataArray, like: str) -> bool:
    """Whether a variable is labelled with units of some kind."""
    return units.linear(units_of(variable) or "", like) is not None


def is_text(variable: xr.DataArray) -> bool:
    if variable.dtype.kind == "O" and variable.size:
        return not hasattr(variable.values.flat[0], "year")
    return variable.dtype.kind in "OSUT"


class Raw:
    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.variables = {name: data[name] for name in data.variables}

    def __getitem__(self, name: Hashable) -> xr.DataArray:
        return self.variables[name]

    def __contains__(self, name: Hashable) -> bool:
        return name in self.variables

    def fields(self) -> list[xr.DataArray]:
        """The variables that are not coordinates."""
        return [self.variables[name] for name in self.data.data_vars]

    def beside(self, variable: xr.DataArray) -> Iterator[xr.DataArray]:
        """The other variables that have no dimension which this one lacks."""
        for name, other in self.variables.items():
            if name != variable.name and set(other.dims) <= set(variable.dims):
                yield other

    def usual(self, pattern: str) -> xr.DataArray | None:
        """The variable whose squashed name fits the earliest of some alternatives."""
        for alternative in pattern.split("|"):
            for name, variable in self.variables.items():
                if re.fullmatch(alternative, squash(name)):
                    return variable
        return None

    def find(self, name: str) -> xr.DataArray | None:
        """By a user's spelling: with or without its units, in any letter case."""
        for same in (str, str.lower, squash):
            found = [
                variable
                for key, variable in self.variables.items()
                if same(name) in (same(str(key)), same(variable.attrs.get("header", str(key))))
            ]
            if len(found) == 1:
                return found[0]
        return None

    def named(self, name: str, option: str) -> xr.DataArray:
        found = self.find(name)
        if found is None:
            raise AbsentError(f"{option}: there is no {name!r}, but {listing(self.fields())}")
        return found

    def summed(self, names: str, option: str) -> list[xr.DataArray]:
        """The variable that the user named, or those in a sum such as P+PB."""
        whole = "+" not in names or names in self
        return [
            self.named(name.strip(), option) for name in ([names] if whole else names.split("+"))
        ]

    @cached_property
    def _cf(self) -> Any:
        """cf_xarray's view of the text attributes, on scalars so that no shape can upset it."""
        import cf_xarray  # noqa: F401

        def attributes(variable: xr.DataArray) -> dict[str, str]:
            about = {key: variable.encoding.get(key) for key in _POINTERS} | variable.attrs
            return {key: value.strip() for key, value in about.items() if isinstance(value, str)}

        return xr.Dataset(coords={n: ((), 0, attributes(v)) for n, v in self.variables.items()}).cf

    @cached_property
    def _axes(self) -> dict[str, list[Hashable]]:
        with warnings.catch_warnings(action="ignore"):
            return {**self._cf.axes, **self._cf.coordinates}

    def declares(self, variable: xr.DataArray, *axes: str) -> bool:
        """Whether CF attributes make a variable one of T, Z, vertical, X, Y and so on."""
        return any(variable.name in self._axes.get(axis, ()) for axis in axes)

    def pointed_to(self, variable: xr.DataArray, attribute: str) -> list[xr.DataArray]:
        """The bounds, ancillary variables or the like that a variable names and the file has."""
        if not text_of(variable, attribute) or variable.name not in self:
            return []
        with warnings.catch_warnings(action="ignore"):
            names = self._cf.get_associated_variable_names(variable.name, error=False)[attribute]
        return [self[name] for name in names if name in self]


def listing(variables: Iterable[xr.DataArray]) -> str:
    shown = [f"{v.name} [{unit}]" if (unit := units_of(v)) else str(v.name) for v in variables]
    return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "") or "nothing"
