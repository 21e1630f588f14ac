"""The multiscale model as pure functions on arrays, for NumPy and JAX.

A host calls `coupling` once, and then `draw` and `scaling` around its convection scheme. Beneath
those, `multiscale` loads a model, and `step` gives CAF and the factor. The other functions are the
parts of `step`. Under JAX, all but `coupling` and `multiscale` work in jit, grad, vmap and scan.
The results agree with those of `stocaf.Closure` to rounding, and not to the bit.
"""

from .equations import (
    average_omega,
    box_quantile,
    convect,
    domain_caf,
    mean_caf,
    safe_factor,
    scale_law,
    share_kept,
    step,
    variates,
)
from .fields import random_fields
from .host import Coupling, Drawn, coupling, draw, scaling
from .model import Model, multiscale

__all__ = [
    "Coupling",
    "Drawn",
    "Model",
    "average_omega",
    "box_quantile",
    "convect",
    "coupling",
    "domain_caf",
    "draw",
    "mean_caf",
    "multiscale",
    "random_fields",
    "safe_factor",
    "scale_law",
    "scaling",
    "share_kept",
    "step",
    "variates",
]
