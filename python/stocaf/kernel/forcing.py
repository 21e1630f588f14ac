"""The first stage of every model: checking the inputs, and then averaging and shifting omega.

mean += 2 dt / (T + dt) * (omega - mean)     T is the averaging time, and T <= dt means none
forcing = (mean + shift) * scale             in hPa/h
"""

from numpy import float64, nan

from .clock import NEVER_MOVED, REPEATED, Clock, coarse_jump, elapsed, is_on_time, status_of
from .layout import MAX_AREA, MAX_LATITUDE, MAX_LONGITUDE, MIN_AREA, MIN_LONGITUDE
from .numerics.lowlevel import Pointer, Record, inlined, select
from .tile import Places, State, Tile

# A stored mean of 0 marks a cold start, so a true mean is kept at least this far from 0.
_TINY = 1e-30


@inlined
def screen_uniform(n: int, uniform: Pointer, screened: Pointer) -> None:
    """Set omega to NaN in each column whose uniform number is not from 0 to 1."""
    for j in range(n):
        screened[j] *= select((uniform[j] >= 0) & (uniform[j] <= 1), 1.0, nan)


@inlined
def screen_places(n: int, at: Places, screened: Pointer) -> None:
    """Set omega to NaN in each column whose latitude, longitude or area is impossible."""
    for j in range(n):
        valid = abs(at.latitude[j]) <= MAX_LATITUDE
        valid &= (at.longitude[j] >= MIN_LONGITUDE) & (at.longitude[j] <= MAX_LONGITUDE)
        valid &= (at.area[j] >= MIN_AREA) & (at.area[j] <= MAX_AREA)
        screened[j] *= select(valid, 1.0, nan)


@inlined
def _is_warm(mean: float, limit: float) -> bool:
    """Whether a stored mean is usable, rather than a cold start's 0 or a damaged value."""
    return (mean != 0.0) & (abs(mean) <= limit)


@inlined
def all_regular(config: Record, clock: Clock, n: int, omega: Pointer, state: State) -> bool:
    """Whether every column has a valid omega and a usable mean, and was last stepped dt ago."""
    limit, count = config.omega_limit, 0
    for j in range(n):
        valid, warm = abs(float64(omega[j])) <= limit, _is_warm(float64(state.mean_omega[j]), limit)
        count += valid & warm & is_on_time(clock, state.timestamp[j])
    return count == n


@inlined
def _average(config: Record, clock: Clock, tile: Tile, omega: Pointer, regular: bool) -> int:
    jump, averaging_time = 0.0 if regular else coarse_jump(clock), config.omega_average
    scale, shift, limit = config.omega_scale, config.omega_shift, config.omega_limit
    stored, n_invalid = tile.state.mean_omega, 0
    for j in range(tile.n):
        now, old, status = float64(omega[j]), float64(stored[j]), status_of(tile, j, regular)
        dt = clock.dt if regular else elapsed(clock, jump, tile.state.timestamp[j])
        instant, weight = dt >= averaging_time, 2.0 * dt / (averaging_time + dt)
        valid, repeated = regular | (abs(now) <= limit), status & REPEATED != 0
        warm = (regular | _is_warm(old, limit)) & (not instant) & (status & NEVER_MOVED == 0)
        mean = select(warm, select(repeated, old, old + weight * (now - old)), now)
        stored[j] = select(valid & (not repeated), select(abs(mean) < _TINY, _TINY, mean), old)
        tile.forcing[j] = select(valid, (mean + shift) * scale, nan)
        n_invalid += not valid
    return n_invalid


@inlined
def average_omega(config: Record, clock: Clock, tile: Tile, omega: Pointer) -> int:
    """Update the running mean, write the forcing, and return the number of invalid columns.

    Under a clock that has never moved there is nothing to average over, so omega is used as it is.
    """
    if tile.regular:
        return _average(config, clock, tile, omega, True)
    return _average(config, clock, tile, omega, False)
