"""Run a whole GCM with stocaf as the closure of its convection. Needs: pip install ".[gcm]"

The closure runs with and without its floor, beside a control that keeps SPEEDY's own flux, and
beside a rival whose flux is one constant times the factor. At T31, where a model day takes under a
second, each runs for a year with two seeds. All but the rival then run for weeks on a fine grid.
The files hold six-hour means, which benchmarks/gcm.py judges.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

from coupling import Experiment
from speedy import A_DAY, Speedy

RIVAL_FLUX = 0.02  # kg m-2 s-1, tuned in the same short runs of speedy.f90 as stocaf's defaults
EXPERIMENTS = {
    "control": Experiment(strength=0),
    "closure": Experiment(),
    "rival": Experiment(rival_flux=RIVAL_FLUX),
    "unfloored": Experiment(floored=False),
}


def run(model: Speedy, first_state: Any, path: Path, days: int, spin_up: int) -> None:
    """Integrate the experiment and the seed that a path such as coarse-closure-1.nc names."""
    _, name, seed = path.stem.split("-")
    result = model.run(days, first_state, EXPERIMENTS[name]._replace(seed=int(seed)))
    about = {"days": days, "spin_up": spin_up, "truncation": model.truncation}
    result.assign_attrs(about, title="Synthetic: SPEEDY").to_netcdf(path)
    lasted = result.sizes["time"] / A_DAY
    print(f"{path.stem} ran for {lasted:g} days{', and blew up' * (lasted < days)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spin-up", type=int, default=60, help="days to discard at T31")
    parser.add_argument("--days", type=int, default=365, help="days to keep at T31")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2], help="of the runs at T31")
    parser.add_argument("--fine-truncation", type=int, default=106, help="of the fine grid")
    parser.add_argument("--fine-days", type=int, default=18, help="of which a third are discarded")
    parser.add_argument("--only", choices=["coarse", "fine"], help="to run the grids side by side")
    parser.add_argument(
        "--experiments",
        nargs="+",
        choices=EXPERIMENTS,
        default=EXPERIMENTS,
        help="to run only some",
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("build/gcm"))
    given = parser.parse_args()
    warnings.filterwarnings("ignore", category=FutureWarning, module="jcm")
    given.output.mkdir(parents=True, exist_ok=True)
    coarse = Speedy()
    if given.only != "fine":
        for seed in given.seeds:
            for name in given.experiments:
                path = given.output / f"coarse-{name}-{seed}.nc"
                run(coarse, coarse.at_rest(seed), path, given.spin_up + given.days, given.spin_up)
    if given.only != "coarse":
        # Each run starts from a spun-up coarse control, and adjusts in the discarded days.
        coarse.run(given.spin_up, coarse.at_rest(1), EXPERIMENTS["control"])
        fine = Speedy(truncation=given.fine_truncation)
        start = fine.taken_from(coarse)
        for name in (name for name in given.experiments if name != "rival"):
            path = given.output / f"fine-{name}-1.nc"
            run(fine, start, path, given.fine_days, given.fine_days // 3)


if __name__ == "__main__":
    main()
