"""From series to a table."""

from collections.abc import Sequence
from typing import Any

from ..kernel import layout
from ..observations import gather
from ..observations.gathering import listed
from ..observations.series.paired import Series, by_source, pool
from ..observations.time import intervals
from ..support import arguments, quantities, units
from ..support.errors import InputError, warn
from ..table import Table
from ..table.encoding import encode
from ..table.memory import MemoryLike
from ..table.memory import parse as parse_memory
from . import bins, scale_law, screening
from . import tail as tails
from .copula import fit_copula
from .multiscale import Scales, fit_multiscale

DEFAULT_Y_BIN = {"caf": 0.005, "rain": 0.2}
_MIN_SAMPLES_WITH_GIVEN_TAIL = 4


def train(
    series: Any,
    *,
    variable: str | None = None,
    level: float | None = None,
    interval: quantities.Duration = "6h",
    omega_bin: float = 0.8,
    y_bin: float | None = None,
    tail_below: float = -18.0,
    tail: str | Sequence[float] | None = None,
    memory: MemoryLike | None = None,
    credit: str | None = None,
    limits: str | None = None,
    area: float | str | None = None,
    boxes: Any = None,
    **reading: Any,
) -> Table:
    """Learn a table for all models.

    Args:
        series: one or a list of what `read_series` returns or takes.
        variable: "caf" or "rain". By default what the series hold, and "caf" for files.
        level: omega's pressure in hPa. By default the series' own, and 500 for files.
        interval: the chain's step. Finer series are averaged to it.
        omega_bin: the width of an omega bin in hPa/h.
        y_bin: the width of a y bin; by default 0.005 for CAF and 0.2 mm/h for rain.
        tail_below: below this omega (hPa/h) the paper's models follow a straight line.
        tail: that line, as "paper" or (slope, intercept). By default it is fitted.
        memory: the copula's, in place of the fitted one: one time scale, or (fast, slow, share).
        credit, limits: text to keep in the table.
        area: what CAF is a share of, in m2 or as text such as "61250km2", unless its file says.
        boxes: one or a list of radars' CAF in boxes, as `read_radar` gives it, for multiscale's
            scale law. By default those that the source of CAF has, or else the shipped law.
        **reading: passed to `read_series`. `join=True` makes all the sources one series, and
            `fine` is a source of finer CAF than the series have.

    With CAF at a step of an hour or less and a known area, the table serves multiscale too.
    """
    observed = gather(series, variable=variable, level=level, **reading)
    own = [reading.get("fine"), reading.get("y_source")]
    return fit(
        observed,
        scales=_scales(observed, area, boxes, own),
        interval=interval,
        omega_bin=omega_bin,
        y_bin=y_bin,
        tail_below=tail_below,
        tail=tail,
        memory=memory,
        notes={name: str(text) for name, text in (("credit", credit), ("limits", limits)) if text},
    )


def _scales(observed: Sequence[Series], area: Any, boxes: Any, own: list[Any]) -> Scales:
    """`own` are the sources of CAF, which may hold boxes too."""
    if isinstance(area, str):
        area = units.parse("area", area, "m2", "61250km2")
    if area is not None:
        area = quantities.magnitude("area", area, "m2")
        area = arguments.number("area in m2", area, layout.MIN_AREA, layout.MAX_AREA)
    area = area or screening.common_area(observed)
    if boxes is not None:
        radars = [scale_law.read_boxes(one) for one in listed(boxes)]
    else:
        found = (
            scale_law.boxes_in(one) for given in own for one in listed(given) if one is not None
        )
        radars = [one for one in found if one is not None and scale_law.can_serve(one)]
    names = [str(one.attrs.get("series_name", "")) for one in radars]
    return Scales(area, scale_law.fit_scale_law(radars) if radars else None, names)


def fit(
    observed: Sequence[Series],
    *,
    interval: quantities.Duration,
    omega_bin: float,
    y_bin: float | None,
    tail_below: float,
    tail: str | Sequence[float] | None,
    memory: MemoryLike | None,
    notes: dict[str, Any],
    scales: Scales,
) -> Table:
    """`train`, once the series are read."""
    variable, most = observed[0].variable, layout.MAX_VALUE
    period = quantities.seconds("interval", interval)
    period = arguments.number("interval in seconds", period, layout.MIN_INTERVAL, most)
    omega_bin = arguments.number("omega_bin", omega_bin, layout.MIN_WIDTH, most)
    y_bin = DEFAULT_Y_BIN[variable] if y_bin is None else y_bin
    y_bin = arguments.number("y_bin", y_bin, layout.MIN_WIDTH, most)
    below = arguments.number("tail_below", tail_below, -most, most)
    line = None if tail is None else tails.given_line(tail, variable)
    chosen_memory = None if memory is None else parse_memory(memory)

    series = [one.at_interval(period) for one in observed]
    omega, y = pool(series)
    needed = tails.MIN_SAMPLES if line is None else _MIN_SAMPLES_WITH_GIVEN_TAIL
    if len(y) < needed:
        raise InputError(
            f"too few samples: training needs {needed} valid ones at an interval of "
            f"{units.format_duration(period)} or more, and there are {len(y)}"
        )
    binned = ~bins.in_tail(omega, below)
    if not binned.any():
        raise InputError(f"every omega is in the tail, below {below:g} hPa/h: check its units")
    grid = bins.Grid(omega[binned], y[binned], omega_bin, y_bin)
    screening.check_direction(series, omega, y)
    cells = bins.count_cells(grid, omega[binned], y[binned])
    transitions = bins.count_transitions(grid, cells, series, period, below)
    slope, intercept = line or tails.fitted_line(omega, y)
    copula = fit_copula(observed, series, (omega, y), period, chosen_memory)

    fields = copula.fields | {
        "variable": layout.VARIABLES.index(variable) + 1,
        "level": observed[0].level or 0.0,
        "interval": period,
        "omega_bin": omega_bin,
        "y_bin": y_bin,
        "tail_below": max(below, grid.first * omega_bin),
        "tail_slope": slope,
        "tail_intercept": intercept,
    }
    accounted = zip(by_source(observed), by_source(series), strict=True)
    sources = [_account(raw, averaged, period) for raw, averaged in accounted]
    totals = {key: sum(source[key] for source in sources) for key in ("read", "used", "dropped")}
    metadata = notes | {
        "options": {
            "tail_below": below,
            "tail": "fitted" if line is None else "given",
            "memory": "fitted" if memory is None else "given",
        },
        "copula_fit": copula.evidence,
        "samples": totals | {"in_tail": int((~binned).sum())},
        "sources": sources,
    }
    if scales.area is not None:
        metadata["domain_area_m2"] = scales.area
    parts = None
    if (learnt := fit_multiscale(series, period, scales)) is not None:
        parts, metadata["multiscale_fit"] = learnt
    elif scales.law_sources and variable == "caf":
        warn("the boxes are not used, since the table does not serve multiscale")
    if observed[0].predictor:
        metadata["predictor"] = observed[0].predictor
    table = Table(encode(fields, cells, transitions, copula.quantiles, metadata, parts))
    screening.review(table, tail_share=1 - binned.mean())
    return table


def _account(observed: list[Series], averaged: list[Series], interval: float) -> dict[str, Any]:
    """Samples read, those dropped as missing or from incomplete blocks, and those trained on."""
    read, used, kept = sum(raw.y.size for raw in observed), 0, 0
    for raw, one in zip(observed, averaged, strict=True):
        lengths: Any = 1
        if one is not raw:
            blocks = intervals.blocks(raw.seconds, interval)
            lengths = blocks.end - blocks.start
        used += int(one.valid.sum())
        kept += int((lengths * one.valid.sum(axis=1)).sum())
    return {"name": observed[0].name, "read": read, "used": used, "dropped": read - kept}
