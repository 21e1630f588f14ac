"""The safe factor in plain NumPy, written from its definition and not from the kernel."""

import numpy as np


def safe_factor(factor, q_before, q_after, max_factor):
    """The safe factor of docs/explanation/multiscale.md, for valid columns with levels last."""
    before, after = np.asarray(q_before, float), np.asarray(q_after, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        d = np.where(after < before, before / (before - after), np.inf).min(-1, initial=np.inf)
    return np.minimum(factor, np.maximum(1, np.minimum(max_factor, d)))
