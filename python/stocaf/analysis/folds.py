"""Cross-validation by season or by file."""

import warnings
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ..observations.series.paired import Series, by_source
from ..support import arguments, quantities
from ..support.errors import InputError, StocafWarning
from ..support.progress import progress_bar
from ..table import Table
from ..table.table import TableLike, load_table
from ..training.multiscale import Scales, is_fine, law_of
from ..training.pipeline import fit
from ..training.screening import common_area
from .evaluation import observed_for
from .trial import Trial, choose_models

_BREAK = 60 * 86400.0
_YEAR = 365.25 * 86400.0


def _seasons(series: Sequence[Series]) -> list[list[Series]]:
    """Split the series into seasons: stretches between breaks of 60 days, cut into years.

    Files that overlap in time share a season.
    """
    times = np.unique(np.concatenate([one.seconds[one.valid.any(1)] for one in series]))
    starts: list[float] = []
    for stretch in np.split(times, np.flatnonzero(np.diff(times) >= _BREAK) + 1):
        years = max(1, round((stretch[-1] - stretch[0]) / _YEAR))
        starts += [stretch[0] + year * _YEAR for year in range(years)]
    labels = [np.searchsorted(starts, one.seconds, "right") - 1 for one in series]
    return [
        [one.take(label == k) for one, label in zip(series, labels, strict=True) if k in label]
        for k in range(len(starts))
    ]


def _retrain(
    like: Table, series: list[Series], omega_bin: float, y_bin: float, multiscale: bool
) -> Table:
    """Return a table that is trained on `series` with the options of `like` and the given bins."""
    options, scales = like.metadata.get("options", {}), Scales(None, None)
    if multiscale:
        area = common_area(series) or like.metadata.get("domain_area_m2")
        scales = Scales(area, law_of(like) if "multiscale" in like.models else None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StocafWarning)  # every fold would repeat them
        return fit(
            series,
            interval=like.interval,
            omega_bin=omega_bin,
            y_bin=y_bin,
            tail_below=options.get("tail_below", like.tail.below),
            tail=like.tail[1:] if options.get("tail") == "given" else None,
            memory=like.memory if options.get("memory") == "given" else None,
            notes={},
            scales=scales,
        )


def cross_validate(
    table: TableLike,
    observations: Any,
    *,
    by: str = "season",
    omega_bins: Sequence[float] | None = None,
    y_bins: Sequence[float] | None = None,
    models: Sequence[str] | None = None,
    members: int = 1000,
    seed: int = 0,
    dt: quantities.Duration | None = None,
    omega_average: quantities.Duration | None = None,
    progress: bool = True,
    **reading: Any,
) -> dict[str, Any]:
    """Leave out each season or file in turn, train on the rest, and pool the scores.

    Parameters
    ----------
    table : Table, path or str
        A table, its path or a shipped table's name. Only its training options and its scale law are
        used.
    observations : path, Dataset or list
        Observed omega with CAF or rain: anything that `read_series` takes or returns, or a list of
        these.
    by : str
        What to leave out in turn, "season" or "file". A season ends at a break of 60 days, or after
        a year.
    omega_bins : sequence of float, optional
        The widths of omega bins to try, in hPa/h. The default is the table's width.
    y_bins : sequence of float, optional
        The widths of y bins to try, as CAF or in mm/h. Each is tried with each of `omega_bins`. The
        default is the table's width.
    models : sequence of str, optional
        The names of the models to run. The default is all that the table supports, but multiscale
        only if `dt` is given.
    members : int
        The number of members in the ensemble.
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    dt : float, str or timedelta, optional
        A host's time step, in seconds or as text such as "10min", as for `evaluate`.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". It applies
        only with `dt`, and the default is the table's own.
    progress : bool
        Whether to show a progress bar on a terminal or in a notebook.
    **reading
        Options for reading the files, which are passed to `read_series`.

    Returns
    -------
    dict
        "trials" has, for each pair of widths, what `evaluate` returns. "best" has the widths with
        the least CRPS for each model. "by" and "folds" give the kind and number of folds.

    Raises
    ------
    InputError
        If the observations have fewer than two seasons or files.

    Examples
    --------
    A month of synthetic observations, drawn from the shipped table, stands in for real ones.

    >>> import numpy as np, stocaf
    >>> time = np.datetime64("2020-01-01") + np.arange(120) * np.timedelta64(6, "h")
    >>> forcing = {"time": time, "omega [hPa/h]": 6 * np.sin(np.arange(120)) - 2}
    >>> site = stocaf.sample("darwin-caf", forcing, model="copula").isel(member=0)
    >>> halves = [site.isel(time=slice(60)), site.isel(time=slice(60, None))]
    >>> result = stocaf.cross_validate("darwin-caf", halves, by="file", members=20)
    >>> result["folds"]
    2
    """
    like = load_table(table)
    arguments.choice("by", by, ("season", "file"))
    series = observed_for(like, observations, reading)
    folds = _seasons(series) if by == "season" else by_source(series)
    if len(folds) < 2:
        rule = ", which ends at a break of 60 days or after a year" if by == "season" else ""
        raise InputError(
            f"cross-validation leaves out one {by} at a time, so it needs at least two; "
            f"add another {by}{rule}, or evaluate the table without cross-validation"
        )
    names = choose_models(like, models, dt, any(map(is_fine, series)))
    widths = list(
        product(
            [like.omega_bin] if omega_bins is None else np.atleast_1d(omega_bins).tolist(),
            [like.y_bin] if y_bins is None else np.atleast_1d(y_bins).tolist(),
        )
    )
    trials: list[dict[str, Any]] = []
    with progress_bar("Cross-validating", progress) as report:
        for omega_bin, y_bin in widths:
            trial = Trial(like, series, names, members, dt, seed=seed, omega_average=omega_average)
            for k, held_out in enumerate(folds):
                rest = [one for fold in folds if fold is not held_out for one in fold]
                trial.add(
                    _retrain(like, rest, omega_bin, y_bin, "multiscale" in names),
                    held_out,
                    lambda _: None,
                )
                report((len(trials) + (k + 1) / len(folds)) / len(widths))
            trials.append({"omega_bin": omega_bin, "y_bin": y_bin} | trial.summary())
    best = {}
    for model in trials[0]["models"]:
        winner = trials[int(np.argmin([trial["models"][model]["crps"] for trial in trials]))]
        best[model] = {key: winner[key] for key in ("omega_bin", "y_bin")}
    return {"by": by, "folds": len(folds), "trials": trials, "best": best}
