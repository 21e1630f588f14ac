"""Output that is split by variable: which files share which times, and their variables together."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..observations.contents.slabs import Contents, Stored
from ..observations.files import sources
from ..observations.series import joining
from ..observations.time import intervals, sample_times
from ..support import epoch
from ..support.arrays import Array, Indices
from ..support.errors import InputError


class Job(NamedTuple):
    """Files that are read together, at some of their `times` or else at all of a single file's."""

    sources: list[Any]
    times: Array | None = None


class Clock(NamedTuple):
    """A file's dimension of time, and its index for each of a job's times."""

    dim: Hashable | None
    rows: Indices


def by_time(given: list[Any], time_units: str | None) -> list[Job]:
    """Return a job for each set of files that hold the same times.

    A file without times, such as one of heights, joins every job. An empty one is a job by itself.
    """
    held, constant, jobs = {}, [], []
    for number, source in enumerate(given):
        with sources.naming(source), sources.opened_for_slabs(source) as file:
            found = sample_times.of_slabs(file, time_units)
        if found is None:
            constant.append(source)
        elif len(found[1]):
            held[number] = found[1]
        else:
            jobs.append(Job([source]))
    if not held:
        return jobs + [Job(constant)] * bool(constant)
    times = joining.concatenated(list(held.values()))
    seconds, owners = epoch.to_seconds(times), np.repeat(list(held), list(map(len, held.values())))
    order = np.argsort(seconds, kind="stable")
    together = defaultdict(list)
    for same in np.split(order, np.flatnonzero(np.diff(seconds[order]) > intervals.SAME) + 1):
        together[tuple(np.unique(owners[same]))].append(same[0])
    return jobs + [
        Job([given[k] for k in key] + constant, times[at]) for key, at in together.items()
    ]


def merged(
    parts: Sequence[Contents], job: Job, time_units: str | None
) -> tuple[Contents, Array, dict[str, Clock]]:
    """Return the variables of a job's files together, its times, and each variable's `Clock`.

    Of variables with one name, that with most dimensions counts, and then the last.
    """
    timings = [sample_times.of_slabs(part, time_units) for part in parts]
    if timings[0] is None:
        raise InputError("it has no variable called time, or with that standard name; add one")
    times = timings[0][1] if job.times is None else job.times
    found, clocks = Contents({}, {}), {}
    for part, timing in zip(parts, timings, strict=True):
        clock = Clock(timing and timing[0], np.arange(len(times)))
        if timing and job.times is not None:
            order = np.argsort(own := epoch.to_seconds(timing[1]), kind="stable")
            clock = clock._replace(
                rows=order[intervals.matches(own[order], epoch.to_seconds(times))]
            )
        found.attrs.update(part.attrs)
        for name, one in part.variables.items():
            other = found.variables.get(name)
            if other and name != clock.dim and _are_other_axes(one, other):
                raise InputError(f"the files differ along {name}; put them on one grid first")
            if other is None or len(one.dims) >= len(other.dims):
                found.variables[name], clocks[name] = one, clock
    return found, times, clocks


def _are_other_axes(one: Stored, other: Stored) -> bool:
    """Return whether two variables of one name are coordinates that differ."""
    if not one.dims == other.dims == (one.name,):
        return False
    return one.sizes != other.sizes or not np.allclose(one.read(), other.read(), 1e-6, 0)
