"""The steps of training, from observed series to a table."""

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
    """Learn a table for all models from observations of omega and of CAF or rain.

    The table also supports multiscale if there is CAF at a step of an hour or less, and the area of
    its domain is known.

    Parameters
    ----------
    series : path, Dataset or list
        The observations: anything that `read_series` takes or returns, or a list of these.
    variable : str, optional
        The quantity y to learn, "caf" or "rain". The default is what the series hold, and "caf" for
        files.
    level : float, optional
        The pressure level of omega, in hPa. The default is the series' own, and 500 for files.
    interval : float, str or timedelta
        The step of the Markov chain, in seconds or as text such as "6h". Finer series are averaged
        to this interval.
    omega_bin : float
        The width of an omega bin, in hPa/h.
    y_bin : float, optional
        The width of a y bin. The default is 0.005 for CAF and 0.2 mm/h for rain.
    tail_below : float
        The omega, in hPa/h, below which the paper's models (instantaneous and markov) follow a
        straight line, the tail line.
    tail : str or pair of float, optional
        The tail line: "paper", or (slope per hPa/h, intercept). By default the line is fitted.
    memory : float, str or tuple, optional
        For copula only: time scales that replace the fitted persistence. Give one time scale, or
        (fast time scale, slow time scale, share of the variance in the slow one). Times are in
        seconds or text such as "6h".
    credit, limits : str, optional
        Text to keep in the table's metadata: whom to credit for the data, and the limits of the
        table's use.
    area : float or str, optional
        The area of the domain of which CAF is a fraction, in m2 or as text such as "61250km2". The
        default is the area that the file of CAF declares.
    boxes : path, Dataset or list, optional
        One or more radars' CAF in boxes, as `read_radar` returns it, from which multiscale's scale
        law is fitted. The default is the boxes in the source of CAF, or else the shipped scale law.
    **reading
        Options that are passed to `read_series`, and two more: `join=True` makes all the sources
        one series, and `fine` is a source of CAF at a finer time step than the series have.

    Returns
    -------
    Table
        The trained table. `Table.save` writes it to a file.

    Raises
    ------
    InputError
        If the observations cannot be read, are too few, or show y falling with ascent, or if an
        option is invalid.

    Examples
    --------
    A month of synthetic observations, drawn from the shipped table, stands in for real ones.

    >>> import numpy as np, stocaf
    >>> time = np.datetime64("2020-01-01") + np.arange(120) * np.timedelta64(6, "h")
    >>> forcing = {"time": time, "omega [hPa/h]": 6 * np.sin(np.arange(120)) - 2}
    >>> site = stocaf.sample("darwin-caf", forcing, model="copula").isel(member=0)
    >>> table = stocaf.train(site)
    >>> table.info()["samples"]["used"]
    120
    """
    period = arguments.number(
        "interval in seconds", quantities.seconds("interval", interval), layout.MIN_INTERVAL
    )
    observed = gather(series, variable=variable, level=level, averaged_later=period, **reading)
    # Boxes count if they come with the fine CAF, or with omega in a file of `stocaf coarsen`.
    own = [(reading.get("fine"), "box_caf"), (reading.get("y_source"), "box_caf")]
    own += [(series, "box_omega")]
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
    """Return the domain's area and the scale law.

    `own` lists the sources of CAF, which may also hold CAF in boxes.
    """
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
            scale_law.boxes_in(one, mark)
            for given, mark in own
            for one in listed(given)
            if one is not None
        )
        radars = [one for one in found if one is not None and scale_law.has_enough_scans(one)]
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
    """Return the table for series that are already read. `train` describes the options."""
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
            f"too few samples: training needs {needed} valid means over "
            f"{units.format_duration(period)}, and there are {len(y)}; give a longer "
            "series, or a shorter --interval"
        )
    binned = ~bins.in_tail(omega, below)
    if not binned.any():
        raise InputError(
            f"every omega is in the tail, below {below:g} hPa/h: check its units, or lower "
            "--tail-below"
        )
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
        warn(
            "the boxes are not used, since the table does not support multiscale; give CAF at a "
            "step of an hour or less and its area (--fine and --area)"
        )
    if observed[0].predictor:
        metadata["predictor"] = observed[0].predictor
    table = Table(encode(fields, cells, transitions, copula.quantiles, metadata, parts))
    screening.review(table, tail_share=1 - binned.mean())
    return table


def _account(observed: list[Series], averaged: list[Series], interval: float) -> dict[str, Any]:
    """Count one source's samples: read, used after averaging, and dropped.

    A sample is dropped if it is missing, or if it lies in an incomplete averaging block.
    """
    read = sum(raw.y.size for raw in observed)
    used = sum(int(one.valid.sum()) for one in averaged)
    kept = sum(intervals.kept(raw.seconds, raw.y, interval) for raw in observed)
    return {"name": observed[0].name, "read": read, "used": used, "dropped": read - kept}
