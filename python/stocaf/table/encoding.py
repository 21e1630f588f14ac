"""Encoding and decoding of a table's bytes, which docs/reference/table-format.md describes."""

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


class Multiscale(NamedTuple):
    """The parts for multiscale, which format version 2 adds, in the order of the file."""

    scales: Any
    lattices: NDArray[np.void]
    quantiles: NDArray[Any]  # Q, the domain's CAF, on (omega, standard normal variate)
    means: NDArray[Any]  # the mean CAF of each row of Q
    factors: NDArray[Any]  # G, a box's CAF over the domain's, on (log2 N, normal variate)

    def to_bytes(self) -> bytes:
        arrays = (one.astype("<f4") for one in self[2:])
        return b"".join(one.tobytes() for one in (self.scales, self.lattices, *arrays))

    def omega_nodes(self) -> NDArray[np.float64]:
        return _omega_nodes(self.scales)


def _omega_nodes(nodes: Any) -> NDArray[np.float64]:
    """Return the omega of each row of a table of quantiles, in hPa/h."""
    return nodes["node_first"] + nodes["node_step"] * np.arange(nodes["n_omega_nodes"])


class Parts(NamedTuple):
    """Read-only views of a valid table."""

    header: np.void
    cells: NDArray[np.void]
    transitions: NDArray[np.void]
    quantiles: NDArray[np.float32]
    multiscale: Multiscale | None
    metadata: bytes

    def omega_nodes(self) -> NDArray[np.float64]:
        return _omega_nodes(self.header)

    def chain_rows(self) -> tuple[Any, Any]:
        """Return the row of the Markov chain for each transition, and each row's total count.

        A row holds the transitions that share a previous cell and a current omega bin.
        """
        key = np.stack([self.transitions["previous"], self.cells["i"][self.transitions["current"]]])
        row = np.cumsum(np.diff(key, prepend=-1).any(0)) - 1
        return row, np.bincount(row, self.transitions["count"])


def encode(
    fields: Mapping[str, float],
    cells: NDArray[np.void],
    transitions: NDArray[np.void],
    quantiles: NDArray[Any],
    metadata: Mapping[str, Any],
    multiscale: Multiscale | None = None,
) -> bytes:
    """Return a table's bytes. `fields` are the header's, apart from sizes, version and checksum."""
    text = json.dumps(metadata, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
    header = np.zeros((), layout.HEADER)
    for name, value in fields.items():
        header[name] = value
    header["magic"] = int.from_bytes(layout.MAGIC, "little")
    header["version"] = 1 if multiscale is None else 2
    header["n_cells"], header["n_transitions"] = len(cells), len(transitions)
    header["n_omega_nodes"], header["n_score_nodes"] = quantiles.shape
    header["n_metadata"] = len(text)
    body = cells.tobytes() + transitions.tobytes() + quantiles.astype("<f4").tobytes()
    body += (b"" if multiscale is None else multiscale.to_bytes()) + text
    header["checksum"] = zlib.crc32(header.tobytes()[layout.CHECKSUM_START :] + body)
    return header.tobytes() + body


@cache
def _checker() -> Any:
    check = ctypes.CDLL(str(resources.locate(resources.SHARED_LIBRARY))).stocaf_check_table
    check.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2
    return check


def decode(content: bytes) -> Parts:
    """Validate a table's bytes with the same compiled code that hosts run, and return its parts."""
    message = ctypes.create_string_buffer(512)
    if _checker()(content, len(content), message, len(message)):
        raise TableError(message.value.decode())
    offset = 0

    def take(dtype: Any, *shape: Any) -> NDArray[Any]:
        nonlocal offset
        array = np.frombuffer(content, dtype, int(np.prod(shape)), offset).reshape(shape)
        offset += array.nbytes
        return array

    header = take(layout.HEADER, 1)[0]
    cells = take(layout.CELL, header["n_cells"])
    transitions = take(layout.TRANSITION, header["n_transitions"])
    quantiles, multiscale = take("<f4", header["n_omega_nodes"], header["n_score_nodes"]), None
    if header["version"] >= 2:
        scales = take(layout.SCALES, 1)[0]
        multiscale = Multiscale(
            scales,
            take(layout.LATTICE, layout.LATTICES),
            take("<f4", scales["n_omega_nodes"], scales["n_score_nodes"]),
            take("<f4", scales["n_omega_nodes"]),
            take("<f4", scales["n_count_nodes"], scales["n_box_nodes"]),
        )
    return Parts(header, cells, transitions, quantiles, multiscale, content[offset:])
