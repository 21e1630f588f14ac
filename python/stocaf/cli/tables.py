"""`stocaf train` and `stocaf info`."""

import json
import textwrap
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import stocaf

from . import options as o


def train(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Each file is one series.")],
    output: Annotated[Path, Option("--output", "-o", metavar="TABLE", help="The file to write.")],
    variable: Annotated[str, Option(metavar="caf|rain", help="What to learn.")] = "caf",
    level: Annotated[float, Option(metavar="HPA", help="The pressure of omega.")] = 500,
    interval: Annotated[
        str, Option(metavar="TIME", help="The chain's step. Finer series are averaged to it.")
    ] = "6h",
    omega_bin: Annotated[float, Option(metavar="HPA/H", help="The width of omega bins.")] = 0.8,
    y_bin: Annotated[
        float | None,
        o.text("--y-bin", "W", "The width of y bins. Default: 0.005 for CAF, 0.2 mm/h for rain."),
    ] = None,
    tail_below: Annotated[
        float, Option(metavar="HPA/H", help="Below this omega, y follows a straight line.")
    ] = -18,
    tail: Annotated[
        str | None, o.text("--tail", "paper|SLOPE,INTERCEPT", "That line. Default: a fit.")
    ] = None,
    credit: Annotated[str | None, o.text("--credit", "TEXT", "Who made the data.")] = None,
    limits: Annotated[str | None, o.text("--limits", "TEXT", "What users should know.")] = None,
    omega_name: o.OmegaName = None,
    y_name: o.YName = None,
    omega_units: o.OmegaUnits = None,
    y_units: o.YUnits = None,
) -> None:
    """Learn a table from observations."""
    o.protect(files, output)
    table = stocaf.train(
        files,
        variable=variable,
        level=level,
        interval=interval,
        omega_bin=omega_bin,
        y_bin=y_bin,
        tail_below=tail_below,
        tail=tail,
        credit=credit,
        limits=limits,
        omega_name=omega_name,
        y_name=y_name,
        omega_units=omega_units,
        y_units=y_units,
    )
    table.save(output)
    print(f"Wrote {output}")
    print(_summary(table.info()))


def info(table: o.TableName, as_json: o.Json = False) -> None:
    """Describe a table."""
    facts = stocaf.load_table(table).info()
    print(json.dumps(facts, indent=2) if as_json else _summary(facts))


def _summary(facts: dict[str, Any]) -> str:
    from ..units import format_duration

    y, bins, chain, tail = (facts[key] for key in ("variable", "bins", "transitions", "tail"))
    where = f" at {facts['level_hPa']:g} hPa" if facts["level_hPa"] else ""
    rows = [
        ("variable", f"{y} [{facts['units']}] given omega [hPa/h]{where}"),
        ("interval", format_duration(facts["interval_s"])),
    ]
    try:
        rows += _described(facts)
    except (KeyError, TypeError, ValueError, AttributeError):
        rows.append(("metadata", "not as stocaf writes them; see --json"))
    rows += [
        (
            "bins",
            f"{bins['omega_width']:g} hPa/h by {bins['y_width']:g}: {bins['cells']:,} cells in "
            f"{bins['occupied']} omega bins from {bins['omega_min']:g} to {bins['omega_max']:g}",
        ),
        (
            "transitions",
            f"{chain['count']:,} in {chain['rows']:,} rows, "
            f"{chain['thin_rows']:,} of which rest on one or two",
        ),
        (
            "tail",
            f"{y} = {tail['slope']:.4g} * omega {tail['intercept']:+.4g} "
            f"below {tail['below']:g} hPa/h",
        ),
        *((key, str(facts[key])) for key in ("credit", "limits") if key in facts),
        ("file", f"{facts['bytes']:,} bytes, format version {facts['format_version']}"),
    ]
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=f"{label:13}", subsequent_indent=" " * 13)
        for label, text in rows
    )


def _described(facts: dict[str, Any]) -> list[tuple[str, str]]:
    counts = "{read:,} read, {dropped:,} dropped, {used:,} used".format
    samples = facts["samples"]
    return [
        ("samples", f"{counts(**samples)}, of which {samples['in_tail']:,} in the tail"),
        *(("", f"{source['name']}: {counts(**source)}") for source in facts["sources"]),
    ]
