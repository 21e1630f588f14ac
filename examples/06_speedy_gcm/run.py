"""Close the convection of a whole GCM with stocaf. Needs: pip install ".[gcm]"

Runs SPEEDY with its own closure and with each of ours, about a second for each model day. Writes
daily means, a table and a figure. With --stability it scans w instead.
"""

import argparse
import warnings
from pathlib import Path

import report
import xarray as xr
from coupling import Coupling
from speedy import Speedy

import stocaf

RUNS = {
    "control": (None, 1.0),
    "instantaneous": ("instantaneous", 1.0),
    "markov": ("markov", 1.0),
    "copula": ("copula", 1.0),
    "copula, w = 3": ("copula", 3.0),
}
SAFEGUARDS = {
    "averaging and limit": (True, True),
    "averaging alone": (True, False),
    "limit alone": (False, True),
    "neither": (False, False),
}
SPEEDS = (1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0)


def compare(spin_up: int, days: int, directory: Path) -> None:
    coupling = Coupling()
    speedy, runs = Speedy(coupling), {}
    for name, (model, w) in RUNS.items():
        print(f"Running {name}", flush=True)
        coupling.closure = stocaf.Closure("darwin-caf", model, seed=1) if model else None
        coupling.w = w
        result = speedy.run(spin_up + days)
        if result.sizes["day"] < spin_up + days:
            raise SystemExit(f"{name} blew up on day {result.sizes['day'] + 1}")
        runs[name] = result.isel(day=slice(spin_up, None))
    together = xr.concat(runs.values(), "run").assign_coords(run=list(runs))
    together.assign_attrs(title="Synthetic: SPEEDY's daily means").to_netcdf(directory / "gcm.nc")
    print(report.table(together))
    report.figure(together).savefig(directory / "gcm.png", dpi=100)


def scan(spin_up: int, days: int) -> None:
    coupling = Coupling()
    speedy = Speedy(coupling)
    print("| w, m/s |", " | ".join(SAFEGUARDS), "|\n|--:|" + "--:|" * len(SAFEGUARDS))
    for w in SPEEDS:
        cells = []
        for averaged, limited in SAFEGUARDS.values():
            average = None if averaged else 0
            coupling.closure = stocaf.Closure("darwin-caf", "copula", 1, omega_average=average)
            coupling.w, coupling.limited = w, limited
            result = speedy.run(spin_up + days)
            if result.sizes["day"] < spin_up + days:
                cells.append(f"blew up, day {result.sizes['day'] + 1}")
            else:
                cells.append(f"{report.omega_spread(result.isel(day=slice(spin_up, None))):.1f}")
        print(f"| {w:g} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spin-up", type=int, default=30, help="days to discard")
    parser.add_argument("--days", type=int, default=90, help="days to keep")
    parser.add_argument("--stability", action="store_true")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/gcm"))
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", category=FutureWarning, module="jcm")
    if arguments.stability:
        scan(arguments.spin_up, arguments.days)
    else:
        arguments.output.mkdir(parents=True, exist_ok=True)
        compare(arguments.spin_up, arguments.days, arguments.output)


if __name__ == "__main__":
    main()
