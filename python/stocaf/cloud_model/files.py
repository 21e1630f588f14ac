"""A model's quantities in one file, or in the files that share some times, level by level."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ..kernel.layout import GRAVITY
from ..observations.contents import values
from ..observations.contents.raw import listing, text_of
from ..observations.contents.slabs import Contents, Stored
from ..observations.files import sources
from ..observations.space import places
from ..observations.time import sample_times
from ..observations.variables.axes import is_vertical_name
from ..support import units
from ..support.arrays import Array
from ..support.errors import AbsentError, InputError
from . import names, sharing
from .sharing import Job

_ON_LEVELS = "pressure", "condensate", "temperature", "theta", "w"


class File:
    """A model's variables, and the quantities of `names.QUANTITIES` that they give.

    Levels are counted upward from 0, and maps are on (y, x), however the file stores them.
    """

    def __init__(
        self, parts: Sequence[Contents], job: Job, given: Mapping[str, str], time_units: str | None
    ) -> None:
        self.contents, self.times, self._clocks = sharing.merged(parts, job, time_units)
        self.variables, self.given = self.contents.variables, given
        self.model, self.terms = names.find(self.variables, given)
        self._profiles: dict[tuple[str, str], Array] = {}

    def first(self, quantity: str) -> Stored:
        """Return the first variable of a quantity, or of a sum such as "A+B"."""
        return self.variables[self._terms(quantity)[0]]

    def _terms(self, quantity: str) -> list[str]:
        terms = self.terms.get(quantity) if quantity in names.QUANTITIES else quantity.split("+")
        if terms and all(term in self.variables or term.isdigit() for term in terms):
            return terms
        if terms and " and " in "".join(terms):
            raise InputError(
                f"{max(terms, key=len)} may be {quantity}; choose one with {names.option()}"
            )
        listed = listing((v for name, v in self.variables.items() if v.dims != (name,)), 200)
        known = quantity in names.QUANTITIES
        advice = f"name it, as in {names.option()} {quantity}=NAME" if known else "pick"
        raise AbsentError(
            f"found no {self.given.get(quantity, quantity)}; {advice}, from: {listed}"
        )

    def unit(self, quantity: str) -> str:
        """Return the unit in which a quantity, or any other variable, is read."""
        return names.QUANTITIES.get(quantity, (self.first(quantity).unit,))[0]

    def has(self, quantity: str) -> bool:
        """Return whether the file has a quantity, or any other variable."""
        held = self.terms if quantity in names.QUANTITIES else self.variables
        return quantity.split("+")[0] in held

    def _space(self, variable: Stored) -> list[str]:
        """Return a variable's dimensions, without time and those of length 1."""
        time = self._clocks[variable.name].dim
        return [dim for dim, size in variable.sizes.items() if dim != time and size != 1]

    @cached_property
    def axes(self) -> dict[str, int]:
        """The sizes of the grid's dimensions z, y and x, in that order. A surface file has no z."""
        solid = [self.first(one) for one in _ON_LEVELS if self.has(one) and self.has("w")]
        wanted = 3 if solid else 2
        fields = solid or list(self.variables.values())
        field = next((one for one in fields if len(self._space(one)) == wanted), None)
        dims = self._space(field or self.first("w"))
        ways = {dim: places.direction(dim, self.variables.get(dim)) for dim in dims}
        profiles = [
            self._space(one) for one in (*solid, *map(self.first, {"height"} & {*self.terms}))
        ]
        for dim in dims:
            declared = dim in self.variables and text_of(self.variables[dim], "axis") == "Z"
            if [dim] in profiles or declared or (not ways[dim] and is_vertical_name(dim)):
                ways[dim] = "z"
        if field is None:
            others = " and ".join(dim for dim in dims if not ways[dim]) or dims[0]
            raise InputError(
                f"its fields have the further axis {others}; save each entry along it by itself"
                if len(dims) > 3
                else f"its fields are only on {tuple(dims)}, as in a 2-D run or a list of cells; "
                "give a 3-D run's output, regridded to x and y if need be"
            )
        unnamed = iter(dim for dim in dims if not ways[dim])
        order = [
            next((d for d in dims if ways[d] == way), None) or next(unnamed, "")
            for way in "zyx"[-wanted:]
        ]
        if "" in order:
            raise InputError(
                f"its dimensions {tuple(dims)} are not z, y and x; give each its CF attribute axis"
            )
        return {dim: field.sizes[dim] for dim in order}

    @cached_property
    def plane(self) -> tuple[str, str]:
        *_, y, x = self.axes
        return y, x

    @cached_property
    def _from_the_top(self) -> bool:
        upright, layers = next(iter(self.axes.items()))
        for k in range(layers - 1):  # Levels under the ground may be missing.
            step = np.asarray(self._stored("pressure", 0, k + 1) - self._stored("pressure", 0, k))
            if (step > 0).any() != (step < 0).any():
                return bool((step > 0).any())
        raise InputError(
            f"its pressure does not fall or rise along {upright}; if another dimension is the "
            "vertical one, give that the attribute axis = Z"
        )

    def _stored(self, quantity: str, time: int, k: int | None) -> Array:
        """Return the sum of a quantity's variables at a level as stored: on (y, x), or a scalar."""
        total: Any = None
        wanted, terms = self.unit(quantity), self._terms(quantity)
        # A geopotential, or a pressure's perturbation, may truly be a run of nines.
        nines = quantity != "geopotential" and (quantity != "pressure" or len(terms) == 1)
        hybrid = quantity == "height" and names.hybrid_terms(self.first(quantity))
        for name in self._terms(hybrid["a"]) if hybrid else terms:
            one = float(name) if name.isdigit() else self._read(name, wanted, time, k, nines)
            total = one if total is None else total + one
        if hybrid:
            slope = self._read(self._terms(hybrid["b"])[0], "", time, k)
            total = total + slope * self._read(self._terms(hybrid["orog"])[0], "m", time, None)
        return total

    def _read(self, name: str, wanted: str, time: int, k: int | None, nines: bool = True) -> Array:
        if (name, wanted) in self._profiles:
            return self._profiles[name, wanted][k]
        variable, plane, clock = self.variables[name], self.plane, self._clocks[name]
        space = self._space(variable)
        across = [dim for dim in space if dim in plane]
        if len(across) == 1 or len(space) - len(across) != (k is not None):
            raise InputError(
                f"{name} is on {tuple(space)}, which does not fit the grid {tuple(self.axes)}"
            )
        if (
            wanted
            and variable.unit.lower() != wanted.lower()
            and not units.linear(variable.unit, wanted)
        ):
            raise InputError(
                f"{name} is in {variable.unit or 'no units'}, not in something like {wanted}; name "
                f"the right variable with {names.option()}, or correct its units"
            )
        if variable.dims == (*space,) and not across and k is not None:
            return self._profiles.setdefault((name, wanted), variable.read(..., wanted, nines))[k]
        at = (
            {clock.dim: clock.rows[time]}
            | dict.fromkeys(space, k)
            | dict.fromkeys(plane, slice(None))
        )
        found = variable.read(tuple(at.get(dim, 0) for dim in variable.dims), wanted, nines)
        return found.T if across[:1] == [plane[1]] else found

    def surface(self, quantity: str, time: int) -> Array:
        """Return a quantity that has no levels, on (y, x)."""
        return self._stored(quantity, time, None)

    def rain_total(self, time: int) -> Array:
        """Return the running total of rain in mm, with what WRF has emptied into its buckets."""
        size = values.bucket(self.contents.attrs, "rainnc") or 0
        counters = [f"I_{name}" for name in self._terms("rain_total") if name != "RAINSH"]
        if size and not all(map(self.has, counters)):
            raise InputError(
                f"its total of rain is emptied into buckets, but it lacks their counts, "
                f"{' and '.join(counters)}; restore those, or leave out the mean of rain"
            )
        buckets = self.surface("+".join(counters), time) if size else 0
        return self.surface("rain_total", time) + size * buckets

    @cached_property
    def start(self) -> float:
        """The time in s at which the run's totals began, or NaN if the file does not say."""
        return sample_times.start_of_run(self.contents.attrs, self.variables.values())

    def corner(self, time: int) -> Array:
        """Return the latitude and longitude of the first column, if they can change with time."""
        moving = [one for one in self._located if self._clocks[one.name].dim in one.dims]
        rows = [{self._clocks[one.name].dim: self._clocks[one.name].rows[time]} for one in moving]
        found = [
            one.read(tuple(at.get(dim, 0) for dim in one.dims))
            for one, at in zip(moving, rows, strict=True)
        ]
        return np.array([*found, 0, 0][:2], float)

    @cached_property
    def _located(self) -> list[Stored]:
        return [
            one for one in self.variables.values() if len(one.dims) == 3 and places.kind_of(one)
        ]

    def level(self, quantity: str, time: int, k: int, known: dict[Any, Array]) -> Array:
        """Return a quantity at the middle of layer k. `known` keeps what this time has read."""
        if (
            quantity == "height"
            and self.has("geopotential")
            and ("geopotential" in self.given or not self.has("height"))
        ):
            return self.level("geopotential", time, k, known) / GRAVITY
        variable, (upright, layers) = self.first(quantity), next(iter(self.axes.items()))
        own = next((dim for dim in self._space(variable) if dim not in self.axes), upright)
        count = variable.sizes.get(own, layers)
        if own != upright and count != layers + 1:
            raise InputError(
                f"{quantity} has {count} levels of its own ({own}), beside the grid's {layers}; "
                "interpolate it to the grid's levels, or to their edges"
            )
        k = layers - 1 - k if self._from_the_top else k
        # SAM's W lies at the bottom of each layer, and lacks the top of the last.
        on_edges = count > layers or (self.model == "SAM" and self._terms(quantity) == ["W"])
        above = k - 1 if self._from_the_top and count == layers else k + 1
        above = min(max(above, 0), count - 1) if on_edges else k
        for edge in {k, above}:
            if (quantity, edge) not in known:
                known[quantity, edge] = self._stored(quantity, time, edge)
        upper = known[quantity, above]
        return 0.5 * (known[quantity, k] + upper) if on_edges else upper


@contextmanager
def opened(job: Job, given: Mapping[str, str], time_units: str | None) -> Iterator[File]:
    """Open the sources of a job. Any InputError then names them."""
    with sources.naming(job.sources), ExitStack() as stack:
        parts = [stack.enter_context(sources.opened_for_slabs(one)) for one in job.sources]
        yield File(parts, job, given, time_units)
