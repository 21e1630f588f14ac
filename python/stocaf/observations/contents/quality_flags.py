"""Quality flags: which samples their producer calls bad or doubtful."""

import re

import numpy as np
import xarray as xr

from ...support.errors import warn
from . import values
from .raw import Raw, description, squash, text_of

_BAD = re.compile(
    r"bad|doubt|suspect|suspicious|question|indeterminate|fail|missing|invalid|erron|error|reject"
    r"|poor|unreliable|unusable|incorrect|do_?not_?use|not_(good|ok|valid|usable)|low_quality"
    r"|out_?(of|side)|exceed|below|above|less_than|greater_than|spike|contaminat"
)
_GOOD = re.compile(r"(^|_)(no|not|non|without)_(?!good|ok|valid|usable|use)|^(good|pass|ok)")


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


def _described(raw: Raw, flag: xr.DataArray) -> dict[str, object] | None:
    """Return CF attributes for a flag, or None if the file does not say what its values mean.

    Each meaning is replaced by "bad" or "good" and a number, such as "bad0".
    """
    about = {key: flag.attrs[key] for key in ("flag_values", "flag_masks") if key in flag.attrs}
    about = {
        k: np.array(re.findall(r"-?\d+", v) if isinstance(v, str) else v, np.int64, ndmin=1)
        for k, v in about.items()
    }
    meanings = flag.attrs.get("flag_assessments", flag.attrs.get("flag_meanings", ""))
    meanings = meanings.replace(",", " ").split() if isinstance(meanings, str) else list(meanings)
    if not about:  # ARM's older files assess each bit in an attribute, of the flag or of the file
        for attributes in (flag.attrs, raw.data.attrs):
            bits = [re.fullmatch(r"(?:qc_)?bit_(\d+)_assessment", str(key)) for key in attributes]
            if not about and any(bits):
                about = {"flag_masks": np.array([1 << int(m[1]) - 1 for m in bits if m])}
                meanings = [str(attributes[m[0]]) for m in bits if m]
    if not about or any(len(numbers) != len(meanings) for numbers in about.values()):
        return None
    bad = [_BAD.search(word) and not _GOOD.search(word) for word in map(str.lower, meanings)]
    named = (f"{'bad' if one else 'good'}{k}" for k, one in enumerate(bad))
    return {**about, "flag_meanings": " ".join(named)}


def rejected(raw: Raw, variable: xr.DataArray) -> xr.Variable | None:
    """Return True where a quality flag rules a sample out, or None if no flag can do so."""
    import cf_xarray  # noqa: F401

    result = None
    for flag in _flags_of(raw, variable):
        about = _described(raw, flag)
        if about is None:
            if flag.dtype.kind not in "fiu" or (flag.fillna(0) != 0).any():
                warn(
                    f"{flag.name} does not say what its values mean, so no sample is left out; to "
                    "apply this quality flag, give it the attributes flag_values and "
                    "flag_meanings"
                )
            continue
        codes = values.numeric(flag).variable
        known = xr.DataArray(codes.fillna(0).astype(np.int64), attrs=about)
        for meaning, raised in known.cf.flags.items():
            if meaning.startswith("bad"):
                found = raised.variable & codes.notnull()
                result = found if result is None else result | found
    return result
