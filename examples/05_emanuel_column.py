"""Emanuel's scheme in one column under a campaign's forcing, with its own closure and with ours.

Needs: pip install ".[climt]", and an ARM variational analysis such as TWP-ICE's or DYNAMO's.

The column gets the analysed advection, surface fluxes and column radiation, and is relaxed to the
observed profiles over a day. It rains by convection, and by condensing any supersaturation.
While the scheme keeps its own closure, ours run passively beside it, which gives their w.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from typing import Any

import climt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import stocaf
from stocaf.hosts.climt import StochasticEmanuel

DT, RELAXATION, MEMBERS = 600.0, 86400.0, 20
AREA = 61_250e6  # m2; about that of a campaign's domain
FLUX = "cloud_base_mass_flux"
GRAVITY, HEAT_CAPACITY, LATENT_HEAT = 9.81, 1004.6, 2.5e6
COLOURS = {"observed": "black", "Emanuel's own": "#d55e00", "stocaf": "#009e73"}


def read_forcing(path: Path) -> xr.Dataset:
    """Profiles and their tendencies in SI at every step, on the levels above the ground."""
    raw = xr.load_dataset(path, mask_and_scale=False, decode_timedelta=False)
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


def run(forcing: xr.Dataset, model: str, w: float | None) -> dict[str, xr.DataArray]:
    """Rain in mm/day, mass fluxes and the error of temperature. Passive if w is None.

    Each column is one member, far enough round the equator from the next to have its own weather.
    """
    scheme, condensation = climt.EmanuelConvection(), climt.GridScaleCondensation()
    ours = StochasticEmanuel(
        scheme, stocaf.Closure("darwin-caf", model, seed=1), 1 if w is None else w
    )
    grid = climt.get_grid(nx=MEMBERS, nz=forcing.sizes["lev"])
    state = climt.get_default_state([scheme, condensation], grid_state=grid)
    state |= ours.initial_state(state, AREA)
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
        tendencies, diagnostics = ours(state, step)
        asked = diagnostics[FLUX].values.ravel()
        if w is None:
            state["stocaf_state"] = diagnostics["stocaf_state"]
            tendencies, diagnostics = scheme(state, step)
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
        used = state[FLUX].values.ravel().copy()
        history.append([convective + large_scale, convective, error, asked, used])
    names = "rain", "convective", "squared_error", "asked_flux", "used_flux"
    times = {"time": forcing["time"]}
    return {
        name: xr.DataArray(values, times, ("time", "member")).resample(time="6h").mean()
        for name, values in zip(names, np.array(history).swapaxes(0, 1), strict=True)
    }


def summary(name: str, result: dict[str, Any], observed: xr.DataArray) -> str:
    """Each figure is the mean over the members of that member's own."""
    rain = result["rain"]
    cells = (
        f"{rain.mean():.1f}",
        f"{rain.std('time').mean():.1f}",
        f"{xr.corr(rain, observed, 'time').mean():.2f}",
        f"{np.sqrt(((rain - observed) ** 2).mean('time')).mean():.1f}",
        f"{result['convective'].mean() / rain.mean():.0%}",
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
        label = "stocaf's copula: mean, and 10% to 90%" if name == "stocaf" else name
        ax.plot(days, rain, color=colour, linewidth=1, label=label)
    ax.set(xlabel="time [days]", ylabel="6-hour mean rain [mm/day]", title=title)
    ax.legend()
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("forcing", type=Path)
    parser.add_argument("--w", type=float, nargs="+", help="run only copula, at these m/s")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    forcing = read_forcing(arguments.forcing)
    observed = forcing["rain"].resample(time="6h").mean()
    results = {}
    for model in ["copula"] if arguments.w else ["multiscale", "copula"]:
        passive = results["Emanuel's own"] = run(forcing, model, None)
        matched = float(passive["used_flux"].mean() / passive["asked_flux"].mean())
        for w in arguments.w or [matched]:
            results[f"{model}, w = {w:.1f}"] = run(forcing, model, w)

    print("| closure | mean | deviation | correlation | error | convective | T's error, K |")
    print(
        "|---|" + "--:|" * 6,
        f"| observed | {observed.mean():.1f} | {observed.std():.1f} | | | | |",
        sep="\n",
    )
    for name, result in results.items():
        print(summary(name, result, observed))
    if arguments.plot:
        own, ours, *_ = (result["rain"] for result in results.values())
        title = f"Emanuel's scheme in one column, forced by {arguments.forcing.name}"
        draw(observed, own, ours, title).savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
