"""The shift in omega with which a table from one site can be used at another."""

from typing import Any

import numpy as np

from ..observations import gather
from ..observations.options import settled
from ..observations.series.paired import Series
from ..support import arguments, quantities
from ..support.errors import InputError, warn
from ..support.progress import progress_bar
from . import shift_methods as methods
from .scores import plain
from .shift_methods import Samples

_KL_Y_BIN = {"caf": 0.01, "rain": 0.4}
_KL_POINTS = 101
_MIN_SAMPLES, _MAX_SAMPLES, _MIN_BLOCKS = 30, 20_000, 8


class _Site:
    """A site's samples, each in a block of time that the bootstrap keeps together."""

    def __init__(self, series: list[Series], block: float, rng: np.random.Generator) -> None:
        self.name = ", ".join(dict.fromkeys(one.name for one in series))
        omega, y, seconds = (
            np.concatenate([np.broadcast_to(pick(one), one.y.shape)[one.valid] for one in series])
            for pick in (lambda s: s.omega, lambda s: s.y, lambda s: s.seconds[:, None])
        )
        if len(y) < _MIN_SAMPLES:
            raise InputError(
                f"{self.name}: too few samples, {len(y)}; a shift needs {_MIN_SAMPLES}, so give "
                "a longer series or a shorter --interval"
            )
        if len(y) > _MAX_SAMPLES:
            kept = rng.choice(len(y), _MAX_SAMPLES, replace=False)
            omega, y, seconds = omega[kept], y[kept], seconds[kept]
        self.samples = Samples(omega, y, np.ones(len(y)))
        length = min(block, 1.001 * np.ptp(seconds) / _MIN_BLOCKS) or block
        self.blocks = np.unique((seconds - seconds.min()) // length, return_inverse=True)[1]

    def resample(self, rng: np.random.Generator) -> Samples:
        """Return one bootstrap replicate, in which a sample's weight is its block's draw count."""
        n = self.blocks.max() + 1
        weight = np.bincount(rng.integers(n, size=n), minlength=n)[self.blocks].astype(float)
        return Samples(
            self.samples.omega[weight > 0], self.samples.y[weight > 0], weight[weight > 0]
        )


def _estimate(found: tuple[float, bool], replicates: list[tuple[float, bool]]) -> dict[str, Any]:
    """Summarise one method's shift (hPa/h) and its 95% bootstrap interval.

    Each estimate is a pair: the shift, and whether the minimum lies inside the scanned range. A
    replicate without an interior minimum counts as the end of the range where its misfit is least.
    """
    shifts = np.array([shift for shift, _ in replicates if np.isfinite(shift)])
    known = found[1] and len(shifts) > 1
    return {
        "shift": found[0] if found[1] else None,
        "interior_minimum": found[1],
        "interval": plain(np.quantile(shifts, [0.025, 0.975])) if known else None,
        "replicates_without_minimum": sum(not interior for _, interior in replicates),
    }


def read_sites(
    a: Any, b: Any, interval: quantities.Duration, reading: dict[str, Any]
) -> tuple[list[Series], list[Series]]:
    """Read the series of two sites, with the same variable, level and interval."""
    period = arguments.number("interval", quantities.seconds("interval", interval), 1)
    if "ledger" not in reading:
        return settled(lambda ledger: read_sites(a, b, interval, reading | {"ledger": ledger}))
    partners = reading.get("y_source") or (None, None)
    if not isinstance(partners, list | tuple) or len(partners) != 2:
        raise InputError("give a source of y for each of the two sites, or for neither")
    reading = reading | {"y_source": partners[0]}
    first = gather(a, **reading)
    same: dict[str, Any] = {
        "variable": first[0].variable,
        "level": first[0].level,
        "y_source": partners[1],
    }
    second = gather(b, **(reading | same))
    return [one.at_interval(period) for one in first], [one.at_interval(period) for one in second]


def estimate_shift(
    a: Any,
    b: Any,
    *,
    max_shift: float = 5.0,
    omega_bin: float = 0.1,
    y_bin: float | None = None,
    interval: quantities.Duration = "6h",
    bootstrap: int = 200,
    block: quantities.Duration = "5d",
    seed: int = 0,
    progress: bool = True,
    **reading: Any,
) -> dict[str, Any]:
    """Estimate the `omega_shift`, in hPa/h, to use at site B with a table trained at site A.

    The shift makes the distribution of y at omega + shift at site A resemble that at omega at site
    B, where y is CAF or rain. It is estimated in two ways: by median regression, and by the
    Kullback-Leibler distance.

    Parameters
    ----------
    a, b : path, Dataset or list
        The observations at site A, where the table is trained, and at site B, where it is to be
        used. Each is anything that `read_series` takes or returns, or a list of these.
    max_shift : float
        The largest shift to try on either side of 0, in hPa/h.
    omega_bin : float
        The width of the omega bins for the Kullback-Leibler distance, in hPa/h.
    y_bin : float, optional
        The width of the y bins for that distance. The default is 0.01 for CAF and 0.4 mm/h for
        rain.
    interval : float, str or timedelta
        The period to which finer series are averaged, in seconds or as text such as "6h".
    bootstrap : int
        The number of bootstrap replicates for the 95% intervals. With 0 there are no intervals.
    block : float, str or timedelta
        The length of the blocks of time that the bootstrap resamples, in seconds or as text such as
        "5d".
    seed : int
        The seed of the random numbers, an integer of at most 64 bits.
    progress : bool
        Whether to show a progress bar on a terminal or in a notebook.
    **reading
        Options that are passed to `read_series`, such as `variable` and `level`.

    Returns
    -------
    dict
        What `stocaf shift --json` prints. "median_regression" and "kullback_leibler" each hold a
        "shift" and its "interval", in hPa/h. A method's shift is None, with a warning, if the
        method finds no minimum inside the range.

    Raises
    ------
    InputError
        If a site has fewer than 30 samples, or an option is invalid.

    Examples
    --------
    A month of synthetic observations, drawn from the shipped table, stands in for real ones.

    >>> import numpy as np, stocaf
    >>> time = np.datetime64("2020-01-01") + np.arange(120) * np.timedelta64(6, "h")
    >>> forcing = {"time": time, "omega [hPa/h]": 6 * np.sin(np.arange(120)) - 2}
    >>> site = stocaf.sample("darwin-caf", forcing, model="copula").isel(member=0)
    >>> other = site.assign(omega=site["omega"].copy(data=site["omega"] - 1.5))
    >>> found = stocaf.estimate_shift(site, other, bootstrap=0)
    >>> round(found["median_regression"]["shift"], 1)
    1.5
    """
    limit = arguments.number("max_shift", max_shift, 0.01, 100)
    omega_bin = arguments.number("omega_bin", omega_bin, 1e-3)
    bootstrap = arguments.integer("bootstrap", bootstrap, 0)
    length = arguments.number("block in seconds", quantities.seconds("block", block), 1)
    rng = np.random.default_rng(arguments.int64("seed", seed) % 2**64)
    series = read_sites(a, b, interval, reading)
    variable = series[0][0].variable
    y_bin = arguments.number("y_bin", _KL_Y_BIN[variable] if y_bin is None else y_bin, 1e-4)
    sites = [_Site(site, length, rng) for site in series]
    shifts = np.linspace(-limit, limit, _KL_POINTS)

    def analyse(first: Samples, second: Samples) -> dict[str, Any]:
        curves = methods.median_curve(first), methods.median_curve(second)
        distances = methods.kl_scan(first, second, shifts, omega_bin, y_bin)
        fit = methods.kl_minimum(shifts, distances)
        median = methods.median_shift(*curves, second, limit)
        return {
            "median": median,
            "kl": fit[:2],
            "curves": curves,
            "distances": distances,
            "fit": fit,
        }

    found, replicates = analyse(*(site.samples for site in sites)), []
    with progress_bar("Bootstrapping", progress) as report:
        for k in range(bootstrap):
            replicates.append(analyse(*(site.resample(rng) for site in sites)))
            report((k + 1) / bootstrap)
    median, kl = (
        _estimate(found[key], [one[key] for one in replicates]) for key in ("median", "kl")
    )
    missed = f"has no interior minimum within {limit:g} hPa/h of 0, so it gives no shift"
    if not median["interior_minimum"]:
        warn(f"the median regression {missed}; widen the range with --max-shift")
    if not kl["interior_minimum"]:
        warn(
            f"the Kullback-Leibler scan {missed}; widen the range with --max-shift or, if there "
            "are few samples, widen --omega-bin"
        )
    return {
        "variable": variable,
        "level_hPa": series[0][0].level,
        "units": "hPa/h",
        "sites": [{"name": site.name, "samples": len(site.samples.y)} for site in sites],
        "bootstrap": bootstrap,
        "median_regression": median | {"coefficients": plain(found["curves"])},
        "kullback_leibler": kl
        | {
            "bins": [omega_bin, y_bin],
            "shifts": plain(shifts),
            "distances": plain(found["distances"]),
            "coefficients": plain(found["fit"].coefficients),
            "fitted_range": plain(found["fit"].ends),
        },
    }
