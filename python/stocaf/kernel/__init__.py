"""The sampler. It is written once, here, and knows only arrays and scalars.

Python runs it through numba's JIT (`jit`); the build compiles the same functions into libstocaf.
To give the same bits on every CPU it uses only IEEE +, -, *, / and sqrt: no libm, no fused
multiply-add, no fast math. Importing this package, `layout`, `binning` or `stamps` does not import
numba.
"""
