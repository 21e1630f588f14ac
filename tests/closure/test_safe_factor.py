"""`stocaf.safe_factor` and the domain's area."""

from fractions import Fraction

import numpy as np
import pint
import pytest
import xarray as xr

import stocaf
import stocaf.fortran
from support import reference_safe_factor as reference

precisions = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def columns(dtype=np.float64, shape=(5000,), levels=6):
    random = np.random.default_rng(1)
    before = 10 ** random.uniform(-7, -1.5, (*shape, levels))
    after = before * (
        1 + random.uniform(-1, 1, before.shape) * 10 ** random.uniform(-2, 0, (*shape, 1))
    )
    return tuple(x.astype(dtype) for x in (random.exponential(6, shape), before, after))


@pytest.mark.parametrize(
    ("factor", "before", "after", "expected"),
    [
        (3, [8, 8], [7, 9], 3),
        (0, [8, 8], [-1, 9], 0),
        (30, [8, 8], [7.9, 9], 10),
        (9, [8, 4], [7, 3], 4),
        (9, [8, 0], [7, 0], 8),
        (9, [8, 1], [7, -1], 1),  # the scheme's own negative value is not deepened
        (9, [8, -1], [7, -2], 1),
        (9, [8, -2], [7, -1], 8),
        (9, [], [], 9),
    ],
)
def test_worked_cases(factor, before, after, expected):
    assert stocaf.safe_factor(factor, before, after, 10) == pytest.approx(expected, rel=1e-15)
    assert stocaf.safe_factor(factor, before, after) == min(expected, 3)


@precisions
@pytest.mark.parametrize("cap", [1, 3, np.inf])
def test_the_definition(dtype, cap):
    given = columns(dtype)
    s = stocaf.safe_factor(*given, max_factor=cap)
    assert s.dtype == dtype and (s[given[0] <= 1] == given[0][given[0] <= 1]).all()
    np.testing.assert_allclose(s, reference.safe_factor(*given, cap), 4 * np.finfo(dtype).eps)


@precisions
def test_no_rounding_makes_water_vapour_negative(dtype):
    _, before, after = columns(dtype, levels=1)
    s = stocaf.safe_factor(1e6, before, after, np.inf)[:, None]
    change = after - before
    for scaled in (before + s * change, after + (s - 1) * change):
        assert scaled.dtype == dtype and (scaled >= 0).all()
        assert (scaled < 10 * np.finfo(dtype).eps * before).mean() > 0.45
    exact = np.vectorize(lambda x: Fraction(float(x)), otypes=[object])
    assert (exact(after) + exact(s - 1) * exact(change) >= 0).all()  # a fused multiply-add


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e20, np.ma.masked])
@pytest.mark.parametrize("which", range(3))
def test_an_invalid_column_gets_1(which, bad):
    given = [np.ma.array(x) for x in columns(shape=(9,))]
    expected = stocaf.safe_factor(*given)
    given[which][(4, 2)[: given[which].ndim]], expected[4] = bad, 1
    assert (stocaf.safe_factor(*given) == expected).all()
    assert stocaf.safe_factor(-0.5, [1], [1]) == 1


def test_shapes_broadcast_and_inputs_stay():
    factor, before, after = given = columns(shape=(3, 4))
    s = stocaf.safe_factor(*given)
    assert s.shape == (3, 4) and all(
        (a == b).all() for a, b in zip(given, columns(shape=(3, 4)), strict=True)
    )
    assert stocaf.safe_factor(factor[1, 2], before[1, 2], after[1, 2]) == s[1, 2]
    assert (stocaf.safe_factor(factor.T, before.swapaxes(0, 1), after.swapaxes(0, 1)) == s.T).all()
    assert stocaf.safe_factor(factor, before[1, 2], after[1, 2])[1, 2] == s[1, 2]
    assert stocaf.safe_factor(factor[:0], before[:0], after[:0]).shape == (0, 4)


def test_labels_and_units():
    given = columns(shape=(4, 4), levels=4)
    factor, before, after = (xr.DataArray(x, dims=("y", "x", "lev")[: x.ndim]) for x in given)
    expected, grams = stocaf.safe_factor(*given), (1000 * after).assign_attrs(units="g/kg")
    for found in (
        stocaf.safe_factor(factor.T, before, after.T),
        stocaf.safe_factor(factor, before.chunk(1), after),
        stocaf.safe_factor(factor, before.assign_attrs(units="kg kg-1"), grams),
        stocaf.safe_factor(factor, 1000 * before, grams),
    ):
        assert found.attrs["units"] == "1"
        np.testing.assert_allclose(found.transpose("y", "x"), expected, 1e-11)
    pints = pint.Quantity(given[1], "kg/kg"), pint.Quantity(1000 * given[2], "g/kg")
    np.testing.assert_allclose(stocaf.safe_factor(given[0], *pints), expected, 1e-11)
    with pytest.raises(stocaf.InputError, match="levels come last"):
        stocaf.safe_factor(factor, before.T, after.T)
    with pytest.raises(stocaf.InputError, match="q_before is in 'K'"):
        stocaf.safe_factor(factor, before.assign_attrs(units="K"), grams)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, [1, 1], [1]), "unequal length"),
        ((1, 1, 1), "levels last"),
        (([1, 1], np.ones((5, 2)), np.ones((5, 2))), "levels last"),
        ((1, ["a"], [1]), "q_before"),
        ((1, [1], [1], 0.5), "max_factor"),
        ((1, [1], [1], np.nan), "max_factor"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.safe_factor(*arguments)


def test_the_domains_area():
    for api in (stocaf, stocaf.fortran):
        assert api.Closure("darwin-caf", "multiscale", 1).domain_area == pytest.approx(
            61250e6, 1e-7
        )
    closure = stocaf.Closure("tropical-rain", "copula", 1)
    assert closure.domain_area == 0 and closure.table.domain_area is None
