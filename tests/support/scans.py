"""Synthetic radar scans, and their convective pixels by a plain restatement of the method."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

KM = 2.0 * np.arange(-20, 21)
DISTANCE = np.hypot(KM, KM[:, None])
TIMES = pd.date_range("2020-01-01", periods=6, freq="10min")


def storms(seed=0):
    field = gaussian_filter(np.random.default_rng(seed).standard_normal((6, 41, 41)), (0, 1.5, 1.5))
    dbz = (22 * field / field.std()).round() + 4
    return np.where((dbz > 0) & (DISTANCE < 40), dbz.clip(0, 60), np.nan)


def plain_classes(dbz):
    y, x = np.meshgrid(KM, KM, indexing="ij")
    found, echo = np.zeros(dbz.shape, bool), np.isfinite(dbz)
    for level in np.unique(dbz[echo])[::-1]:
        for j, i in np.argwhere((dbz == level) & ~found):
            away = np.hypot(y - y[j, i], x - x[j, i])
            background = round(10 * np.log10(np.mean(10 ** (dbz[echo & (away <= 11)] / 10))), 9)
            if level >= 40 or level - background >= max(10 - background**2 / 180, 0):
                found |= echo & (away <= 1 + np.searchsorted([25, 30, 35, 40], background, "right"))
    return found


DBZ = storms()
FOUND = np.array([plain_classes(scan) for scan in DBZ])
CAF = FOUND[:, DISTANCE < 39].mean(1)


def scans(values=DBZ, name="DBZH", **attributes):
    axes = {dim: (dim, KM, {"units": "km"}) for dim in "yx"}
    return xr.Dataset(
        {name: (("time", "y", "x"), values, attributes or {"units": "dBZ"})}, {"time": TIMES} | axes
    )


CODES = np.where(DISTANCE < 40, np.where(FOUND, 1, 3 * np.isfinite(DBZ)), np.nan)
