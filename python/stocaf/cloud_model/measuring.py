"""Measuring every time in a run's files, in parallel and in bounded memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..observations.files import sources
from ..support import parallel
from ..support.arrays import Floats
from ..support.errors import InputError
from . import files
from .boxes import Boxes
from .scenes import Definition, Mean, Scene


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
    """The means at one time of one file, on (domain, 1 + box). Omega's have a first axis, level."""

    time: Any
    place: tuple[int, int]  # the file's number, and the time's in the file
    values: dict[str, Floats]
    units: dict[str, str]  # of the further means


@dataclass
class Task:
    """The work on some pieces of files, which is done by calling the task."""

    setup: Setup
    pieces: list[parallel.Piece]

    def __call__(self) -> list[Sample]:
        samples, hints = [], dict[Any, int]()
        for number, source, part, parts in self.pieces:
            with files.opened(source, self.setup.names) as file:
                self._check_grid(file)
                times = file.times(self.setup.time_units)
                for k in range(len(times) * part // parts, len(times) * (part + 1) // parts):
                    found = self._measure(Scene(file, k, hints))
                    samples.append(Sample(times[k], (number, k), *found))
        return samples

    def _check_grid(self, file: files.File) -> None:
        boxes = self.setup.boxes
        same = tuple(file.axes.values())[-2:] == boxes.grid
        if not same or (
            self.setup.own_spacing and not np.allclose(file.spacing(), boxes.spacing, 0.02)
        ):
            raise InputError("its grid is not that of the first file; coarsen each grid by itself")

    def _measure(self, scene: Scene) -> tuple[dict[str, Floats], dict[str, str]]:
        setup, file, values, units = self.setup, scene.file, {}, {}
        if file.has("w"):
            values["caf"] = setup.boxes.means(scene.convective(setup.rule, setup.boxes.spacing))
            values["omega"] = np.array([setup.boxes.means(scene.omega(p)) for p in setup.levels])
            values["moments of w"] = scene.moments_of_w(setup.levels[0])
        for mean in setup.means:
            unit = _unit(file, mean)
            if unit is not None:
                values[mean.name], units[mean.name] = setup.boxes.means(scene.mean(mean)), unit
        if units.get("rain") == "mm":
            values["place of the rain"] = file.corner(scene.time)
        if not values:
            file.first("w")  # which says that the file has no w
        return values, units


def _unit(file: files.File, mean: Mean) -> str | None:
    """Return the unit of a further mean, or None if it must come from another file."""
    if mean.pressures and not file.has("w"):
        return None
    if mean.quantity == "rh":
        return "%"
    if mean.quantity == "rain" and not file.has("rain") and file.has("rain_total"):
        return "mm"
    return file.unit(mean.quantity) if mean.pressures or file.has(mean.quantity) else None


def measure(
    setup: Setup, given: list[Any], workers: int | None, report: Callable[[float], None]
) -> list[Sample]:
    """Return the samples of all the files, in the files' order."""
    # Processes share out a long file. Threads would only decompress its chunks again and again.
    divisible = (workers or 1) > 1 and all(map(sources.is_path, given))
    shares = parallel.shares(dict(enumerate(given)), divisible)
    tasks = [Task(setup, pieces) for pieces in shares]
    return [one for samples in parallel.results(tasks, workers, report) for one in samples]
