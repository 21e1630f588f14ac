"""The kernel through numba's JIT compiler, for a maintainer who is editing it."""

from functools import cache
from typing import Any

import numba

from .exports import EXPORTS


@cache
def compiled() -> dict[str, Any]:
    """Compile every export for this CPU, and return each one's C function by its name."""
    return {
        export.name: numba.cfunc(export.signature, error_model="numpy", _nrt=False)(export.function)
        for export in EXPORTS
    }
