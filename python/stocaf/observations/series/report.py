"""Reporting to the user what was read from a source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support import units
from ..notes import Notes
from ..time import intervals
from .fields import Field, Layout


def _moment(time: Any) -> str:
    if isinstance(time, np.timedelta64):
        return units.format_duration(float(time / np.timedelta64(1, "s")))
    return str(time)[:19].replace("T", " ").removesuffix(":00")


def counts(groups: Sequence[Sequence[Field]], interval: float | None) -> dict[str, Any]:
    """Return the numbers of samples that were read, and dropped as `intervals.kept` defines that.

    Lazy values are not computed just to be counted, so for them "dropped" is None.
    """
    total = sum(int(np.prod(fields[0].values.shape)) for fields in groups)
    if any(hasattr(one.values, "dask") for fields in groups for one in fields):
        return {"samples": total, "dropped": None}
    pairs: Any = ((fields[0].seconds, sum(f.values for f in fields)) for fields in groups)
    kept = [intervals.kept(seconds, values, interval) for seconds, values in pairs]
    return {"samples": total, "dropped": total - sum(kept)}


def facts(
    name: str, notes: dict[str, Notes], how: str, layout: Layout, groups: Sequence[Sequence[Field]]
) -> dict[str, Any]:
    """Return the summary of a reading that `stocaf read --json` prints, without its counts."""
    first = [fields[0] for fields in groups]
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
                "flags": sorted(one.flags),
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
    }


def _columns(about: dict[str, Any]) -> str:
    sizes = about["columns"]
    if not sizes:
        return "1 column"
    shape = " by ".join(f"{size:,} {dim}" for dim, size in sizes.items())
    return f"{int(np.prod(list(sizes.values()))):,} columns" + (
        "" if list(sizes) == ["column"] else f" ({shape})"
    )


def _times(about: dict[str, Any]) -> str:
    steps = [units.format_duration(step) for step in about["steps_s"]]
    every = (
        f", every {' or '.join(steps if len(steps) < 4 else [steps[0], 'more'])}" if steps else ""
    )
    if about["times"] == 1:
        return f"1 time, {about['first']}"
    return f"{about['times']:,} times from {about['first']} to {about['last']}{every}"


def _losses(about: dict[str, Any]) -> dict[str, str]:
    """Return what the pairing of omega with y, and the quality flags, left out."""
    found, each = {}, about["variables"].values()
    if periods := about.get("periods"):
        why = {"outside": "the other series does not reach", "gaps": "are under 90% covered"}
        left = [f", not {periods[key]:,} that {text}" for key, text in why.items() if periods[key]]
        found["periods"] = (
            f"kept {periods['kept']:,} of {sum(periods.values()):,} periods{''.join(left)}"
        )
    if flags := sorted({flag for one in each for flag in one["flags"]}):
        found["flags"] = (
            f"{sum(one['flagged'] for one in each):,} values are flagged {', '.join(flags)}"
        )
    return found


def line(about: dict[str, Any]) -> str:
    """Return the result of `facts` as one line of text."""
    taken = [f"{role} = {one['from']}" for role, one in about["variables"].items()]
    taken[0] += f" {about['level']}".rstrip()
    dropped = [] if about["dropped"] is None else [f"{about['dropped']:,} samples dropped"]
    parts = [*taken, _times(about), _columns(about), *_losses(about).values(), *dropped]
    return f"{about['source']}: {'; '.join(parts)}"


def rows(about: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the result of `facts` in full, as pairs of a label and its text."""
    found = [("source", about["source"])]
    for role, one in about["variables"].items():
        files = f" in {one['files']:,} files" if one["files"] > 1 else ""
        text = f"{one['from']}, to give [{one['units']}]; {one['samples']:,} samples{files}"
        found.append((role, f"{text}; time from {one['time']}"))
    place = ", ".join(f"{key} {value}" for key, value in about["place"].items())
    found += [("level", about["level"])] if about["level"] else []
    found += [
        ("times", _times(about)),
        ("columns", _columns(about) + (f", at {place}" if place else "")),
    ]
    samples = f"{about['samples']:,}"
    if about["dropped"] is not None:
        samples += (
            f", of which {about['dropped']:,} dropped as missing or in an incomplete interval"
        )
    return [*found, *_losses(about).items(), ("samples", samples)]
