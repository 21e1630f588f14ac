"""Evaluation of tables and comparison of sites. Results are dictionaries that JSON can hold."""

from .evaluation import evaluate
from .folds import cross_validate
from .shift import estimate_shift

__all__ = ["cross_validate", "estimate_shift", "evaluate"]
