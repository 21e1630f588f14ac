"""The factor's distribution, and what a limit removes, for docs/reference/inside-a-scheme.md."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from pages import markdown, publish

import stocaf
from stocaf.kernel.layout import GRAVITY, HPA_PER_HOUR

OMEGAS = (-15, -1.5, -0.1, 0, 0.25)  # Pa/s
WIDTHS = (25, 50, 250, 500, 1000)  # km
COLUMNS, MOMENTS = 4000, 1000
RHO, W, DT = 1.1, 1.5, 1800.0  # kg m-3, m/s and s
OWN_FLUX = 0.02  # kg m-2 s-1, usual for a triggered column
THICKNESS = 2500.0  # Pa, of the cloud-base layer


def draw(omega: Any, width_km: float, times: Any) -> Any:
    """CAF and the factor on (time, column), in columns all over the globe, without averaging."""
    rng = np.random.default_rng(1)
    places: dict[str, Any] = {
        "latitude_deg": np.degrees(np.arcsin(rng.uniform(-1, 1, COLUMNS))),
        "longitude_deg": rng.uniform(0, 360, COLUMNS),
        "area": (1e3 * width_km) ** 2,
    }
    closure = stocaf.Closure("darwin-caf", "multiscale", 1, omega_average=0)
    state, (caf, factor) = closure.new_state(COLUMNS), np.empty((2, len(times), COLUMNS))
    for k, time in enumerate(times):
        caf[k] = closure.step(
            time, DT, np.resize(omega, COLUMNS), state, factor=factor[k], **places
        )
    return caf, factor


def moments() -> Any:
    """Times so far apart that their weather is independent."""
    return 2e6 * np.arange(MOMENTS)


def spread_table() -> str:
    rows = []
    for omega in OMEGAS:
        factors = {width: draw(float(omega), width, moments())[1] for width in WIDTHS}
        if not all(abs(x.mean() - 1) < 0.01 for x in factors.values()):
            raise SystemExit(f"the factor's mean is not within 1% of 1, at an omega of {omega}")
        cells = (*(x.std() for x in factors.values()), np.quantile(factors[250], 0.999))
        rows.append([f"{omega:g}".replace("-", "−"), *(f"{cell:.1f}" for cell in cells)])
    header = ["omega, Pa/s", *(f"{width} km" for width in WIDTHS), "99.9th percentile at 250 km"]
    return markdown(header, rows, 0)


def limits_table(omega: Any) -> str:
    rows = []
    for width in (25, 50, 100, 250):
        caf, factor = draw(omega, width, moments())
        row = [f"{width} km"]
        for flux in (OWN_FLUX * factor, caf * RHO * W):
            kept = np.minimum(flux, THICKNESS / (GRAVITY * DT)).mean()
            row.append(f"{1 - kept / flux.mean():.0%}")
        hours = (moments()[:100, None] + 300 * np.arange(12)).ravel()
        instants = draw(omega, width, hours)[0].reshape(100, 12, COLUMNS)
        rows.append([*row, f"{instants.var() / instants.mean(1).var():.2f}"])
    header = ["box", "own flux · factor loses", "CAF · ρ · w loses"]
    return markdown([*header, "variance of an instant over that of an hour's mean"], rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observations", type=Path)
    parser.add_argument("--write", action="store_true", help="update the page")
    given = parser.parse_args()
    darwin = stocaf.read_series(given.observations / "darwin_caf_daily.csv")
    omega = darwin["omega"].dropna("time").values / HPA_PER_HOUR
    publish("reference/inside-a-scheme.md", "factor", spread_table(), given.write)
    publish("reference/inside-a-scheme.md", "limits", limits_table(omega), given.write)


if __name__ == "__main__":
    main()
