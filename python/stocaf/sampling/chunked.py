"""Lazy ensembles as dask arrays, with the same values as those of `run_members`.

Each block of columns passes its state along a chain of tasks, one for each chunk of time.
"""

import uuid
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise
from math import prod
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.local import get_sync
from dask.optimization import cull
from numpy.typing import NDArray

from ..closure import Setup
from .members import Run, run_members
from .schedule import Schedule

_VALUES_A_TASK = 1 << 23
_SMALL_GRAPH = 200  # tasks


def _slices(sizes: Any) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _step_block(
    make: Callable[[int], Setup],
    factor: bool,
    members: range,
    steps: Any,
    ids: Any,
    places: Any,
    omega: Any,
    state: Any,
) -> Run:
    """Run some members through one block of omega. `steps` holds the times and dt in seconds."""
    omega = omega() if callable(omega) else omega
    setups = [make(member) for member in members]
    return run_members(setups, steps[0], steps[1], ids, omega, state, places=places, factor=factor)


def _loader(graph: dict[Any, Any], key: Any) -> Callable[[], Any] | None:
    """Return a function that reads one block of omega inside the task that needs it.

    The result is None if the block's graph is large or refers to remote data. If the reads were
    tasks of their own, they would run ahead of the chain of steps and fill the memory.
    """
    try:
        needed, _ = cull(graph, [key])
    except KeyError:
        return None
    remote = any(type(task).__name__ == "Future" for task in needed.values())
    return None if remote or len(needed) > _SMALL_GRAPH else partial(get_sync, needed, key)


def run_chunked(
    make: Callable[[int], Setup],
    members: int,
    schedule: Schedule,
    ids: NDArray[np.int64],
    omega: Any,
    places: Any,
    factor: bool,
) -> Run:
    """Return what `run_members` gives, as dask arrays and without the state.

    `make` returns the Setup for a member's number.
    """
    together = max(1, _VALUES_A_TASK // max(1, prod(omega.chunksize)))
    groups = [range(start, min(start + together, members)) for start in range(0, members, together)]
    token = uuid.uuid4().hex
    run, *outputs = (f"stocaf-{name}-{token}" for name in ("run", *Run._fields))
    inputs = dict(omega.__dask_graph__())
    times, *axes = map(_slices, omega.chunks)
    tasks: dict[Any, Any] = {}
    for block in np.ndindex(*omega.numblocks):
        when, *where = block
        load = _loader(inputs, (omega.name, *block))
        steps = schedule.seconds[times[when]], schedule.dt[times[when]]
        columns = tuple(axis[k] for axis, k in zip(axes, where, strict=True))
        part = (times[when], *columns) if np.ndim(places) > omega.ndim else columns
        which = np.asarray(ids[columns]), None if places is None else places[:, *part]
        for g, group in enumerate(groups):
            function = partial(_step_block, make, factor, group, steps, *which)
            state = (outputs[2], g, when - 1, *where) if when else None
            tasks[run, g, *block] = (
                (partial(function, load), state)
                if load
                else (function, (omega.name, *block), state)
            )
            for k, name in enumerate(outputs):
                tasks[name, g, *block] = (getitem, (run, g, *block), k)
    chunks = (tuple(map(len, groups)), *omega.chunks)
    # One layer holds every key. Each array then gets a layer of its own name, as dask expects.
    graph = HighLevelGraph.from_collections(run, tasks, [omega])
    arrays: list[Any] = []
    for name, dtype in zip(
        outputs, (np.float64, np.int8, None, np.float64 if factor else None), strict=True
    ):
        if dtype is None:
            arrays.append(np.empty(0))
            continue
        own: dict[Any, Any] = {(f"{name}-out", *key[1:]): key for key in tasks if key[0] == name}
        layers = HighLevelGraph(
            {**graph.layers, f"{name}-out": own}, {**graph.dependencies, f"{name}-out": {run}}
        )
        arrays.append(da.Array(layers, f"{name}-out", chunks, dtype))
    return Run(*arrays)
