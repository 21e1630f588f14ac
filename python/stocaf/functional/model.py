"""The numbers of a multiscale model, and the arrays that the functions of this package take."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..closure import set_up
from ..kernel.layout import ENVIRONMENTS, HPA_PER_HOUR
from ..support import quantities
from ..support.errors import InputError
from ..support.quantities import Duration
from ..table.encoding import decode
from ..table.table import TableLike

Array: TypeAlias = Any  # a number, or an array of NumPy, JAX or another library of the array API


class Model(NamedTuple):
    """A table and its settings, as real numbers and arrays alone. It is therefore a JAX pytree.

    Change a part with `model._replace(omega_shift=0.05)`. All units are SI.

    Attributes
    ----------
    quantiles : array on (omega, Z)
        Q, the quantiles of the CAF of a radar's domain. A value below 0 means 0.
    means : array on (omega,)
        The mean of each row of Q.
    omega_first, omega_step : float
        The omega of Q's first row, and the step between its rows, in Pa/s.
    environment_limit : float
        Along each row of Q, Z runs evenly from minus this number to plus it.
    ascent_slope : float
        The slope of CAF against omega in ascent beyond Q's first row, per Pa/s.
    box_quantiles : array on (log2 N, z)
        G, the quantiles of a box's CAF over that of its domain. A value below 0 means 0.
    count_first, count_step : float
        The log2 N of G's first row, and the step between its rows.
    local_limit : float
        Along each row of G, z runs evenly from minus this number to plus it.
    domain_area : float
        The area of the radar's domain, in m2.
    cloud_size, growth, thinning : float
        The constants of the scale law. `cloud_size` is in m.
    spacings, periods : array on (5,)
        The distance in m between the nodes of each random field, and the time in s after which a
        node takes a new number. The first three fields make Z, and the other two make z.
    weights : array on (3,)
        The weight of each of Z's fields. Their squares sum to 1.
    lasting_area : float
        The area of a box in which z's two fields count alike, in m2.
    omega_average : float
        The time scale of the running mean of omega, in s.
    omega_shift : float
        A constant that is added to omega after averaging, in Pa/s.
    """

    quantiles: Array
    means: Array
    omega_first: Array
    omega_step: Array
    environment_limit: Array
    ascent_slope: Array
    box_quantiles: Array
    count_first: Array
    count_step: Array
    local_limit: Array
    domain_area: Array
    cloud_size: Array
    growth: Array
    thinning: Array
    spacings: Array
    periods: Array
    weights: Array
    lasting_area: Array
    omega_average: Array
    omega_shift: Array


def multiscale(
    table: TableLike,
    omega_shift: float = 0.0,
    omega_average: Duration | None = None,
    length: float | str | None = None,
) -> Model:
    """Return the multiscale model of a table, for `step`.

    Parameters
    ----------
    table : Table, path or str
        The trained table, the path of its file, or the name "darwin-caf".
    omega_shift : float
        A constant that is added to omega after averaging, in Pa/s.
    omega_average : float, str or timedelta, optional
        The time scale of the running mean of omega, in seconds or as text such as "3h". The default
        is the table's own, and 0 turns averaging off.
    length : float or str, optional
        The length scale of the large-scale random fields, in m or as text such as "800km". The
        default is the table's own.

    Examples
    --------
    >>> from stocaf import functional
    >>> functional.multiscale("darwin-caf", length="2000km").spacings / 1000
    array([1000., 2000., 4000.,   20.,   40.])
    """
    setup = set_up(table, "multiscale", 0, 0, omega_shift, omega_average, length=length)
    parts = decode(setup.table.to_bytes()).multiscale
    assert parts is not None  # set_up has refused a table without them
    scales = {name: float(parts.scales[name]) for name in parts.scales.dtype.names}
    spacings, periods, shares = np.array(parts.lattices.tolist()).T.copy()
    if setup.length > 0:
        spacings[:ENVIRONMENTS] *= setup.length / spacings[1]
    same = "count_first count_step domain_area cloud_size growth thinning lasting_area".split()
    return Model(
        quantiles=parts.quantiles.astype(float),
        means=parts.means.astype(float),
        omega_first=scales["node_first"] / HPA_PER_HOUR,
        omega_step=scales["node_step"] / HPA_PER_HOUR,
        environment_limit=scales["score_limit"],
        ascent_slope=scales["ascent_slope"] * HPA_PER_HOUR,
        box_quantiles=parts.factors.astype(float),
        local_limit=scales["box_limit"],
        spacings=spacings,
        periods=periods,
        weights=np.sqrt(shares[:ENVIRONMENTS]),
        omega_average=setup.omega_average,
        omega_shift=setup.omega_shift,
        **{name: scales[name] for name in same},
    )


def namespace(*values: Any) -> Any:
    """Return the array library of some values, or of tuples of them. NumPy yields to any other."""
    for value in values:
        if isinstance(value, tuple):
            found = namespace(*value)
        else:
            try:
                found = value.__array_namespace__()
            except (AttributeError, NotImplementedError):  # JAX's random keys raise the second
                found = np
        if found is not np:
            return found
    return np


def seen(value: Array) -> Array | None:
    """Return the value, or None if it is a placeholder in one of JAX's transformations."""
    try:
        return value if namespace(value) is np else np.asarray(value)
    except TypeError:
        return None


def as_reals(xp: Any, given: dict[str, tuple[Any, str]]) -> list[Array]:
    """Return named values, each with its unit, as arrays of one library and one precision.

    The precision is the first value's. Values that carry units are converted, and masked values
    become NaN.
    """
    arrays = []
    for name, (value, unit) in given.items():
        numbers = quantities.magnitude(name, value, unit)
        masked = isinstance(numbers, np.ma.MaskedArray)
        arrays.append(np.ma.filled(numbers.astype(float), np.nan) if masked else numbers)
    single = getattr(next(iter(given.values()))[0], "dtype", None) == xp.float32
    with np.errstate(over="ignore"):  # a huge fill value becomes infinite, and stays invalid
        return [xp.asarray(one, dtype=xp.float32 if single else widest(xp)) for one in arrays]


def check_shapes(*arrays: Array, advice: str = "give shapes that broadcast together") -> None:
    """Raise an InputError unless the arrays broadcast together."""
    shapes = [one.shape for one in arrays if one.ndim]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"arrays of unequal length, with shapes {shapes}; {advice}") from None


def widest(xp: Any) -> Any:
    """Return a library's default real type, which for JAX is float32 unless x64 is enabled."""
    return xp.asarray(0.0).dtype
