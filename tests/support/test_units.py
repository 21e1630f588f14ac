import pytest
from hypothesis import given
from hypothesis import strategies as st

from stocaf.support import units


@pytest.mark.parametrize(
    ("given_units", "wanted", "factor"),
    [
        ("Pascal/s", "hPa/h", 36),
        ("Pa s**-1", "hPa/h", 36),
        ("Pas-1", "hPa/h", 36),
        ("10^-2 Pa/s", "hPa/h", 0.36),
        ("microbar/sec", "hPa/h", 3.6),
        ("MB/DAY", "hPa/h", 1 / 24),
        ("hPa h⁻¹", "hPa/h", 1),
        ("kg/(m^2 s)", "mm/h", 3600),
        ("m/s", "mm/h", 3.6e6),
        ("mm (3h)-1", "mm/h", 1 / 3),
        ("mm per day", "mm/h", 1 / 24),
        ("Pa/s*100", "hPa/h", 3600),
        ("10-2 Pa s-1", "hPa/h", 0.36),
        ("mPa/s", "hPa/h", 0.036),
        ("mm/3hr", "mm/h", 1 / 3),
        ("kg/m2 s", "mm/h", 3600),
        ("s/Pa", "hPa/h", None),
        ("degrees", "1", None),
        ("months", "s", None),
        ("%", "1", 0.01),
        ("m/s", "hPa/h", None),
        ("mm", "mm/h", None),
        ("NaN", "1", None),
        ("", "1", None),
    ],
)
def test_spellings(given_units, wanted, factor):
    assert units.factor(given_units, wanted) == factor


@given(
    st.lists(st.sampled_from([*"/^()*-. 019e%", "pa", "mm", "s", "h", "nan", "inf"]), max_size=8)
)
def test_any_text_is_a_positive_factor_or_none(parts):
    for wanted in units.UNITS.values():
        factor = units.factor("".join(parts), wanted)
        assert factor is None or factor > 0
