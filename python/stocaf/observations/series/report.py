"""Reporting to the user what was read from a source."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support import units
from ..time import intervals
from .fields import Field, Layout


@dataclass
class Notes:
    """A record of how one quantity was read, which is filled in file by file."""

    variables: dict[str, str] = field(default_factory=dict)
    time: str = ""
    flagged: int = 0
    averaged: str = ""  # Says how many columns were averaged, if --within asked for a mean
    files: int = 0
    samples: int = 0
    _taken: dict[str, dict[str, None]] = field(default_factory=dict)

    def took(self, role: str, name: Any, unit: str | None, wanted: str | None) -> None:
        """Record that the variable `name`, in `unit`, was taken for a role and put in `wanted`."""
        scale = units.factor(unit, wanted) if unit and wanted else None
        text = f"{name} [{unit}]" if unit else str(name)
        text += f" times {scale:g}" if scale not in (None, 1) else ""
        self._taken.setdefault(role, {})[text] = None
        self.variables[role] = " and ".join(self._taken[role])


def _moment(time: Any) -> str:
    if isinstance(time, np.timedelta64):
        return units.format_duration(float(time / np.timedelta64(1, "s")))
    return str(time)[:19].replace("T", " ").removesuffix(":00")


def facts(
    name: str, notes: dict[str, Notes], how: str, layout: Layout, groups: Sequence[Sequence[Field]]
) -> dict[str, Any]:
    """Return the summary of a reading that `stocaf read --json` prints.

    Lazy values are not computed just to be counted, so for them "dropped" is None.
    """
    first = [fields[0] for fields in groups]
    lazy = any(hasattr(one.values, "dask") for fields in groups for one in fields)
    total = sum(int(np.prod(one.values.shape)) for one in first)
    usable = None
    if not lazy:
        usable = sum(int(np.isfinite(sum(f.values for f in fields)).sum()) for fields in groups)
    steps = {round(step) for f in first if np.isfinite(step := intervals.spacing(f.seconds))}
    return {
        "source": name,
        "variables": {
            role: {
                "from": one.variables.get(role, role),
                "units": units.UNITS[role],
                "time": one.time,
                "files": one.files,
                "samples": one.samples,
                "flagged": one.flagged,
            }
            for role, one in notes.items()
        },
        "level": how,
        "first": _moment(min(first, key=lambda f: f.seconds[0]).times[0]),
        "last": _moment(max(first, key=lambda f: f.seconds[-1]).times[-1]),
        "times": len(np.unique(np.concatenate([f.seconds for f in first]))),
        "steps_s": sorted(steps),
        "columns": {str(dim): size for dim, size in layout.sizes.items()},
        "place": {str(key): str(one.values) for key, one in layout.coords.items() if not one.ndim},
        "samples": total,
        "dropped": None if usable is None else total - usable,
    }


def _columns(about: dict[str, Any]) -> str:
    sizes = about["columns"]
    if not sizes:
        return "1 column"
    shape = " by ".join(f"{size:,} {dim}" for dim, size in sizes.items())
    return f"{int(np.prod(list(sizes.values()))):,} columns" + (
        f" ({shape})" * (list(sizes) != ["column"])
    )


def _times(about: dict[str, Any]) -> str:
    steps = [units.format_duration(step) for step in about["steps_s"]]
    every = (
        f", every {' or '.join(steps if len(steps) < 4 else [steps[0], 'more'])}" if steps else ""
    )
    if about["times"] == 1:
        return f"1 time, {about['first']}"
    return f"{about['times']:,} times from {about['first']} to {about['last']}{every}"


def line(about: dict[str, Any]) -> str:
    """Return the result of `facts` as one line of text."""
    taken = [f"{role} = {one['from']}" for role, one in about["variables"].items()]
    taken[0] += f" {about['level']}".rstrip()
    dropped = [] if about["dropped"] is None else [f"{about['dropped']:,} samples dropped"]
    return f"{about['source']}: {'; '.join([*taken, _times(about), _columns(about), *dropped])}"


def rows(about: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the result of `facts` in full, as pairs of a label and its text."""
    found = [("source", about["source"])]
    for role, one in about["variables"].items():
        files = f" in {one['files']:,} files" * (one["files"] > 1)
        text = f"{one['from']}, to give [{one['units']}]; {one['samples']:,} samples{files}"
        found.append((role, f"{text}; time from {one['time']}"))
    place = ", ".join(f"{key} {value}" for key, value in about["place"].items())
    found += [("level", about["level"])] * bool(about["level"])
    found += [
        ("times", _times(about)),
        ("columns", _columns(about) + f", at {place}" * bool(place)),
    ]
    samples = f"{about['samples']:,}"
    if about["dropped"] is not None:
        flagged = sum(one["flagged"] for one in about["variables"].values())
        samples += f", of which {about['dropped']:,} dropped as missing"
        samples += f" or flagged ({flagged:,} values are flagged)" * bool(flagged)
    return [*found, ("samples", samples)]
