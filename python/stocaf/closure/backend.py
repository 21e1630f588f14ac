"""The kernel's object code, which the build made from the numba source and linked into `_native`.

With the environment variable STOCAF_JIT set to the folder of a kernel's source, such as
python/stocaf/kernel, that source is compiled on first use and runs in place of the object code.
"""

import os

from . import _native as native

__all__ = ["native"]

if os.environ.get("STOCAF_JIT"):
    from ..kernel import jit

    for name, function in jit.compiled().items():
        native.redirect(name, function.address)
