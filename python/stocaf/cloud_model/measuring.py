"""Measuring every time in a run's files, in parallel and in bounded memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..observations.files import sources
from ..observations.space import regular
from ..support import parallel
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from . import files
from .boxes import Boxes
from .scenes import Definition, Mean, Scene
from .sharing import Job


class Setup(NamedTuple):
    """All that is needed to measure one time."""

    names: Mapping[str, str]
    time_units: str | None
    rule: Definition
    levels: tuple[float, ...]  # hPa
    means: tuple[Mean, ...]
    boxes: Boxes
    own_spacing: bool  # whether the spacing came from the first file, and not from the user


class Sample(NamedTuple):
    """The means at one time of one job, on (domain, 1 + box). Omega's have a first axis, level."""

    time: Any
    place: tuple[int, int]  # the job's number, and the time's in the job
    values: dict[str, Floats]
    units: dict[str, str]  # of the further means


@dataclass
class Task:
    """The work on some pieces of jobs. Calling the task gives samples, and texts to warn of."""

    setup: Setup
    pieces: list[parallel.Piece]

    def __call__(self) -> list[Sample | str]:
        found: list[Sample | str] = []
        hints: dict[Any, int] = {}
        for number, job, part, parts in self.pieces:
            with files.opened(job, self.setup.names, self.setup.time_units) as file:
                if not (count := len(file.times)):
                    found.append(f"{sources.label_of(job.sources)} has no times, and is left out")
                elif file.has("w") or job.times is None:
                    self._check(file)
                    for k in range(count * part // parts, count * (part + 1) // parts):
                        measured = self._measure(Scene(file, k, hints))
                        found.append(Sample(file.times[k], (number, k), *measured))
        return found

    def _check(self, file: files.File) -> None:
        setup, boxes = self.setup, self.setup.boxes
        if not any(
            file.has(one) for one in ("w", "rain_total", *(m.quantity for m in setup.means))
        ):
            file.first("w")  # which says that the file has no w
        elsewhere = {"rain", "rain_total"} if Mean("rain", ()) in setup.means else ()
        for quantity in setup.names.keys() - elsewhere if file.has("w") else ():
            file.first(quantity)
        same = tuple(file.axes.values())[-2:] == boxes.grid
        if not same or (
            setup.own_spacing
            and not np.allclose(
                regular.steps(file.contents, file.plane), boxes.spacing, regular.EVEN
            )
        ):
            raise InputError("its grid is not that of the first file; coarsen each grid by itself")

    def _measure(self, scene: Scene) -> tuple[dict[str, Floats], dict[str, str]]:
        setup, file, values, units = self.setup, scene.file, {}, {}
        if file.has("w"):
            values["caf"] = setup.boxes.means(scene.convective(setup.rule, setup.boxes.spacing))
            values["omega"] = np.array([setup.boxes.means(scene.omega(p)) for p in setup.levels])
            values["moments of w"] = scene.moments_of_w(setup.levels[0])
            values["corner"] = file.corner(scene.time)
            units["condensate"] = "+".join(file.terms.get("condensate", ()))
        for mean in setup.means:
            unit = _unit(file, mean)
            if unit is not None:
                values[mean.name], units[mean.name] = setup.boxes.means(scene.mean(mean)), unit
        if units.get("rain") == "mm":
            values["start of the total"] = np.array(file.start)
        if not values:
            file.first("w")
        return values, units


def _unit(file: files.File, mean: Mean) -> str | None:
    """Return the unit of a further mean, or None if it must come from another file."""
    if mean.pressures and not file.has("w"):
        return None
    if mean.quantity == "rh":
        return "%"
    if mean.quantity == "rain" and file.has("rain_total") and not file.has("rain"):
        return "mm"
    return file.unit(mean.quantity) if mean.pressures or file.has(mean.quantity) else None


def measure(
    setup: Setup, jobs: list[Job], workers: int | None, report: Callable[[float], None]
) -> list[Sample]:
    """Return the samples of all the jobs, in the jobs' order."""
    # Processes share out a long file. Threads would only decompress its chunks again and again.
    on_disk = all(sources.is_path(one) for job in jobs for one in job.sources)
    shares = parallel.shares(dict(enumerate(jobs)), on_disk and (workers or 1) > 1)
    tasks = [Task(setup, pieces) for pieces in shares]
    found = [one for results in parallel.results(tasks, workers, report) for one in results]
    for text in dict.fromkeys(one for one in found if isinstance(one, str)):
        warn(text)
    return [one for one in found if isinstance(one, Sample)]
