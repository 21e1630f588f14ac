"""Coupling the model to a host's convection scheme, as the Fortran module stocaf_host does.

    raw    = CAF rho w / own_flux   as a closure, and 1 where own_flux is 0
    raw    = factor                 for ensembles
    weight = strength, fading to 0 between the latitudes fade_start and fade_end
    s      = safe_factor(max(1 + weight (raw - 1), min_factor), q_before, q_after, max_factor)

The host scales all that its scheme did by s.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernel import layout
from ..support import arguments
from ..support.errors import InputError, warn
from ..support.quantities import Duration
from ..table.table import TableLike
from .equations import is_valid, safe_factor, step
from .fields import Time, is_valid_time, random_fields
from .labels import by_name
from .model import Array, Model, as_reals, check_shapes, multiscale, namespace, seen

# The defaults and ranges of stocaf_host.F90. docs/explanation/hosts.md has the evidence.
CLOSURE_AVERAGE = 86400.0  # s
COARSE_FLOOR, FINE_FLOOR, FLOOR_AREA = 0.1, 0.75, 2e11  # min_factor without ascent; m2
FLOOR_SLOPE = 1.0  # what min_factor gains for each Pa/s of ascent
MOST_FLUX, LEAST_RHO, MOST_RHO, LEAST_VAPOUR = 100.0, 0.05, 2.0, -900.0


class Coupling(NamedTuple):
    """A model and the settings of a coupling, from `coupling`. It is a JAX pytree.

    The attributes are that function's arguments. `w` is None for ensembles, and `model` holds
    `omega_average`, `omega_shift` and `length`. Change one with `coupling._replace(member=3)`.
    """

    model: Model
    seed: Array
    member: Array
    w: Array | None
    strength: Array
    min_factor: Array | None
    max_factor: Array
    fade_start: Array
    fade_end: Array


class Drawn(NamedTuple):
    """What `draw` gives for each column, for `scaling`. It is a JAX pytree.

    Attributes
    ----------
    caf : array
        The convective area fraction. It is 0 beyond `fade_end`.
    factor : array
        CAF over its mean at this omega, before any bound.
    weight : array
        The strength, times the fade at the column's latitude. It is 0 in an invalid column.
    min_factor, max_factor : array
        The least and the greatest s.
    w : array or None
        The updraught's speed at cloud base in m/s, or None for ensembles.
    """

    caf: Array
    factor: Array
    weight: Array
    min_factor: Array
    max_factor: Array
    w: Array | None


def coupling(
    table: TableLike,
    mode: str,
    seed: int = 1,
    member: int = 0,
    *,
    w: float = 1.0,
    strength: float = 1.0,
    min_factor: float | None = None,
    max_factor: float = layout.MAX_FACTOR,
    omega_average: Duration | None = None,
    omega_shift: float = 0.0,
    length: float | str | None = None,
    fade_start: float = 20.0,
    fade_end: float = 30.0,
) -> Coupling:
    """Return the settings of a coupling to a convection scheme, for `draw`.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name "darwin-caf".
    mode : "closure" or "ensembles"
        As a closure, the cloud-base mass flux becomes CAF * rho * w, within bounds. For ensembles,
        the scheme's own flux is multiplied by a random factor, within the same bounds.
    seed, member : int
        Each pair gives independent random fields.
    w : float
        The updraught's speed at cloud base, in m/s. Only the closure uses it.
    strength : float
        The share of stocaf's effect that is applied. At 0, s is exactly 1.
    min_factor, max_factor : float
        The least and the greatest s. By default the least is max(0.1, 0.75 - area / 2e11 m2) plus
        the column's present ascent in Pa/s, up to 1. The scheme is then held back least where the
        grid could resolve a storm, or where one is starting.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". The default
        is a day as a closure, where less excites fast waves, and the table's own for ensembles.
    omega_shift, length : optional
        As for `multiscale`.
    fade_start, fade_end : float
        Between these latitudes, in degrees north or south, the strength falls linearly to 0.

    Examples
    --------
    >>> from stocaf import functional
    >>> coupling = functional.coupling("darwin-caf", "closure", seed=1)
    >>> omega, longitude = [-0.3, -0.1, 0.05], [129, 131, 133]
    >>> drawn, mean_omega = functional.draw(coupling, 0, 1200, -12, longitude, 4e10, omega, 0)
    >>> q_before, q_after = [[0.016, 0.004]], [[0.015, 0.004]]
    >>> functional.scaling(drawn, q_before, q_after, own_flux=[0.01, 0.01, 0], rho=1.1).round(2)
    array([1.82, 0.5 , 1.  ])
    """
    as_closure = arguments.choice("mode", mode, ("closure", "ensembles")) == "closure"
    if omega_average is None and as_closure:
        omega_average = CLOSURE_AVERAGE
    w, fade_end = arguments.number("w", w, 1e-3, 100), arguments.number("fade_end", fade_end, 0, 90)
    model = multiscale(table, omega_shift, omega_average, length)
    if 0 < model.omega_average < 60:
        raise InputError(
            "omega_average must be 0 (off) or at least 60; it is in seconds, not hours"
        )
    return Coupling(
        model,
        arguments.int64("seed", seed),
        arguments.int64("member", member),
        w if as_closure else None,
        arguments.number("strength", strength, 0, 1),
        None if min_factor is None else arguments.number("min_factor", min_factor, 0, 1),
        arguments.number("max_factor", max_factor, 1, layout.MAX_AMOUNT),
        arguments.number("fade_start", fade_start, 0, fade_end),
        fade_end,
    )


@by_name
def draw(
    coupling: Coupling,
    time: Time,
    dt: Array,
    latitude_deg: Array,
    longitude_deg: Array,
    area: Array,
    omega: Array,
    mean_omega: Array,
    *,
    random_fields: Callable[..., list[Array]] = random_fields,
) -> tuple[Drawn, Array]:
    """Advance columns to `time`, and return what was drawn for them and their new `mean_omega`.

    `time` and `dt` are in s, `area` is the column's true area in m2, and `omega` is in Pa/s at the
    table's level (500 hPa for darwin-caf). `mean_omega` is the whole state, and 0 at a cold start.
    `step` says more of each, and of `random_fields`. The columns' arguments broadcast together.

    A column with a NaN or a fill value will get an s of 1, and keeps its `mean_omega`. Where the
    values can be seen, which is outside JAX's transformations, such a column gives a warning, and
    an area in km2, radians or a latitude beyond 90 degrees raise an InputError.
    """
    xp = namespace(omega, coupling, time, dt, mean_omega, latitude_deg, longitude_deg, area)
    _check_places(latitude_deg, longitude_deg, area, coupling.fade_end)
    given = {"omega": (omega, "Pa/s"), "dt": (dt, "s"), "area": (area, "m2")}
    given |= {"latitude_deg": (latitude_deg, "degree"), "longitude_deg": (longitude_deg, "degree")}
    omega, dt, area, latitude, longitude = as_reals(xp, given)
    check_shapes(omega, dt, latitude, longitude, area)
    beyond = _is_beyond(latitude, coupling.fade_end)
    valid = is_valid(time, dt, omega, latitude, longitude, area)
    if (ticking := seen(is_valid_time(xp, time) & (dt > 0))) is not None and not np.all(ticking):
        raise InputError("dt must be a positive number of seconds, and time within 1e15 s of 0")
    _warn_of(~(valid | beyond), "latitude_deg, longitude_deg, area or omega")
    active = valid & ~beyond

    box = xp.where(active, xp.maximum(area, coupling.model.domain_area), 0.0)
    place, stream = (latitude, longitude, box), (coupling.seed, coupling.member)
    caf, factor, mean_omega = step(
        coupling.model, time, dt, omega, mean_omega, *place, *stream, random_fields=random_fields
    )
    north = xp.clip(abs(xp.where(active, latitude, 0.0)), 0.0, 90.0)
    fade = (coupling.fade_end - north) / xp.maximum(coupling.fade_end - coupling.fade_start, 1e-15)
    weight = coupling.strength * xp.where(north > coupling.fade_start, fade, 1.0)
    floor = coupling.min_factor
    if floor is None:
        least = xp.clip(FINE_FLOOR - xp.where(active, area, 0.0) / FLOOR_AREA, COARSE_FLOOR, None)
        floor = xp.clip(least - FLOOR_SLOPE * xp.where(active, omega, 0.0), least, 1.0)
    weight, floor = (xp.astype(xp.where(active, x, 0.0), caf.dtype) for x in (weight, floor))
    return Drawn(caf, factor, weight, floor, coupling.max_factor, coupling.w), mean_omega


@by_name
def scaling(
    drawn: Drawn,
    q_before: Array,
    q_after: Array,
    own_flux: Array | None = None,
    rho: Array | None = None,
) -> Array:
    """Return the factor s by which a host scales all that its convection did to each column.

    Parameters
    ----------
    drawn : Drawn
        From `draw`.
    q_before, q_after : array
        The water vapour before and after the scheme, in one unit, with the levels last.
    own_flux : array, optional
        The scheme's own cloud-base mass flux in kg m-2 s-1, and 0 where it has no deep convection.
        Only the closure needs this and `rho`.
    rho : array, optional
        The density of the air at cloud base, in kg m-3.

    Returns
    -------
    s : array
        It has the columns' shape. It is 1 in a column with a NaN or a value out of range.
    """
    xp, raw = namespace(drawn, q_before, q_after, own_flux, rho), drawn.factor
    if drawn.w is not None:
        if own_flux is None or rho is None:
            raise InputError(
                "a closure needs own_flux, the scheme's own cloud-base mass flux, and rho; "
                'without them, choose the mode "ensembles"'
            )
        given = {"own_flux": (own_flux, "kg m-2 s-1"), "rho": (rho, "kg m-3")}
        caf, flux, rho = as_reals(xp, {"caf": (drawn.caf, "1")} | given)
        check_shapes(caf, flux, rho)
        closed = (flux > 0) & (flux <= MOST_FLUX) & (rho >= LEAST_RHO) & (rho <= MOST_RHO)
        _warn_of(~closed & (flux != 0) & (drawn.weight > 0), "own_flux or rho")
        flux = xp.clip(xp.where(closed, flux, 1.0), 1e-15, None)  # so that gradients stay finite
        raw = xp.where(closed, caf * xp.where(closed, rho, 1.0) * drawn.w / flux, 1.0)
    wanted = xp.where(drawn.weight >= 1, raw, 1 + drawn.weight * (raw - 1))
    wanted = xp.minimum(xp.maximum(wanted, drawn.min_factor), drawn.max_factor)
    before, after = as_reals(xp, {"q_before": (q_before, "1"), "q_after": (q_after, "1")})
    if before.shape[-1:] != after.shape[-1:] or before.shape[-1:] < (1,):
        raise InputError("q_before and q_after must have the same levels, along their last axis")
    s = safe_factor(wanted, before, after, drawn.max_factor)
    known = [(q >= LEAST_VAPOUR) & (q <= layout.MAX_AMOUNT) for q in (before, after)]
    valid = xp.all(known[0] & known[1], axis=-1)
    _warn_of(~valid & (drawn.weight > 0), "q_before or q_after")
    before, after = xp.where(known[0], before, 0.0), xp.where(known[1], after, 0.0)
    left = xp.sum(abs(after), axis=-1)
    if np.any(seen(valid & (wanted > 1) & (left > 0) & (50 * left < xp.sum(before, axis=-1)))):
        raise InputError(
            "q_after is under 2% of q_before; it is the vapour itself, in the same unit, and not "
            "its change"
        )
    return xp.where(valid, s, 1.0)


def _is_beyond(latitude: Array, fade_end: Array) -> Array:
    """Whether a latitude is valid, and beyond the end of the fade."""
    return (abs(latitude) > fade_end) & (abs(latitude) <= layout.MAX_LATITUDE) & (fade_end < 90)


def _check_places(latitude_deg: Array, longitude_deg: Array, area: Array, fade_end: Array) -> None:
    """Refuse places that only a wrong unit or a wrong order of the arguments would give."""
    if any(seen(value) is None for value in (latitude_deg, longitude_deg, area, fade_end)):
        return
    given = {"latitude_deg": (latitude_deg, "degree"), "longitude_deg": (longitude_deg, "degree")}
    places = as_reals(np, given | {"area": (area, "m2")})
    check_shapes(*places)
    latitude, longitude, area = (x.ravel().astype(float) for x in np.broadcast_arrays(*places))
    like_longitude = (latitude >= layout.MIN_LONGITUDE) & (latitude <= layout.MAX_LONGITUDE)
    swapped = (abs(latitude) > layout.MAX_LATITUDE) & like_longitude
    if swapped.any():
        raise InputError(
            f"latitude_deg is {latitude[swapped][0]:g}; it may be swapped with longitude_deg"
        )
    if ((area > 0) & (area < layout.MIN_AREA) & ~_is_beyond(latitude, float(fade_end))).any():
        raise InputError("area is under 1e6; it is in m2, not km2 or steradians")
    if area.size > 1 and (abs(latitude) <= 1.571).all() and (abs(longitude) <= 6.284).all():
        apart = 111e3 * (abs(latitude[1] - latitude[0]) + abs(longitude[1] - longitude[0]))
        if 0 < (20 * apart) ** 2 < area[0] <= layout.MAX_AREA:
            raise InputError(
                "latitude_deg and longitude_deg put the first two columns far closer than their "
                "area allows; they are in degrees, not radians"
            )


def _warn_of(invalid: Array, names: str) -> None:
    visible = seen(invalid)
    if visible is not None and np.any(visible):
        warn(
            f"{names} is NaN or out of range in {np.sum(visible)} of {np.size(visible)} columns, "
            "which get an s of 1"
        )
