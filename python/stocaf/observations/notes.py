"""What the reading of each file leaves for the later steps, and for the report."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..support import units


class RainKind(NamedTuple):
    """What a rain variable's numbers are, as far as one file can tell."""

    name: str
    unit: str  # That of the file. The numbers are in mm/h for a rate, and otherwise in mm.
    form: Literal["rate", "total", "amount"]  # An amount is over an unknown period.
    may_be_total: bool  # Neither the file nor the user says whether they are a running total.
    named_total: bool  # The name or the description suggests one.


@dataclass
class Notes:
    """A record of how one quantity was read, which is filled in file by file."""

    variables: dict[str, str] = field(default_factory=dict)
    time: str = ""
    flagged: int = 0
    flags: set[str] = field(default_factory=set)  # the meanings that ruled samples out
    averaged: str = ""  # Says how many columns were averaged, if --within asked for a mean
    files: int = 0
    samples: int = 0
    _taken: dict[str, dict[str, None]] = field(default_factory=dict)

    def took(self, role: str, name: Any, unit: str | None, wanted: str | None) -> None:
        """Record that the variable `name`, in `unit`, was taken for a role and put in `wanted`."""
        scale = units.factor(unit, wanted) if unit and wanted else None
        text = f"{name} [{unit}]" if unit else str(name)
        text += f" times {scale:g}" if scale not in (None, 1) else ""
        self._taken.setdefault(role, {})[text] = None
        self.variables[role] = " and ".join(self._taken[role])
