"""Ensembles over a forcing series or grid."""

from .ensemble import sample

__all__ = ["sample"]
