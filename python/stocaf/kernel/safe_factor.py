"""The safe factor: how much a host may scale all that its convection scheme did to a column."""

from numpy import float64

from .layout import MAX_AMOUNT
from .numerics.lowlevel import Pointer, inlined, select


@inlined
def safe_factor(
    factor: float,
    nlev: int,
    q_before: Pointer,
    q_after: Pointer,
    stride: int,
    max_factor: float,
    epsilon: float,
) -> float:
    """Return s = min(factor, max(1, min(max_factor, d))) for one column, or 1 for invalid input.

    d is the least q_before / (q_before - q_after) among the `nlev` levels that the scheme dried,
    which is the scaling that would leave a level with no water vapour. It is lowered by twice the
    `epsilon` of the host's precision, so that the host's rounding cannot take that level below 0.
    """
    valid = (factor >= 0) & (factor <= MAX_AMOUNT) & (max_factor >= 1)
    bound = max_factor
    for k in range(nlev):
        before, after = float64(q_before[k * stride]), float64(q_after[k * stride])
        valid &= bool((abs(before) <= MAX_AMOUNT) & (abs(after) <= MAX_AMOUNT))
        loss = before - after
        if loss > 0:
            bound = min(bound, (1 - 2 * epsilon) * (max(before, loss) / loss))
    return select(valid, min(factor, max(1.0, bound)), 1.0)
