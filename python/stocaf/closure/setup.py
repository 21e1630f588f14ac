"""A table and the user's checked settings, from which a closure is made."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..kernel import layout
from ..support import arguments, quantities, units
from ..support.errors import InputError, TableError
from ..support.quantities import Duration
from ..table.encoding import decode
from ..table.memory import Memory, MemoryLike, for_closure
from ..table.scales import describe
from ..table.table import Table, TableLike, load_table
from .backend import native


@dataclass(frozen=True)
class Setup:
    """The table and settings of one closure, after `set_up` has checked them."""

    table: Table
    model: str
    seed: int
    member: int
    omega_shift: float  # in omega_units
    omega_average: float  # s
    omega_units: str
    memory: Memory  # negative times mean that the table's own memory is used
    length: float  # m; a negative length means that the table's own is used

    @property
    def omega_scale(self) -> float:
        """The factor that converts omega from `omega_units` to hPa/h."""
        pascals = self.omega_units == "Pa/s"
        return layout.HPA_PER_HOUR if pascals else units.omega_factor(self.omega_units)

    @property
    def model_number(self) -> int:
        return 1 + layout.MODELS.index(self.model)

    def require_factor(self) -> None:
        """Raise an InputError unless this model gives a factor."""
        if self.model != "multiscale":
            raise InputError(
                f"only multiscale gives a factor, and the model is {self.model}: choose "
                "multiscale, or do not ask for the factor"
            )

    @cached_property
    def config(self) -> bytes:
        """The run-time configuration: the memory that the kernel reads in each step."""
        settings = np.zeros(1, layout.SETTINGS)
        for name in ("seed", "member", "omega_scale", "omega_shift", "omega_average", "length"):
            settings[name] = getattr(self, name)
        for name, value in (self.memory._asdict() | {"model": self.model_number}).items():
            settings[name] = value
        content = self.table.to_bytes()
        words = np.frombuffer(content + bytes(-len(content) % 8), np.int64).copy()
        chosen = settings.view(np.int64)
        memory = np.zeros(native.config_size(words, chosen) // 8, np.int64)
        native.build_config(words, chosen, memory)
        return memory.tobytes()

    def provenance(self) -> dict[str, Any]:
        """Return the settings, with defaults filled in, as netCDF attributes."""
        used = self.table.memory if self.memory.fast_time < 0 else self.memory
        names = "memory_fast_s", "memory_slow_s", "memory_slow_share"
        own = dict(zip(names, used, strict=True)) if self.model == "copula" else {}
        if self.model == "multiscale":
            own = {"length_m": self.length if self.length > 0 else _scales(self.table)["length_m"]}
        return own | {
            "model": self.model,
            "seed": self.seed,
            "omega_shift_hPa_per_h": self.omega_shift * self.omega_scale,
            "omega_average_s": self.omega_average,
        }


@lru_cache(maxsize=8)
def _scales(table: Table) -> dict[str, Any]:
    parts = decode(table.to_bytes()).multiscale
    if parts is None:
        raise TableError(
            "the table lacks the parts for multiscale: use darwin-caf, or train on a CAF series "
            "with a step of an hour or less and a known area (train with --fine and --area)"
        )
    return describe(parts)


def _length(given: Any, model: str) -> float:
    """Return multiscale's length scale in m, or -1 for the table's own."""
    if given is None:
        return -1.0
    if model != "multiscale":
        raise InputError(
            f"length applies only to multiscale, not to {model}; leave out length, or choose "
            "multiscale"
        )
    metres = quantities.metres("length", given)
    return arguments.number("length in m", metres, layout.MIN_LENGTH, layout.MAX_LENGTH)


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
    length: Any = None,
) -> Setup:
    """Check the arguments of `Closure`, which describes them, and return them as a `Setup`."""
    table = load_table(table)
    if variable is not None and variable != table.variable:
        raise TableError(
            f"the table holds {table.variable}, not {variable}; use a table that was trained on "
            f"{variable}"
        )
    if omega_units != "Pa/s":
        units.omega_factor(omega_units)
    shift = quantities.magnitude("omega_shift", omega_shift, omega_units)
    arguments.choice("model", model, layout.MODELS)
    average = _scales(table)["omega_average_s"] if model == "multiscale" else table.interval
    if omega_average is not None:
        average = quantities.seconds("omega_average", omega_average)
    return Setup(
        table,
        model,
        arguments.int64("seed", seed),
        arguments.int64("member", member),
        arguments.number("omega_shift", shift, -layout.MAX_SHIFT, layout.MAX_SHIFT),
        arguments.number("omega_average", average, 0, layout.MAX_TIME),
        omega_units,
        for_closure(memory, model),
        _length(length, model),
    )
