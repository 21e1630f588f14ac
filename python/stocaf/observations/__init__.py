"""Reading observations and forcing."""

from .read import gather, read_series

__all__ = ["gather", "read_series"]
