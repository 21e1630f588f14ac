"""Going through many files in parallel, so that a bad one costs only itself."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from ..observations.files import sources
from ..support.errors import InputError
from ..support.extras import require
from ..support.progress import dask_progress
from . import plan as plans
from .options import RadarOptions
from .plan import Measures, Plan

_TRIED = 5  # files that may fail before one settles the plan
_TASKS = 16  # at least, so that a few large files are shared out too
_FILES_A_TASK, _TASKS_AT_ONCE = 32, 256

Piece = tuple[int, Any, int, int]  # a file's number, the file, and which of how many parts


class Outcome(NamedTuple):
    measures: list[tuple[int, Measures]]  # with their file's number
    failures: dict[str, str]


def first_plan(files: Sequence[Any], options: RadarOptions) -> Plan:
    """From the first file that gives one. Otherwise the commonest complaint is the error."""
    errors: list[tuple[str, InputError]] = []
    for file in files[:: max(1, len(files) // 50)]:
        try:
            return plans.make(file, options)
        except InputError as error:
            errors.append((sources.label_of(file), error))
        if sum("damaged" not in str(error) for _, error in errors) >= _TRIED:
            break
    starts = [str(error)[:20] for _, error in errors]
    label, cause = max(
        errors, key=lambda one: ("--" in str(one[1]), starts.count(str(one[1])[:20]))
    )
    raise InputError(f"{label}: {cause}") from None


def joined(measures: Sequence[Measures]) -> Measures:
    return Measures(*map(np.concatenate, zip(*measures, strict=True)))


def _work(plan: Plan, pieces: Sequence[Piece]) -> Outcome:
    outcome = Outcome([], {})
    for number, file, part, parts in pieces:
        found: list[Measures] = []
        try:
            found.extend(plans.measure(plan, file, part, parts))
        except (InputError, ValueError, KeyError, IndexError) as error:
            outcome.failures[sources.label_of(file)] = str(error)
        outcome.measures.extend([(number, joined(found))] if found else [])
    return outcome


def _tasks(files: Sequence[Any]) -> list[list[Piece]]:
    parts = max(1, _TASKS // len(files)) if all(map(sources.is_path, files)) else 1
    pieces = [(k, file, part, parts) for k, file in enumerate(files) for part in range(parts)]
    size = min(_FILES_A_TASK, max(1, len(pieces) // (4 * _TASKS)))
    return [pieces[start : start + size] for start in range(0, len(pieces), size)]


def run(
    plan: Plan, files: Sequence[Any], workers: int | None, report: Callable[[float], None]
) -> Outcome:
    """On dask's current scheduler, in so many processes or, for 1 or without dask, right here."""
    tasks, outcomes = _tasks(files), []
    if workers == 1 or (workers is None and find_spec("dask") is None):
        for k, pieces in enumerate(tasks, 1):
            outcomes.append(_work(plan, pieces))
            report(k / len(tasks))
    else:
        dask = require("dask")
        with ExitStack() as stack:
            stack.enter_context(
                warnings.catch_warnings()
            )  # threads would leave their filters behind
            options: dict[str, Any] = {}
            if workers:
                pool = stack.enter_context(ProcessPoolExecutor(workers, get_context("spawn")))
                options = {"scheduler": "processes", "pool": pool, "chunksize": 1}
            for start in range(0, len(tasks), _TASKS_AT_ONCE):
                batch = tasks[start : start + _TASKS_AT_ONCE]
                lazy = [dask.delayed(_Task(plan, pieces), traverse=False)() for pieces in batch]
                with dask_progress(report, start / len(tasks), len(batch) / len(tasks)):
                    outcomes += dask.compute(*lazy, **options)
    failures = {name: cause for one in outcomes for name, cause in one.failures.items()}
    return Outcome([pair for one in outcomes for pair in one.measures], failures)


class _Task:
    """Opaque to dask, which would otherwise search the plan for collections."""

    def __init__(self, plan: Plan, pieces: Sequence[Piece]) -> None:
        self.plan, self.pieces = plan, pieces

    def __call__(self) -> Outcome:
        return _work(self.plan, self.pieces)
