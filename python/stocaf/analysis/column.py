"""The comparison of a single-column run with observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..observations import read_series
from ..observations.time import intervals
from ..support import epoch
from ..support.errors import InputError, NotFoundError, warn
from ..training.multiscale import FINE_STEP
from .hosting import nearest_steps
from .scores import Skill, half_spread


def read_observed(
    result: xr.Dataset, observations: Any, variables: Sequence[str], reading: dict[str, Any]
) -> xr.DataArray | None:
    """Return the first of `variables` that the observations hold, or None if they hold none."""
    problems, reading = [], {"level": result.attrs.get("level_hPa")} | reading
    for variable in variables if observations is not None else ():
        try:
            return read_series(observations, variable, **reading)[variable]
        except InputError as error:
            problems.append(error)
    for problem in problems:
        if not isinstance(problem, NotFoundError):
            warn(f"the run is not compared with observations, because of {problem}")
            break
    return None


def score_column(result: xr.Dataset, observed: xr.DataArray) -> dict[str, Any]:
    """Return the scores of a `run_column` result against observed CAF, or against observed rain.

    For rain, the run's mass flux is scaled to the observed mean, and the scores' names begin with
    rain. They include the correlation, and the CRPS of the observations' own distribution.

    Observations that are an hour apart or less count as instantaneous, and are compared with the
    nearest step. Others count as means over their spacing, and are compared with the mean of the
    steps in that period if the run covers it. The result is empty if no observation can be
    compared.
    """
    is_rain = observed.name == "rain"
    steps, seconds = (epoch.to_seconds(one["time"].values) for one in (result, observed))
    drawn = result["mass_flux" if is_rain else "caf"].values
    y, dt = observed.values, result.attrs["dt_s"]
    period = intervals.spacing(seconds)
    if period <= max(FINE_STEP + intervals.JITTER, dt) or np.isinf(period):
        rows, nearest = nearest_steps(steps, seconds, min(dt, period) / 2)
        x, period = drawn[:, nearest], 0.0
    else:
        own = intervals.containing(seconds, period, steps)
        rows, starts, counts = np.unique(own[own >= 0], return_index=True, return_counts=True)
        x = np.add.reduceat(drawn[:, own >= 0], starts, axis=1) / counts
        x[:, counts < int(period / dt + 1e-6)] = np.nan
    valid, skill = np.isfinite(x).all(0) & np.isfinite(y[rows]), Skill()
    x, y = x[:, valid], y[rows][valid]
    if not valid.any() or (is_rain and not (np.ptp(x.mean(0)) and np.ptp(y))):
        return {}
    skill.add(x * (y.mean() / x.mean()) if is_rain else x, y)
    scores = {name: value for name, value in skill.summary().items() if value is not None}
    if is_rain:
        scores["correlation"] = float(np.corrcoef(x.mean(0), y)[0, 1])
        scores["crps_of_climate"] = float(half_spread(np.sort(y)))
        scores = {f"rain_{name}": value for name, value in scores.items()}
    return scores | {"scored_samples": skill.samples, "scored_period_s": period}
