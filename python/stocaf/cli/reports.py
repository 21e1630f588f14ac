"""The text that the commands print for their results."""

import textwrap
from collections.abc import Sequence
from typing import Any

Facts = dict[str, Any]


def _grid(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def evaluation(result: Facts) -> str:
    counts = f"{result['samples']:,} samples, {result['members']:,} members"
    title = f"{result['variable']} [{result['units']}]: {counts}"
    if "instants" not in result:
        return f"{title}\n\n{_scores(result)}"
    instants, dt = result["instants"], _duration(result["dt_s"])
    step = instants["observed_step_s"]
    against = f"{instants['samples']:,} observations" + (
        f" from a series with a spacing of {_duration(step)}" if step else ""
    )
    if step and step > 3600:
        against += "\nIf those are means, single steps should vary more; give instants with --fine."
    return (
        f"{title}, steps of {dt}\n\nMeans over {_duration(result['interval_s'])}\n{_scores(result)}"
        f"\n\nSingle steps, against {against}\n{_scores(instants)}"
    )


def _scores(result: Facts) -> str:
    columns = {"observed": result["observed"], **result["models"]}
    rows = [["", *columns]]
    within = [("within intervals", "variance_within_intervals", ".4g")]
    for label, key, form in (
        ("mean", "mean", ".4g"),
        ("variance", "variance", ".4g"),
        *(within if "observed_step_s" in result else []),
        ("skewness", "skewness", ".2f"),
        ("exactly zero", "zero_share", ".1%"),
        ("from the chain", "chain_share", ".1%"),
        ("from the tail", "tail_share", ".1%"),
        ("CRPS", "crps", ".4g"),
        ("spread over error", "spread_over_error", ".2f"),
        ("skill over climatology", "crps_skill", ".1%"),
    ):
        rows.append([label, *(_cell(found.get(key), form) for found in columns.values())])
    known = [
        k for k, value in enumerate(result["observed"]["autocorrelation"]) if value is not None
    ]
    for k in known[: 5 if "observed_step_s" in result else 4]:
        values = (_cell(found["autocorrelation"][k], ".2f") for found in columns.values())
        rows.append([f"correlation at {_duration(3600 * result['lags_h'][k])}", *values])
    ranks = [
        [name, *(f"{100 * share:.0f}" for share in found["rank_histogram"])]
        for name, found in result["models"].items()
    ]
    return (
        f"{_grid(rows)}\n\n"
        f"CRPS of climatology: {result['climatology_crps']:.4g}\n"
        f"Rank histogram in percent, from below all members to above all:\n{_grid(ranks)}"
    )


def column_scores(scores: Facts) -> str:
    compared = "single steps"
    if scores["scored_period_s"]:
        compared = f"means over {_duration(scores['scored_period_s'])}"
    if "rain_crps" in scores:
        return (
            f"Against {scores['scored_samples']:,} observations of rain, as {compared}, with the "
            f"flux scaled to their mean:\n  correlation {scores['rain_correlation']:.2f}, CRPS "
            f"{scores['rain_crps']:.3f} mm/h (their own distribution's "
            f"{scores['rain_crps_of_climate']:.3f}), spread over error "
            f"{_cell(scores.get('rain_spread_over_error'), '.2f')}"
        )
    return (
        f"Against {scores['scored_samples']:,} observations of CAF, as {compared}: CRPS "
        f"{scores['crps']:.4g}, spread over error {_cell(scores.get('spread_over_error'), '.2f')}"
    )


def cross_validation(result: Facts) -> str:
    title, trials = (
        f"Out of sample, in {result['folds']} folds by {result['by']}.",
        result["trials"],
    )
    if len(trials) == 1:
        return f"{title}\n{evaluation(trials[0])}"
    rows = [["omega bin", "y bin", *result["best"]]]
    for trial in trials:
        cells = [
            f"{trial['models'][model]['crps']:.4g}"
            + (" *" if best.items() <= trial.items() else "  ")
            for model, best in result["best"].items()
        ]
        rows.append([f"{trial['omega_bin']:g}", f"{trial['y_bin']:g}", *cells])
    return f"{title} CRPS, with * for the least:\n\n{_grid(rows)}"


def shift(result: Facts) -> str:
    lines = [
        f"{letter}: {site['name']}, {site['samples']:,} samples"
        for letter, site in zip("AB", result["sites"], strict=True)
    ]
    lines.append(f"\nomega_shift at {result['level_hPa']:g} hPa, for use at B with A's table:")
    for label, key in (
        ("median regression", "median_regression"),
        ("Kullback-Leibler", "kullback_leibler"),
    ):
        found = result[key]
        line = "no interior minimum"
        if found["shift"] is not None:
            line = f"{found['shift']:+.2f} hPa/h ({found['shift'] / 36:+.4f} Pa/s)"
        if found["interval"]:
            line += ", 95% interval {:+.2f} to {:+.2f} hPa/h".format(*found["interval"])
        if found["replicates_without_minimum"]:
            line += f"\n{'':21}{found['replicates_without_minimum']} of {result['bootstrap']} "
            line += "replicates have no interior minimum"
        lines.append(f"  {label:19}{line}")
    return "\n".join(lines)


def _duration(seconds: float) -> str:
    from ..support.units import format_duration  # loads numpy, which --help must not wait for

    return format_duration(seconds)


def table(facts: Facts) -> str:
    y, bins, chain, tail = (facts[key] for key in ("variable", "bins", "transitions", "tail"))
    where = f" at {facts['level_hPa']:g} hPa" if facts["level_hPa"] else ""
    rows = [
        ("variable", f"{y} [{facts['units']}] given omega [hPa/h]{where}"),
        ("interval", _duration(facts["interval_s"])),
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
            f"{chain['thin_rows']:,} of which rest on one or two transitions",
        ),
        (
            "tail",
            f"{y} = {tail['slope']:.4g} * omega {tail['intercept']:+.4g} "
            f"below {tail['below']:g} hPa/h",
        ),
        ("copula", _copula(facts["copula"])),
        *_multiscale(facts),
        *((key, str(facts[key])) for key in ("credit", "limits") if key in facts),
        ("file", f"{facts['bytes']:,} bytes, format version {facts['format_version']}"),
    ]
    return labelled(rows)


def labelled(rows: Sequence[tuple[str, str]]) -> str:
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=f"{label:13}", subsequent_indent=" " * 13)
        for label, text in rows
    )


def _copula(facts: Facts) -> str:
    fast, slow, share = facts["memory"].values()
    memory = _duration(fast)
    if share:
        memory += f" ({1 - share:.0%}) and {_duration(slow)} ({share:.0%})"
    return (
        f"omega from {facts['omega_min']:.3g} to {facts['omega_max']:.3g} hPa/h, and a slope of "
        f"{facts['ascent_slope']:.3g} below; memory {memory}"
    )


def _multiscale(facts: Facts) -> list[tuple[str, str]]:
    if "multiscale" not in facts:
        return []
    own = facts["multiscale"]
    fields = ", ".join(
        f"{_duration(one['period_s'])} at {one['spacing_m'] / 1e3:g} km ({one['share']:.0%})"
        for one in own["environment"]
    )
    size, growth, thinning = own["scale_law"].values()
    fit = facts.get("multiscale_fit")
    origin = (
        f", from {' and '.join(fit['scale_law_from'])}"
        if isinstance(fit, dict) and "scale_law_from" in fit
        else ""
    )
    return [
        (
            "multiscale",
            f"omega from {own['omega_min']:.3g} to {own['omega_max']:.3g} hPa/h, averaged over "
            f"{_duration(own['omega_average_s'])}; random fields of {fields}",
        ),
        (
            "scale law",
            f"clouds of {size / 1e3:.3g} km at a CAF of 0.01, growing as CAF to the power "
            f"{growth:g}; variance falling as a box's width to the power {thinning:g}{origin}",
        ),
    ]


def _described(facts: Facts) -> list[tuple[str, str]]:
    counts = "{read:,} read, {dropped:,} dropped, {used:,} used after averaging".format
    samples, area = facts["samples"], facts.get("domain_area_m2")
    domain = [] if area is None else [("domain", f"{area / 1e6:,.0f} km2")]
    return [
        *(
            ("predictor", f"{term['weight']:+g} * {name} [{term.get('units', 'hPa/h')}]")
            for name, term in facts.get("predictor", {}).items()
        ),
        *domain,
        ("samples", f"{counts(**samples)}, of which {samples['in_tail']:,} in the tail"),
        *(("", f"{source['name']}: {counts(**source)}") for source in facts["sources"]),
    ]
