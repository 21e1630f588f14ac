import struct
import zlib

import pytest

import stocaf
from stocaf.support import resources
from stocaf.support.files import atomic_path
from support import synthetic
from support.building import ROOT, run


def test_round_trip(tmp_path):
    synthetic.table().save(tmp_path / "t")
    assert stocaf.load_table(tmp_path / "t") == synthetic.table()
    assert [path.name for path in tmp_path.iterdir()] == ["t"]


def test_the_bytes_are_as_documented():
    table = synthetic.table()
    content = table.to_bytes()
    magic, version, checksum, variable, *counts = struct.unpack_from("<8s8I", content)
    cells, transitions, omega_nodes, score_nodes, metadata = counts
    assert (magic, version, variable) == (b"\x89STOCAF\n", 1, 1)
    assert checksum == zlib.crc32(content[16:])
    assert struct.unpack_from("<7d", content, 40) == (500, 21600, 0.8, 0.005, *table.tail)
    arrays = 24 * cells + 16 * transitions + 4 * omega_nodes * score_nodes
    assert len(content) == 152 + arrays + metadata


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "t").write_text("old")

    def write():
        with atomic_path(tmp_path / "t") as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(stocaf.InputError, match="No space"):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", resources.SHIPPED_TABLES)
def test_shipped_tables_are_small_and_credited(name):
    info = stocaf.load_table(name).info()
    assert info["bytes"] <= 128 * 1024
    assert "doi:" in info["credit"] and "not the paper's series" in info["limits"]


def test_shipped_tables_are_what_their_command_makes(data, tmp_path):
    run(ROOT / "tables" / "remake.sh", data, tmp_path)
    for name in resources.SHIPPED_TABLES:
        assert stocaf.load_table(tmp_path / f"{name}.stocaf") == stocaf.load_table(name)


def test_missing_and_foreign_files(tmp_path):
    (tmp_path / "text").write_text("time,omega\n")
    for name, cause in [("none", "no such file"), ("text", "not a stocaf table"), (".", "regular")]:
        with pytest.raises(stocaf.TableError, match=cause):
            stocaf.load_table(tmp_path / name)
