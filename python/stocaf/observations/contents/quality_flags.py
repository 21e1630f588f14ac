"""Quality flags: a sample counts only if its flag is known to mean good."""

import re
from collections.abc import Collection

import numpy as np
import xarray as xr

from ...support.errors import InputError, warn
from . import values
from .raw import Raw, description, is_text, squash, text_of

# This must match a whole meaning, without its punctuation.
_GOOD = re.compile(
    r"(data|quality|qc|value|is|probably|very|all|tests?)*"
    r"(good|ok|okay|pass|passed|valid|best|excellent|highquality|nominal|normal|reliable|usable"
    r"|correct|accepted|acceptable|verified|validated|unflagged|not(flagged|bad|suspect|missing)"
    r"|no(errors?|problems?|issues?|flags?))(data|quality|qc|qf|flag|value|all|tests?)*"
)


def _flags_of(raw: Raw, variable: xr.DataArray) -> list[xr.DataArray]:
    """Return a variable's quality flags, found by CF's `ancillary_variables` or else by name."""

    def is_flag(one: xr.DataArray) -> bool:
        about = f"{one.name} {text_of(one, 'standard_name')} {description(one)}".lower()
        return "flag_meanings" in one.attrs or bool(re.search("qc|flag|quality", about))

    own = re.escape(squash(variable.name))
    pattern = re.compile(f"(qc|flag){own}|{own}(qc|flag|qcflag|quality|qualityflag)")
    found = raw.pointed_to(variable, "ancillary_variables")
    found = found or [one for one in raw.fields() if pattern.fullmatch(squash(one.name))]
    return [one for one in found if is_flag(one) and set(one.dims) <= set(variable.dims)]


def _described(raw: Raw, flag: xr.DataArray) -> list[tuple[str, int, int]]:
    """Return each meaning of a flag, with the mask and the value that raise it, as CF defines them.

    The mask is -1 for a plain value. The list is empty if the file does not explain the flag.
    """
    given = [flag.attrs[key] for key in ("flag_masks", "flag_values") if key in flag.attrs]
    numbers = [
        np.array(re.findall(r"-?\d+", v) if isinstance(v, str) else v, np.int64, ndmin=1).tolist()
        for v in given
    ]
    meanings = flag.attrs.get("flag_assessments", flag.attrs.get("flag_meanings", ""))
    meanings = meanings.replace(",", " ").split() if isinstance(meanings, str) else list(meanings)
    if numbers and all(len(one) == len(meanings) for one in numbers):
        masks = numbers[0] if "flag_masks" in flag.attrs else [-1] * len(meanings)
        return list(zip(meanings, masks, numbers[-1], strict=True))
    for about in (flag.attrs, raw.data.attrs):  # ARM's older files assess each bit in an attribute.
        bits = [
            m for key in about if (m := re.fullmatch(r"(?:qc_)?bit_(\d+)_assessment", str(key)))
        ]
        if bits and not numbers:
            return [(str(about[m[0]]), 1 << int(m[1]) - 1, 1 << int(m[1]) - 1) for m in bits]
    return []


def _numbered(flag: xr.DataArray) -> xr.DataArray:
    """Return a flag of words, such as a table's column, as CF's numbers and meanings."""
    if is_text(flag):
        cells = np.char.strip(flag.values.astype(str))
        meanings, codes = np.unique(np.where(cells == "", "unflagged", cells), return_inverse=True)
        if not any(re.fullmatch(r"[-\d.]+", one) for one in meanings):
            about = {"flag_values": np.arange(len(meanings)), "flag_meanings": meanings.tolist()}
            return xr.DataArray(codes.reshape(flag.shape), None, flag.dims, flag.name, about)
    return flag


def rejected(raw: Raw, variable: xr.DataArray, good: Collection[str]) -> dict[str, xr.Variable]:
    """Return where each flag that is not known to mean good is raised, by the flag's meaning.

    `good` has further meanings or values that the user calls good. Among bits, none raised is good.
    """
    found: dict[str, xr.Variable] = {}
    for flag in _flags_of(raw, variable):
        flag = _numbered(flag)
        described = _described(raw, flag) or [(v, -1, int(v)) for v in good if v.isdigit()]
        if not described:
            if flag.dtype.kind not in "fiu" or (flag.fillna(0) != 0).any():
                warn(
                    f"{flag.name} does not say what its values mean, so no sample is left out; to "
                    "apply this quality flag, list its good values, as in --good-flags 0"
                )
            continue
        numbers, plain = values.numeric(flag).variable, described[0][1] == -1
        codes = numbers.fillna(0).astype(np.int64)
        bad = [
            (meaning, mask, value)
            for meaning, mask, value in described
            if not _GOOD.fullmatch(squash(meaning)) and not {meaning, str(value)} & set(good)
        ]
        if plain and len(bad) == len(described):
            if re.search("type|class|phase", f"{flag.name} {description(flag)}".lower()):
                continue  # It tells kinds of rain apart, and not their quality.
            raise InputError(
                f"none of the flags in {flag.name} is known to mean good; list the good ones with "
                f"--good-flags, from: {', '.join(one[0] for one in bad)}; or give --ignore-flags"
            )
        raised = [
            (name, ((codes & mask) == value) & numbers.notnull()) for name, mask, value in bad
        ]
        if plain:
            listed = np.any([numbers.data == value for _, _, value in described], axis=0)
            raised.append(("no listed flag", numbers.copy(data=~listed)))
        for name, where in raised:
            found[name] = where | found.get(name, False)
    return found
