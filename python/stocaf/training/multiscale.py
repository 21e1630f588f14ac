"""Fitting of the parts of a table that multiscale needs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..kernel import layout
from ..observations.series.paired import Series, pool
from ..observations.time import intervals
from ..support.errors import warn
from ..table import Table, load_table
from ..table.encoding import Multiscale
from ..table.scales import ScaleLaw
from . import periods, scale_law
from .quantiles import VARIATE_LIMIT, fit_quantiles

FINE_STEP = 3600.0  # s; the longest time step at which CAF counts as instantaneous
_LEAST_INTERVALS = 30

# These parameters are fixed, because one radar's data constrain them poorly or not at all.
# docs/explanation/multiscale.md gives the evidence for each.
_ENVIRONMENT_SPACINGS = (250e3, 500e3, 1000e3)  # m
_LOCAL_LATTICES = ((20e3, 2500.0, 0.0), (40e3, 7200.0, 0.0))  # spacing in m, period in s, share
_LASTING_AREA = 40e3**2  # m2; in a box this large the two local fields have equal weight
_OMEGA_AVERAGE = 3600.0  # s


class Scales(NamedTuple):
    """What multiscale's fit needs besides the series: the domain's area and the scale law."""

    area: float | None  # m2, of the domain
    law: ScaleLaw | None  # None for the shipped one
    law_sources: Sequence[str] = ()


def law_of(table: Table) -> ScaleLaw:
    """Return the scale law of a table that supports multiscale."""
    return ScaleLaw(**table.info()["multiscale"]["scale_law"])


def is_fine(series: Series) -> bool:
    """Return whether a series also has its y at a time step of an hour or less."""
    step = np.inf if series.fine is None else intervals.spacing(series.fine.seconds)
    return step <= FINE_STEP + intervals.JITTER


def _instants(series: Sequence[Series], interval: float) -> list[Series]:
    """Return series of instantaneous CAF, each value paired with the omega of its interval.

    If several series share one record of fine CAF, each of its times is used only once.
    """
    found: list[Series] = []
    used: dict[int, Any] = {}
    for one in filter(is_fine, series):
        own = one.instants(interval)
        before = used.get(id(one.fine), np.empty(0))
        own = own.take(~np.isin(own.seconds, before))
        used[id(one.fine)] = np.append(before, own.seconds)
        if len(own.seconds) > 1:
            found.append(replace(own, fine=None))
    return found


def fit_multiscale(
    series: Sequence[Series], interval: float, known: Scales
) -> tuple[Multiscale, dict[str, Any]] | None:
    """Return multiscale's parts of a table, and diagnostics of the fit for the metadata.

    `series` are averaged to `interval` (s). The result is None unless they have enough CAF at a
    step of an hour or less, and the domain's area is known.
    """
    fine = _instants(series, interval) if series[0].variable == "caf" else []
    if not fine:
        if series[0].variable == "caf" and known.area is not None:
            warn(
                "the CAF is not sampled every hour or more often, so the table lacks multiscale, "
                "and cannot be exported as Fortran; it serves Python and the linked library. For "
                "multiscale, give CAF at a step of an hour or less, even if omega is coarser"
            )
        return None
    omega, y = pool(fine)
    repeats = max(1, round(interval / intervals.spacing(fine[0].seconds)))
    if known.area is None:
        warn(
            "to support multiscale too, the table needs the area that CAF is a share of; give "
            "it with --area"
        )
        return None
    if len(y) < _LEAST_INTERVALS * repeats:
        warn(
            f"multiscale needs fine CAF in {_LEAST_INTERVALS} intervals, so the table lacks it; "
            "give a longer series of CAF at a step of an hour or less"
        )
        return None
    if known.law is None:
        warn(
            "there are no radar boxes, so multiscale takes the shipped scale law; give --boxes "
            "to fit your own"
        )
    law = known.law or law_of(load_table("darwin-caf"))

    quantiles, spans = fit_quantiles(omega, y, 1.0, repeats)
    times, shares, correlations = periods.fit_periods(fine, omega, quantiles)
    nodes, factors = quantiles.nodes, scale_law.box_factors()
    fields = law._asdict() | {
        "n_omega_nodes": len(nodes),
        "n_score_nodes": quantiles.values.shape[1],
        "n_count_nodes": factors.shape[0],
        "n_box_nodes": factors.shape[1],
        "node_first": nodes[0],
        "node_step": (nodes[-1] - nodes[0]) / (len(nodes) - 1),
        "score_limit": VARIATE_LIMIT,
        "ascent_slope": float(f"{max(quantiles.ascent_slope, -layout.MAX_VALUE):.6g}"),
        "count_first": scale_law.COUNTS[0],
        "count_step": scale_law.COUNTS[1] - scale_law.COUNTS[0],
        "box_limit": scale_law.BOX_VARIATES[-1],
        "domain_area": known.area,
        "lasting_area": _LASTING_AREA,
        "omega_average": _OMEGA_AVERAGE,
    }
    scales = np.array(tuple(fields[name] for name in layout.SCALES.names or ()), layout.SCALES)
    environment = zip(_ENVIRONMENT_SPACINGS, times, shares, strict=True)
    lattices = np.array([*environment, *_LOCAL_LATTICES], layout.LATTICE)
    means = periods.row_means(quantiles.values).clip(0, 1)
    evidence = {
        "samples": len(y),
        "step_s": round(intervals.spacing(fine[0].seconds)),
        "spans": spans._asdict(),
        "correlations": correlations,
        "scale_law_from": list(known.law_sources) if known.law else ["darwin-caf"],
    }
    return Multiscale(scales, lattices, quantiles.values, means, factors), evidence
