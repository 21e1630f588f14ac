"""What a release promises: the bits of a well-behaved run, and the public names.

usage: python -m support.release DIRECTORY    pins the installed stocaf there, once for a release

CASES are those of release 1.0. ALL_CASES add multiscale, and a synthetic table of format 2 that
release 1.1 trained. FACTOR_CASES are those in which release 1.2 also gives the factor.
"""

import hashlib
import inspect
import json
import sys
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import typer

import stocaf
from stocaf.cli import app

from .building import ROOT
from .synthetic import ALL_MODELS

MODULES = "stocaf", "stocaf.fortran", "stocaf.functional", "stocaf.plots", "stocaf.hosts.climt"
NCOL, RESTART = 45, 70
TABLES = {"darwin-caf": "caf", "tropical-rain": "rain"}
CASES = list(product(TABLES, ("instantaneous", "markov", "copula"), ("float32", "float64")))
TRAINED = ROOT / "tests" / "frozen" / "release-1.1" / "trained.stocaf"
ALL_CASES = [
    *CASES,
    *product(["darwin-caf"], ["multiscale"], ("float32", "float64")),
    *product(["trained"], ALL_MODELS, ("float32", "float64")),
]
FACTOR_CASES = [case for case in ALL_CASES if case[1] == "multiscale"]
DTS = [1200.0] * 50 + [112.5] * 9 + [0.1] * 3 + [420.0] * 30 + [21600.0] * 9 + [30000.0, 4e7, 900.0]
IDS = np.arange(NCOL) ** 9 - 40
PLACES = {  # from pole to pole, round the globe, and from 8 km to 4,000 km wide
    "latitude_deg": np.arange(NCOL) * 47 % 181 - 90.0,
    "longitude_deg": np.arange(NCOL) * 1103 % 4321 / 8 - 180,
    "area": 2.0 ** (26 + np.arange(NCOL) * 7 % 19),
}


def steps():
    """Time, dt, synthetic omega and options, from integer arithmetic that no library can change."""
    j = np.arange(NCOL)
    for k, (time, dt) in enumerate(zip(np.cumsum(DTS) - 30000, DTS, strict=True)):
        omega = ((j * j * 37 + 11 * k * (j % 5)) % 211 - 170) / 256
        omega[(j + k // 9) % 11 == 0] = np.nan  # so that columns fall behind the clock
        extra = {"triggered": (j + k) % 4 > 0, "uniform": (j * 7 + k) % 33 / 32}
        yield time, dt, omega, extra if k % 5 == 4 else {}


def play(api, case, state=None, first=0, last=None, factor=False):
    """A digest of the results, sources and perhaps factors of some steps, and the last state."""
    table, model, dtype = case
    table, variable = (TRAINED, "caf") if table == "trained" else (table, TABLES[table])
    closure = api.Closure(table, model, 2026122000001, 2, 2**-7, variable=variable)
    places = PLACES if model == "multiscale" else {}
    state = closure.new_state(NCOL, dtype) if state is None else state
    digest, source = hashlib.sha256(), np.empty(NCOL, np.int32)
    factors = {"factor": np.empty(NCOL, dtype)} if factor else {}
    for time, dt, omega, extra in list(steps())[first:last]:
        y = closure.step(time, dt, omega, state, IDS, source=source, **extra, **places, **factors)
        digest.update(b"".join(x.tobytes() for x in (np.nan_to_num(y), source, *factors.values())))
    return digest.hexdigest(), state


def _without_address(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def _parameters(function):
    return {
        name: [p.kind.name, None if p.default is p.empty else _without_address(p.default)]
        for name, p in inspect.signature(function).parameters.items()
    }


def signatures():
    """Each public name, with its parameters in order if it has any."""
    found = {}
    for module in MODULES:
        for name in import_module(module).__all__:
            thing, members = getattr(import_module(module), name), {}
            if name in ("Closure", "Table", "Source"):
                members = {f".{k}": getattr(thing, k) for k in dir(thing) if k[0] != "_"}
            if name == "Source":
                members = {key: value for key, value in members.items() if key.isupper()}
            elif name in ("StochasticEmanuel", "BoundedEmanuel"):
                members = {f".{k}": getattr(thing, k) for k in ("__init__", "initial_state")}
            for suffix, one in ({"": thing} | members).items():
                called = inspect.isfunction(one) or (name in ("Closure", "Table") and not suffix)
                found[f"{module}.{name}{suffix}"] = _parameters(one) if called else {}
    return found


def flags():
    """Each command's options, and whether each is required."""
    return {
        name: {flag: p.required for p in command.params for flag in p.opts if flag[0] == "-"}
        for name, command in typer.main.get_command(app).commands.items()
    }


def assert_calls_still_bind(pinned):
    now = signatures()
    assert pinned
    for name, old in pinned.items():
        new = now[name]
        in_order = [key for key, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(new)[: len(in_order)] == in_order, name
        for key, (kind, default) in old.items():
            assert new[key][0] == kind and default in (None, new[key][1]), (name, key)
        added = [new[key] for key in new.keys() - old.keys()]
        assert all(default or kind.startswith("VAR") for kind, default in added), name


def assert_flags_remain(pinned):
    now = flags()
    assert pinned
    for command, old in pinned.items():
        assert old.keys() <= now[command].keys(), command
        assert all(old.get(flag) for flag, required in now[command].items() if required), command


def pin(directory):
    bits, states = {}, {}
    for case in ALL_CASES:
        name = " ".join(case)
        before, states[name] = play(stocaf, case, last=RESTART)
        after = play(stocaf, case, states[name].copy(), RESTART)[0]
        bits[name] = {"cold": play(stocaf, case)[0], "before": before, "after": after}
        if case in FACTOR_CASES:
            bits[name]["factor"] = play(stocaf, case, factor=True)[0]
    np.savez_compressed(directory / "restarts.npz", **states)
    for name, pins in (("bits", bits), ("signatures", signatures()), ("flags", flags())):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in pins.items())
        (directory / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    pin(Path(sys.argv[1]))
