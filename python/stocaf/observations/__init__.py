"""Reading observations and forcing.

`pipeline` holds the steps in order, and each step has a sub-package:

1. `files` opens a source as xarray Datasets, with the names and attributes that its producer wrote.
2. `variables` finds omega, CAF or rain in each (see `identify`) and converts it to our units. It
   asks `time`, `vertical` and `space` what each dimension means, and `contents` for the numbers.
3. `series` joins the files, splits long tables into sites, and pairs omega with CAF or rain.

`gathering` repeats the pipeline for the several sources of a training run. Wherever evidence is
weighed, the user's option comes first, then CF attributes, then units, and names last.
"""

from .gathering import gather, reading_for
from .pipeline import read, read_series

__all__ = ["gather", "read", "read_series", "reading_for"]
