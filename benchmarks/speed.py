"""Time a step against plain Fortran loops, on synthetic omega, for docs/explanation/speed.md."""

import argparse
import os
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from pages import markdown, publish
from speed_builds import SIZES, TUNED, USUAL, build, installed, native, of_commit
from speed_inputs import synthetic_omega, synthetic_places
from speed_python import cold_start_table, functional_table, python

import stocaf.fortran
from stocaf.kernel.layout import MODELS

PATHS = ("baseline", "avx2", "avx512")
KINDS = {"real64": np.float64, "real32": np.float32}
# The baseline, and the ways to call stocaf_sample: each one's name in timing.F90, and its heading.
STANDALONE = {
    "plain": "plain loop",
    "columns": "column by column",
    "rows": "rows",
    "scalars": "rows with one latitude and area",
}
Times = dict[tuple[str, str, str], dict[str, float]]  # by model, kind and size, then by contender
Rounds = dict[tuple[str, str, str], list[dict[str, float]]]  # likewise, for every round


def runnable_paths() -> list[str]:
    os.environ.pop("STOCAF_CPU_PATH", None)
    widest = stocaf.fortran.Closure("darwin-caf", "markov", 1).cpu_path
    return list(PATHS[: PATHS.index(widest) + 1])


def contenders(
    directory: Path, model: str, size: str, paths: list[str]
) -> dict[str, tuple[str, str, str]]:
    """Each contender's program, its name there, and its CPU path. Rivals follow one another."""
    found = {}
    for path in paths:
        if path == paths[:2][-1]:
            found["plain"] = "tuned", "plain", ""
        if (directory / "earlier").exists():
            found[f"earlier {path}"] = "earlier", "stocaf", path
        found[path] = "tuned", "stocaf", path
        if model == "multiscale" and size == "96":
            found[f"factor {path}"] = "tuned", "factor", path
    if model == "multiscale" and size == "96":
        for program, name in product(("tuned", "usual"), STANDALONE):
            found[f"{program} {name} rival"] = "tuned", "factor", paths[:2][-1]
            found[f"{program} {name}"] = program, name, ""
        found |= {f"{program} weather": (program, "weather", "") for program in ("tuned", "usual")}
    return found | {"stream": ("tuned", "stream", "")}


def measure(directory: Path, size: str, dtype: Any, paths: list[str], rounds: Rounds) -> None:
    """Time all models and contenders once, and add the result to `rounds`."""
    ncol = SIZES[size][0] * SIZES[size][1]
    inputs = synthetic_omega(ncol, dtype), synthetic_places(ncol, dtype)
    np.concatenate(inputs).tofile(directory / "omega.bin")
    for model in MODELS:
        found = {
            label: native(directory / program, name, model, size, path)
            for label, (program, name, path) in contenders(directory, model, size, paths).items()
        }
        for label, (_, mean) in found.items():
            # Only stocaf averages omega, and each contender stops at a time of its own.
            draws = not label.endswith(("stream", "weather"))
            if draws and abs(mean / found[paths[0]][1] - 1) > 0.3:
                raise SystemExit(f"with {model}, {label}'s mean CAF is not near stocaf's: {found}")
        times = {label: time for label, (time, _) in found.items()}
        if size == "65,536":
            times |= {"many": python(model, 65_536, dtype) / 65_536, "one": python(model, 1, dtype)}
        rounds.setdefault((model, directory.name, size), []).append(times)


def paired(rounds: list[dict[str, float]], one: str, other: str) -> float:
    """Return the median ratio of two contenders that ran one after the other in each round.

    A shared machine's speed changes by a third within seconds, which would swamp a small difference
    between two shortest times.
    """
    return float(np.median([times[one] / times[other] for times in rounds]))


def native_table(best: Times, rounds: Rounds, paths: list[str]) -> str:
    rows = []
    shown = [(model, "real64", "96") for model in MODELS[:-1]]  # real32 takes the same time
    for key in shown + [(MODELS[-1], "real64", size) for size in SIZES]:
        times = best[key]
        cells = [f"{times[name]:.1f}" for name in ("plain", *paths, "stream")]
        gains = (paired(rounds[key], "plain", path) for path in paths[1:])
        rows.append([key[0], key[2], *cells, *(f"{gain:.1f}" for gain in gains)])
    header = ["model", "columns", "plain loop", *paths, "streaming"]
    return markdown([*header, *(f"speed-up, {path}" for path in paths[1:])], rows, 1)


def python_table(best: Times, path: str) -> str:
    rows = []
    for model in MODELS:
        many, ours, one = (best[model, "real64", "65,536"][name] for name in ("many", path, "one"))
        rows.append([model, f"{many:.1f}", f"{many / ours:.2f}", f"{one / 1e3:.1f}"])
    header = ["model", "ns a column, of 65,536", "over native", "µs for one column"]
    return markdown(header, rows, 1)


def factor_table(rounds: Rounds, paths: list[str]) -> str:
    own = rounds["multiscale", "real64", "96"]
    added = [f"{paired(own, f'factor {path}', path) - 1:+.0%}" for path in paths]
    return markdown(paths, [added], 0)


def standalone_table(rounds: Rounds) -> str:
    """The standalone source's speed over that of the library's AVX2 path, in each form of call."""
    rows = []
    for (program, flags), kind in product((("tuned", TUNED), ("usual", USUAL)), KINDS):
        own = rounds["multiscale", kind, "96"]
        ratios = (
            paired(own, f"{program} {name} rival", f"{program} {name}") for name in STANDALONE
        )
        weather = 96e-3 * min(times[f"{program} weather"] for times in own)
        rows.append([f"`{flags}`", kind, *(f"{ratio:.2f}" for ratio in ratios), f"{weather:.1f}"])
    return markdown(["flags", "kind", *STANDALONE.values(), "`stocaf_weather_at`, µs"], rows, 2)


def earlier_table(rounds: Rounds, paths: list[str]) -> str:
    """Today's time over an earlier commit's: the median over kinds and sizes, and the range."""
    rows = []
    for model in MODELS:
        own = [rounds[model, kind, size] for kind, size in product(KINDS, SIZES)]
        ratios = ([paired(one, path, f"earlier {path}") for one in own] for path in paths)
        rows.append(
            [model, *(f"{np.median(r):.2f} ({min(r):.2f} to {max(r):.2f})" for r in ratios)]
        )
    return markdown(["model", *paths], rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=8, help="fewer suffice on a quiet machine")
    parser.add_argument("--against", metavar="COMMIT", help="also time this commit's library")
    parser.add_argument("--write", action="store_true", help="update the page")
    arguments, paths = parser.parse_args(), runnable_paths()
    rounds: Rounds = {}
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # or JAX would use every core
    with tempfile.TemporaryDirectory() as name:
        programs = {"tuned": (TUNED, installed()), "usual": (USUAL, installed())}
        if arguments.against:
            programs["earlier"] = TUNED, of_commit(arguments.against, Path(name) / "source")
        for kind, (program, (flags, library)) in product(KINDS, programs.items()):
            (Path(name) / kind).mkdir(exist_ok=True)
            build(Path(name) / kind, program, kind, flags, library)
        for _, kind, size in product(range(arguments.rounds), KINDS, SIZES):
            measure(Path(name) / kind, size, KINDS[kind], paths, rounds)
    best: Times = {
        key: {name: min(one[name] for one in own) for name in own[0]} for key, own in rounds.items()
    }
    tables = {"native": native_table(best, rounds, paths), "standalone": standalone_table(rounds)}
    for label, table in tables.items():
        publish("explanation/speed.md", label, table, arguments.write)
    # The page sums these up in its text.
    print(factor_table(rounds, paths), python_table(best, paths[-1]), sep="\n")
    print(cold_start_table(), functional_table(arguments.rounds), sep="\n")
    if arguments.against:
        print(earlier_table(rounds, paths))


if __name__ == "__main__":
    main()
