"""The factor's distribution, for docs/reference/inside-a-scheme.md."""

import argparse
from typing import Any

import numpy as np
from pages import markdown, publish

import stocaf

OMEGAS = (-15, -1.5, -0.1, 0, 0.25)  # Pa/s
WIDTHS = (25, 50, 250, 500, 1000)  # km
COLUMNS, MOMENTS = 4000, 1000
DT = 1800.0  # s


def draw(omega: float, width_km: float) -> Any:
    """The factor in columns all over the globe, at times whose weather is independent."""
    rng = np.random.default_rng(1)
    places: dict[str, Any] = {
        "latitude_deg": np.degrees(np.arcsin(rng.uniform(-1, 1, COLUMNS))),
        "longitude_deg": rng.uniform(0, 360, COLUMNS),
        "area": (1e3 * width_km) ** 2,
    }
    closure = stocaf.Closure("darwin-caf", "multiscale", 1, omega_average=0)
    state, factor = closure.new_state(COLUMNS), np.empty((MOMENTS, COLUMNS))
    for k in range(MOMENTS):
        closure.step(2e6 * k, DT, np.full(COLUMNS, omega), state, factor=factor[k], **places)
    return factor


def spread_table() -> str:
    rows = []
    for omega in OMEGAS:
        factors = {width: draw(float(omega), width) for width in WIDTHS}
        if not all(abs(x.mean() - 1) < 0.01 for x in factors.values()):
            raise SystemExit(f"the factor's mean is not within 1% of 1, at an omega of {omega}")
        cells = (*(x.std() for x in factors.values()), np.quantile(factors[250], 0.999))
        rows.append([f"{omega:g}".replace("-", "−"), *(f"{cell:.1f}" for cell in cells)])
    header = ["omega, Pa/s", *(f"{width} km" for width in WIDTHS), "99.9th percentile at 250 km"]
    return markdown(header, rows, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the page")
    given = parser.parse_args()
    publish("reference/inside-a-scheme.md", "factor", spread_table(), given.write)


if __name__ == "__main__":
    main()
