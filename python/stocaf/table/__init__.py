"""Trained tables and their file format."""

from .table import Table, load_table

__all__ = ["Table", "load_table"]
