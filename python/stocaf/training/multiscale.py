"""The parts of a table that multiscale needs."""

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
from .quantiles import SCORE_LIMIT, fit_quantiles

FINE_STEP = 3600.0  # s; the coarsest CAF that can stand for instants
_LEAST_INTERVALS = 30

# What one radar cannot learn, or learns poorly. docs/multiscale.md gives the evidence for each.
_ENVIRONMENT_SPACINGS = (250e3, 500e3, 1000e3)  # m
_LOCAL_LATTICES = ((20e3, 2500.0, 0.0), (40e3, 7200.0, 0.0))  # m and s
_LASTING_AREA = 40e3**2  # m2; in a box this large the two local fields count alike
_OMEGA_AVERAGE = 3600.0  # s


class Scales(NamedTuple):
    """What is known besides the series."""

    area: float | None  # m2, of the domain
    law: ScaleLaw | None  # None for the shipped one
    law_sources: Sequence[str] = ()


def law_of(table: Table) -> ScaleLaw:
    return ScaleLaw(**table.info()["multiscale"]["scale_law"])


def is_fine(series: Series) -> bool:
    step = np.inf if series.fine is None else intervals.spacing(series.fine.seconds)
    return step <= FINE_STEP + intervals.JITTER


def _instants(series: Sequence[Series], interval: float) -> list[Series]:
    """Fine CAF under its interval's omega. Series that share one fine record use each time once."""
    found: list[Series] = []
    used: dict[int, Any] = {}
    for one in filter(is_fine, series):
        own = one.instants(interval)
        before = used.get(id(one.fine), np.empty(0))
        own = own.take(~np.isin(own.seconds, before))
        used[id(one.fine)] = np.append(before, own.seconds)
        found += [replace(own, fine=None)] * (len(own.seconds) > 1)
    return found


def fit_multiscale(
    series: Sequence[Series], interval: float, known: Scales
) -> tuple[Multiscale, dict[str, Any]] | None:
    """The parts and their evidence, from averaged series. None unless some have fine CAF."""
    fine = _instants(series, interval) if series[0].variable == "caf" else []
    if not fine:
        return None
    omega, y = pool(fine)
    repeats = max(1, round(interval / intervals.spacing(fine[0].seconds)))
    if known.area is None:
        warn("to serve multiscale too, the table needs the area that CAF is a share of; see --area")
        return None
    if len(y) < _LEAST_INTERVALS * repeats:
        warn(f"multiscale needs fine CAF in {_LEAST_INTERVALS} intervals, so the table lacks it")
        return None
    if known.law is None:
        warn("there are no radar boxes, so multiscale takes the shipped scale law; see --boxes")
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
        "score_limit": SCORE_LIMIT,
        "ascent_slope": float(f"{max(quantiles.ascent_slope, -layout.MAX_VALUE):.6g}"),
        "count_first": scale_law.COUNTS[0],
        "count_step": scale_law.COUNTS[1] - scale_law.COUNTS[0],
        "box_limit": scale_law.BOX_SCORES[-1],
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
