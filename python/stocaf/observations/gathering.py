"""Reading several sources as the series on which a table is trained or evaluated."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..support.errors import AbsentError, InputError, warn
from ..table import Table
from .files import sources
from .options import Options, settled
from .pipeline import read, records
from .series.paired import Series
from .time import intervals
from .variables import caf


def reading_for(table: Table) -> dict[str, Any]:
    """Return the options with which `read_series` reads what a table was trained on."""
    predictor = None if table.level else table.metadata.get("predictor")
    return {"variable": table.variable, "level": table.level, "predictor": predictor}


def listed(given: Any) -> list[Any]:
    """Return a list or a tuple as a list, and anything else as a list of one item."""
    return list(given) if isinstance(given, list | tuple) else [given]


def _follows(one: Series, other: Series) -> bool:
    """Return whether the series `one` starts one time step after `other` ends."""
    step, gap = intervals.spacing(other.seconds), one.seconds[0] - other.seconds[-1]
    return abs(gap - step) <= intervals.tolerance(step) or (
        np.isinf(step) and len(one.seconds) == 1
    )


def gather(
    given: Any,
    variable: str | None = None,
    level: float | None = None,
    y_source: Any = None,
    join: bool = False,
    fine: Any = None,
    **reading: Any,
) -> list[Series]:
    """Read one source or a list of them, and return series of one variable and one predictor.

    With `join`, or with one source of y for several of omega, all the sources are parts of one
    series. `fine` is a source of CAF at a finer time step. It supplies instantaneous values of CAF
    wherever a series has omega. The other arguments are those of `read_series`.
    """
    if "ledger" not in reading:
        several = (
            y_source is not None
            or fine is not None
            or len(listed(given)) != 1
            or len(sources.parts(given)) > 1
        )
        again = partial(gather, given, variable, level, y_source, join, fine, **reading)
        return settled(lambda ledger: again(ledger=ledger), several)
    each = listed(given)
    partners = [None] * len(each) if y_source is None else listed(y_source)
    if not each:
        raise InputError("too few samples: no series was given; give at least one file")
    if variable is None:
        held = getattr(each[0], "data_vars", ())
        variable = "rain" if "rain" in held and "caf" not in held else "caf"
    if join or (len(partners) != len(each) and 1 in (len(partners), len(each))):
        each, partners = [each], [None if y_source is None else partners]
    if len(partners) != len(each):
        raise InputError(
            f"{len(each)} source(s) of omega need as many of y, not {len(partners)}; give one "
            "--y-file for each, or one for all"
        )
    series: list[Series] = []
    for number, (source, partner) in enumerate(zip(each, partners, strict=True)):
        wanted = 500 if level is None and sources.is_path(listed(source)[0]) else level
        found = read(source, variable, wanted, y_source=partner, **reading).series(number)
        one = found[0]
        if series and (one.level, one.predictor) != (series[0].level, series[0].predictor):
            raise InputError(
                f"{one.name} and {series[0].name} differ in omega's level or predictor; choose "
                "one level for both with --level, or use them separately"
            )
        if one.predictor:  # later files must bring their variables to the first one's units
            reading["predictor"] = one.predictor
        series += found
    if len(series) == len(each) > 1 and all(map(sources.is_path, each)):
        ordered = sorted(series, key=lambda one: one.seconds[0])
        if all(map(_follows, ordered[1:], ordered)):
            warn(
                "each file counts as a series, though each follows another; to treat them as one "
                "series, give --join"
            )
    return series if fine is None else _with_fine(series, fine, Options.among(reading))


def _with_fine(series: list[Series], source: Any, options: Options) -> list[Series]:
    """Return the series with the finer CAF from `source` attached to each."""
    options, takes = options.without("chunks"), {"caf": caf.take}
    try:
        record = records(source, takes, options, {})["caf"]
    except AbsentError:  # A name that this source lacks is for the others.
        record = records(source, takes, options.without("y_name", "site_name"), {})["caf"]
    (field, *others), area = record.fields, record.attrs.get("area_m2")
    if others or record.layout.sizes or any(one.y.shape[1] > 1 for one in series):
        raise InputError(
            "--fine takes one column; give the CAF of several columns with --y-file, or in the "
            "same file as omega"
        )
    if series[0].variable != "caf":
        raise InputError("--fine is for CAF, not for rain; leave it out")
    first, last = field.seconds[[0, -1]]
    if not any(((one.seconds >= first) & (one.seconds <= last)).any() for one in series):
        raise InputError(
            f"{sources.label_of(source)} and omega do not overlap in time; give --fine a file "
            "from the same period as omega"
        )
    return [replace(one, fine=field, area=one.area or area) for one in series]
