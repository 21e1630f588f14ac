"""Parsing numbers from the text cells of a table."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from ...support.errors import InputError

_MISSING = re.compile(
    r"(?i)|[-+]?(nan|inf(inity)?)|n/?a|n\.a\.|<na>|nat|null|none|nil|missing|m|\\n|[-.?*]+|#[a-z/0]+[!?]?"
)
_NUMBER = re.compile(r"(?i)[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?")
# The comma in 1,234 could mark decimals or thousands.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def bare(cell: Any) -> str:
    """Return a cell without the quotes or equals sign that keep a spreadsheet from changing it."""
    return str(cell).strip().lstrip("=").strip("\"'").strip()


def _signed(cell: str) -> str:
    """Rewrite the accountants' negative numbers (1.5) and 1.5- as -1.5."""
    return re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", cell)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_signed(bare(cell).rstrip("% ")).replace(",", ".")))


def is_cell(cell: str) -> bool:
    """Return whether text is a number in some notation, or a mark for a missing number."""
    return is_number(cell) or bool(_MISSING.fullmatch(bare(cell)))


def shows_decimal_commas(cells: Iterable[str]) -> bool:
    """Return whether some number has a comma that cannot be a thousands separator."""
    return any("," in c and is_cell(c) and not _EITHER.fullmatch(bare(c)) for c in cells)


def where(column: xr.DataArray, index: int) -> str:
    """Return a cell's position for a message, such as "line 12" or "item 11"."""
    if "row" in column.coords:
        return f"line {column['row'].values[index]}"
    return f"item {index}"


def _plain(cell: str, comma: bool) -> str:
    """Remove thousands separators and make the decimal mark a point."""
    group, mark = (r"[. ']", ",") if comma else (r"[, ']", r"\.")
    # Without a decimal mark, only the fill value is taken to have a thousands separator.
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+{mark}\d+|-9+({group}999)+", cell):
        cell = re.sub(group, "", cell)
    elif comma and "." in cell:
        return "?"
    return cell.replace(",", ".") if comma else cell


def parse(column: xr.DataArray) -> xr.DataArray:
    """Return a column of text as floats. A percent sign after the numbers becomes their units."""
    try:
        if "_" not in "".join(map(str, column.values.ravel())):  # Python takes 1_0 for 10
            return column.copy(data=column.values.astype(np.float64))
    except (TypeError, ValueError):
        pass
    cells = [_signed(bare(cell)) for cell in column.values.ravel()]
    given = [k for k, cell in enumerate(cells) if not _MISSING.fullmatch(cell)]
    commas = [k for k in given if re.search(r",\d*(?:[eE][-+]?\d+)?\s*%?$", cells[k])]
    commas = [k for k in commas if not re.fullmatch(r"-9+,999", cells[k])]
    certain = column.attrs.get("decimal_comma") or shows_decimal_commas(cells)
    if commas and not certain:
        raise InputError(
            f"{where(column, commas[0])}: {column.name} is {cells[commas[0]]!r}, and the comma "
            "could mark decimals or thousands; save the file with decimal points"
        )
    percent = [k for k in given if cells[k].endswith("%")]
    values = np.full(len(cells), np.nan)
    for k in given:
        cell = _plain(cells[k].rstrip("% "), bool(commas))
        if not _NUMBER.fullmatch(cell):
            mixed = ", among numbers with decimal commas" if commas else ""
            raise InputError(
                f"{where(column, k)}: {column.name} is {cells[k]!r}{mixed}; it must be a number, "
                "or empty or NaN if it is missing"
            )
        values[k] = float(cell.lower().replace("d", "e"))
        if percent and not cells[k].endswith("%") and values[k] > 0:
            raise InputError(
                f"{where(column, k)}: {column.name} lacks the others' percent sign; write every "
                "value with the sign, or none"
            )
    result = column.copy(data=values.reshape(column.shape))
    return result.assign_attrs(units="%") if percent else result
