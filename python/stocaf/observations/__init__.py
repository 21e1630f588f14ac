"""Reading observations and forcing.

Every source first becomes *raw* xarray Datasets, with names and attributes as their producer wrote
them (`sources`). In each, a `Reader` picks the variable (`identify`), accounts for its dimensions
as time, level or column (`axes`), and brings its values to one level and our units. `reading`
then joins the files, splits long tables into sites, and pairs omega with y.

Wherever evidence is weighed, the order is the user's option, CF attributes, units, then names.
"""

from .reading import gather, read, read_series, reading_for

__all__ = ["gather", "read", "read_series", "reading_for"]
