"""The Table class, which holds what training learnt, and `load_table`, which reads one."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ..kernel import layout
from ..support import resources
from ..support.errors import TableError
from ..support.files import PathLike, atomic_path
from ..support.units import UNITS
from .encoding import decode
from .memory import Memory
from .scales import describe

if TYPE_CHECKING:
    import xarray


class Tail(NamedTuple):
    """The line for strong ascent: y = slope * omega + intercept where omega < below (hPa/h)."""

    below: float
    slope: float
    intercept: float


class Table:
    """All that training learnt from the observations, for all models. A table is immutable.

    `train` makes a table, and `load_table` reads one from a file.

    Parameters
    ----------
    content : bytes
        The content of a table file.

    Raises
    ------
    TableError
        If the content is damaged, is not a table, or is in a newer format.
    """

    def __init__(self, content: bytes) -> None:
        if not isinstance(content, bytes | bytearray | memoryview):
            raise TableError("Table takes a file's bytes; for a path or a name use load_table")
        self._content = bytes(content)
        self._parts = decode(self._content)

    @property
    def variable(self) -> str:
        """The quantity that the table describes: "caf" (0 to 1) or "rain" (mm/h)."""
        return layout.VARIABLES[self._parts.header["variable"] - 1]

    @property
    def level(self) -> float | None:
        """The pressure level of omega in hPa, or None if the predictor is not omega at one known
        level.
        """
        return float(self._parts.header["level"]) or None

    @property
    def interval(self) -> float:
        """The averaging period of the samples, which is also the Markov chain's step, in s."""
        return float(self._parts.header["interval"])

    @property
    def omega_bin(self) -> float:
        """The width of an omega bin in hPa/h."""
        return float(self._parts.header["omega_bin"])

    @property
    def y_bin(self) -> float:
        """The width of a bin of CAF (a fraction) or of rain (in mm/h)."""
        return float(self._parts.header["y_bin"])

    @property
    def tail(self) -> Tail:
        """The line that instantaneous and markov follow in strong ascent, with omega in hPa/h."""
        return Tail(*(float(self._parts.header[f"tail_{name}"]) for name in Tail._fields))

    @property
    def memory(self) -> Memory:
        """The copula's fast and slow time scales in s, and the slow one's share of the variance."""
        return Memory(*(float(self._parts.header[name]) for name in Memory._fields))

    @property
    def domain_area(self) -> float | None:
        """The area of the radar's domain in m2, or None if the table does not serve multiscale."""
        parts = self._parts.multiscale
        return float(parts.scales["domain_area"]) if parts else None

    @property
    def models(self) -> tuple[str, ...]:
        """The names of the models that can draw from this table."""
        return layout.MODELS if self._parts.multiscale else layout.MODELS[: layout.COPULA]

    @property
    def metadata(self) -> dict[str, Any]:
        """A copy of the table's description: sources, sample counts, options, credit and limits."""
        try:
            metadata = json.loads(self._parts.metadata)
        except (ValueError, RecursionError):
            metadata = None
        if not isinstance(metadata, dict):
            raise TableError(
                "the table can be sampled, but its metadata are not a JSON object; train the "
                "table again to restore them"
            )
        return metadata

    def info(self) -> dict[str, Any]:
        """Describe the table, as `stocaf info --json` does.

        Returns
        -------
        dict
            The metadata, with a summary of the bins, transitions, tail line and fitted parameters.
            Omega is in hPa/h, and times are in seconds.
        """
        cells, (_, row_counts) = self._parts.cells, self._parts.chain_rows()
        return (
            self.metadata
            | {
                "format_version": int(self._parts.header["version"]),
                "bytes": len(self._content),
                "variable": self.variable,
                "units": UNITS[self.variable],
                "omega_units": UNITS["omega"],
                "level_hPa": self.level,
                "interval_s": self.interval,
                "bins": {
                    "omega_width": self.omega_bin,
                    "y_width": self.y_bin,
                    "omega_min": int(cells["i"][0]) * self.omega_bin,
                    "omega_max": (int(cells["i"][-1]) + 1) * self.omega_bin,
                    "occupied": len(np.unique(cells["i"])),
                    "cells": len(cells),
                },
                "transitions": {
                    "count": int(row_counts.sum()),
                    "rows": len(row_counts),
                    "thin_rows": int((row_counts <= 2).sum()),
                },
                "tail": self.tail._asdict(),
                "copula": {
                    "omega_min": float(self._parts.omega_nodes()[0]),
                    "omega_max": float(self._parts.omega_nodes()[-1]),
                    "ascent_slope": float(self._parts.header["ascent_slope"]),
                    "memory": self.memory._asdict(),
                },
            }
            | ({"multiscale": describe(self._parts.multiscale)} if self._parts.multiscale else {})
        )

    def to_xarray(self) -> "xarray.Dataset":
        """Return the table's contents as labelled arrays.

        Returns
        -------
        xarray.Dataset
            The counts, the probability P(n|i) of y bin n given omega bin i, and the bin means, on
            (omega, y); the transitions; and the quantiles of y at each omega. Omega is in hPa/h,
            and the attributes hold `info`.
        """
        from .export import to_xarray

        return to_xarray(self._parts, self.info())

    def to_bytes(self) -> bytes:
        """Return the table in its file format.

        Returns
        -------
        bytes
            The content of the table's file, which `Table` accepts.
        """
        return self._content

    def save(self, path: PathLike) -> None:
        """Write the table to a file. An existing file is replaced only if the writing succeeds.

        Parameters
        ----------
        path : path
            The name of the file, whose directory must exist.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        with atomic_path(path) as temporary:
            temporary.write_bytes(self._content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._content,)

    def __repr__(self) -> str:
        return f"<stocaf.Table of {self.variable}: {len(self._parts.cells)} cells>"


TableLike: TypeAlias = Table | PathLike


def load_table(path_or_name: TableLike) -> Table:
    """Read a table from a file, or load one of the tables that ship with stocaf.

    Parameters
    ----------
    path_or_name : path, str or Table
        The path of a table file, or "darwin-caf" or "tropical-rain". These two names always mean
        the shipped tables, so write "./darwin-caf" for a file of that name. A Table is returned
        unchanged.

    Returns
    -------
    Table
        The validated table.

    Raises
    ------
    TableError
        If the file is missing, unreadable, damaged, too large or in a newer format.

    Examples
    --------
    >>> import stocaf
    >>> table = stocaf.load_table("darwin-caf")
    >>> table.variable, table.level, table.interval
    ('caf', 500.0, 21600.0)
    """
    if isinstance(path_or_name, Table):
        return path_or_name
    if not isinstance(path_or_name, str | os.PathLike):
        raise TableError(f"a table is a Table, a path or a name, not {type(path_or_name).__name__}")
    if isinstance(path_or_name, str) and path_or_name in resources.SHIPPED_TABLES:
        path = resources.shipped_table(path_or_name)
    else:
        path = Path(path_or_name).expanduser()
    try:
        if not path.is_file():
            cause = "not a regular file" if path.exists() else "no such file"
            raise TableError(f"{cause}; shipped tables are {', '.join(resources.SHIPPED_TABLES)}")
        if path.stat().st_size > layout.MAX_TABLE_BYTES:
            limit = layout.MAX_TABLE_BYTES >> 20
            raise TableError(
                f"the table is larger than the limit of {limit} MiB; check that this is a file "
                "that stocaf train wrote"
            )
        return Table(path.read_bytes())
    except OSError as error:
        raise TableError(
            f"{path_or_name}: {error.strerror}; check the table's path and permissions"
        ) from error
    except TableError as error:
        raise TableError(f"{path_or_name}: {error}") from None
