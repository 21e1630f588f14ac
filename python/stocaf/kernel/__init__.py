"""The sampler, which defines every model. It knows only arrays and scalars.

The build compiles its `exports` to object code, which libstocaf and Python both call. A maintainer
can run the source through numba's JIT compiler instead (`jit`).

`step` is the place to start reading. It checks the host's `clock`, averages omega (`forcing`), and
hands each `tile` of columns to one of the `models`.

To give the same bits on every CPU, the kernel uses only IEEE +, -, *, / and sqrt. It uses no libm,
no fused multiply-add and no fast math. Importing this package, `layout`, `timestamps` or
`numerics.binning` does not import numba.
"""

import os

if os.environ.get("STOCAF_JIT"):  # the folder of the source that is being edited
    __path__.insert(0, os.path.abspath(os.environ["STOCAF_JIT"]))
