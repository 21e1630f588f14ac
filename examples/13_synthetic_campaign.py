"""Write a SYNTHETIC campaign of 10 days, laid out as an ARM variational analysis.

usage: python 13_synthetic_campaign.py campaign.nc

A fixed tropical sounding is lifted by random ascent. The rain is what would balance the column's
heat, times a random number. Nothing in the file was observed.
"""

import sys

import numpy as np
import xarray as xr

GRAVITY, HEAT_CAPACITY, LATENT_HEAT = 9.81, 1004.6, 2.5e6
SENSIBLE, LATENT, RADIATION = 10.0, 110.0, -110.0  # W/m2


def campaign() -> xr.Dataset:
    random, times = np.random.default_rng(1), xr.date_range("2020-01-01", periods=81, freq="3h")
    p = xr.DataArray(np.arange(990.0, 39, -25), dims="lev", attrs={"units": "mb"})
    anchors = [40, 100, 200, 300, 500, 700, 850, 950, 1000]  # hPa
    temperature = p.copy(data=np.interp(p, anchors, [210, 193, 220, 242, 268, 283, 291, 296, 300]))
    vapour = p.copy(data=np.interp(p, anchors, [0.003, 0.003, 0.05, 0.5, 3.5, 8, 13, 17, 18.5]))
    thickness = 287 * temperature * 25 / p / GRAVITY  # of each layer, in m
    energy = temperature + GRAVITY * (thickness.cumsum() - thickness / 2) / HEAT_CAPACITY  # in K

    weather = np.convolve(random.standard_normal(len(times) + 23), np.hanning(24), "valid")
    ascent = xr.DataArray(4 * np.exp(0.7 * weather / weather.std()) - 2.5, dims="time")  # hPa/h
    omega = -ascent * np.sin(np.pi * ((p - 100) / 900).clip(0, 1))
    cooling, moistening = (-omega * np.gradient(x, p) for x in (energy, vapour))  # in each hour
    heat = -cooling.sum("lev") * 2500 / GRAVITY * HEAT_CAPACITY - 3600 * (RADIATION + SENSIBLE)
    rain = (heat / LATENT_HEAT).clip(0) * random.gamma(4, 1 / 4, len(times))

    steady = xr.ones_like(ascent)
    fields = {
        "T": (steady * temperature, "K", "temperature"),
        "q": (steady * vapour, "g/kg", "water vapor mixing ratio"),
        "omega": (omega, "mb/hour", "vertical velocity"),
        "s_adv_v": (cooling, "K/hour", "vertical advection of dry static energy, over cp"),
        "s_adv_h": (0 * cooling, "K/hour", "horizontal advection of dry static energy, over cp"),
        "q_adv_v": (moistening, "g/kg/hour", "vertical advection of water vapor"),
        "q_adv_h": (0 * moistening, "g/kg/hour", "horizontal advection of water vapor"),
        "SH": (SENSIBLE * steady, "W/m2", "sensible heat flux"),
        "LH": (LATENT * steady, "W/m2", "latent heat flux"),
        "rad_heat_col": (RADIATION * steady, "W/m2", "column radiative heating"),
        "p_srf_aver": (1005 * steady, "mb", "surface pressure"),
        "prec_srf": (rain, "mm/hour", "surface precipitation"),
    }
    variables = {
        name: (x.dims, x.values, {"units": units, "long_name": about})
        for name, (x, units, about) in fields.items()
    }
    return xr.Dataset(variables, {"time": times, "lev": p}, {"title": "SYNTHETIC campaign"})


if __name__ == "__main__":
    campaign().to_netcdf(sys.argv[1])
    print(f"Wrote {sys.argv[1]}, which is SYNTHETIC")
