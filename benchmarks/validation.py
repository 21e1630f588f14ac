"""Measure the figures in docs/explanation/validation.md on the real observations."""

import argparse
import warnings
from pathlib import Path
from typing import Any

import manaus
import numpy as np
import xarray as xr
from pages import markdown, publish

import stocaf

SITES = {
    "TWP-ICE": "twpice",
    "KWAJEX": "kwajex",
    "TOGA COARE": "toga_coare",
    "GATE": "gate",
    "DYNAMO": "dynamo_revelle",
}
HEADER = [
    "case",
    "",
    "mean",
    "variance",
    "skewness",
    "zeros",
    "correlation",
    "chain",
    "CRPS",
    "ratio",
]
Result = dict[str, Any]
MEMBERS, AREA = 100, "61250km2"


def detailed(cases: dict[str, Result], lag: int) -> str:
    rows = []
    for case, result in cases.items():
        plain = result["models"]["instantaneous"]["crps"]
        for name, found in {"observed": result["observed"], **result["models"]}.items():
            row = [case if name == "observed" else "", name, f"{found['mean']:.3g}"]
            row += [f"{found['variance']:.3g}", f"{found['skewness']:.2f}"]
            row += [f"{found['zero_share']:.1%}", f"{found['autocorrelation'][lag - 1]:.2f}"]
            row.append(f"{found['chain_share']:.0%}" if name == "markov" else "")
            scored = name != "observed"
            row += [f"{found['crps']:.3g}", f"{found['crps'] / plain:.3f}"] if scored else ["", ""]
            rows.append(row)
    return markdown(HEADER, rows, 2)


def instants(result: Result) -> str:
    steps = result["instants"]
    hour, plain = steps["lags_h"].index(1), steps["models"]["instantaneous"]["crps"]
    rows = []
    for name, found in {"observed": steps["observed"], **steps["models"]}.items():
        means = result["models"].get(name, result["observed"])
        variances = found["variance"], found["variance_within_intervals"], means["variance"]
        row = [name, f"{found['mean']:.4f}", *(f"{1e4 * value:.2f}" for value in variances)]
        row += [f"{found['zero_share']:.1%}", f"{found['autocorrelation'][hour]:.2f}"]
        row.append(f"{found['autocorrelation'][-1]:.2f}")
        scored = name != "observed"
        row += [f"{found['crps']:.5f}", f"{found['crps'] / plain:.3f}"] if scored else ["", ""]
        rows.append(row)
    header = ["", "mean", "variance", "within 6 h", "of 6-h means", "zeros", "at 1 h", "at 3 h"]
    return markdown([*header, "CRPS", "ratio"], rows, 1)


def averaging(data: Path, record: xr.Dataset) -> str:
    """On TWP-ICE, whose omega is 3-hourly, with a table that has not seen its season."""
    fine, spans = data / "darwin_caf_10min.csv.gz", ["0s", "30min", "1h", "2h", "3h", "6h"]
    seen = (record.time < np.datetime64("2005-07")) | (record.time > np.datetime64("2006-07"))
    table, models = (
        stocaf.train(record.isel(time=seen), fine=fine, area=AREA),
        ["copula", "multiscale"],
    )
    options: Result = {"fine": fine, "dt": "10min", "models": models, "members": 3 * MEMBERS}
    found = [
        stocaf.evaluate(table, data / "twpice_3h.csv", omega_average=span, **options)["instants"]
        for span in spans
    ]
    rows = [[m, *(f"{one['models'][m]['crps']:.5f}" for one in found)] for m in models]
    return markdown(["averaging", "none", *spans[1:]], rows, 1)


def averaged(cases: dict[str, Result]) -> str:
    def errors(result: Result, model: str) -> list[float]:
        seen, found = result["observed"], result["models"][model]
        relative = [abs(found[key] / seen[key] - 1) for key in ("mean", "variance")]
        lag1 = abs(found["autocorrelation"][0] - seen["autocorrelation"][0])
        return [*relative, lag1, found["chain_share"], found["crps"]]

    models = next(iter(cases.values()))["models"]
    means = {m: np.mean([errors(result, m) for result in cases.values()], axis=0) for m in models}
    forms, plain = (".1%", ".1%", ".3f", ".0%", ".4f", ".3f"), means["instantaneous"][-1]
    rows = [[m, *map(format, [*e, e[-1] / plain], forms)] for m, e in means.items()]
    return markdown(["model", "mean", "variance", "correlation", "chain", "CRPS", "ratio"], rows, 1)


def planted_shifts(record: xr.Dataset) -> str:
    rows = []
    for planted in (0.2, 1.67):
        results = []
        for seed in range(200):
            half = np.random.default_rng(seed).permutation(record.time.size) % 2 == 0
            a, b = record.isel(time=half), record.isel(time=~half).copy(deep=True)
            b.omega.values -= planted
            results.append(stocaf.estimate_shift(a, b, bootstrap=0))
        for method in ("median_regression", "kullback_leibler"):
            error = np.array([result[method]["shift"] for result in results], float) - planted
            figures = f"{np.nanmean(error):+.2f}", f"{np.nanstd(error):.2f}"
            rows.append([f"`{method}`", planted, *figures, f"{np.mean(abs(error) <= 0.3):.0%}"])
    return markdown(["method", "planted", "bias", "standard deviation", "within 0.3"], rows, 1)


def site_shifts(data: Path) -> str:
    def cell(found: Result) -> str:
        if found["shift"] is None:
            return "no minimum"
        return "{:+.2f} ({:+.2f} to {:+.2f})".format(found["shift"], *found["interval"])

    rows = []
    for level in (500, 700):
        files = data / "twpice_6h.csv", data / "kwajex_6h.csv"
        result = stocaf.estimate_shift(*files, variable="rain", level=level)
        rows.append([level, cell(result["median_regression"]), cell(result["kullback_leibler"])])
    return markdown(["level, hPa", "median regression", "Kullback-Leibler"], rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observations", type=Path)
    parser.add_argument("--write", action="store_true", help="update the page")
    parser.add_argument("--only", choices=["manaus"], help="measure only this section")
    arguments = parser.parse_args()
    data = arguments.observations
    warnings.simplefilter("ignore", stocaf.StocafWarning)
    publish("explanation/validation.md", "manaus", manaus.skill(data), arguments.write)
    print(manaus.stand_in(data))  # which the page sums up in its text
    if arguments.only:
        return

    def trial(training: Any, target: xr.Dataset, dt: str | None) -> Result:
        return stocaf.evaluate(stocaf.train(training), target, dt=dt, members=MEMBERS)

    record = stocaf.read_series(data / "darwin_caf_daily.csv")
    darwin = stocaf.cross_validate(
        "darwin-caf", record, fine=data / "darwin_caf_10min.csv.gz", dt="10min", members=MEMBERS
    )["trials"][0]
    sites = {
        name: stocaf.read_series(data / f"{stem}_6h.csv", "rain") for name, stem in SITES.items()
    }
    transfer = {
        "Darwin → Kwajalein": trial(sites["TWP-ICE"], sites["KWAJEX"], None),
        "Kwajalein → Darwin": trial(sites["KWAJEX"], sites["TWP-ICE"], None),
    }
    rain = {
        name: trial([s for s in sites.values() if s is not site], site, "20min")
        for name, site in sites.items()
    }
    for name, table in {
        "instants": instants(darwin),
        "averaging": averaging(data, record),
        "transfer": detailed(transfer, lag=1),
        "rain-errors": averaged(rain),
    }.items():
        publish("explanation/validation.md", name, table, arguments.write)
    # The page sums these up in its text too.
    print(detailed({"Darwin": darwin}, lag=4), planted_shifts(record), site_shifts(data), sep="\n")


if __name__ == "__main__":
    main()
