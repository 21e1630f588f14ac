"""Unpacking compressed files and zip archives, within limits on what they may cost."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ...support.errors import DamagedFileError, InputError
from ..contents import netcdf
from . import grib, text_tables

MAX_UNPACKED = 256 << 20  # bytes
# The text in an archive may need this much memory, or this many times the archive's size if that is
# more. Real tables need under 100 times their compressed size.
MAX_TEXT_MEMORY, MAX_GROWTH = 768 << 20, 200
_MEMORY_A_MEMBER = 100_000  # bytes
_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}


def is_archive(content: bytes) -> bool:
    return content.startswith((_ZIP, *_COMPRESSED))


def _check_memory(needed: int, packed: int) -> None:
    """Raise an error if text needs too much memory for an archive of `packed` bytes."""
    if needed > (limit := max(MAX_TEXT_MEMORY, MAX_GROWTH * packed)):
        raise InputError(
            f"its text would need more memory than the limit of {limit >> 20} MiB for a compressed "
            "file of this size; unpack it first, and keep large data in netCDF"
        )


def unpack(content: bytes, directory: Path) -> list[Path]:
    """Write an archive's members into `directory`, and return their paths.

    The files are numbered, not named as in the archive. An archive that exceeds the limits on size
    or memory is refused.
    """
    paths: list[Path] = []
    size = memory = 0
    try:
        for stream in _streams(content):
            paths.append(directory / str(len(paths)))
            with stream, paths[-1].open("wb") as file:
                is_text, memory = None, memory + _MEMORY_A_MEMBER
                _check_memory(memory, len(content))
                while block := stream.read(1 << 22):
                    if is_text is None:
                        is_text = not (netcdf.is_netcdf(block) or grib.is_grib(block[:4096]))
                    memory += text_tables.memory_for(block) if is_text else 0
                    _check_memory(memory, len(content))
                    if (size := size + len(block)) > MAX_UNPACKED:
                        raise InputError(
                            f"it unpacks to more than the limit of {MAX_UNPACKED >> 20} MiB; "
                            "unpack it first, and keep large data in netCDF"
                        )
                    file.write(block)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise DamagedFileError(
            f"the compressed file, zip or spreadsheet is damaged: {error}; fetch or write it again"
        ) from error
    if not paths:
        raise InputError("the zip archive is empty; give one that holds the data files")
    return paths


def _streams(content: bytes) -> Iterator[IO[bytes]]:
    """Yield a stream for each member of a zip archive, or one for a compressed file."""
    if not content.startswith(_ZIP):
        (module,) = (one for start, one in _COMPRESSED.items() if content.startswith(start))
        yield module.open(io.BytesIO(content))
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise InputError("this is a spreadsheet: save it as CSV")
        for member in archive.infolist():
            if not member.is_dir() and not Path(member.filename).name.startswith("."):
                yield archive.open(member)
