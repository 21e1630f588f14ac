"""The constants that stocaf.h and stocaf.f90 repeat."""

import re

from stocaf.kernel import layout
from support.building import ROOT, run


def constants(name):
    text = (ROOT / "fortran_interface" / name).read_text()
    return {
        key.upper(): int(value) for key, value in re.findall(r"(?i)\bstocaf_(\w+) = (\d+)", text)
    }


def test_c_fortran_and_kernel_constants_agree():
    c = constants("stocaf.h")
    assert c == constants("stocaf.f90")
    shared = {name: value for name, value in vars(layout).items() if name in c}
    assert len(shared) == 10 and shared.items() <= c.items()
    assert f"= {layout.MAX_TABLE_BYTES}\n" in (ROOT / "fortran_interface/stocaf.f90").read_text()


def test_the_generated_files_are_what_their_templates_give(tmp_path):
    directory = ROOT / "fortran_interface"
    run(directory / "templates" / "generate.sh", tmp_path)
    made = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.[fF]90")]
    assert len(made) == 4
    assert all((tmp_path / x).read_text() == (directory / x).read_text() for x in made)
