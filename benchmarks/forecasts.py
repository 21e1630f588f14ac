"""Ensemble forecasts with stocaf, SPPT and both, in jcm, for docs/explanation/ensembles.md.

A T31 model forecasts a T63 run. The settings are chosen on the first start dates, and the scores
are reported for later ones. Needs: pip install ".[gcm]". It takes about three hours of one core,
and goes on from the files in --output if it is started again.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import forecast_runs as runs
import forecast_scores as scores
import numpy as np
from forecast_model import Stocaf
from forecast_runs import Ensemble
from forecast_scores import FIELDS, REGIONS, Scores
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

SPACING = 3  # days between starts
TUNING = range(runs.FIRST_START, runs.FIRST_START + 6 * SPACING, SPACING)
FIRST_REPORTED = 99  # its forecasts share no day with those of TUNING

STOCAF = Stocaf(length=2e6)
REPORTED = {
    "initial perturbations": Ensemble(),
    "SPPT": Ensemble(sppt=True),
    "stocaf": Ensemble(STOCAF),
    "both": Ensemble(STOCAF, sppt=True),
}
TRIED = {
    "initial perturbations": Ensemble(),
    "SPPT": Ensemble(sppt=True),
    "length 500 km, cap 10": Ensemble(Stocaf(5e5, 10.0)),
    "length 2,000 km, cap 10": Ensemble(Stocaf(2e6, 10.0)),
    "length 8,000 km, cap 10": Ensemble(Stocaf(8e6, 10.0)),
    "length 2,000 km, cap 5": Ensemble(Stocaf(2e6, 5.0)),
    "length 2,000 km, cap 3": Ensemble(STOCAF),
    "the same, without averaging omega": Ensemble(replace(STOCAF, omega_average=0.0)),
}
COLOURS = "black", "#e69f00", "#0072b2", "#009e73"


def interval(change: np.ndarray) -> str:
    return "{:+.1f} ({:+.1f} to {:+.1f})".format(*change).replace("-", "−")


def crps_table(found: dict[str, Scores], region: int) -> str:
    first = next(iter(found))
    pairs = [(name, first) for name in list(found)[1:]] + [("stocaf", "SPPT"), ("both", "SPPT")]
    rows = [
        [name, against, *map(interval, scores.change(found[name], found[against])[..., region].T)]
        for name, against in pairs
    ]
    return markdown(["ensemble", "against", *FIELDS.values(), "mean of the four"], rows, 2)


def spread_table(found: dict[str, Scores]) -> str:
    rows = [
        [region, name, *(f"{x:.2f}" for x in scores.spread_over_error(one)[:, k])]
        for k, region in enumerate(REGIONS)
        for name, one in found.items()
    ]
    return markdown(["region", "ensemble", *FIELDS.values()], rows, 2)


def bias_table(found: dict[str, Scores]) -> str:
    rows = [
        [region, name]
        + [
            f"{mean:+.2f}, {size:.2f}".replace("-", "−")
            for mean, size in zip(one.bias[:, k], one.bias_map[:, k], strict=True)
        ]
        for k, region in enumerate(REGIONS)
        for name, one in found.items()
    ]
    units = "m/s", "m/s", "K", "mm/day"
    return markdown(["region", "ensemble", *map("{}, {}".format, FIELDS.values(), units)], rows, 2)


def tuning_table(found: dict[str, Scores]) -> str:
    reference = next(iter(found.values()))
    rows = [
        [
            name,
            f"{scores.change(one, reference)[0, -1, 0]:+.1f}%".replace("-", "−"),
            f"{scores.spread_over_error(one)[:, 0].mean():.2f}",
            f"{one.convective_rain / reference.convective_rain:.3f}",
            f"{one.heating:.1f}",
        ]
        for name, one in found.items()
    ]
    header = "ensemble", "CRPS", "spread over error", "convective rain", "greatest heating, K"
    return markdown(header, rows, 1)


def figure(found: dict[str, Scores]) -> Figure:
    picture = Figure(figsize=(11, 7.5), layout="constrained")
    axes, leads = picture.subplots(3, len(FIELDS), sharex=True), 1 + np.arange(runs.LEAD)
    reference = next(iter(found.values()))
    for (name, one), colour in zip(found.items(), COLOURS, strict=True):
        change = scores.change(one, reference, by_lead=True)
        for field, column in enumerate(axes.T):
            for region, axis in enumerate(column[:2]):
                axis.plot(leads, change[0, field, :, region], color=colour, label=name)
                axis.fill_between(leads, *change[1:, field, :, region], color=colour, alpha=0.15)
            ratios = scores.spread_over_error(one, by_lead=True)[field]
            for ratio, style in zip(ratios.T, ("-", ":"), strict=True):
                column[2].plot(leads, ratio, style, color=colour)
    for title, column in zip(FIELDS.values(), axes.T, strict=True):
        column[0].set_title(title)
        column[2].set(xlabel="lead time [days]", xticks=leads, ylim=(0, 1.05))
    for axis in axes[:2].flat[1:]:
        axis.sharey(axes[0, 0])
    axes[0, 0].autoscale(axis="y")
    axes[0, 0].set_ylabel("change in CRPS [%]\nin the tropics")
    axes[1, 0].set_ylabel("change in CRPS [%]\noutside the tropics")
    axes[2, 0].set_ylabel("spread over error\ntropics (solid), outside (dotted)")
    picture.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return picture


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dates", type=int, default=20, help="start dates that are reported")
    parser.add_argument("--members", type=int, default=4, help="in each ensemble; at least 2")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/forecasts"))
    parser.add_argument("--write", action="store_true", help="update the page and its figure")
    given = parser.parse_args()
    warnings.filterwarnings("ignore", category=FutureWarning, module="jcm")
    output, members = given.output, given.members
    reported = range(FIRST_REPORTED, FIRST_REPORTED + SPACING * given.dates, SPACING)
    runs.run_truth(output, reported[-1] + runs.LEAD)

    def scored(ensembles: dict[str, Ensemble], days: range) -> dict[str, Scores]:
        runs.run_forecasts(output, ensembles.values(), days, members)
        return {name: scores.score(output, one, days, members) for name, one in ensembles.items()}

    publish("explanation/ensembles.md", "tuning", tuning_table(scored(TRIED, TUNING)), given.write)
    found = scored(REPORTED, reported)
    for region, name in enumerate(REGIONS):
        publish("explanation/ensembles.md", f"crps {name}", crps_table(found, region), given.write)
    publish("explanation/ensembles.md", "spread", spread_table(found), given.write)
    publish("explanation/ensembles.md", "bias", bias_table(found), given.write)
    figure(found).savefig((DOCS / "figures" if given.write else output) / "forecasts.png")


if __name__ == "__main__":
    main()
