"""The first pass of every model: screen the inputs, then average and shift omega."""

from numpy import float64, nan

from .clock import NEVER_MOVED, REPEATED, Clock, is_on_time, verdict_on
from .layout import MAX_AREA, MAX_LATITUDE, MAX_LONGITUDE, MIN_AREA, MIN_LONGITUDE
from .lowlevel import Pointer, Record, inlined, select
from .tile import Places, State, Tile

# A stored mean of 0 marks a cold start, so a true mean is kept at least this far from 0.
_TINY = 1e-30


@inlined
def screen_uniform(n: int, uniform: Pointer, screened: Pointer) -> None:
    """Make a column whose u is not within [0, 1] as invalid as one without an omega."""
    for j in range(n):
        screened[j] *= select((uniform[j] >= 0) & (uniform[j] <= 1), 1.0, nan)


@inlined
def screen_places(n: int, at: Places, screened: Pointer) -> None:
    """Likewise a column that cannot be where it is said to be."""
    for j in range(n):
        valid = abs(at.latitude[j]) <= MAX_LATITUDE
        valid &= (at.longitude[j] >= MIN_LONGITUDE) & (at.longitude[j] <= MAX_LONGITUDE)
        valid &= (at.area[j] >= MIN_AREA) & (at.area[j] <= MAX_AREA)
        screened[j] *= select(valid, 1.0, nan)


@inlined
def _is_warm(mean: float, limit: float) -> bool:
    return (mean != 0.0) & (abs(mean) <= limit)


@inlined
def all_usual(plan: Record, clock: Clock, n: int, omega: Pointer, state: State) -> bool:
    limit, count = plan.omega_limit, 0
    for j in range(n):
        valid, warm = abs(float64(omega[j])) <= limit, _is_warm(float64(state.mean_omega[j]), limit)
        count += valid & warm & is_on_time(clock, state.stamp[j])
    return count == n


@inlined
def _average(plan: Record, dt: float, tile: Tile, omega: Pointer, usual: bool) -> int:
    instant = dt >= plan.omega_average
    weight = 2.0 * dt / (plan.omega_average + dt)
    scale, shift, limit = plan.omega_scale, plan.omega_shift, plan.omega_limit
    stored, n_invalid = tile.state.mean_omega, 0
    for j in range(tile.n):
        now, old, verdict = float64(omega[j]), float64(stored[j]), verdict_on(tile, j, usual)
        valid, repeated = usual | (abs(now) <= limit), verdict & REPEATED != 0
        warm = (usual | _is_warm(old, limit)) & (not instant) & (verdict & NEVER_MOVED == 0)
        mean = select(warm, select(repeated, old, old + weight * (now - old)), now)
        stored[j] = select(valid & (not repeated), select(abs(mean) < _TINY, _TINY, mean), old)
        tile.forcing[j] = select(valid, (mean + shift) * scale, nan)
        n_invalid += not valid
    return n_invalid


@inlined
def average_omega(plan: Record, dt: float, tile: Tile, omega: Pointer) -> int:
    """Update the running mean, write the forcing, and return the number of invalid columns.

    Under a clock that has never moved there is nothing to average over, so omega is used as it is.
    """
    if tile.usual:
        return _average(plan, dt, tile, omega, True)
    return _average(plan, dt, tile, omega, False)
