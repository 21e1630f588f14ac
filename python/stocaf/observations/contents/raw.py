"""A dataset as its producer wrote it, and what its CF attributes declare."""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Protocol

import xarray as xr

from ...support import units
from ...support.errors import AbsentError

_POINTERS = ("bounds", "formula_terms", "coordinates", "cell_measures", "ancillary_variables")


class Labelled(Protocol):
    """A variable of xarray's, or a `slabs.Stored`."""

    @property
    def name(self) -> Any: ...
    @property
    def attrs(self) -> dict[Any, Any]: ...
    @property
    def encoding(self) -> dict[Any, Any]: ...
    @property
    def dtype(self) -> Any: ...


def squash(name: Any) -> str:
    """Return a name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def words(name: Any) -> str:
    """Return a name in lower case, with _ between its words."""
    return re.sub(r"[\W_]+", "_", str(name).lower()).strip("_")


def text_of(variable: Labelled, key: str) -> str:
    """Return an attribute as text, even if xarray has moved it to the encoding, or else ""."""
    return str(variable.attrs.get(key) or variable.encoding.get(key) or "").strip(" \0")


def description(variable: Labelled) -> str:
    """Return a variable's attributes `long_name` and `description`, joined and in lower case."""
    return " ".join(
        str(variable.attrs.get(key, "")) for key in ("long_name", "description")
    ).lower()


def units_of(variable: Labelled) -> str | None:
    """Return a variable's units without any brackets around them, or None if it has none."""
    found = (value for key, value in variable.attrs.items() if key.lower() in ("units", "unit"))
    text = str(next(found, "")).strip(" \0")
    bracketed = re.fullmatch(r"\[([^][]*)]|\(([^()]*)\)", text)
    return ((bracketed[1] or bracketed[2] or "").strip() if bracketed else text) or None


def is_in(variable: Labelled, like: str) -> bool:
    """Return whether a variable is labelled with units that convert to the units `like`."""
    return units.linear(units_of(variable) or "", like) is not None


def is_text(variable: xr.DataArray) -> bool:
    """Return whether a variable holds strings, and not numbers or dates."""
    if variable.dtype.kind == "O" and variable.size:
        return not hasattr(variable.values.flat[0], "year")
    return variable.dtype.kind in "OSUT"


class Raw:
    """An undecoded dataset, with ways to find its variables by name and by CF attributes."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.variables = {name: data[name] for name in data.variables}

    def __getitem__(self, name: Hashable) -> xr.DataArray:
        return self.variables[name]

    def __contains__(self, name: Hashable) -> bool:
        return name in self.variables

    def fields(self) -> list[xr.DataArray]:
        """Return the variables that are not coordinates."""
        return [self.variables[name] for name in self.data.data_vars]

    def beside(self, variable: xr.DataArray) -> Iterator[xr.DataArray]:
        """Yield the other variables whose dimensions are all among those of `variable`."""
        for name, other in self.variables.items():
            if name != variable.name and set(other.dims) <= set(variable.dims):
                yield other

    def usual(self, pattern: str) -> xr.DataArray | None:
        """Return the variable whose name, after `squash`, matches a pattern such as "a|b", or None.

        Earlier alternatives in the pattern are preferred.
        """
        for alternative in pattern.split("|"):
            for name, variable in self.variables.items():
                if re.fullmatch(alternative, squash(name)):
                    return variable
        return None

    def find(self, name: str) -> xr.DataArray | None:
        """Return the one variable that a user's spelling means, or None.

        The name may be in any letter case, and with or without the units of its column header.
        """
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
        """Return the variable that the user named with `option`. An error lists the choices."""
        found = self.find(name)
        if found is None:
            raise AbsentError(
                f"{option}: there is no {name!r}; choose from: {listing(self.fields())}"
            )
        return found

    def summed(self, names: str, option: str) -> list[xr.DataArray]:
        """Return a list of the variable that the user named, or of those in a sum such as P+PB."""
        whole = "+" not in names or names in self
        return [
            self.named(name.strip(), option) for name in ([names] if whole else names.split("+"))
        ]

    @cached_property
    def _cf(self) -> Any:
        """cf_xarray's accessor for the variables' text attributes.

        The attributes are put on scalars, so that no unusual shape can make cf_xarray fail.
        """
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
        """Return whether CF attributes make a variable one of `axes`, such as "Z" or "vertical"."""
        return any(variable.name in self._axes.get(axis, ()) for axis in axes)

    def pointed_to(self, variable: xr.DataArray, attribute: str) -> list[xr.DataArray]:
        """Return the file's variables that an attribute of `variable`, such as `bounds`, names."""
        if not text_of(variable, attribute) or variable.name not in self:
            return []
        with warnings.catch_warnings(action="ignore"):
            names = self._cf.get_associated_variable_names(variable.name, error=False)[attribute]
        return [self[name] for name in names if name in self]


def listing(variables: Iterable[Labelled], most: int = 30) -> str:
    """Return the names and units of the first few variables, as text for a message."""
    shown = [f"{v.name} [{unit}]" if (unit := units_of(v)) else str(v.name) for v in variables]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "") or "nothing"
