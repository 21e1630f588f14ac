"""Whether the installed numba can compile the kernel."""

from ..support.errors import MissingDependencyError, StocafError

NUMBA_SERIES = "0.68"  # the kernel uses private parts of numba; pyproject.toml has the same bound


def check_numba() -> None:
    import numba

    if not numba.__version__.startswith(f"{NUMBA_SERIES}."):
        raise MissingDependencyError(
            f"compiling the kernel needs numba {NUMBA_SERIES}, but {numba.__version__} is "
            f"installed: run pip install 'numba=={NUMBA_SERIES}.*'"
        )
    if numba.config.DISABLE_JIT:
        raise StocafError(
            "NUMBA_DISABLE_JIT is set, but the sampler works on raw pointers and cannot be "
            "interpreted: unset it, or unset STOCAF_JIT"
        )
