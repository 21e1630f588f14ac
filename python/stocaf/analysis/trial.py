"""Scores of several models, pooled over tables that each have their own observations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import closure
from ..kernel.layout import MODELS
from ..observations.series.paired import Series
from ..observations.time import intervals
from ..sampling.members import run_members
from ..support import arguments, quantities
from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.units import UNITS, format_duration
from ..table import Table
from . import hosting
from .scores import LAGS, Scores, Statistics, half_spread, plain

_VALUES_A_PIECE = 1 << 23
_INSTANT_LAGS = (1800, 3600, 7200, 10800)  # s, beside one step of the observations


class _Comparison:
    """The observed interval means or instantaneous values, and each model's scores against them."""

    def __init__(self, like: Table, lags: Sequence[float], models: Sequence[str]) -> None:
        self.lags, self.y_bin = list(lags), like.y_bin
        self.observed = Statistics(lags, like.y_bin)
        self.scores = {name: Scores(lags, like.y_bin) for name in models}
        self._values: list[Floats] = []

    def observe(self, seconds: Floats, y: Floats, groups: Any = None) -> None:
        self.observed.add(seconds, y[None], np.isfinite(y), groups)
        self._values.append(y[np.isfinite(y)])

    def compare(
        self, model: str, seconds: Floats, x: Floats, source: Any, y: Floats, groups: Any = None
    ) -> None:
        valid = np.isfinite(y)
        self.scores[model].add(seconds, x, valid, groups)
        self.scores[model].compare(x[:, valid], source, y[valid])

    def summary(self) -> dict[str, Any]:
        y = np.sort(np.concatenate(self._values))
        if len(y) < 2:
            raise InputError(
                "too few samples: there are not two with both omega and y; give observations in "
                "which omega and CAF or rain overlap in time"
            )
        climatology = half_spread(y)  # the fair CRPS of the other samples as a forecast of each
        models = {name: scores.summary() for name, scores in self.scores.items()}
        for found in models.values():
            found["crps_skill"] = (
                1 - found["crps"] / float(climatology) if climatology > 0 else None
            )
        return {
            "samples": len(y),
            "lags_h": [lag / 3600 for lag in self.lags],
            "histogram_bin": self.y_bin,
            "climatology_crps": plain(climatology),
            "observed": self.observed.summary(),
            "models": models,
        }


def choose_models(
    like: Table, models: Sequence[str] | None, dt: Any, fine: bool = True
) -> list[str]:
    """Return the names of the models to run: by default, all that the table supports.

    Multiscale gives instantaneous values, so it needs a time step `dt`. By default it also needs
    `fine`, which says that there are observations at a step of an hour or less.
    """
    if not models:
        return [name for name in like.models if name != "multiscale" or (dt is not None and fine)]
    names = [arguments.choice("model", name, MODELS) for name in np.atleast_1d(models).tolist()]
    if dt is None and "multiscale" in names:
        raise InputError("multiscale gives instants, so it needs a time step; give --dt 10min")
    return names


class Trial:
    """Runs ensembles of several models through observations, and accumulates their scores."""

    def __init__(
        self,
        like: Table,
        series: Sequence[Series],
        models: Sequence[str],
        members: int,
        dt: Any,
        **options: Any,
    ) -> None:
        """Prepare a trial with the variable, interval and y bins of the table `like`.

        `series` are all the series that will be added, and `options` are passed to each closure.
        """
        self.like, self.models, self.options = like, models, options
        self.members = arguments.integer("members", members, 2, 100_000)
        self.dt = (
            None if dt is None else arguments.number("dt in s", quantities.seconds("dt", dt), 1)
        )
        if self.dt is None:
            if options.get("omega_average") is not None:
                raise InputError(
                    "--omega-average goes with --dt: give a time step too, or leave out "
                    "--omega-average"
                )
            options["omega_average"] = 0  # the samples are means over an interval already
        elif self.dt > like.interval:
            raise InputError(
                f"dt must be at most the table's interval, {format_duration(like.interval)}"
            )
        self.means = _Comparison(like, [like.interval * k for k in range(1, LAGS + 1)], models)
        self.step = min(intervals.spacing((one.fine or one).seconds) for one in series)
        unit = round(min(max(self.step, self.dt or 0), like.interval))
        lags = sorted({unit, *(unit * max(1, round(lag / unit)) for lag in _INSTANT_LAGS)})
        self.instants = _Comparison(like, lags, models)
        self._series: list[Series] = []

    def add(self, table: Table, series: Sequence[Series], report: Callable[[float], None]) -> None:
        """Score a table against some series. `report` receives the fraction of the work done."""
        setups = {
            model: [
                closure.set_up(table, model, member=member, omega_units="hPa/h", **self.options)
                for member in range(self.members)
            ]
            for model in self.models
        }
        work, done = sum(one.y.size for one in series), 0
        for one in series:
            first_id = sum(earlier.y.shape[1] for earlier in self._series)
            self._series.append(one)
            for columns, pieces in self._pieces(one):
                part = one.of_columns(columns)
                ids = first_id + np.arange(one.y.shape[1])[columns]
                run = self._at_intervals if self.dt is None else self._in_steps
                for size in run(setups, part, pieces, ids):
                    done += size
                    report(done / work)

    def _pieces(self, series: Series) -> Iterator[tuple[slice, list[slice]]]:
        """Yield slices of columns, each with slices of time, that are small enough for memory.

        Time is divided only if a single column would not fit.
        """
        n_times, n_columns = series.y.shape
        steps = int(np.ceil(self.like.interval / (self.dt or self.like.interval)))
        times = max(1000 // steps, 1, _VALUES_A_PIECE // (self.members * steps))
        columns = max(1, times // max(1, n_times))
        for first in range(0, n_columns, columns):
            yield (
                slice(first, first + columns),
                [slice(k, k + times) for k in range(0, n_times, times)],
            )

    def _at_intervals(
        self, setups: Any, series: Series, pieces: list[slice], ids: Any
    ) -> Iterator[int]:
        """Score one draw for each interval, and yield the number of samples in each piece."""
        dt = np.diff(series.seconds, prepend=series.seconds[:1] - self.like.interval)
        states = dict.fromkeys(setups)
        for rows in pieces:
            seconds, y = series.seconds[rows], series.y[rows]
            self.means.observe(seconds, y)
            for model, members in setups.items():
                x, source, states[model], _ = run_members(
                    members, seconds, dt[rows], ids, series.omega[rows], states[model]
                )
                self.means.compare(model, seconds, x, source[:, np.isfinite(y)], y)
            yield y.size

    def _in_steps(
        self, setups: Any, series: Series, pieces: list[slice], ids: Any
    ) -> Iterator[int]:
        """Score steps of dt and their interval means, and yield the samples in each piece."""
        assert self.dt is not None
        interval, states, last = self.like.interval, dict.fromkeys(setups), None
        places = hosting.places_for(setups[self.models[0]][0].table, series, ids)
        for rows in pieces:
            part = series.take(rows)
            steps = hosting.steps_through(series, rows, interval, self.dt, last)
            last, forced = steps.seconds[-1], np.isfinite(steps.means(steps.omega[None])[0])
            means, fine = np.where(forced, part.y, np.nan), part.instants(interval)
            own, at = hosting.nearest_steps(
                steps.seconds, fine.seconds, min(self.dt, self.step) / 2
            )
            instants = np.where(np.isfinite(steps.omega[at]), fine.y[own], np.nan)
            self.means.observe(part.seconds, means)
            self.instants.observe(fine.seconds[own], instants, steps.interval[at])
            for model, members in setups.items():
                x, source, states[model], _ = run_members(
                    members, steps.seconds, steps.dt, ids, steps.omega, states[model], places=places
                )
                counted = np.isfinite(means)[steps.interval]
                self.means.compare(model, part.seconds, steps.means(x), source[:, counted], means)
                source = source[:, at][:, np.isfinite(instants)]
                self.instants.compare(
                    model, fine.seconds[own], x[:, at], source, instants, steps.interval[at]
                )
            yield means.size

    def summary(self) -> dict[str, Any]:
        result = {
            "variable": self.like.variable,
            "units": UNITS[self.like.variable],
            "sources": list(dict.fromkeys(one.name for one in self._series)),
            "members": self.members,
        } | self.means.summary()
        if self.dt is not None:
            instants = {"observed_step_s": plain(self.step)} | self.instants.summary()
            result |= {"dt_s": self.dt, "interval_s": self.like.interval, "instants": instants}
        return result
