"""Progress bars, shown on a terminal or in a notebook once work has lasted half a second."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY = 0.5  # s


@contextmanager
def progress_bar(what: str, enabled: bool = True) -> Iterator[Callable[[float], None]]:
    """Yield a function that updates the bar. It takes the fraction of the work that is done."""
    from rich.console import Console
    from rich.progress import Progress

    console, started = Console(stderr=True), time.monotonic()
    enabled = enabled and (console.is_terminal or console.is_jupyter)
    bar = Progress(console=console, transient=True, redirect_stdout=False, disable=not enabled)
    task = bar.add_task(what, total=1.0)

    def update(done: float) -> None:
        bar.update(task, completed=done)
        if time.monotonic() - started > _DELAY:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def dask_progress(
    report: Callable[[float], None], done: float = 0.0, share: float = 1.0
) -> Iterator[None]:
    """Call `report` as dask's local schedulers finish tasks within the `with` block.

    The fraction that is reported runs from `done` to `done + share` of the whole work.
    """
    from dask.callbacks import Callback

    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        left = sum(len(state[kind]) for kind in ("ready", "waiting", "running"))
        report(done + share * len(state["finished"]) / (len(state["finished"]) + left))

    with Callback(posttask=after_task):
        yield
