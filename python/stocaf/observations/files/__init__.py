"""File formats: opening netCDF, Zarr, GRIB and text as datasets, and saving what was read."""
