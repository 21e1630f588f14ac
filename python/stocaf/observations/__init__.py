"""Reading observations and forcing.

`pipeline` passes a source once through three stages, none of which calls another:

1. `files` opens it as xarray Datasets, with the names and attributes that its producer wrote.
2. `variables` finds omega, CAF or rain in each (see `known_names`) and converts it to our units. It
   asks `time`, `vertical` and `space` what each dimension means, and `contents` for the numbers.
3. `series` joins the files, splits long tables into sites, turns rain into rates over separate
   periods, and pairs omega with CAF or rain.

`gathering` repeats the pipeline for the several sources of a training run. Wherever the meaning of
a variable or a dimension must be inferred, the user's option counts first, then CF attributes, then
units, and names last.

Throughout this package, y is the quantity that a table describes, either CAF or rain. A "role" is
the quantity that a variable stands for, such as "omega". A "raw" dataset is one that has not been
decoded. A "long table" has one row for each time and site, and perhaps for each level.
"""

from .gathering import gather, reading_for
from .pipeline import read, read_series

__all__ = ["gather", "read", "read_series", "reading_for"]
