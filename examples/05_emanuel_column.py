"""Emanuel's scheme in one column under a campaign's forcing, with its own closure and with ours.

Needs: pip install ".[climt,plot]", and an ARM variational analysis such as TWP-ICE's or DYNAMO's.
13_synthetic_campaign.py writes a synthetic one.

The column gets the analysed advection, surface fluxes and column radiation, and is relaxed to the
observed profiles over a day. It rains by convection, and by condensing any supersaturation.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from typing import Any

import climt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stocaf.hosts.climt import BoundedEmanuel

DT, RELAXATION, MEMBERS = 1200.0, 86400.0, 20
GRAVITY, HEAT_CAPACITY, LATENT_HEAT = 9.81, 1004.6, 2.5e6
UNITS = {"lev": "mb", "p_srf_aver": "mb", "T": "K", "q": "g/kg", "omega": "mb/hour"}
UNITS |= {"s_adv_h": "K/hour", "s_adv_v": "K/hour", "q_adv_h": "g/kg/hour", "q_adv_v": "g/kg/hour"}
UNITS |= {"SH": "W/m2", "LH": "W/m2", "rad_heat_col": "W/m2", "prec_srf": "mm/hour"}
COLOURS = {"observed": "black", "Emanuel's own": "#d55e00", "stocaf": "#009e73"}


def read_forcing(path: Path) -> xr.Dataset:
    """Profiles and their tendencies in SI at every step, on the levels above the ground."""
    raw = xr.load_dataset(path, mask_and_scale=False, decode_timedelta=False)
    for name, unit in UNITS.items():
        if name not in raw or raw[name].attrs.get("units") != unit:
            raise SystemExit(f"{path} must hold {name} in {unit}, as an ARM analysis does")
    raw = raw.sel(lev=(raw["lev"] < raw["p_srf_aver"].min()) & (raw["lev"] > 30))
    mass = 100 * abs(raw["lev"].diff("lev").mean()) / GRAVITY  # of a layer

    def shared(where: xr.DataArray) -> xr.DataArray:
        return where / where.sum() / mass

    mixed, troposphere = shared(raw["lev"] > 900), shared(raw["lev"] > 150)
    heating = (mixed * raw["SH"] + troposphere * raw["rad_heat_col"]) / HEAT_CAPACITY
    forcing = xr.Dataset(
        {
            "T": raw["T"],
            "q": raw["q"] / (1000 + raw["q"]),
            "omega": raw["omega"] / 36,
            "dT": (raw["s_adv_h"] + raw["s_adv_v"]) / 3600 + heating,
            "dq": (raw["q_adv_h"] + raw["q_adv_v"]) / 3.6e6 + mixed * raw["LH"] / LATENT_HEAT,
            "rain": 24 * raw["prec_srf"],
        }
    )
    first, last = raw["time"].values[[0, -1]]
    steps = xr.date_range(first, last, freq=f"{DT:.0f}s")[:-1]
    return forcing.interp(time=steps).transpose("time", ...)


def run(forcing: xr.Dataset, area: float, **settings: Any) -> dict[str, xr.DataArray]:
    """Return 6-hour means of the rain in mm/day, the mass flux and the error of temperature.

    Each column is one member, far enough round the equator from the next to have its own weather.
    """
    scheme, condensation = climt.EmanuelConvection(), climt.GridScaleCondensation()
    convection = BoundedEmanuel(scheme, "darwin-caf", "closure", seed=1, **settings)
    grid = climt.get_grid(nx=MEMBERS, nz=forcing.sizes["lev"])
    state = climt.get_default_state([scheme, condensation], grid_state=grid)
    state |= convection.initial_state(state, area)
    p = 100 * forcing["lev"].values.astype(float)
    half = (p[0] - p[1]) / 2
    state["air_pressure"].values[:] = p[:, None, None]
    state["air_pressure_on_interface_levels"].values[:] = np.append(p + half, p[-1] - half)[
        :, None, None
    ]
    observed = {
        name: forcing[name].values[..., None, None] for name in ("T", "q", "omega", "dT", "dq")
    }
    fields = {"T": "air_temperature", "q": "specific_humidity"}
    for short, name in fields.items():
        state[name].values[:] = observed[short][0]

    step, history = timedelta(seconds=DT), []
    for k, time in enumerate(forcing.indexes["time"]):
        state["time"] = time.to_pydatetime()
        state["lagrangian_tendency_of_air_pressure"].values[:] = observed["omega"][k]
        tendencies, diagnostics = convection(state, step)
        state |= diagnostics
        for short, name in fields.items():
            x = state[name].values
            x += DT * (observed[f"d{short}"][k] + (observed[short][k] - x) / RELAXATION)
            x[:] = np.maximum(x + DT * tendencies[name].transpose(*state[name].dims).values, 1e-9)
        _, condensed = condensation(state, step)
        lost = state["specific_humidity"] - condensed["specific_humidity"]
        for name in fields.values():
            state[name].values[:] = condensed[name].transpose(*state[name].dims).values
        convective = state["convective_precipitation_rate"].values.ravel()
        large_scale = lost.sum("mid_levels").values.ravel() * 2 * half / GRAVITY * 86400 / DT
        error = (
            ((state["air_temperature"].values - observed["T"][k])[p > 15000] ** 2).mean(0).ravel()
        )
        flux = state["stocaf_mass_flux"].values.ravel()
        history.append([convective + large_scale, convective, error, flux])
    names = "rain", "convective", "squared_error", "flux"
    times = {"time": forcing["time"]}
    return {
        name: xr.DataArray(values, times, ("time", "member")).resample(time="6h").mean()
        for name, values in zip(names, np.array(history).swapaxes(0, 1), strict=True)
    }


def summary(name: str, result: dict[str, Any], observed: xr.DataArray) -> str:
    """Return a row of the table. But for the CRPS, each figure is a mean of the members' own."""
    rain = result["rain"]
    apart = abs(rain - rain.rename(member="other")).mean() * MEMBERS / (MEMBERS - 1)
    cells = (
        f"{rain.mean():.1f}",
        f"{xr.corr(rain, observed, 'time').mean():.2f}",
        f"{np.sqrt(((rain - observed) ** 2).mean('time')).mean():.1f}",
        f"{abs(rain - observed).mean() - apart / 2:.1f}",
        f"{100 * result['convective'].mean() / rain.mean():.0f}",
        f"{1e3 * result['flux'].mean():.1f}",
        f"{np.sqrt(result['squared_error'].mean()):.2f}",
    )
    return f"| {name} | {' | '.join(cells)} |"


def draw(observed: xr.DataArray, own: xr.DataArray, ours: xr.DataArray, title: str) -> Figure:
    page = Figure((11, 3.8), layout="constrained")
    ax, days = page.subplots(), (observed["time"] - observed["time"][0]) / np.timedelta64(1, "D")
    band = ours.quantile([0.1, 0.9], "member")
    ax.fill_between(days, band[0], band[1], color=COLOURS["stocaf"], alpha=0.3, linewidth=0)
    lines = observed, own.isel(member=0), ours.mean("member")
    for (name, colour), rain in zip(COLOURS.items(), lines, strict=True):
        label = "stocaf: mean, and 10% to 90%" if name == "stocaf" else name
        ax.plot(days, rain, color=colour, linewidth=1, label=label)
    ax.set(xlabel="time [days]", ylabel="6-hour mean rain [mm/day]", title=title)
    ax.legend()
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("forcing", type=Path)
    parser.add_argument("--width", type=float, default=250, help="of the column, in km")
    parser.add_argument("--plot", type=Path, help="a file for the figure")
    arguments = parser.parse_args()
    forcing, area = read_forcing(arguments.forcing), (1e3 * arguments.width) ** 2
    observed = forcing["rain"].resample(time="6h").mean()
    results = {"Emanuel's own": run(forcing, area, strength=0), "stocaf": run(forcing, area)}

    print("Means over 6 hours. Rain, its error and its CRPS are in mm/day.\n")
    header = "rain | correlation | error | CRPS | convective, % | flux, g m-2 s-1 | T's error, K"
    print(f"| closure | {header} |\n|---|{'--:|' * 7}\n| observed | {observed.mean():.1f} |")
    for name, result in results.items():
        print(summary(name, result, observed))
    if arguments.plot:
        own, ours = (result["rain"] for result in results.values())
        title = f"Emanuel's scheme in one column, forced by {arguments.forcing.name}"
        draw(observed, own, ours, title).savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
