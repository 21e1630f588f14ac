"""GRIB messages on a small grid, made with ecCodes from synthetic values."""

import eccodes
import numpy as np

LAT, LON = np.array([10.0, 8, 6, 4]), np.array([100.0, 102, 104, 106, 108, 110])
FIELD = -0.01 * LAT[:, None] + 0.001 * LON


def message(values=FIELD, **keys):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
    usual = {"Ni": 6, "Nj": 4, "iDirectionIncrementInDegrees": 2, "jDirectionIncrementInDegrees": 2}
    for end, at in (("First", 0), ("Last", -1)):
        usual |= {
            f"latitudeOf{end}GridPointInDegrees": LAT[at],
            f"longitudeOf{end}GridPointInDegrees": LON[at],
        }
    if "gridType" in keys:
        usual = {}
    usual["typeOfLevel"] = "isobaricInhPa"  # It must be set before the level is.
    for key, value in (usual | {"shortName": "w", "level": 500, "bitsPerValue": 24} | keys).items():
        (eccodes.codes_set_array if np.ndim(value) else eccodes.codes_set)(handle, key, value)
    eccodes.codes_set_values(handle, np.ravel(values))
    return eccodes.codes_get_message(handle)
