"""Ensembles over a forcing series or grid."""

from .column import run_column
from .ensemble import sample

__all__ = ["run_column", "sample"]
