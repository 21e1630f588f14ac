"""Decoding a text file's bytes into lines."""

import codecs
import re
import unicodedata

from ...support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive within another: unzip it",
    b"\x1f\x8b": "compressed twice: unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save it as CSV",
    b"\x89STOCAF": "a stocaf table, not observations: give a netCDF, GRIB or CSV file in its place",
}
_TYPOGRAPHY = str.maketrans("−–—‐‑“”„‘’", '-----"""\'\'', "\ufeff\u200b\u200e\u200f\x1a")


def _encoding(content: bytes) -> str:
    """Return the encoding that a byte-order mark or the zero bytes show, and otherwise UTF-8."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start[1::2].count(0) > len(start) / 4 > start[::2].count(0):
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4 > start[1::2].count(0):
        return "utf-16-be"
    return "utf-8"


def lines(content: bytes) -> list[str]:
    """Return a file's lines of text, with typographic signs and spaces replaced by plain ones."""
    for start, what in _FOREIGN.items():
        if content.startswith(start):
            raise InputError(f"this is {what}")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"the file starts as {encoding}, but is damaged or cut short; save it again as "
                "UTF-8"
            ) from None
        # Code pages agree on ASCII, so the wrong one can garble a title but never a number.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError("this is neither netCDF nor text; convert it to netCDF or CSV")
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return re.split(r"\r*\n|[\r\x85\u2028]", text)
