"""Ending a command promptly on a signal, with no half-written file and no live worker."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Timer, current_thread, main_thread
from typing import Any, NoReturn

from ..support.files import discard_unfinished

_GRACE = 2.0  # s; an interrupted write can leave a lock of xarray's held, and then never ends


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Handle Ctrl-C, a batch system's SIGTERM and a closed terminal, unless they are ignored."""
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if current_thread() is main_thread() and signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, _stop))
        yield


def _stop(number: int, _frame: Any) -> NoReturn:
    def at_once() -> None:
        discard_unfinished()
        os._exit(128 + number)

    watchdog = Timer(_GRACE, at_once)
    watchdog.daemon = True
    watchdog.start()
    discard_unfinished()
    if processes := sys.modules.get("multiprocessing"):
        for worker in processes.active_children():
            worker.kill()
    raise SystemExit(128 + number)
