"""Synthetic observations, and the tables trained on them."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import stocaf

MODELS = ("instantaneous", "markov", "copula")
PAPER_MODELS, ALL_MODELS = MODELS[:2], (*MODELS, "multiscale")
HOUR = 3600.0


def series(omega, y, hours=None, variable="caf"):
    """A dataset like read_series's, 6-hourly unless `hours` gives the times."""
    hours = 6.0 * np.arange(len(omega)) if hours is None else np.asarray(hours, float)
    time = pd.Timestamp("2001-01-01") + pd.to_timedelta(np.round(hours * HOUR), "s")
    return xr.Dataset(
        {
            "omega": ("time", np.asarray(omega, float), {"units": "hPa/h"}),
            variable: (
                "time",
                np.asarray(y, float),
                {"units": "1" if variable == "caf" else "mm/h"},
            ),
        },
        {"time": time},
        {"series_name": "synthetic"},
    )


def red_noise(rng, shape, correlation):
    noise = rng.standard_normal(shape)
    for k in range(1, len(noise)):
        noise[k] = correlation * noise[k - 1] + np.sqrt(1 - correlation**2) * noise[k]
    return noise


def weather(n=3000, seed=0):
    """Omega [hPa/h] and CAF with memory, exact zeros, empty bins and a tail."""
    rng = np.random.default_rng(seed)
    omega = 4 - 4 * np.exp(0.7 * red_noise(rng, n, 0.7))
    mean = 0.003 * np.logaddexp(0, -omega) + 0.002
    return omega, np.clip(mean * np.exp(0.6 * red_noise(rng, n, 0.6)) - 0.001, 0, 1)


@cache
def table():
    return stocaf.train([series(*weather())])


def fine_series(seed=0, days=120):
    """Every 10 minutes, with CAF that changes much faster than omega."""
    rng, n = np.random.default_rng(seed), 144 * days
    omega = 4 - 4 * np.exp(0.5 * red_noise(rng, n, 0.997))
    mean = 0.003 * np.logaddexp(0, -omega) + 0.003
    caf = np.clip(mean * (np.exp(0.6 * red_noise(rng, n, 0.92)) - 0.7), 0, 1)
    return series(omega, caf, np.arange(n) / 6)


@cache
def fine_table():
    """It serves multiscale too."""
    with warnings.catch_warnings(action="ignore", category=stocaf.StocafWarning):
        return stocaf.train(fine_series(), area="61250km2", credit="Synthetic.")


def table_for(model):
    return stocaf.load_table("darwin-caf") if model == "multiscale" else table()


def scattered(n, reach=90):
    """Latitudes and longitudes, evenly over the globe within some degrees of the equator."""
    height = np.sin(np.radians(reach)) * (2 * (np.arange(n) + 0.5) / n - 1)
    return np.degrees(np.arcsin(height)), np.arange(n) * 137.50776405 % 360


def places(n):
    """Keywords for a step, which only multiscale heeds."""
    lat, lon = scattered(n)
    return {"latitude_deg": lat, "longitude_deg": lon, "area": np.geomspace(1e8, 1e12, n)}


def write_csv(path, omega, y, hours=None, header="time,omega500 [hPa/h],caf"):
    times = np.datetime_as_string(series(omega, y, hours).time.values, "s")
    rows = (f"{t}Z,{float(w)!r},{float(v)!r}" for t, w, v in zip(times, omega, y, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n")
    return path
