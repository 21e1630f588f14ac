"""Ensemble forecasts with stocaf and its rivals, in jcm, for docs/explanation/ensembles.md.

A T31 model forecasts a T63 run. Each entrant tries four settings on the first start dates, and its
best is scored on later ones. Needs: pip install ".[gcm]". It takes about four hours of one core.
It goes on from the files in --output if it is started again, and several copies share the work.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import forecast_runs as runs
import forecast_scores as scores
import numpy as np
from forecast_schemes import Ensemble, Lognormal, LognormalSppt, Sppt, Stocaf
from forecast_scores import FIELDS, Scores
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

PAGE = "explanation/ensembles.md"
TUNING = range(runs.FIRST_START, runs.FIRST_START + 24, 6)
FIRST_REPORTED, SPACING = 99, 3  # these forecasts share no day with those of TUNING

INITIAL, DEFAULT, ECMWF = Ensemble(), Stocaf(5e5), Sppt(0.55)
SPPTS: dict[str, list[Sppt | LognormalSppt]] = {
    "SPPT": [ECMWF, Sppt(0.8), Sppt(1.2), Sppt(2.0)],
    "lognormal SPPT": [LognormalSppt(deviation) for deviation in (0.6, 0.9, 1.2, 1.5)],
}
FACTORS: dict[str, list[Stocaf | Lognormal]] = {
    "stocaf": [DEFAULT, Stocaf(1e6), Stocaf(2e6), Stocaf(4e6)],
    "lognormal factor": [Lognormal(length, sigma) for length in (5e5, 2e6) for sigma in (0.8, 1.3)],
}
BESIDE = "best SPPT + "  # begins the name of an entrant that adds a factor to the best SPPT

Scored = dict[Ensemble, Scores]


def signed(value: float, digits: int = 1) -> str:
    return f"{value:+.{digits}f}".replace("-", "−")


def gain(one: Scores, reference: Scores) -> float:
    """The change in the tropical CRPS in %, as the mean over the fields. Tuning makes it least."""
    return float(scores.change(one, reference)[0, -1, 0])


def tune(score: Callable[[Iterable[Ensemble]], Scored]) -> tuple[dict[str, Ensemble], str]:
    """Return each entrant's best ensemble, and a table of all that were tried."""
    reference, best, gains, rows = score([INITIAL])[INITIAL], {}, {}, []

    def enter(name: str, tried: list[Ensemble]) -> None:
        gains.update({one: gain(found, reference) for one, found in score(tried).items()})
        stable = [one for one in tried if np.isfinite(gains[one])]
        best[name] = min(stable, key=gains.__getitem__)
        rows.append([name, *(signed(gains[one]) if one in stable else "blew up" for one in tried)])

    for name, sppts in SPPTS.items():
        enter(name, [Ensemble(sppt) for sppt in sppts])
    best["best SPPT"] = min(best.values(), key=gains.__getitem__)
    for prefix, sppt in (("", None), (BESIDE, best["best SPPT"].sppt)):
        for name, factors in FACTORS.items():
            enter(prefix + name, [Ensemble(sppt, factor) for factor in factors])
    return best, markdown(["entrant", "first", "second", "third", "fourth"], rows, 1)


def entrants_table(found: Scored) -> str:
    rows = [
        [
            one,
            *map(signed, scores.change(its, found[INITIAL])[0, -1]),
            f"{scores.spread_over_error(its)[:, 0].mean():.2f}",
            signed(its.bias[list(FIELDS).index("t500"), 0], 2),
            f"{its.scaling:.2f}",
            f"{its.heating:.1f}",
        ]
        for one, its in found.items()
    ]
    header = (
        "CRPS, tropics",
        "CRPS, outside",
        "spread over error",
        "bias, K",
        "mean s",
        "heating, K",
    )
    return markdown(["ensemble", *header], rows, 1)


def added_table(found: Scored) -> str:
    """What each factor adds to an SPPT in the tropics, with its 95% interval."""
    rows = []
    for one, its in found.items():
        if one.sppt and one.factor:
            change, low, high = scores.change(its, found[Ensemble(one.sppt)])[..., 0]
            widths = np.maximum(high - change, change - low)
            cells = [f"{signed(x)}±{width:.1f}" for x, width in zip(change, widths, strict=True)]
            rows.append([one, *cells])
    return markdown(["ensemble", *FIELDS.values(), "mean"], rows, 1)


def figure(found: Scored, best: dict[str, Ensemble]) -> Figure:
    """The tropical CRPS by lead time: each entrant alone, and what a factor adds to SPPT."""
    picture = Figure(figsize=(11, 7), layout="constrained")
    leads = 1 + np.arange(runs.LEAD)
    alone, sppt = [*SPPTS, *FACTORS], best["best SPPT"]
    colours = dict(zip(alone, ("#e69f00", "#d55e00", "#0072b2", "#009e73"), strict=True))
    rows = (
        ("Each scheme alone, against initial perturbations", INITIAL, "", alone),
        (f"Added to {sppt}, against that alone", sppt, BESIDE, [*FACTORS]),
    )
    parts = picture.subfigures(2, squeeze=False).flat
    for part, (title, reference, prefix, names) in zip(parts, rows, strict=True):
        axes = part.subplots(1, len(FIELDS), sharey=True)
        for name in names:
            one, colour = best[prefix + name], colours[name]
            change = scores.change(found[one], found[reference], by_lead=True)[..., 0]
            for field, axis in enumerate(axes):
                axis.plot(leads, change[0, field], color=colour, label=str(one.factor or one))
                axis.fill_between(leads, *change[1:, field], color=colour, alpha=0.15)
        for name, axis in zip(FIELDS.values(), axes, strict=True):
            axis.axhline(0, color="black", linewidth=0.8)
            axis.set(title=name, xlabel="lead time [days]", xticks=leads)
        axes[0].set_ylabel("change in tropical CRPS [%]")
        axes[0].legend(loc="lower left", fontsize=7.5, frameon=False)
        part.suptitle(title)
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

    def scored(ensembles: Iterable[Ensemble], days: range = TUNING) -> Scored:
        ensembles = list(dict.fromkeys(ensembles))
        runs.run_forecasts(output, ensembles, days, members)
        return {one: scores.score(output, one, days, members) for one in ensembles}

    best, tried = tune(scored)
    publish(PAGE, "tuning", tried, given.write)
    sppt, entrants = best["best SPPT"], [INITIAL, *(best[name] for name in SPPTS)]
    for prefix, under in (("", None), (BESIDE, sppt.sppt)):
        entrants += [Ensemble(under, DEFAULT), *(best[prefix + name] for name in FACTORS)]
    # These show what the floor costs, and what stocaf adds to SPPT as ECMWF runs it.
    entrants += [Ensemble(None, Stocaf(2e6, False)), Ensemble(ECMWF), Ensemble(ECMWF, DEFAULT)]
    entrants.sort(key=lambda one: (one.sppt.deviation if one.sppt else 0, bool(one.factor)))
    found = scored(entrants, reported)
    publish(PAGE, "entrants", entrants_table(found), given.write)
    publish(PAGE, "added", added_table(found), given.write)
    figure(found, best).savefig((DOCS / "figures" if given.write else output) / "forecasts.png")


if __name__ == "__main__":
    main()
