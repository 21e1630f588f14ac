"""Couple stocaf to the convection of a whole GCM, in both ways. Needs: pip install ".[gcm]"

The controls keep SPEEDY's own flux. stocaf runs passively in them, and the first gives the w that
CAF * rho * w needs; the factor needs nothing. Every run has a twin with another seed. All this is
done at T31, where a model day takes about a second, and then for some days on a fine grid.
Writes six-hour means, which benchmarks/gcm.py judges.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from coupling import Coupling
from speedy import A_DAY, Speedy


def matched_w(passive: xr.Dataset) -> float:
    """From a run with w = 1 m/s: the host's mean flux over stocaf's, where it has triggered."""
    area: Any = np.cos(np.radians(passive["lat"]))
    means = passive.isel(time=slice(A_DAY * passive.attrs["spin_up"], None)).weighted(area).mean()
    return float(means["own_flux"] / means["asked_flux"])


def compare(run: Callable[[Coupling], xr.Dataset], stem: Path, twins: int, **settings: int) -> None:
    """Run the control and both couplings. `run` integrates the model with one coupling."""
    w = 1.0
    for seed in range(1, twins + 1):
        for name in ("control", "caf", "factor"):
            coupling = Coupling(
                seed, name == "factor", w if name == "caf" else 1, name == "control"
            )
            result = run(coupling).assign_attrs(settings, title="Synthetic: SPEEDY", w=coupling.w)
            result.to_netcdf(f"{stem}-{name}-{seed}.nc")
            lasted = result.sizes["time"] / A_DAY
            ending = "" if lasted == settings["days"] else ", and then blew up"
            print(f"{stem.name}-{name}-{seed} ran for {lasted:g} days{ending}", flush=True)
            if name == "control" and seed == 1:
                w = matched_w(result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spin-up", type=int, default=60, help="days to discard at T31")
    parser.add_argument("--days", type=int, default=365, help="days to keep at T31")
    parser.add_argument("--twins", type=int, default=2, help="runs of each kind")
    parser.add_argument("--fine-truncation", type=int, default=106, help="of the fine grid")
    parser.add_argument("--fine-days", type=int, default=6, help="of which half are discarded")
    parser.add_argument("--only", choices=["coarse", "fine"], help="to run the grids side by side")
    parser.add_argument(
        "--weak-damping", action="store_true", help="damp divergence as the Fortran SPEEDY does"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("build/gcm"))
    given = parser.parse_args()
    warnings.filterwarnings("ignore", category=FutureWarning, module="jcm")
    given.output.mkdir(parents=True, exist_ok=True)
    coarse = Speedy(weak_damping=given.weak_damping)
    if given.only != "fine":
        days = given.spin_up + given.days
        compare(
            lambda coupling: coarse.run(days, coarse.at_rest(coupling.seed), coupling),
            given.output / "coarse",
            given.twins,
            days=days,
            spin_up=given.spin_up,
            truncation=31,
        )
    if given.only != "coarse":
        # Each twin starts from a spun-up coarse control, and adjusts in the discarded days.
        fine, starts = Speedy(True, given.fine_truncation, given.weak_damping), {}
        for seed in range(1, given.twins + 1):
            coarse.run(given.spin_up, coarse.at_rest(seed), Coupling(passive=True))
            starts[seed] = fine.taken_from(coarse)
        compare(
            lambda coupling: fine.run(given.fine_days, starts[coupling.seed], coupling),
            given.output / "fine",
            given.twins,
            days=given.fine_days,
            spin_up=given.fine_days // 2,
            truncation=given.fine_truncation,
        )


if __name__ == "__main__":
    main()
