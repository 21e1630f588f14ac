"""Fitting of the copula's part of a table: its quantiles and its memory."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..kernel.layout import MAX_VALUE
from ..observations.series.paired import Series
from ..support.arrays import Floats
from ..support.errors import warn
from ..table.memory import Memory
from . import persistence
from .quantiles import VARIATE_LIMIT, fit_quantiles


class Copula(NamedTuple):
    fields: dict[str, float]  # values for the table's header
    quantiles: Floats
    evidence: dict[str, Any]  # diagnostics of the fit, for the table's metadata


def fit_copula(
    observed: Sequence[Series],
    averaged: Sequence[Series],
    pooled: tuple[Floats, Floats],
    interval: float,
    memory: Memory | None,
) -> Copula:
    """Fit the quantiles to the averaged series, and the memory to those and any finer originals.

    `pooled` holds the omega (hPa/h) and y of all valid averaged samples, and `interval` is in
    seconds. A given `memory` replaces the fitted one.
    """
    ceiling = 1.0 if averaged[0].variable == "caf" else MAX_VALUE
    quantiles, spans = fit_quantiles(*pooled, ceiling)
    finer = [raw for raw, one in zip(observed, averaged, strict=True) if raw is not one]
    found = persistence.correlations([*averaged, *finer], quantiles, interval)
    if not found and memory is None:
        warn(
            "no lag has 10 pairs of samples, so the copula's memory is one interval; give "
            "--memory to set another"
        )
    nodes = quantiles.nodes
    fields = {
        "node_first": float(nodes[0]),
        "node_step": float(nodes[-1] - nodes[0]) / (len(nodes) - 1),
        "score_limit": VARIATE_LIMIT,
        "ascent_slope": float(f"{max(quantiles.ascent_slope, -MAX_VALUE):.6g}"),
        **(memory or persistence.fit_memory(found, interval))._asdict(),
    }
    evidence = {
        "spans": spans._asdict(),
        "score_correlations": [
            {"lag_s": lag, "correlation": round(value, 3), "pairs": count}
            for lag, (value, count) in found.items()
        ],
    }
    return Copula(fields, quantiles.values, evidence)
