"""The equations of the multiscale model, in the symbols of docs/explanation/multiscale.md.

    m      = Q(Z, omega)           the CAF of a radar's domain around the column
    CAF    = min(1, m G(z, N))     the CAF of the column's own box
    factor = CAF / E[CAF | omega]  a random number whose mean is 1

Z and z are standard normal variates, and N is the mean number of clouds in the box. Units are SI.
Every function works column by column, on arrays that broadcast together.

A bad value is replaced before it enters any arithmetic, and not only afterwards, because otherwise
it would make the gradients NaN.
"""

from collections.abc import Callable

from ..kernel import layout
from ..support import quantities
from ..support.errors import warn
from .fields import Time, is_valid_time, random_fields
from .labels import by_name
from .model import Array, Model, as_reals, check_shapes, namespace, seen

FEWEST, MOST = 1e-6, 1e6  # the bounds on N, and the least m that the scale law is given


@by_name
def average_omega(model: Model, dt: Array, omega: Array, mean_omega: Array) -> Array:
    """Return the running mean of omega in Pa/s, after a step of `dt` seconds.

    A `mean_omega` of 0 marks a cold start. That, or a damaged mean, gives omega as it is.
    """
    xp, dt = namespace(model, dt, omega, mean_omega), quantities.magnitude("dt", dt, "s")
    warm = (mean_omega != 0) & (abs(mean_omega) <= layout.MAX_OMEGA)
    old = xp.where(warm, mean_omega, omega)
    weight = xp.clip(2 * dt / (model.omega_average + dt), 0.0, 1.0)
    mean = (1 - weight) * old + weight * omega
    return xp.where(abs(mean) < 1e-30, mean + 1e-30, mean)  # so that it is no cold start's 0


def variates(model: Model, fields: list[Array], area: Array) -> tuple[Array, Array]:
    """Return Z and z from the five random fields, for a box's area in m2.

    Z is a weighted sum of three large-scale fields. z blends a brief local field with a lasting
    one, whose share grows with the box.
    """
    environment = sum(model.weights[k] * fields[k] for k in range(3))
    xp, total = namespace(model, area), area + model.lasting_area
    local = xp.sqrt(model.lasting_area / total) * fields[3] + xp.sqrt(area / total) * fields[4]
    return environment, local


@by_name
def domain_caf(model: Model, environment: Array, omega: Array) -> Array:
    """Return m = Q(Z, omega), the CAF of a radar's domain, for the averaged and shifted omega."""
    xp = namespace(model, environment, omega)
    row = (omega - model.omega_first) / model.omega_step
    quantile = _quantile(model.quantiles, row, environment / model.environment_limit)
    return xp.clip(quantile + _tail(model, omega), 0.0, 1.0)


def mean_caf(model: Model, omega: Array) -> Array:
    """Return E[m | omega], the mean of Q, for the averaged and shifted omega. It may exceed 1."""
    row, share = _locate((omega - model.omega_first) / model.omega_step, model.means.shape[0])
    within = (1 - share) * _take(model.means, row) + share * _take(model.means, row + 1)
    return within + _tail(model, omega)


@by_name
def scale_law(model: Model, m: Array, area: Array) -> Array:
    """Return the variance of CAF among boxes of an area in m2, in a domain whose CAF is m > 0."""
    xp = namespace(model, m, area)
    # A cloud's size is c = cloud_size (m / 0.01)**growth, and `thinned` is (sqrt(A) / c)**thinning.
    log_widths = xp.log(xp.sqrt(area) / model.cloud_size) - model.growth * xp.log(m / 0.01)
    thinned = xp.exp(xp.clip(model.thinning * log_widths, -40.0, 40.0))
    spread = xp.clip((1 - area / model.domain_area) / (1 + thinned), 0.0, layout.MOST_SPREAD)
    return m * (1 - m) ** 4 * spread


@by_name
def box_quantile(model: Model, local: Array, count: Array) -> Array:
    """Return G(z, N), a box's CAF over that of its domain, for a mean of N clouds in the box."""
    xp = namespace(model, local, count)
    row = (xp.log2(xp.clip(count, FEWEST, MOST)) - model.count_first) / model.count_step
    return _quantile(model.box_quantiles, row, local / model.local_limit)


def share_kept(model: Model, area: Array) -> Array:
    """Return k, the spread that Z keeps when averaged over an area in m2, over the domain's."""

    def variance(area: Array) -> Array:
        return sum(
            model.weights[k] ** 2 / (1 + area / (2 * model.spacings[k] ** 2)) for k in range(3)
        )

    return namespace(model, area).sqrt(variance(area) / variance(model.domain_area))


@by_name
def convect(
    model: Model,
    omega: Array,
    environment: Array,
    local: Array,
    area: Array,
    scale_law: Callable[[Model, Array, Array], Array] = scale_law,
) -> tuple[Array, Array]:
    """Return CAF and the factor, from the averaged and shifted omega, Z, z and the area in m2."""
    m, mean = domain_caf(model, environment, omega), mean_caf(model, omega)
    some = namespace(m).clip(m, FEWEST, 1.0)
    variance = scale_law(model, some, area)
    xp = namespace(m, local, area, variance)
    expected = xp.clip(mean, 0.0, 1.0)

    # In a box within the domain, N = 2 m**2 / variance. In a larger box, N counts further domains.
    large, count = area > model.domain_area, 2 * some / xp.maximum(variance / some, 2 * some / MOST)
    g = box_quantile(model, local, xp.where(large, area / model.domain_area - 1, count))

    # A larger box keeps the share k of m. Its factor is taken before its CAF is capped at 1.
    k, in_small_box = share_kept(model, area), xp.clip(m * g, 0.0, 1.0)
    caf = xp.where(large, xp.clip(k * m + (1 - k) * mean * g, 0.0, 1.0), in_small_box)
    drawn = xp.where(large, k * m + (1 - k) * expected * g, in_small_box)
    return caf, xp.where(expected > 0, drawn / xp.where(expected > 0, expected, 1.0), 1.0)


@by_name
def step(
    model: Model,
    time: Time,
    dt: Array,
    omega: Array,
    mean_omega: Array,
    latitude_deg: Array,
    longitude_deg: Array,
    area: Array,
    seed: Array = 1,
    member: Array = 0,
    *,
    scale_law: Callable[[Model, Array, Array], Array] = scale_law,
    random_fields: Callable[..., list[Array]] = random_fields,
) -> tuple[Array, Array, Array]:
    """Advance columns to `time`, and return their CAF, their factor and their new `mean_omega`.

    A column is invalid if an input is NaN or out of range, as fill values are. It gets CAF 0 and
    factor 1, and keeps its `mean_omega`. If `time` or `dt` is invalid, every column is.

    Parameters
    ----------
    model : Model
        From `multiscale`.
    time : number, or (days, seconds)
        The time since any fixed origin, in seconds or as a pair of whole days and seconds. A
        float32 cannot count the seconds of more than 194 days. So in JAX's 32-bit mode, pass the
        pair, which serves for 160 years on either side of the origin.
    dt : number
        The time since the previous step, in seconds.
    omega : array
        The pressure velocity at the table's level, in Pa/s. Negative is ascent.
    mean_omega : array
        The running mean of omega in Pa/s, which is the whole state. It is 0 at a cold start.
    latitude_deg, longitude_deg, area : array
        Each column's position in degrees north and east, and its area in m2.
    seed, member : int
        Each pair gives independent random fields. For an ensemble, use vmap over `member`.
    scale_law, random_fields : function, optional
        Functions to use in place of this module's own of those names.

    Returns
    -------
    caf, factor, mean_omega : array
        They have the shape to which the columns' arguments broadcast, and omega's precision.
        xarray's arrays are paired by name, in the order of the first that has every dimension.

    Examples
    --------
    >>> from stocaf import functional
    >>> model = functional.multiscale("darwin-caf")
    >>> omega, longitude = [-0.3, -0.1, 0.05], [129, 131, 133]
    >>> caf, factor, mean_omega = functional.step(model, 0, 1200, omega, 0, -12, longitude, 4e10)
    >>> caf.round(4), factor.round(2)
    (array([0.0042, 0.0083, 0.    ]), array([0.11, 0.49, 0.  ]))
    """
    xp = namespace(
        omega, model, time, dt, mean_omega, latitude_deg, longitude_deg, area, seed, member
    )
    given = {"omega": (omega, "Pa/s"), "mean_omega": (mean_omega, "Pa/s"), "dt": (dt, "s")}
    given |= {"latitude_deg": (latitude_deg, "degree"), "longitude_deg": (longitude_deg, "degree")}
    omega, mean_omega, dt, latitude, longitude, area = as_reals(xp, given | {"area": (area, "m2")})
    check_shapes(omega, mean_omega, dt, latitude, longitude, area)
    like_area = seen(xp.all(_within(latitude, layout.MIN_AREA, layout.MAX_AREA)))
    if like_area and 0 not in latitude.shape:
        warn("every latitude_deg looks like an area; unlike draw, step takes omega first")
    valid = is_valid(time, dt, omega, latitude, longitude, area)
    placed = _is_placed(latitude, longitude)
    latitude, longitude = xp.where(placed, latitude, 0.0), xp.where(placed, longitude, 0.0)
    omega, dt, area = (xp.where(valid, x, layout.MIN_AREA) for x in (omega, dt, area))
    model = Model(*(xp.asarray(part, dtype=omega.dtype) for part in model))

    mean = average_omega(model, dt, xp.where(valid, omega, 0.0), mean_omega)
    fields = random_fields(model, time, latitude, longitude, seed, member)
    environment, local = variates(model, fields, area)
    caf, factor = convect(model, mean + model.omega_shift, environment, local, area, scale_law)
    xp = namespace(caf)  # A replaced part may have brought in JAX's arrays.
    return (
        xp.where(valid, caf, 0.0),
        xp.where(valid, factor, 1.0),
        xp.where(valid, mean, mean_omega),
    )


@by_name
def safe_factor(
    factor: Array, q_before: Array, q_after: Array, max_factor: Array = layout.MAX_FACTOR
) -> Array:
    """Return s = min(factor, max(1, min(max_factor, d))), as `stocaf.safe_factor` does.

    d is the least scaling of a scheme's drying that would leave a level with no water vapour. The
    profiles have their levels along the last axis. An invalid column gets 1.

    Examples
    --------
    >>> from stocaf import functional
    >>> functional.safe_factor([0.5, 9.0], [[4.0, 2.0]], [[2.0, 2.0]]).round(6)
    array([0.5, 2. ])
    """
    xp = namespace(q_before, q_after, factor, max_factor)
    given = {"q_before": q_before, "q_after": q_after, "factor": factor, "max_factor": max_factor}
    before, after, factor, cap = as_reals(xp, {name: (x, "1") for name, x in given.items()})
    check_shapes(before, after, factor[..., None], advice="put the profiles' levels last")
    known = (abs(before) <= layout.MAX_AMOUNT) & (abs(after) <= layout.MAX_AMOUNT)
    valid = xp.all(known, axis=-1) & _within(factor, 0, layout.MAX_AMOUNT) & (cap >= 1)
    factor, cap = xp.where(valid, factor, 1.0), xp.where(valid, cap, 1.0)
    before, after = xp.where(known, before, 0.0), xp.where(known, after, 0.0)
    # Only a level that the whole factor would nearly empty can bound it. Leaving out the others
    # keeps the gradient finite where the scheme hardly dries the air.
    loss, wanted = before - after, xp.minimum(factor, cap)[..., None]
    bounds = (loss > xp.finfo(loss.dtype).smallest_normal ** 0.5) & (2 * wanted * loss > before)
    d = xp.where(bounds, before, 1.0) / xp.where(bounds, loss, 1.0)
    d = xp.min(xp.where(bounds, (1 - 2 * xp.finfo(d.dtype).eps) * d, wanted), axis=-1)
    return xp.minimum(factor, xp.clip(xp.minimum(cap, d), 1.0, None))


def is_valid(
    time: Time, dt: Array, omega: Array, latitude: Array, longitude: Array, area: Array
) -> Array:
    """Return whether each column's arguments of `step`, as arrays, are within their ranges."""
    valid = _is_placed(latitude, longitude) & _within(area, layout.MIN_AREA, layout.MAX_AREA)
    valid = valid & is_valid_time(namespace(omega), time) & (dt > 0) & (dt <= layout.MAX_TIME)
    return valid & (abs(omega) <= layout.MAX_OMEGA)


def _is_placed(latitude: Array, longitude: Array) -> Array:
    return (abs(latitude) <= layout.MAX_LATITUDE) & _within(
        longitude, layout.MIN_LONGITUDE, layout.MAX_LONGITUDE
    )


def _within(x: Array, low: float, high: float) -> Array:
    return (x >= low) & (x <= high)


def _tail(model: Model, omega: Array) -> Array:
    """The CAF that ascent beyond Q's first row adds to every quantile."""
    return model.ascent_slope * namespace(model, omega).clip(omega - model.omega_first, None, 0.0)


def _take(table: Array, index: Array) -> Array:
    """The entries of a table, counted in C order, at indices of any shape."""
    xp = namespace(table, index)
    found = xp.take(xp.reshape(xp.asarray(table), (-1,)), xp.reshape(index, (-1,)), axis=0)
    return xp.reshape(found, index.shape)


def _locate(position: Array, nodes: int) -> tuple[Array, Array]:
    """The interval of an axis that holds a position, and how far into it the position is."""
    xp = namespace(position)
    inside = xp.clip(xp.asarray(position), 0.0, nodes - 1.0)
    lower = xp.clip(xp.astype(inside, xp.int32), 0, nodes - 2)  # within the axis, even for NaN
    return lower, inside - xp.astype(lower, inside.dtype)


def _quantile(table: Array, row: Array, along: Array) -> Array:
    """A table of quantiles, interpolated to a row and to a place from -1 to 1 along it."""
    rows, width = table.shape
    (i, down), (j, across) = _locate(row, rows), _locate((along + 1) * (width - 1) / 2, width)
    upper, lower = (
        (1 - across) * _take(table, start + j) + across * _take(table, start + j + 1)
        for start in (i * width, (i + 1) * width)
    )
    return namespace(upper).clip((1 - down) * upper + down * lower, 0.0, None)
