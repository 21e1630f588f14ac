"""Putting measured tables into the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int) -> str:
    """A table whose first `labels` columns are text, and the rest numbers."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, rule, *rows))


def publish(page: str, name: str, table: str, write: bool) -> None:
    """Print a table and, if asked, let it replace the one after `<!-- name -->` in a page."""
    print(table)
    if write:
        pattern = rf"(<!-- {name} -->\n)(\|.*\n)*"
        text, found = re.subn(pattern, lambda match: match[1] + table, (DOCS / page).read_text())
        if found != 1:
            raise SystemExit(f"{page} has no place for the table {name}")
        (DOCS / page).write_text(text)
