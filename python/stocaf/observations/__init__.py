"""Reading observations and forcing.

Every kind of source first becomes a *raw* xarray Dataset, with names and attributes as its producer
wrote them (`sources`). One pipeline then finds time, omega and y in it (`read`).
"""

from .read import gather, read_series, reading_for

__all__ = ["gather", "read_series", "reading_for"]
