"""A table's parts for multiscale as Fortran constants: the text of stocaf_table.F90."""

import hashlib
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.errors import TableError
from .encoding import Multiscale, decode
from .table import Table

_WIDTH = 100

# Each constant's name in Fortran, its field in the table's record of scales, and its meaning.
_SCALARS = (
    ("default_omega_average", "omega_average", "The time scale of omega's running mean, in s."),
    ("domain_area", "domain_area", "The area of the radar's domain, in m2."),
    ("cloud_size", "cloud_size", "The scale law's cloud size at a CAF of 0.01, in m."),
    ("growth", "growth", "The power of CAF with which the cloud size grows."),
    ("thinning", "thinning", "The power of a box's width with which its variance falls."),
    ("lasting_area", "lasting_area", "The box area in which both local fields count alike, in m2."),
    ("q_first", "node_first", "The omega of the first column of Q, in hPa/h."),
    ("q_step", "node_step", "The step in omega between columns of Q, in hPa/h."),
    ("q_limit", "score_limit", "Down a column of Q, Z runs evenly from -q_limit to q_limit."),
    ("ascent_slope", "ascent_slope", "The slope of CAF at omega below q_first, per hPa/h."),
    ("g_first", "count_first", "The log2 N of the first column of G."),
    ("g_step", "count_step", "The step in log2 N between columns of G."),
    ("g_limit", "box_limit", "Down a column of G, z runs evenly from -g_limit to g_limit."),
)
_FIELDS = (
    ("spacing", "The distance between the nodes of each random field, in m."),
    ("period", "The time after which a node of each field takes a new number, in s."),
    ("share", "Each field's share of the variance of Z. The two local fields have none."),
)


class KnownAnswers(NamedTuple):
    """What stocaf_self_test computes, and what it must find. `_self_test` describes each part."""

    seed: int
    member: int
    settings: tuple[float, ...]
    inputs: Array  # on (quantity, column)
    answers: Array  # on (run, quantity, column)


def _literal(number: Any) -> str:
    """Return the shortest decimal that a compiler reads back as the same real32 number."""
    return np.format_float_scientific(np.float32(number), trim="0", exp_digits=1) + "_sp"


def _comment(text: str, indent: str = "") -> list[str]:
    """Return `text` as comment lines that no compiler or preprocessor can take for code."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    for risky, safe in (("/*", "/ *"), ("*/", "* /"), ("\\", "/ "), ("??", "? ? ")):
        text = text.replace(risky, safe)
    return textwrap.wrap(
        text, _WIDTH, initial_indent=f"{indent}!> ", subsequent_indent=f"{indent}!> "
    )


def _listed(opening: str, items: Iterable[str], closing: str = "") -> list[str]:
    """Return the lines of a declaration whose array constructor continues over several lines."""
    lines = textwrap.wrap(", ".join(items), _WIDTH - 6, break_on_hyphens=False)
    ending = ["  ]" + closing]
    return [f"  {opening}[ &", *(f"    {line} &" for line in lines), *ending]


def _array(name: str, values: Any, access: str = "public") -> list[str]:
    opening = f"real(sp), parameter, {access} :: {name}({len(values)}) = "
    return _listed(opening, map(_literal, values))


def _quantiles(letter: str, columns: Any, meaning: str) -> Iterator[str]:
    """Yield the lines that declare a two-dimensional table of quantiles.

    Each column is a constant of its own, since a Fortran statement may have only 255 continuation
    lines.
    """
    names = [f"{letter}_{k}" for k in range(1, len(columns) + 1)]
    for name, column in zip(names, columns, strict=True):
        yield from _array(name, column, "private")
    shape = f"{letter}_rows, {letter}_columns"
    yield ""
    sizes = f"{letter}_rows = {columns.shape[1]}, {letter}_columns = {columns.shape[0]}"
    yield f"  integer, parameter, public :: {sizes}"
    yield from _comment(meaning, "  ")
    opening = f"real(sp), parameter, public :: {letter}_table({shape}) = reshape("
    yield from _listed(opening, names, f", [{shape}])")


def _checksum(parts: Multiscale, level: float) -> int:
    """Return what the standalone source's table_checksum must give."""
    scalars = [level, *(parts.scales[field] for _, field, _ in _SCALARS)]
    constants = np.concatenate([scalars, *(parts.lattices[field] for field, _ in _FIELDS)])
    checksum = 0
    for value in np.concatenate([constants, parts.means, *parts.quantiles, *parts.factors]):
        bits = int(np.float32(abs(value)).view(np.int32))
        checksum = (31 * checksum + (-bits if value < 0 else bits)) % (2**31 - 1)
    return checksum


def _self_test(known: KnownAnswers, checksum: int) -> Iterator[str]:
    """Yield the lines that declare what stocaf_self_test needs."""
    yield "  !> For stocaf_self_test: a checksum of the numbers above, and a seed and a member."
    yield f"  integer(int64), parameter, public :: known_checksum = {checksum}_int64"
    yield f"  integer(int64), parameter, public :: known_seed = {known.seed}_int64"
    sizes = f"known_member = {known.member}, known_columns = {known.inputs.shape[1]}"
    yield f"  integer, parameter, public :: {sizes}"
    yield "  !> Its time, dt, omega_shift, omega_average and length."
    opening = f"real(dp), parameter, public :: known_settings({len(known.settings)}) = "
    yield from _listed(opening, (f"{value!r}_dp" for value in known.settings))
    for name, values, meaning in (
        ("inputs", known.inputs, "omega, latitude, longitude, area, mean_omega and q_after"),
        ("answers", known.answers, "CAF, factor, mean_omega and safe factor, in two runs"),
    ):
        shape = ", ".join(["known_columns", *map(str, values.shape[-2::-1])])
        yield f"  !> Its columns' {meaning}."
        opening = f"real(sp), parameter, public :: known_{name}({shape}) = reshape("
        yield from _listed(opening, map(_literal, values.ravel()), f", [{shape}])")


def _header(table: Table) -> Iterator[str]:
    yield "!> A stocaf table as constants, for the module stocaf_standalone."
    yield "!> The command `stocaf export` wrote this file. Export it again in place of editing it."
    for key in ("credit", "limits"):
        if key in table.metadata:
            yield "!>"
            yield from _comment(f"{key.capitalize()}: {table.metadata[key]}")
    if table.level is None:
        yield "!>"
        yield from _comment(
            "This table was not trained on omega at one known level, so table_level is 0. The host "
            "must form the table's predictor, which `stocaf info` shows, and pass it as omega."
        )


def multiscale_parts(table: Table) -> Multiscale:
    """Return the parts of a table that are exported, or raise a TableError if it lacks them."""
    parts = decode(table.to_bytes()).multiscale
    if parts is None:
        raise TableError(
            "the table cannot be exported, because it lacks the parts for multiscale: use "
            "darwin-caf, or train on a CAF series with a step of an hour or less and a known area "
            "(train with --fine and --area)"
        )
    return parts


def fortran_source(table: Table, known: KnownAnswers) -> str:
    """Return the text of the module stocaf_table. The table must support multiscale."""
    parts, level = multiscale_parts(table), 100 * (table.level or 0.0)
    lines = [
        *_header(table),
        "module stocaf_table",
        "  use, intrinsic :: iso_fortran_env, only: int64, dp => real64, sp => real32",
        "  implicit none",
        "  private",
        "",
        "  !> The SHA-256 checksum of the table's file, for the host's log.",
        "  character(len=64), parameter, public :: table_sha256 = &",
        f'    "{hashlib.sha256(table.to_bytes()).hexdigest()}"',
        "  !> The pressure at which the host must give omega, in Pa.",
        f"  real(dp), parameter, public :: table_level = {level!r}_dp",
    ]
    for name, field, meaning in _SCALARS:
        value = _literal(parts.scales[field])
        lines += [*_comment(meaning, "  "), f"  real(sp), parameter, public :: {name} = {value}"]
    for field, meaning in _FIELDS:
        lines += [*_comment(meaning, "  "), *_array(f"field_{field}", parts.lattices[field])]
    lines += [
        "  !> The mean of each column of Q: E[CAF | omega].",
        *_array("q_means", parts.means),
        "",
        *_quantiles("q", parts.quantiles, "Q(Z, omega), the domain's CAF. Values below 0 mean 0."),
        "",
        *_quantiles("g", parts.factors, "G(z, N), a box's CAF over m. Values below 0 mean 0."),
        "",
        *_self_test(known, _checksum(parts, level)),
        "end module stocaf_table",
    ]
    return "\n".join(lines) + "\n"
