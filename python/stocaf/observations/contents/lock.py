"""The one lock on the netCDF and HDF5 libraries, which crash if two threads enter them."""

from threading import RLock

from xarray.backends.locks import NETCDFC_LOCK


class _Lock:
    """A re-entrant lock that also keeps out the datasets which the user has opened with xarray.

    Read no such dataset while holding it, since xarray's own lock is not re-entrant. `turn` alone
    keeps out only stocaf's other threads, and is for calls in which xarray may take its own lock.
    """

    def __init__(self) -> None:
        self.turn, self._depth = RLock(), 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self.turn.acquire(blocking):
            return False
        if not self._depth and not NETCDFC_LOCK.acquire(blocking):
            self.turn.release()
            return False
        self._depth += 1
        return True

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            NETCDFC_LOCK.release()
        self.turn.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "LOCK"  # Each of dask's processes has its own.


LOCK = _Lock()
