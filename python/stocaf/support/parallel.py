"""Sharing the work on many files among processes, or among the workers of dask's scheduler."""

import os
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec
from multiprocessing import get_context
from typing import Any, TypeVar

from .extras import require
from .progress import dask_progress

# A piece is a file's number, the file, the index of a part of it, and the number of its parts.
Piece = tuple[int, Any, int, int]
_Result = TypeVar("_Result")

_LEAST_TASKS = 16  # A few large files are shared out among the workers too.
_FILES_A_TASK, TASKS_AT_ONCE = 32, 256
_FILES_A_PROCESS = 64  # Fewer would not repay its start.


def shares(files: dict[int, Any], divisible: bool) -> list[list[Piece]]:
    """Divide numbered files among tasks, and return the pieces for each task."""
    parts = max(1, _LEAST_TASKS // len(files)) if divisible else 1
    pieces = [(k, file, part, parts) for k, file in files.items() for part in range(parts)]
    size = min(_FILES_A_TASK, max(1, len(pieces) // (4 * _LEAST_TASKS)))
    return [pieces[start : start + size] for start in range(0, len(pieces), size)]


def useful_workers(files: int) -> int | None:
    """Return the number of processes for a command that reads some files, or None for no more."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    useful = min(cores or 1, files // _FILES_A_PROCESS)
    return useful if useful > 1 and find_spec("dask") else None


def results(
    tasks: Sequence[Callable[[], _Result]],
    workers: int | None,
    report: Callable[[float], None],
    at_once: int = TASKS_AT_ONCE,
) -> Iterator[_Result]:
    """Run tasks, and yield their results in order. No more than `at_once` results wait in memory.

    The work runs in `workers` processes, or else on dask's current scheduler. For 1 worker, or
    without dask, it runs in this thread. `report` is called with the share that is done.
    """
    if workers == 1 or (workers is None and find_spec("dask") is None):
        for k, task in enumerate(tasks, 1):
            yield task()
            report(k / len(tasks))
        return
    dask = require("dask")
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())  # Threads would leave their filters behind.
        settings: dict[str, Any] = {}
        if workers:
            deaf = signal.signal, (signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
            pool = stack.enter_context(ProcessPoolExecutor(workers, get_context("spawn"), *deaf))
            settings = {"scheduler": "processes", "pool": pool, "chunksize": 1}
        for start in range(0, len(tasks), at_once):
            lazy = [dask.delayed(task, traverse=False)() for task in tasks[start : start + at_once]]
            with dask_progress(report, start / len(tasks), len(lazy) / len(tasks)):
                found = dask.compute(*lazy, **settings)
            yield from found
