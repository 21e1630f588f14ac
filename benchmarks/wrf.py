"""Score runs of WRF with stocaf against its controls and its SPPT, for docs/explanation/hosts.md.

RUNS has a folder for each case, such as "Tiedtke, 25 km", whose name begins with its scheme. In it,
each run has a folder that names its experiment and its member, such as closure-2. The experiments
are control, sppt, closure and ensembles. A run's files wrfout_d01* must hold
hourly RAINC, RAINNC, QVAPOR, U, V, P and PB.
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pages import DOCS, markdown, publish

EXPERIMENTS = {"control": "black", "sppt": "#d55e00", "closure": "#0072b2", "ensembles": "#009e73"}
NEEDED = "Times RAINC RAINNC QVAPOR U V P PB".split()
STORM = 5.0  # mm of grid-scale rain in one column's hour
SPIN_UP, LEAD = 24, 48  # hours: those that are discarded, and the time at which spread is taken


class Run(NamedTuple):
    """What is kept of one run."""

    convective: Any  # the domain's mean rain in each hour, in mm
    grid_scale: Any
    storms: Any  # the number in each hour
    least_vapour: float  # kg/kg
    wind: Any  # u and v at 850 hPa at LEAD, in m/s


def hourly(run: xr.Dataset, name: str) -> Any:
    """Each hour's rain in mm, with what WRF has emptied into its bucket."""
    total = run[name].values.astype(float)
    if (bucket := run.attrs.get("BUCKET_MM", -1)) > 0:
        if f"I_{name}" not in run:
            raise SystemExit(f"the run has a bucket for rain, so its files must hold I_{name} too")
        total += bucket * run[f"I_{name}"].values
    return np.diff(total, axis=0)


def wind_at_850(now: xr.Dataset) -> Any:
    """u and v on the mass points. Where the ground is higher, they are the lowest level's."""
    u, v, pressure = now["U"].values, now["V"].values, (now["P"] + now["PB"]).values
    winds = (u[..., 1:] + u[..., :-1]) / 2, (v[:, 1:] + v[:, :-1]) / 2
    interpolate = np.vectorize(np.interp, signature="(),(k),(k)->()")
    return np.array([interpolate(-85000, -pressure.T, wind.T) for wind in winds])


def read(folder: Path) -> Run:
    files = [
        xr.open_dataset(path, decode_times=False) for path in sorted(folder.glob("wrfout_d01*"))
    ]
    if missing := [name for name in NEEDED if not files or name not in files[0]]:
        raise SystemExit(f"{folder} has no files wrfout_d01* with {', '.join(missing)}")
    kept = [name for name in (*NEEDED, "I_RAINC", "I_RAINNC") if name in files[0]]
    run = xr.concat([one[kept].reset_coords(drop=True) for one in files], "Time")
    times = np.array([time.decode().replace("_", "T") for time in run["Times"].values], "M8[s]")
    if len(times) <= LEAD or (np.diff(times) != np.timedelta64(1, "h")).any():
        raise SystemExit(f"{folder} must have one time every hour, for at least {LEAD} hours")
    convective, grid_scale = hourly(run, "RAINC"), hourly(run, "RAINNC")
    means = convective.mean((1, 2)), grid_scale.mean((1, 2)), (grid_scale > STORM).sum((1, 2))
    return Run(*means, float(run["QVAPOR"].min(skipna=False)), wind_at_850(run.isel(Time=LEAD)))


def read_case(folder: Path) -> dict[str, list[Run]]:
    case = {name: list(map(read, sorted(folder.glob(f"{name}-*")))) for name in EXPERIMENTS}
    if not case["control"] or len({len(run.storms) for runs in case.values() for run in runs}) > 1:
        raise SystemExit(f"{folder} needs a run such as control-1, and runs of equal length")
    return {name: runs for name, runs in case.items() if runs}


def scores(runs: list[Run]) -> list[float]:
    """Convection's share in %, rain in mm/day, storms a run, least vapour in g/kg, and spread."""
    series = [(run.convective, run.grid_scale, run.storms) for run in runs]
    convective, grid_scale, storms = np.moveaxis(np.array(series)[..., SPIN_UP:], 1, 0)
    rain = convective.mean() + grid_scale.mean()
    winds = [run.wind for run in runs]
    spread = np.sqrt(2 * np.var(winds, axis=0, ddof=1).mean()) if len(runs) > 1 else np.nan
    least = 1e3 * np.min([run.least_vapour for run in runs])
    return [100 * convective.mean() / rain, 24 * rain, storms.sum(1).mean(), least, spread]


def table(cases: dict[str, dict[str, list[Run]]]) -> str:
    rows = []
    for label, case in cases.items():
        control_rain = scores(case["control"])[1]
        for name, runs in case.items():
            share, rain, storms, least, spread = scores(runs)
            change = "" if name == "control" else f"{100 * (rain / control_rain - 1):+.0f}"
            cells = f"{share:.1f}", f"{rain:.2f}", change, f"{storms:.0f}", f"{least:.3f}"
            rows.append([label * (name == "control"), name, *cells, f"{spread:.2f}"])
    header = ["case", "run", "convection's share, %", "rain, mm/day", "its change, %", "storms"]
    return markdown([*header, "least vapour, g/kg", "spread, m/s"], rows, 2)


def summary(cases: dict[str, dict[str, list[Run]]]) -> str:
    """For each scheme and experiment, the worst changes from the control, and totals over cases."""
    groups = defaultdict(list)
    for label, case in cases.items():
        control = scores(case["control"])
        for name, runs in case.items():
            share, rain, storms, _, spread = scores(runs)
            changes = share - control[0], 100 * (rain / control[1] - 1)
            groups[label.split(",")[0], name].append([*changes, storms, spread])
    rows = []
    for (scheme, name), found in groups.items():
        share, rain, storms, spread = np.transpose(found)
        worst = f"{share.min():+.1f}", f"{rain.min():+.0f}", f"{rain.max():+.0f}"
        cells = *(one * (name != "control") for one in worst), f"{storms.sum():.0f}"
        spread = spread[np.isfinite(spread)]
        typical = f"{np.median(spread):.2f}" if len(spread) else ""
        rows.append([scheme * (name == "control"), name, *cells, typical])
    header = ["scheme", "run", "worst change in share, points", "least change in rain, %"]
    table = markdown([*header, "greatest", "storms", "median spread, m/s"], rows, 2)
    return re.sub(r"-(?=\d)", "−", table)


def figure(cases: dict[str, dict[str, list[Run]]]) -> Figure:
    """Each member's share of convective rain, its rain and the ensemble's spread, in each case."""
    page = Figure((11, 1.5 + 0.35 * len(cases)), layout="constrained")
    share, rain, spread = page.subplots(1, 3, sharey=True)
    for row, case in enumerate(cases.values()):
        control = scores(case["control"])
        for k, (name, runs) in enumerate(case.items()):
            members, y = np.array([scores([run]) for run in runs]), row + 0.16 * (k - 1.5)
            style: dict[str, Any] = {"color": EXPERIMENTS[name], "ls": "", "marker": "o", "ms": 4}
            share.plot(members[:, 0] - control[0], [y] * len(runs), **style)
            rain.plot(100 * (members[:, 1] / control[1] - 1), [y] * len(runs), **style)
            spread.plot(scores(runs)[4], y, label=name * (row == 0), **style)
    for ax, aim in ((share, 3), (rain, 5)):
        ax.axvspan(-aim, aim, color="0.92", zorder=0)
    share.set_yticks(range(len(cases)), list(cases))
    share.set(xlabel="change in convection's share [points]", ylim=(len(cases) - 0.5, -0.5))
    rain.set(xlabel="change in mean rain [%]")
    spread.set(xlabel=f"spread of the wind after {LEAD} h [m/s]", xlim=(0, None))
    page.legend(loc="outside upper center", ncols=4)
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, metavar="RUNS")
    parser.add_argument("--write", action="store_true", help="update the page and its figure")
    given = parser.parse_args()
    folders = [path for path in given.runs.iterdir() if path.is_dir()]
    folders.sort(key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(9), path.name))
    cases = {folder.name: read_case(folder) for folder in folders}
    print(table(cases))
    publish("explanation/hosts.md", "wrf", summary(cases), given.write)
    figure(cases).savefig((DOCS / "figures" if given.write else given.runs) / "wrf.png")


if __name__ == "__main__":
    main()
