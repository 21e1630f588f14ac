"""Measuring CAF in a whole archive of scans, so that no one scan or file decides for the rest.

The grid is the one that most scans have. The `Setup`, which holds the domain and the meaning of
missing pixels, comes from a survey of all the scans on that grid. To save a second pass through the
files, the scans are measured during the survey with a provisional setup. They are measured again
only if the survey leads to a different setup.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..observations.files import sources
from ..support import epoch
from ..support.errors import DamagedFileError, InputError, MissingOptionError
from . import measuring, passes, scans
from . import survey as surveys
from .measuring import Setup
from .options import RadarOptions
from .passes import Outcome
from .scans import OtherGridError, Shape

_SPREAD = 50  # About this many files, spread over the archive, are tried when errors are gathered.
_MOST_GRIDS = 8
_SAMPLE_PIXELS = 1 << 21  # About this many pixels are read for the provisional setup.


class Group(NamedTuple):
    """The files that share one grid, and the results of the first pass through them."""

    shape: Shape
    provisional: Setup | None
    outcome: Outcome

    def rank(self) -> tuple[int, float]:
        """Return a sort key that is largest for the group with the most scans.

        Of two such groups, the one that starts first has the larger key.
        """
        starts = [epoch.to_seconds(times).min() for times in self.outcome.times]
        return sum(map(len, self.outcome.times)), -min(starts, default=0.0)


def _commonest(failures: dict[int, InputError], files: dict[int, Any]) -> InputError:
    """Return the most useful of some files' errors, with its file's name in front.

    An error that an option would mend comes first, a damaged file last, and otherwise the commonest
    kind.
    """
    counts = Counter(type(error) for error in failures.values())

    def use(number: int) -> tuple[bool, bool, int]:
        kind = type(failures[number])
        return kind is MissingOptionError, kind is not DamagedFileError, counts[kind]

    number = max(failures, key=use)
    return failures[number].about(sources.label_of(files[number]))


def _first_shape(files: dict[int, Any], options: RadarOptions) -> tuple[Shape, Setup | None]:
    """Return the `Shape` of the first readable file, and a provisional setup from its scans.

    The setup is None if a sample of that file's scans does not suffice to make one.
    """
    failures: dict[int, InputError] = {}
    for number in list(files)[:: max(1, len(files) // _SPREAD)]:
        try:
            with scans.opened(files[number], options) as file:
                if not len(file.times):
                    raise InputError("it has no scans; check the file, or leave it out")
                most = max(3, _SAMPLE_PIXELS // file.shape.pixels)
                sample = file.read(np.arange(0, len(file.times), -(-len(file.times) // most)))
        except InputError as error:
            failures[number] = error
            continue
        with suppress(InputError):
            return file.shape, measuring.make(file.shape, surveys.of(sample), options)
        return file.shape, None
    raise _commonest(failures, files)


def _measure(
    files: dict[int, Any],
    options: RadarOptions,
    workers: int | None,
    report: Callable[[float], None],
) -> tuple[Setup, Outcome]:
    """Group the files by grid, and return the setup and the results for the largest group."""
    groups: list[Group] = []
    remaining = files
    while remaining and len(groups) < _MOST_GRIDS:
        try:
            shape, provisional = _first_shape(remaining, options)
        except InputError:
            if groups:
                break
            raise
        outcome = passes.run(remaining, options, shape, provisional, workers, report)
        groups.append(Group(shape, provisional, outcome))
        misfit = OtherGridError(
            "its grid, site or variable is not that of most scans; process it separately"
        )
        others = [k for k, error in outcome.failures.items() if isinstance(error, OtherGridError)]
        outcome.failures = outcome.failures | dict.fromkeys(files.keys() - remaining, misfit)
        remaining = {k: files[k] for k in others}

    shape, provisional, outcome = max(groups, key=Group.rank)
    if outcome.survey is None:
        raise _commonest(outcome.failures, files)
    try:
        setup = measuring.make(shape, outcome.survey, options)
    except InputError as error:
        raise error.about(sources.label_of(list(files.values()))) from None
    if provisional is None or not setup.measures_as(provisional):
        outcome = passes.run(files, options, shape, setup, workers, report)
    return setup, outcome


def _with_other_needs(
    first: MissingOptionError, files: dict[int, Any], options: RadarOptions
) -> InputError:
    """Return one error that lists every option which the files need.

    The files are read again with a trial value for each missing option in turn, to find the next
    one.
    """
    sample = dict(list(files.items())[:: max(1, len(files) // _SPREAD)])
    needs = [first]
    while True:
        options = options.trying(needs[-1].trial)
        try:
            _measure(sample, options, 1, lambda _: None)
        except MissingOptionError as error:
            if not any(error.trial.keys() & need.trial.keys() for need in needs):
                needs.append(error)
                continue
        except InputError:
            pass  # A trial value may be the cause, so this error is not reported.
        break
    if len(needs) == 1:
        return first
    listed = " ".join(f"({k}) {need.problem}." for k, need in enumerate(needs, 1))
    trials = {option: value for need in needs for option, value in need.trial.items()}
    return MissingOptionError(f"it needs {len(needs)} options. {listed}", **trials).about(
        first.source
    )


def measure(
    files: list[Any], options: RadarOptions, workers: int | None, report: Callable[[float], None]
) -> tuple[Setup, Outcome]:
    """Measure every scan, and return the setup that was used and the results.

    If options are missing, one error lists them all. `report` is called with the fraction of a pass
    that is done.
    """
    numbered = dict(enumerate(files))
    try:
        return _measure(numbered, options, workers, report)
    except MissingOptionError as error:
        raise _with_other_needs(error, numbered, options) from None
