"""Synthetic soundings for climt's Emanuel scheme."""

from datetime import datetime

import climt
import numpy as np

from stocaf.hosts.climt import StochasticEmanuel

OMEGA = "lagrangian_tendency_of_air_pressure"
WARMING = np.array([-1.0, 0, 0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 8])  # K, above the boundary layer


def soundings(scheme):
    """From unstable at cloud base to firmly capped."""
    state = climt.get_default_state([scheme], grid_state=climt.get_grid(nx=len(WARMING), nz=30))
    state |= StochasticEmanuel.initial_state(state) | {"time": datetime(2006, 1, 20)}
    p = state["air_pressure"].values / 1e5
    lapse = np.where(p > 0.94, 301 * p**0.286, 301 * 0.94**0.286 * (p / 0.94) ** 0.18)
    t = np.maximum(lapse, 200) + WARMING * (p < 0.96)
    saturation = 0.622 * 611 * np.exp(17.67 * (t - 273.15) / (t - 29.65)) / (1e5 * p)
    state["air_temperature"].values[:] = t
    state["specific_humidity"].values[:] = np.where(p > 0.96, 0.0185, 0.75 * p * saturation)
    state[OMEGA].values[:] = -0.4 * p
    return state
