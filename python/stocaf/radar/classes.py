"""What the names of a file's classes and masks mean. Names are matched as whole words."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr

from ..observations.contents.raw import words

_CONVECTIVE = {"convective", "convection", "convect", "conv"}
_NEGATIONS = {"non", "not", "no", "un", "without", "free", "neither"}
_PARTLY = {"stratiform", "anvil", "mixed", "transition", "transitional"}
_NO_ECHO = re.compile(r"no_?(echo|rain|precip(itation)?|signal)(es)?|clear(_sky|_air)?|undetect\w*")
_SEEN = re.compile(r"(radar_)?(coverage|covered)|observed|scanned|seen|(in|inside|within)_?range")
_OUT_OF_RANGE = re.compile(
    rf"(non?|not|un|outside|out_?of)_?(radar_)?({_SEEN.pattern}|range)|beyond_range"
)
_UNUSABLE = re.compile(r"no_?data|missing(_data)?|(beam_)?block(ed|age)|(ground_)?clutter")


def names(variable: xr.DataArray) -> dict[int, str]:
    """Return each class's name, from CF's flags or from a note such as "2 = convective"."""
    meanings = str(variable.attrs.get("flag_meanings", "")).split()
    numbers = re.findall(r"-?\d+(?:\.\d*)?", str(np.ravel(variable.attrs.get("flag_values", []))))
    if meanings and len(meanings) == len(numbers):
        return {int(float(n)): words(name) for n, name in zip(numbers, meanings, strict=True)}
    notes = "\n".join(note for note in variable.attrs.values() if isinstance(note, str))
    listed = re.findall(r"(-?\b\d+) *[=:] *([a-zA-Z][-a-zA-Z_/ ]*)", notes)
    return {int(number): words(name) for number, name in listed}


def called(variable: xr.DataArray, test: Callable[[str], bool]) -> list[int]:
    """Return the classes whose names pass a test."""
    return [number for number, name in names(variable).items() if test(name)]


def mentions_convection(text: str) -> bool:
    """Return whether any word of a text is "convective" or a variant of that word."""
    return bool(_CONVECTIVE & set(words(text).split("_")))


def is_convective(name: str) -> bool:
    """Return whether a class name means convective.

    Names such as "non_convective" and "convective_or_stratiform" do not.
    """
    return mentions_convection(name) and not (_NEGATIONS | _PARTLY) & set(name.split("_"))


def is_no_echo(name: str) -> bool:
    """Return whether a class name means that the radar saw the pixel and found no echo."""
    return bool(_NO_ECHO.fullmatch(name))


def is_about_range(name: str) -> bool:
    """Return whether a class name means either inside or outside the radar's range."""
    return bool(_SEEN.fullmatch(name) or _OUT_OF_RANGE.fullmatch(name))


def is_seen(name: str) -> bool:
    """Return whether a class name means that the radar observed the pixel."""
    return bool(_SEEN.fullmatch(name))


def is_unseen(name: str) -> bool:
    """Return whether a class name means out of range, missing, blocked or clutter."""
    return bool(_OUT_OF_RANGE.fullmatch(name) or _UNUSABLE.fullmatch(name))
