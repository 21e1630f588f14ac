"""A table's models beside observations."""

from collections.abc import Sequence
from typing import Any

from ..observations import gather, reading_for
from ..observations.files.sources import UNNAMED
from ..observations.series.paired import Series
from ..support import quantities
from ..support.errors import InputError, warn
from ..support.progress import progress_bar
from ..table import Table
from ..table.table import TableLike, load_table
from .trial import Trial, choose_models


def observed_for(table: Table, observations: Any, reading: dict[str, Any]) -> list[Series]:
    """Observations of a table's variable, at its level and interval."""
    found = gather(observations, **(reading_for(table) | reading))
    series = [one.at_interval(table.interval) for one in found]
    if sum(int(one.valid.sum()) for one in series) < 2:
        raise InputError("too few samples: there are not two with both omega and y")
    return series


def evaluate(
    table: TableLike,
    observations: Any,
    *,
    models: Sequence[str] | None = None,
    members: int = 1000,
    seed: int = 0,
    omega_shift: float = 0.0,
    dt: quantities.Duration | None = None,
    omega_average: quantities.Duration | None = None,
    progress: bool = True,
    **reading: Any,
) -> dict[str, Any]:
    """Drive each model with the observed omega, and compare it with the observed y.

    Args:
        table: a Table, a path or a shipped table's name.
        observations: one or a list of what `read_series` returns or takes.
        models: by default all that the table serves; multiscale only with `dt`.
        members, seed: the ensemble.
        omega_shift: added to omega, in hPa/h.
        dt: step as a host would, with the closure's averaging of omega or with `omega_average`.
            Then both the intervals' means and, under "instants", single steps are scored.
        progress: show a bar on a terminal.
        **reading: passed to `read_series`, and `join` and `fine` as for `train`.

    Returns:
        What `stocaf evaluate --json` prints; docs/analysis.md defines each figure.
    """
    table = load_table(table)
    names, series = choose_models(table, models, dt), observed_for(table, observations, reading)
    options = {"seed": seed, "omega_shift": omega_shift, "omega_average": omega_average}
    trial = Trial(table, series, names, members, dt, **options)
    trained_on = {source["name"] for source in table.metadata.get("sources", [])}
    if seen := [one.name for one in series if one.name in trained_on - {UNNAMED}]:
        warn(f"the table was trained on {seen[0]}, which flatters it; see --cross-validate")
    with progress_bar("Evaluating", progress) as report:
        trial.add(table, series, report)
    return trial.summary()
