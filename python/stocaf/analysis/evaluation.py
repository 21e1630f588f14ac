"""The comparison of a table's models with observations."""

from collections.abc import Sequence
from typing import Any

from ..observations import gather, reading_for
from ..observations.files.sources import UNNAMED
from ..observations.series.paired import Series
from ..support import quantities
from ..support.errors import InputError, warn
from ..support.progress import progress_bar
from ..table import Table
from ..table.table import TableLike, load_table
from .trial import Trial, choose_models


def observed_for(table: Table, observations: Any, reading: dict[str, Any]) -> list[Series]:
    """Read observations of a table's variable, at the table's level and interval."""
    found = gather(observations, **(reading_for(table) | reading))
    series = [one.at_interval(table.interval) for one in found]
    if sum(int(one.valid.sum()) for one in series) < 2:
        raise InputError(
            "too few samples: scoring needs at least two times that have both omega and the "
            "table's variable; give observations in which those overlap"
        )
    return series


def evaluate(
    table: TableLike,
    observations: Any,
    *,
    models: Sequence[str] | None = None,
    members: int = 1000,
    seed: int = 0,
    omega_shift: float = 0.0,
    dt: quantities.Duration | None = None,
    omega_average: quantities.Duration | None = None,
    progress: bool = True,
    **reading: Any,
) -> dict[str, Any]:
    """Drive each model with the observed omega, and compare it with the observed CAF or rain.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name of a shipped table ("darwin-caf" or
        "tropical-rain").
    observations : path, Dataset or list
        Observed omega with CAF or rain: anything that `read_series` takes or returns, or a list of
        these.
    models : sequence of str, optional
        The names of the models to run. The default is all that the table supports, but multiscale
        only if `dt` is given.
    members : int
        The number of members in the ensemble.
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    omega_shift : float
        A constant that is added to omega after averaging, in hPa/h, to use a table at another site
        than its own. `estimate_shift` estimates it.
    dt : float, str or timedelta, optional
        A host's time step, in seconds or as text such as "10min". If it is given, the closure is
        stepped as in a host, and both the means over the table's interval and, under "instants",
        the single steps are scored. By default one value is drawn for each interval.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". It applies
        only with `dt`, and the default is the table's own.
    progress : bool
        Whether to show a progress bar on a terminal or in a notebook.
    **reading
        Options that are passed to `read_series`, and `join` and `fine` as for `train`.

    Returns
    -------
    dict
        The statistics and scores that `stocaf evaluate --json` prints, under "observed" and
        "models". docs/how-to/training.md defines each figure.

    Raises
    ------
    InputError
        If the observations cannot be read or are too few, or an option is invalid.

    Examples
    --------
    A month of synthetic observations, drawn from the shipped table, stands in for real ones.

    >>> import numpy as np, stocaf
    >>> time = np.datetime64("2020-01-01") + np.arange(120) * np.timedelta64(6, "h")
    >>> forcing = {"time": time, "omega [hPa/h]": 6 * np.sin(np.arange(120)) - 2}
    >>> site = stocaf.sample("darwin-caf", forcing, model="copula").isel(member=0)
    >>> scores = stocaf.evaluate("darwin-caf", site, models=["copula"], members=20)
    >>> scores["models"]["copula"]["crps"] < scores["climatology_crps"]
    True
    """
    table = load_table(table)
    names, series = choose_models(table, models, dt), observed_for(table, observations, reading)
    options = {"seed": seed, "omega_shift": omega_shift, "omega_average": omega_average}
    trial = Trial(table, series, names, members, dt, **options)
    trained_on = {source["name"] for source in table.metadata.get("sources", [])}
    if seen := [one.name for one in series if one.name in trained_on - {UNNAMED}]:
        warn(
            f"the table was trained on {seen[0]}, which flatters it; use other observations, or "
            "--cross-validate, for scores out of sample"
        )
    with progress_bar("Evaluating", progress) as report:
        trial.add(table, series, report)
    return trial.summary()
