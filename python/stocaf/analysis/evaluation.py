"""A table's models beside observations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..closure import Setup, set_up
from ..kernel.layout import MODELS
from ..observations import gather, reading_for
from ..observations.series import Series, pool
from ..observations.sources import UNNAMED
from ..sampling.members import run_members
from ..support import arguments
from ..support.errors import InputError, warn
from ..support.progress import progress_bar
from ..support.units import UNITS
from ..table import Table
from ..table.table import TableLike, load_table
from .scores import LAGS, Scores, Statistics, half_spread, plain

_VALUES_A_PIECE = 1 << 23


def _pieces(series: Series, members: int) -> Iterator[tuple[slice, slice]]:
    """Times and columns that fit in memory. Time is cut only where one column would not fit."""
    n_times, n_columns = series.y.shape
    times = max(1000, _VALUES_A_PIECE // members)
    columns = max(1, times // max(1, n_times))
    for first in range(0, n_columns, columns):
        for start in range(0, n_times, times):
            yield slice(start, start + times), slice(first, first + columns)


class Trial:
    """Scores pooled over any number of tables, each on its own observations."""

    def __init__(
        self, like: Table, models: Sequence[str] | None, members: int, seed: int, omega_shift: float
    ) -> None:
        self.like, self.seed, self.omega_shift = like, seed, omega_shift
        self.members = arguments.integer("members", members, 2, 100_000)
        names = [models] if isinstance(models, str) else models or MODELS
        self.observed = Statistics(like.interval, like.y_bin)
        self.scores = {
            arguments.choice("model", name, MODELS): Scores(like.interval, like.y_bin)
            for name in names
        }
        self.series: list[Series] = []

    def add(self, table: Table, series: Sequence[Series], report: Callable[[float], None]) -> None:
        work, done = len(self.scores) * sum(one.y.size for one in series), 0
        first_id = sum(one.y.shape[1] for one in self.series)
        self.series += series
        for one in series:
            for rows, columns in _pieces(one, self.members):
                y = one.y[rows, columns]
                self.observed.add(one.seconds[rows], y[None], np.isfinite(y))
        for model, scores in self.scores.items():
            # The samples are means over an interval already, so omega is not averaged again.
            closures = [
                set_up(table, model, self.seed, member, self.omega_shift, 0, "hPa/h")
                for member in range(self.members)
            ]
            next_id = first_id
            for one in series:
                for size in self._run(closures, scores, one, next_id):
                    done += size
                    report(done / work)
                next_id += one.y.shape[1]

    def _run(
        self, closures: list[Setup], scores: Scores, series: Series, first_id: int
    ) -> Iterator[int]:
        dt = np.diff(series.seconds, prepend=series.seconds[:1] - self.like.interval)
        ids, state = first_id + np.arange(series.y.shape[1]), None
        for rows, columns in _pieces(series, self.members):
            seconds, y = series.seconds[rows], series.y[rows, columns]
            x, source, state = run_members(
                *(closures, seconds, dt[rows], ids[columns], series.omega[rows, columns]),
                state if rows.start else None,
            )
            valid = np.isfinite(y)
            scores.add(seconds, x, valid)
            scores.compare(x[:, valid], source[:, valid], y[valid])
            yield y.size

    def summary(self) -> dict[str, Any]:
        y = np.sort(pool(self.series)[1])
        climatology = half_spread(y)  # the fair CRPS of the other samples as a forecast of each
        models = {name: scores.summary() for name, scores in self.scores.items()}
        for found in models.values():
            found["crps_skill"] = (
                1 - found["crps"] / float(climatology) if climatology > 0 else None
            )
        return {
            "variable": self.like.variable,
            "units": UNITS[self.like.variable],
            "sources": list(dict.fromkeys(one.name for one in self.series)),
            "samples": len(y),
            "members": self.members,
            "lags_h": [lag * self.like.interval / 3600 for lag in range(1, LAGS + 1)],
            "histogram_bin": self.like.y_bin,
            "climatology_crps": plain(climatology),
            "observed": self.observed.summary(),
            "models": models,
        }


def observed_for(table: Table, observations: Any, reading: dict[str, Any]) -> list[Series]:
    """Observations of a table's variable, at its level and interval."""
    found = gather(observations, **(reading_for(table) | reading))
    series = [one.at_interval(table.interval) for one in found]
    if sum(int(one.valid.sum()) for one in series) < 2:
        raise InputError("too few samples: there are not two with both omega and y")
    return series


def evaluate(
    table: TableLike,
    observations: Any,
    *,
    models: Sequence[str] | None = None,
    members: int = 1000,
    seed: int = 0,
    omega_shift: float = 0.0,
    progress: bool = True,
    **reading: Any,
) -> dict[str, Any]:
    """Drive each model with the observed omega, and compare it with the observed y.

    Args:
        table: a Table, a path or a shipped table's name.
        observations: one or a list of what `read_series` returns or takes.
        models: by default all.
        members, seed: the ensemble.
        omega_shift: added to omega, in hPa/h.
        progress: show a bar on a terminal.
        **reading: passed to `read_series`.

    Returns:
        What `stocaf evaluate --json` prints; docs/analysis.md defines each figure.
    """
    table = load_table(table)
    trial = Trial(table, models, members, seed, omega_shift)
    series = observed_for(table, observations, reading)
    trained_on = {source["name"] for source in table.metadata.get("sources", [])}
    if seen := [one.name for one in series if one.name in trained_on - {UNNAMED}]:
        warn(f"the table was trained on {seen[0]}, which flatters it; see --cross-validate")
    with progress_bar("Evaluating", progress) as report:
        trial.add(table, series, report)
    return trial.summary()
