"""A table as an xarray Dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from .encoding import Parts


def to_xarray(parts: Parts, info: dict[str, Any]) -> xr.Dataset:
    cells, transitions, header, y = parts.cells, parts.transitions, parts.header, info["variable"]
    i, n = np.arange(cells["i"][0], cells["i"][-1] + 1), np.unique(cells["n"])
    at = cells["i"] - i[0], np.searchsorted(n, cells["n"])
    count, mean = np.zeros((len(i), len(n)), np.int64), np.full((len(i), len(n)), np.nan)
    count[at], mean[at] = cells["count"], cells["mean"]
    totals = count.sum(1, keepdims=True)
    before, after = cells[transitions["previous"]], cells[transitions["current"]]
    limit, quantiles = header["score_limit"], parts.quantiles
    variates = np.linspace(-limit, limit, quantiles.shape[1])
    row, row_totals = parts.chain_rows()

    def about(long_name: str, units: str = "1") -> dict[str, Any]:
        return {"long_name": long_name, "units": units}

    grid, step, y_units = ("omega", "y"), "transition", info["units"]
    result = xr.Dataset(
        {
            "count": (grid, count, about("samples in the cell")),
            "probability": (grid, count / np.where(totals, totals, np.nan), about("P(n|i)")),
            "bin_mean": (grid, mean, about(f"mean {y} in the cell", y_units)),
            "quantiles": (
                ("omega_node", "u"),
                np.maximum(quantiles, 0),
                about(f"the copula's {y}, Q(u|omega)", y_units),
            ),
            "transition_count": (step, transitions["count"], about("times observed")),
            "transition_probability": (
                step,
                transitions["count"] / row_totals[row],
                about("P(current_n | previous_i, previous_n, current_i)"),
            ),
        },
        {
            "omega": ("omega", (i + 0.5) * header["omega_bin"], about("omega bin centre", "hPa/h")),
            "y": ("y", (n + 0.5) * header["y_bin"], about(f"{y} bin centre", y_units)),
            "omega_node": ("omega_node", parts.omega_nodes(), about("omega", "hPa/h")),
            "u": ("u", ndtr(variates), about("cumulative probability")),
            "i": ("omega", i),
            "n": ("y", n),
            **{f"previous_{index}": (step, before[index]) for index in "in"},
            **{f"current_{index}": (step, after[index]) for index in "in"},
        },
    )
    if (fine := parts.multiscale) is not None:
        limit = fine.scales["score_limit"]
        u = ndtr(np.linspace(-limit, limit, fine.quantiles.shape[1], dtype=float))
        result = result.assign_coords(
            multiscale_omega=("multiscale_omega", fine.omega_nodes(), about("omega", "hPa/h")),
            multiscale_u=("multiscale_u", u, about("cumulative probability")),
        )
        result["multiscale_quantiles"] = (
            ("multiscale_omega", "multiscale_u"),
            np.maximum(fine.quantiles, 0),
            about("the domain's CAF at an instant, Q(u|omega)"),
        )
    for key, value in info.items():
        if value is not None:
            result.attrs[key] = json.dumps(value) if isinstance(value, dict | list) else value
    return result
