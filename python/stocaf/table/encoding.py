"""A table's bytes. docs/table-format.md describes them."""

import ctypes
import json
import zlib
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel import layout
from ..support import resources
from ..support.errors import TableError


class Parts(NamedTuple):
    """Read-only views of a valid table."""

    header: np.void
    cells: NDArray[np.void]
    transitions: NDArray[np.void]
    quantiles: NDArray[np.float32]
    metadata: bytes

    def omega_nodes(self) -> NDArray[np.float64]:
        """The omega of each row of the quantiles, in hPa/h."""
        header = self.header
        return header["node_first"] + header["node_step"] * np.arange(header["n_omega_nodes"])

    def chain_rows(self) -> tuple[Any, Any]:
        """The row of the chain that each transition is in, and each row's total count."""
        key = np.stack([self.transitions["previous"], self.cells["i"][self.transitions["current"]]])
        row = np.cumsum(np.diff(key, prepend=-1).any(0)) - 1
        return row, np.bincount(row, self.transitions["count"])


def encode(
    fields: Mapping[str, float],
    cells: NDArray[np.void],
    transitions: NDArray[np.void],
    quantiles: NDArray[Any],
    metadata: Mapping[str, Any],
) -> bytes:
    """Lay out a table. `fields` are the header's, apart from sizes, version and checksum."""
    text = json.dumps(metadata, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
    header = np.zeros((), layout.HEADER)
    for name, value in fields.items():
        header[name] = value
    header["magic"] = int.from_bytes(layout.MAGIC, "little")
    header["version"] = layout.FORMAT_VERSION
    header["n_cells"], header["n_transitions"] = len(cells), len(transitions)
    header["n_omega_nodes"], header["n_score_nodes"] = quantiles.shape
    header["n_metadata"] = len(text)
    body = cells.tobytes() + transitions.tobytes() + quantiles.astype("<f4").tobytes() + text
    header["checksum"] = zlib.crc32(header.tobytes()[layout.CHECKSUM_START :] + body)
    return header.tobytes() + body


@cache
def _checker() -> Any:
    check = ctypes.CDLL(str(resources.locate(resources.SHARED_LIBRARY))).stocaf_check_table
    check.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2
    return check


def decode(content: bytes) -> Parts:
    """Validate with the very code that hosts run, then split."""
    message = ctypes.create_string_buffer(512)
    if _checker()(content, len(content), message, len(message)):
        raise TableError(message.value.decode())
    header = np.frombuffer(content, layout.HEADER, 1)[0]
    shape = int(header["n_omega_nodes"]), int(header["n_score_nodes"])
    arrays: list[NDArray[Any]] = []
    offset = layout.HEADER.itemsize
    for dtype, count in (
        (layout.CELL, header["n_cells"]),
        (layout.TRANSITION, header["n_transitions"]),
        (np.dtype("<f4"), shape[0] * shape[1]),
    ):
        arrays.append(np.frombuffer(content, dtype, count, offset))
        offset += arrays[-1].nbytes
    return Parts(header, arrays[0], arrays[1], arrays[2].reshape(shape), content[offset:])
