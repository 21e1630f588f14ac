"""One pass through many files, in parallel and in bounded memory.

A file that cannot be read is recorded as a failure, and the other files are processed as usual.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..observations.files import sources
from ..support import parallel
from ..support.arrays import Array
from ..support.errors import InputError
from . import measuring, scans
from . import survey as surveys
from .measuring import Measures, Setup
from .options import RadarOptions
from .scans import Shape
from .survey import Survey

_PIXELS_AT_ONCE = 1 << 19  # One task reads about this many pixels at a time.
# This limits the pixels in the maps that finished tasks hold until they are summed.
_MAP_PIXELS = 1 << 24


@dataclass
class Outcome:
    """The results of a pass. A pass without a setup only surveys, and has no measures or maps."""

    survey: Survey | None = None
    times: list[Array] = field(default_factory=list)
    measures: list[tuple[int, Measures]] = field(default_factory=list)  # with their file's number
    maps: Any = 0  # The sum of the maps of `measuring.measure`.
    failures: dict[int, InputError] = field(default_factory=dict)  # by the file's number

    def add(self, other: "Outcome") -> None:
        if other.survey is not None:
            self.survey = other.survey.merged(self.survey) if self.survey else other.survey
        self.times += other.times
        self.measures += other.measures
        self.maps = self.maps + other.maps
        self.failures |= other.failures


@dataclass
class Task:
    """The work on some pieces of files, which is done by calling the task.

    This is a class so that dask treats it as opaque, and does not search through its fields.
    """

    options: RadarOptions
    shape: Shape
    setup: Setup | None
    pieces: Sequence[parallel.Piece]

    def _blocks(self, number: int, source: Any, part: int, parts: int) -> Iterator[Outcome]:
        """Yield the results for one part of one file, a few scans at a time."""
        step = max(1, _PIXELS_AT_ONCE // self.shape.pixels)
        with scans.opened(source, self.options, self.shape) as file:
            first, end = (len(file.times) * k // parts for k in (part, part + 1))
            for start in range(first, end, step):
                rows = slice(start, min(start + step, end))
                pixels, times = file.read(rows), file.times[rows]
                found = Outcome(surveys.of(pixels), [times])
                if self.setup is not None:
                    listed = file.exists is not None
                    measures, found.maps = measuring.measure(self.setup, pixels, times, listed)
                    found.measures = [(number, measures)]
                yield found

    def __call__(self) -> Outcome:
        outcome = Outcome()
        for piece in self.pieces:
            try:
                for block in self._blocks(*piece):
                    outcome.add(block)
            except InputError as error:
                outcome.failures[piece[0]] = error.with_traceback(None)
            except (ValueError, KeyError, IndexError) as error:
                outcome.failures[piece[0]] = InputError(f"its layout is not understood ({error!r})")
        return outcome


def joined(measures: Sequence[Measures]) -> Measures:
    """Concatenate the measures of several groups of scans."""
    return Measures(*map(np.concatenate, zip(*measures, strict=True)))


def run(
    files: dict[int, Any],
    options: RadarOptions,
    shape: Shape,
    setup: Setup | None,
    workers: int | None,
    report: Callable[[float], None],
) -> Outcome:
    """Survey numbered files, and measure them if there is a setup."""
    portable, outcome = shape.portable(), Outcome()
    shares = parallel.shares(files, all(map(sources.is_path, files.values())))
    tasks = [Task(options, portable, setup, pieces) for pieces in shares]
    at_once = min(parallel.TASKS_AT_ONCE, max(workers or 2, _MAP_PIXELS // shape.pixels))
    for one in parallel.results(tasks, workers, report, at_once):
        outcome.add(one)
    return outcome
