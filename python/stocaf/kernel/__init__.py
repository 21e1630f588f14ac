"""The sampler, which defines every model. It knows only arrays and scalars.

Python runs it through numba's JIT compiler (`jit`), and the build compiles the same functions into
libstocaf. `step` is the place to start reading. It checks the host's `clock`, averages omega
(`forcing`), and hands each `tile` of columns to one of the `models`.

To give the same bits on every CPU, the kernel uses only IEEE +, -, *, / and sqrt. It uses no libm,
no fused multiply-add and no fast math. Importing this package, `layout`, `timestamps` or
`numerics.binning` does not import numba.
"""
