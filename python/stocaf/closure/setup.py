"""A table with a user's checked settings: all that a closure is made from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..kernel import layout
from ..support import arguments, quantities, units
from ..support.arrays import Array
from ..support.errors import TableError
from ..support.quantities import Duration
from ..table.memory import Memory, MemoryLike, for_closure
from ..table.table import Table, TableLike, load_table


@dataclass(frozen=True)
class Setup:
    table: Table
    model: str
    seed: int
    member: int
    omega_shift: float  # in omega_units
    omega_average: float  # s
    omega_units: str
    memory: Memory  # negative times stand for the table's

    @property
    def omega_scale(self) -> float:
        """hPa/h in one of `omega_units`."""
        pascals = self.omega_units == "Pa/s"
        return layout.HPA_PER_HOUR if pascals else units.omega_factor(self.omega_units)

    @property
    def model_number(self) -> int:
        return 1 + layout.MODELS.index(self.model)

    @cached_property
    def plan(self) -> Array:
        """What the kernel reads in a step."""
        from ..kernel import jit

        settings = np.zeros(1, layout.SETTINGS)
        for name in ("seed", "member", "omega_scale", "omega_shift", "omega_average"):
            settings[name] = getattr(self, name)
        for name, value in (self.memory._asdict() | {"model": self.model_number}).items():
            settings[name] = value
        content = self.table.to_bytes()
        words = np.frombuffer(content, np.int64, len(content) // 8).copy()
        return jit.planner()(words, settings.view(np.int64))

    def provenance(self) -> dict[str, Any]:
        """The settings, with defaults filled in, as netCDF attributes."""
        used = self.table.memory if self.memory.fast_time < 0 else self.memory
        names = "memory_fast_s", "memory_slow_s", "memory_slow_share"
        return (dict(zip(names, used, strict=True)) if self.model == "copula" else {}) | {
            "model": self.model,
            "seed": self.seed,
            "omega_shift_hPa_per_h": self.omega_shift * self.omega_scale,
            "omega_average_s": self.omega_average,
        }


def set_up(
    table: TableLike,
    model: str,
    seed: int,
    member: int = 0,
    omega_shift: float = 0.0,
    omega_average: Duration | None = None,
    omega_units: str = "Pa/s",
    variable: str | None = None,
    memory: MemoryLike | None = None,
) -> Setup:
    """Check the arguments of `Closure`."""
    table = load_table(table)
    if variable is not None and variable != table.variable:
        raise TableError(f"the table holds {table.variable}, not {variable}")
    if omega_units != "Pa/s":
        units.omega_factor(omega_units)
    shift = quantities.magnitude("omega_shift", omega_shift, omega_units)
    average = table.interval
    if omega_average is not None:
        average = quantities.seconds("omega_average", omega_average)
    return Setup(
        table,
        arguments.choice("model", model, layout.MODELS),
        arguments.int64("seed", seed),
        arguments.int64("member", member),
        arguments.number("omega_shift", shift, -layout.MAX_SHIFT, layout.MAX_SHIFT),
        arguments.number("omega_average", average, 0, layout.MAX_TIME),
        omega_units,
        for_closure(memory, model),
    )
