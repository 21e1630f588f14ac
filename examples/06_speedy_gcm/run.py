"""Close the convection of a whole GCM with stocaf. Needs: pip install ".[gcm]"

Each model first runs passively in a control, which gives the w that matches SPEEDY's own mean flux.
Then it closes the scheme, with two seeds. Last, a fine grid runs for some days. Writes daily means,
which benchmarks/gcm.py judges. At T31 a model day takes about a second.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from coupling import Coupling
from speedy import Speedy

import stocaf

MODELS = ("multiscale", "copula")


def matched_w(passive: xr.Dataset) -> float:
    """From a run with w = 1 m/s: the host's mean flux over stocaf's, where it has triggered."""
    area: Any = np.cos(np.radians(passive["lat"]))
    means = passive.weighted(area).mean()
    return float(means["own_flux"] / means["asked_flux"])


def save(run: xr.Dataset, path: Path, days: int, **settings: float) -> None:
    ended = "" if run.sizes["day"] == days else f", and blew up on day {run.sizes['day'] + 1}"
    print(f"{path.stem} ran with {settings}{ended}", flush=True)
    run.assign_attrs(settings, title="Synthetic: SPEEDY's daily means", days=days).to_netcdf(path)


def at_t31(directory: Path, models: list[str], spin_up: int, days: int) -> None:
    coupling = Coupling(stocaf.Closure("darwin-caf", "multiscale", 1))
    speedy = Speedy(coupling)

    def run(name: str, model: str, seed: int, w: float, passive: bool = False) -> xr.Dataset:
        coupling.closure = stocaf.Closure("darwin-caf", model, seed)
        coupling.w, coupling.passive = w, passive
        result = speedy.run(spin_up + days, speedy.at_rest(seed))
        save(result, directory / f"{name}.nc", spin_up + days, w=w, spin_up=spin_up)
        return result.isel(day=slice(spin_up, None))

    for model in models:
        twin = MODELS.index(model) + 1
        w = matched_w(run(f"control-{twin}", model, twin, 1.0, passive=True))
        for seed in (1, 2):
            run(f"{model}-{seed}", model, seed, w)


def on_a_fine_grid(directory: Path, truncation: int, spin_up: int, days: int) -> None:
    """From a spun-up coarse state. It adjusts in the first half, which the means leave out."""
    coupling = Coupling(stocaf.Closure("darwin-caf", "multiscale", 1), passive=True)
    coarse, fine = Speedy(coupling), Speedy(coupling, truncation)
    coarse.run(spin_up)
    settings = {"spin_up": days // 2, "truncation": truncation, "dt": fine.dt}
    control = fine.run(days, fine.taken_from(coarse))
    save(control, directory / "fine-control.nc", days, w=1.0, **settings)
    coupling.w, coupling.passive = matched_w(control.isel(day=slice(days // 2, None))), False
    result = fine.run(days, fine.taken_from(coarse))
    save(result, directory / "fine-multiscale.nc", days, w=coupling.w, **settings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spin-up", type=int, default=60, help="days to discard")
    parser.add_argument("--days", type=int, default=365, help="days to keep")
    parser.add_argument("--fine-truncation", type=int, default=106)
    parser.add_argument("--fine-days", type=int, default=6)
    parser.add_argument("--only", choices=[*MODELS, "fine"], help="to run the parts side by side")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/gcm"))
    given = parser.parse_args()
    warnings.filterwarnings("ignore", category=FutureWarning, module="jcm")
    given.output.mkdir(parents=True, exist_ok=True)
    if models := [model for model in MODELS if given.only in (None, model)]:
        at_t31(given.output, models, given.spin_up, given.days)
    if given.only in (None, "fine"):
        on_a_fine_grid(given.output, given.fine_truncation, given.spin_up, given.fine_days)


if __name__ == "__main__":
    main()
