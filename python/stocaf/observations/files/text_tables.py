"""The layout of a CSV or text table: delimiter, header and rows. Cells stay text."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...support import units
from ...support.errors import InputError, warn
from .. import identify
from ..contents import text_numbers
from ..time import date_strings, sample_times
from . import column_headers, text_encodings

_SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", _SPACES)
_COMMENT = re.compile(r'\s*"?(?:#+(?!N/A)|%+|//|!)')
_BLANK = re.compile(r"""[\s,;|"]*$|[\s,;|:+=_*-]*(?:---|===)[\s,;|:+=_*-]*$""")
_WORD = re.compile(r'"([^"]*)"|((?:[^\s(\[]|\[[^]]*\]|\([^)]*\)|[(\[])+)')
_ALWAYS_AFFORDABLE = 256 << 20  # bytes
_HEADER_WITHIN = 1000  # lines


class _Header(NamedTuple):
    cells: list[str]
    delimiter: str
    last_line: int  # The index of the header's line, or of the row of units below it.


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _header_cells(line: str, delimiter: str) -> list[str]:
    cells = _cells(_COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line, delimiter)
    if delimiter != _SPACES:
        return [cell.strip("'") for cell in cells]
    joined: list[str] = []
    for cell in cells:  # units that stand apart belong to the name before them
        if joined and (cell[:1] in "[(" or ("/" in cell and column_headers.is_unit(cell))):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _is_data(cells: list[str]) -> bool:
    """Return whether a row has two times or numbers, or a time whose values are all left empty."""
    given = [cell for cell in cells if cell]
    if len(given) == 1 < len(cells):
        return given[0][0].isdigit() and date_strings.looks_like_time(given[0])
    return (
        sum(date_strings.looks_like_time(cell) or text_numbers.is_cell(cell) for cell in given) >= 2
    )


def _content(lines: list[str], start: int) -> Iterator[int]:
    """Yield the indices of the lines, from `start` on, that are neither blank nor comments."""
    for k in range(start, len(lines)):
        if not _BLANK.match(lines[k]) and not _COMMENT.match(lines[k]):
            yield k


def _with_unit(header: str, unit: str) -> str:
    """Return a header with the unit from the row of units added, unless it has its own."""
    own = column_headers.split(header)[1]
    if own and unit != "-" and units.factor(unit, own) not in (1, None):
        raise InputError(
            f"the header says {header}, but the row of units says {unit}; correct one of them"
        )
    return f"{header} [{unit}]" if header and unit and not own else header


def _header_at(lines: list[str], k: int, delimiter: str) -> _Header | None:
    """Return line `k` as a header, or None if it cannot be one.

    A header has several names and is followed by data, perhaps after a row of units.
    """
    cells = _header_cells(lines[k], delimiter)
    if sum(map(bool, cells)) < 2 or _is_data(cells):
        return None
    following = [(n, _cells(lines[n], delimiter)) for n in islice(_content(lines, k + 1), 2)]
    if not following:
        return None
    line, row = following[0]
    labels = [cell.strip("[]()") for cell in row]
    has_units = any(map(column_headers.is_unit, labels)) and not any(
        map(date_strings.looks_like_time, row)
    )
    if has_units and not any(text_numbers.is_number(label) and label != "1" for label in labels):
        aligned = delimiter != _SPACES or len(row) == len(cells)
        if aligned and _is_data(following[-1][1]):
            labelled = map(_with_unit, cells, chain(labels, repeat("")))
            return _Header(list(labelled), delimiter, line)
    elif _is_data(row):
        return _Header(cells, delimiter, k)
    return None


def _find_header(lines: list[str]) -> _Header:
    """Return the likeliest header of a table.

    The best candidate has names that stocaf knows, has as many cells as the data, is not commented
    out, and is closest to its data.
    """
    best: tuple[tuple[bool, ...], _Header] | None = None
    data_rows = 0
    for k, line in enumerate(lines[:_HEADER_WITHIN]):
        if _BLANK.match(line):
            continue
        if any(_is_data(_cells(line, delimiter)) for delimiter in _DELIMITERS):
            data_rows += not _COMMENT.match(line)
            if best and best[0][0] and data_rows >= 3:
                break
        for delimiter in _DELIMITERS:
            if header := _header_at(lines, k, delimiter):
                names = [column_headers.split(cell)[0] for cell in header.cells]
                row = _cells(lines[next(_content(lines, header.last_line + 1))], delimiter)
                rank = (
                    any(map(identify.is_known_name, names)),
                    any(map(sample_times.is_time_name, names)),
                    len(row) == len(names),
                    not _COMMENT.match(line),
                )
                if best is None or rank > best[0] or (rank == best[0] and not data_rows):
                    best, data_rows = (rank, header), 0
                break
    if best is None:
        raise InputError(
            "found no header line followed by data; a header names the columns, as in "
            "time,omega500 [hPa/h],caf"
        )
    return best[1]


def _fit(cells: list[str], header: _Header, line: int) -> list[str]:
    """Make a row as long as the header, where there is only one way to do it."""
    extra = len(cells) - len(header.cells)
    if header.delimiter == _SPACES and extra > 0:  # A date and a time share one column name.
        names = [column_headers.split(cell)[0] for cell in header.cells]
        at = next((k for k, name in enumerate(names) if sample_times.is_time_name(name)), 0)
        return [*cells[:at], " ".join(cells[at : at + extra + 1]), *cells[at + extra + 1 :]]
    if extra > 0 and not any(cells[-extra:]):
        return cells[:-extra]
    if extra < 0 and header.delimiter != _SPACES:
        return cells + [""] * -extra
    hint = (
        "; decimal commas need quotes or another delimiter"
        if header.delimiter == ","
        else "; give every row one cell for each column"
    )
    raise InputError(
        f"line {line} has {len(cells)} cells, but the header has {len(header.cells)}{hint}"
    )


def _rows(lines: list[str], header: _Header) -> dict[int, list[str]]:
    """Return the cells of each data row, by its line number counted from 1."""
    rows: dict[int, list[str]] = {}
    notes = []
    for k in _content(lines, header.last_line + 1):
        line = re.sub(r"\s+#(\s.*)?$", "", lines[k]) if "#" in lines[k] else lines[k]
        cells = _cells(line, header.delimiter)
        if not line[:1].isdigit() and not any(map(date_strings.looks_like_time, cells)):
            names = _header_cells(line, header.delimiter)
            if names != header.cells and any(map(column_headers.is_unit, _units_in(names))):
                _check_repeated_header(names, header, k + 1)
            if not _is_data(cells) or re.match(r"(?i)\W*(total|sum|mean|average)\b", line):
                notes += [] if names == header.cells else [k + 1]
                continue
        if not rows and len(cells) == len(header.cells) + 1 and cells[0] in ("0", "1"):
            header.cells.insert(0, "")  # R leaves its row numbers without a name
        rows[k + 1] = cells if len(cells) == len(header.cells) else _fit(cells, header, k + 1)
    if notes:
        warn(
            f"skipped {len(notes)} line(s) of text after the header, first line {notes[0]}; check "
            "that they are notes and not data"
        )
    return rows


def _units_in(cells: list[str]) -> list[str]:
    """Return the units of those headers that name omega, CAF or rain."""
    pairs = map(column_headers.split, cells)
    return [unit for name, unit in pairs if unit and identify.is_known_name(name)]


def _check_repeated_header(names: list[str], header: _Header, line: int) -> None:
    if len(names) > 1 and [n.lower() for n in names] != [n.lower() for n in header.cells]:
        raise InputError(f"line {line} starts a second table with other columns; split the file")


def memory_for(content: bytes) -> int:
    """Return an upper estimate of the bytes of memory needed to read some text as a table."""
    counts = np.bincount(np.frombuffer(content, np.uint8), minlength=256)
    lines = max(counts[ord("\n")], counts[ord("\r")])
    cells = lines + counts[list(b",;|\t ")].sum()
    return int(300 * lines + 80 * cells + 4 * len(content) + 40 * counts[128:].sum())


def _check_proportion(cost: int, size: int, what: str) -> None:
    """Raise an error if a table would need far more memory than its file's size.

    This can happen because rows are padded to one length, and so are cells. `cost` and `size` are
    in bytes.
    """
    if cost > (limit := max(_ALWAYS_AFFORDABLE, 100 * size)):
        raise InputError(
            f"{what}, so that the table would need more memory than the limit of {limit >> 20} MiB "
            "for a file of this size; check its delimiters and quotes"
        )


def read(content: bytes) -> xr.Dataset:
    """Return a raw dataset of text cells, with each row's line number as the coordinate `row`."""
    try:
        lines = text_encodings.lines(content)
        header = _find_header(lines)
        wide = f"its header has {len(header.cells):,} cells, but its rows have far fewer"
        _check_proportion(40 * len(header.cells) * sum(map(bool, lines)), len(content), wide)
        rows = _rows(lines, header)
    except csv.Error as error:
        raise InputError(
            f"cannot split a line into cells: {error}; check the file's delimiters and quotes"
        ) from error
    cells = np.array(list(rows.values()), dtype=object).reshape(len(rows), len(header.cells))
    if 4 * max(map(len, lines)) * len(rows) > _ALWAYS_AFFORDABLE:
        longest = max(map(len, cells.flat), default=0)
        _check_proportion(
            4 * longest * len(rows), len(content), f"a cell has {longest:,} characters"
        )
    raw = column_headers.dataset(list(zip(header.cells, cells.T, strict=True)))
    commas = header.delimiter == ";" or text_numbers.shows_decimal_commas(cells[:200].ravel())
    for variable in raw.variables.values():
        variable.attrs["decimal_comma"] = commas
    return raw.assign_coords(row=list(rows))
