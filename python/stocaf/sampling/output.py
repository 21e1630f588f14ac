"""CF metadata for a run's results."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..closure import Source
from ..observations.files import saving
from ..table import Table

_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "member": {"standard_name": "realization", "long_name": "ensemble member", "units": "1"},
    "omega": {
        "standard_name": "lagrangian_tendency_of_air_pressure",
        "long_name": "large-scale omega, before averaging and shift",
        "units": "hPa/h",
    },
    "caf": {"long_name": "synthetic convective area fraction", "units": "1"},
    "rain": {
        "standard_name": "lwe_precipitation_rate",
        "long_name": "synthetic rain rate",
        "units": "mm/h",
    },
    "mass_flux": {"long_name": "synthetic cloud-base mass flux", "units": "kg m-2 s-1"},
    "factor": {
        "long_name": "synthetic factor for a host's own mass flux: CAF over its mean given omega",
        "units": "1",
    },
    "rho": {
        "standard_name": "air_density",
        "long_name": "density at cloud base",
        "units": "kg m-3",
    },
    "w": {"long_name": "updraft speed at cloud base", "units": "m s-1"},
    "source": {
        "long_name": "where the value came from",
        "flag_values": np.array(list(Source), np.int8),
        "flag_meanings": " ".join(source.name.lower() for source in Source),
    },
}


def describe(result: xr.Dataset, table: Table, settings: Mapping[str, Any]) -> xr.Dataset:
    """Return `result` with CF names and units, and with the settings needed to reproduce it."""
    result = saving.conforming(result)
    for name in _ATTRIBUTES.keys() & result.variables.keys():
        result[name].attrs = dict(_ATTRIBUTES[name])
    metadata = table.metadata
    result.attrs = {
        "Conventions": saving.CONVENTIONS,
        "title": f"Synthetic {table.variable} from a stochastic closure",
        "source": f"stocaf {__version__}",
        "history": f"drawn by stocaf {__version__} with the settings in these attributes",
        "table_sha256": hashlib.sha256(table.to_bytes()).hexdigest(),
        "table_sources": ", ".join(source["name"] for source in metadata.get("sources", [])),
        **{f"table_{key}": metadata[key] for key in ("credit", "limits") if key in metadata},
        **settings,
    }
    return result
