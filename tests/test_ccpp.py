import re
from pathlib import Path

import numpy as np
import pytest

import stocaf
from support.building import HOSTS, ROOT, build_fortran, config, run
from support.synthetic import MODELS


def tables(meta):
    """{routine: {argument: attributes}}, in the file's order."""
    found = {}
    for header, body in re.findall(r"^\[(\S+)\]\n((?:  .*\n)+)", Path(meta).read_text(), re.M):
        attributes = dict(re.findall(r"(\w+) = (.*)", body))
        if header == "ccpp-arg-table":
            arguments = found[attributes["name"]] = {}
        elif header != "ccpp-table-properties":
            arguments[header] = attributes
    return found


@pytest.mark.parametrize(
    ("form", "horizontal"),
    [("loop-extent", "horizontal_loop_extent"), ("capgen-v1", "horizontal_dimension")],
)
def test_the_metadata_describe_the_source(form, horizontal):
    _, scheme, meta = config("--ccpp", form)
    source = Path(scheme).read_text().replace("&\n", "")
    assert list(tables(meta)) == ["stocaf_ccpp_init", "stocaf_ccpp_run"]
    for routine, arguments in tables(meta).items():
        assert f"\\section arg_table_{routine} Argument Table" in source
        names, body = re.search(
            rf"subroutine {routine}\((.*?)\)(.*?)end sub", source, re.S
        ).groups()
        assert re.findall(r"\w+", names) == list(arguments)
        for name, about in arguments.items():
            dimensions = re.findall(r"\w+", about["dimensions"])
            kind = f"({about['kind']})" if "kind" in about else ""
            shape = f"({', '.join(':' * len(dimensions))})" if dimensions else ""
            assert f"{about['type']}{kind}, intent({about['intent']}) :: {name}{shape}\n" in body
            assert dimensions[:1] in ([], [horizontal])
            assert f"`{about['standard_name']}`" in (ROOT / "docs" / "ccpp.md").read_text()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_scheme_gives_the_closures_values(tmp_path, dtype):
    (tmp_path / "kinds.f90").write_text(
        "module ccpp_kinds\nuse precision, only: kind_phys => wp\nend module\n"
    )
    sources = "kinds.f90", config("--ccpp", "capgen-v1")[1], HOSTS / "checks.f90"
    flags = "-std=f2018 -Wall -Werror -fcheck=all -ffpe-trap=invalid,zero,overflow"
    kind = f"real{np.finfo(dtype).bits}"
    host = build_fortran(tmp_path, *sources, HOSTS / "ccpp_host.f90", flags=flags, kind=kind)
    for model in MODELS:
        closure, ids = stocaf.Closure("darwin-caf", model, 7, 2), np.arange(1, 7)
        state = closure.new_state(6, dtype)
        for step in range(1, 101):
            caf = closure.step(3650000 * 86400 + 1800 * step, 1800, -1.5 * ids / 16, state, ids)
        expected = [*caf, *stocaf.mass_flux(caf, 1.125, 2, 0.0625)]
        assert list(np.array(run(host, model).stdout.split(), dtype)) == expected
