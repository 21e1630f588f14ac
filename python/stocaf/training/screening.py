"""Checks of the training data, and warnings about the table that results from them."""

import math
from collections.abc import Sequence

from ..observations.series.paired import Series, by_source, pool
from ..support.arrays import Floats
from ..support.errors import InputError, warn
from ..support.units import format_duration
from ..table import Table


def _correlation(omega: Floats, y: Floats) -> float:
    x, z = omega - omega.mean(), y - y.mean()
    scale = math.sqrt(float((x * x).sum() * (z * z).sum()))
    return float((x * z).sum()) / scale if scale > 0 else 0.0


def _refuse_if_reversed(name: str, variable: str, omega: Floats, y: Floats, sigmas: float) -> float:
    """Return y's correlation with omega, or raise if it is `sigmas` standard errors above 0."""
    r = _correlation(omega, y)
    if r > 0 and r * r * (len(y) - 2) > sigmas**2 * (1 - r * r):
        raise InputError(
            f"{name}: {variable} falls with ascent (its correlation with omega is {r:+.2f}). Omega "
            "is negative for ascent: is this the vertical velocity w, or -omega? If so, convert "
            "it to omega before training"
        )
    return r


def check_direction(series: Sequence[Series], omega: Floats, y: Floats) -> None:
    """Refuse data in which y falls with ascent by more than chance explains."""
    variable, sources = series[0].variable, by_source(series)
    if len(sources) > 1:  # the others could outweigh a single reversed source
        for own in sources:
            if sum(one.valid.sum() for one in own) > 2:
                _refuse_if_reversed(own[0].name, variable, *pool(own), sigmas=3)
    names = series[0].name if len(sources) == 1 else "the series together"
    if _refuse_if_reversed(names, variable, omega, y, sigmas=2) >= 0:
        warn(f"{variable} does not grow with ascent in these data: check the sign of omega")


def review(table: Table, tail_share: float) -> None:
    """Warn of thin data or unsuitable bins. `tail_share` is the fraction of samples in the tail."""
    info = table.info()
    chain, bins = info["transitions"], info["bins"]
    if not chain["count"]:
        warn(
            f"the data are too thin for a chain: no two samples are "
            f"{format_duration(table.interval)} apart, so there are no transitions and markov "
            "will act as instantaneous; set --interval to the data's time step"
        )
    elif chain["count"] < 5 * chain["rows"] or chain["count"] < 100:
        warn(
            f"the data are too thin for a chain: {chain['thin_rows']:,} of {chain['rows']:,} rows "
            "rest on one or two transitions, so markov will replay them or fall back; the other "
            "models do not use the chain. For markov, give more data or widen --omega-bin and "
            "--y-bin"
        )
    if bins["occupied"] < 3:
        warn(
            f"omega fills only {bins['occupied']} of the {table.omega_bin:g} hPa/h bins: check its "
            "units (1 Pa/s is 36 hPa/h), or narrow --omega-bin"
        )
    if tail_share > 0.25:
        warn(
            f"{tail_share:.0%} of the samples are in the tail: check omega's units (1 Pa/s is "
            "36 hPa/h), or lower --tail-below"
        )
    if table.tail.slope > 0:
        warn(
            f"the tail line falls with ascent (slope {table.tail.slope:+.3g}): consider --tail "
            "to give the line yourself"
        )


def common_area(series: Sequence[Series]) -> float | None:
    """Return the median of the domain areas in m2, or None if no series declares one."""
    areas = sorted(one.area for one in series if one.area)
    if areas and areas[-1] > 2 * areas[0]:
        warn(
            f"the domains' areas run from {areas[0] / 1e6:,.0f} to {areas[-1] / 1e6:,.0f} km2, and "
            "CAF varies more in a smaller one; consider training only on domains of similar size"
        )
    return float(f"{areas[len(areas) // 2]:.6g}") if areas else None
