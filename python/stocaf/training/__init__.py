"""Learning a table from observations."""

from .pipeline import train

__all__ = ["train"]
