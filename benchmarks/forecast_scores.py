"""Scores of the benchmark's ensembles against its truth, with intervals from a bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from forecast_runs import LEAD, forecast_file, truth_file
from forecast_schemes import Ensemble

from stocaf.analysis.scores import half_spread

FIELDS = {
    "u850": "u, 850 hPa",
    "u200": "u, 200 hPa",
    "t500": "T, 500 hPa",
    "rain": "daily rain",
}
TROPICS = 20.0  # degrees
BLOCK = 3  # neighbouring start dates, whose forecasts overlap, are resampled together


def area_weights(latitudes: Any) -> Any:
    """Weights on (region, lat) that sum to 1 in the tropics and outside, for radians."""
    inside = abs(np.degrees(latitudes)) < TROPICS
    weights = np.cos(latitudes) * np.array([inside, ~inside])
    return weights / weights.sum(1, keepdims=True)


@dataclass
class Scores:
    """One ensemble's area means. The first three are on (date, field, lead, region)."""

    crps: Any  # in its fair form, which does not depend on the number of members
    variance: Any  # of the members, times (members + 1) / members
    squared_error: Any  # of the members' mean
    bias: Any  # the mean error, on (field, region)
    scaling: float  # the mean s of all tropical columns, whether they convect or not
    heating: float  # the greatest in one step in the tropics, in K


def score(output: Path, ensemble: Ensemble, days: Sequence[int], members: int) -> Scores:
    weights = area_weights(np.load(truth_file(output, days[0]))["latitudes"])

    def mean(field: Any) -> Any:
        return field.mean(-2) @ weights.T

    sums, errors, scaling, heating = [], [], [], []
    for day in days:
        runs = [np.load(forecast_file(output, ensemble, day, k)) for k in range(members)]
        truths = [np.load(truth_file(output, day + 1 + lead)) for lead in range(LEAD)]
        x = np.array([[run[name] for name in FIELDS] for run in runs], float)
        y = np.array([[truth[name] for truth in truths] for name in FIELDS], float)
        crps = abs(x - y).mean(0) - half_spread(np.sort(np.moveaxis(x, 0, -1)))
        errors.append(x.mean(0) - y)
        variance = x.var(0, ddof=1) * (members + 1) / members
        sums.append([mean(crps), mean(variance), mean(errors[-1] ** 2)])
        scaling += [mean(run["scaling"])[:, 0] for run in runs]
        heating += [run["heating"][..., weights[0] > 0].max() for run in runs]
    crps, variance, squared_error = np.swapaxes(sums, 0, 1)
    bias = mean(np.mean(errors, (0, 2)))
    return Scores(crps, variance, squared_error, bias, np.mean(scaling), np.max(heating))


def resampled(dates: int) -> Any:
    """The indices of 4,000 samples of the dates, in circular blocks. The first is the dates."""
    starts = np.random.default_rng(1).integers(0, dates, (4000, -(-dates // BLOCK), 1))
    samples = ((starts + np.arange(BLOCK)) % dates).reshape(len(starts), -1)[:, :dates]
    return np.vstack([np.arange(dates), samples])


def change(one: Scores, reference: Scores, by_lead: bool = False) -> Any:
    """The change in CRPS from a reference, in %, and the ends of its 95% interval.

    The result is on (those three, field, lead if asked, region). A last field is the mean of all.
    """
    samples = resampled(len(one.crps))
    means = [scores.crps[samples].mean(1 if by_lead else (1, 3)) for scores in (one, reference)]
    changes = 100 * (means[0] / means[1] - 1)
    changes = np.concatenate([changes, changes.mean(1, keepdims=True)], 1)
    return np.array([changes[0], *np.percentile(changes[1:], [2.5, 97.5], axis=0)])


def spread_over_error(one: Scores) -> Any:
    """On (field, region). It is 1 if the truth behaves like one more member."""
    return np.sqrt(one.variance.mean((0, 2)) / one.squared_error.mean((0, 2)))
