"""The runs of the forecast benchmark: the truth and the ensembles.

Each result is a file, which is not made again if it exists. A run that was stopped therefore goes
on where it was, and several processes can share the work.
"""

import fcntl
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice, product
from pathlib import Path
from typing import Any

import jax
import numpy as np
from dinosaur.horizontal_interpolation import ConservativeRegridder
from forecast_model import Forecaster
from forecast_schemes import Ensemble

from stocaf.support.files import atomic_path

COARSE, FINE = 31, 63  # the truncations of the forecasts and of the truth
POOL = range(20, 60)  # the days of the coarse spin-up that give the initial perturbations
FIRST_START = 75  # the day of the first forecast, after 15 days on the fine grid
LEAD = 5  # days in a forecast
ANALYSIS_ERROR = 0.1  # over the day-to-day variability of the model's climate


@cache
def model(truncation: int) -> Forecaster:
    return Forecaster(truncation)


@contextmanager
def _claim(path: Path, wait: bool) -> Iterator[bool]:
    """Yield whether this process is to make a file: it is missing, and no other is making it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            yield False
        else:
            yield not path.exists()


def _save(path: Path, state: Any = None, **fields: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, *jax.tree.leaves(state), **fields)


def _load_state(path: Path) -> Any:
    structure = jax.tree.structure(model(COARSE).model.initial_state())
    with np.load(path) as saved:
        return structure.unflatten([saved[f"arr_{k}"] for k in range(structure.num_leaves)])


def truth_file(output: Path, day: int) -> Path:
    return output / "truth" / f"{day}.npz"


def run_truth(output: Path, last: int) -> None:
    """Spin up the coarse model, and go on with the fine one, whose days are saved as coarse."""
    with _claim(truth_file(output, last), wait=True) as mine:
        if mine:
            _run_truth(output, last)


def _run_truth(output: Path, last: int) -> None:
    coarse, fine = model(COARSE), model(FINE)
    spin_up = islice(coarse.days(coarse.model.initial_state(), 0, Ensemble()), POOL.stop)
    for day, (state, _) in enumerate(spin_up, 1):
        _save(output / "spin-up" / f"{day}.npz", state)
    regrid = ConservativeRegridder(fine.grid, coarse.grid)
    days = fine.days(fine.state_from(coarse.coords, state), POOL.stop, Ensemble())
    for day, (state, summary) in zip(range(POOL.stop + 1, last + 1), days, strict=False):
        truncated = coarse.state_from(fine.coords, state)
        fields = coarse.fields(truncated) | {"rain": regrid(summary["rain"])}
        _save(truth_file(output, day), truncated, **fields, latitudes=coarse.grid.latitudes)
        print(f"truth: day {day} of {last}", flush=True)


def _first_state(output: Path, day: int, member: int) -> Any:
    """The truth plus an error of the analysis, plus a member's perturbation of the same kind.

    Each is a small multiple of the difference between two unrelated days, and so nearly balanced.
    """
    state = _load_state(truth_file(output, day))
    for seed in ([day], [day, member + 1]):
        random = np.random.default_rng(seed)
        first = int(random.integers(POOL.start, POOL.stop - 15))
        days = random.permutation([first, first + int(random.integers(7, 16))])
        pair = (_load_state(output / "spin-up" / f"{one}.npz") for one in days)
        state = jax.tree.map(lambda x, a, b: x + ANALYSIS_ERROR * (a - b) / 2**0.5, state, *pair)
    return state


def forecast_file(output: Path, ensemble: Ensemble, day: int, member: int) -> Path:
    return output / re.sub(r"[^0-9A-Za-z.]+", "-", str(ensemble)) / f"{day}-{member}.npz"


def run_forecasts(
    output: Path, ensembles: Iterable[Ensemble], days: Iterable[int], members: int
) -> None:
    """Save each member's verified fields on (lead, lon, lat)."""
    runs = list(product(days, range(members), ensembles))
    for wait in (False, True):  # first pass over the runs that another process is making
        for day, member, ensemble in runs:
            path = forecast_file(output, ensemble, day, member)
            with _claim(path, wait) as mine:
                if not mine:
                    continue
                coarse = model(COARSE)
                run = coarse.days(_first_state(output, day, member), day, ensemble, member)
                leads = [coarse.fields(state) | summary for state, summary in islice(run, LEAD)]
                _save(path, **{key: np.stack([lead[key] for lead in leads]) for key in leads[0]})
                print(f"{ensemble}: day {day}, member {member}", flush=True)
