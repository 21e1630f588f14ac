"""Out-of-sample figures on real observations, against an independent implementation's."""

import numpy as np
import pytest

import stocaf

RAIN_SITES = ("twpice", "kwajex", "toga_coare", "gate", "dynamo_revelle")


def scores(table, observed, model):
    result = stocaf.sample(table, observed, model=model, seed=1, members=300)
    x, y = result[table.variable].values, observed[table.variable].values
    assert np.isfinite(x).all()
    spread = np.mean([abs(x - row).sum(0) / 299 for row in x], axis=0)

    def lag1(values):
        return np.corrcoef(values[:-1], values[1:])[0, 1]

    return {
        "mean": x.mean() / y.mean() - 1,
        "variance": x.var(1).mean() / y.var() - 1,
        "lag1": np.mean([lag1(row) for row in x]) - lag1(y),
        "crps": np.mean(abs(x - y).mean(0) - spread / 2),
        "chain": (result.source == stocaf.Source.CHAIN).mean().item(),
        "zeros": (x == 0).mean() - (y == 0).mean(),
    }


def darwin(data, model):
    record = stocaf.read_series(data / "darwin_caf_daily.csv")
    inside = (record.time > np.datetime64("2004-07")) & (record.time < np.datetime64("2007-07"))
    paper, other = record.isel(time=inside), record.isel(time=~inside)
    return [scores(stocaf.train(a), b, model) for a, b in ((other, paper), (paper, other))]


def rain(data, model):
    sites = [stocaf.read_series(data / f"{site}_6h.csv", "rain") for site in RAIN_SITES]
    each = [scores(stocaf.train(sites[:k] + sites[k + 1 :]), sites[k], model) for k in range(5)]
    return {key: np.mean([abs(one[key]) for one in each]) for key in each[0]}


def test_darwin(data):
    expected = [(-0.04, 0.03, 0.00341), (0.06, -0.07, 0.00360)]
    for found, (mean, variance, crps) in zip(darwin(data, "instantaneous"), expected, strict=True):
        assert (found["mean"], found["variance"]) == pytest.approx((mean, variance), abs=0.015)
        assert found["crps"] == pytest.approx(crps, rel=0.01)


def test_copula_beats_instantaneous(data):
    pairs = list(zip(darwin(data, "copula"), darwin(data, "instantaneous"), strict=True))
    assert all(abs(ours["zeros"]) <= 0.03 for ours, _ in pairs)
    pairs.append((rain(data, "copula"), rain(data, "instantaneous")))
    assert pairs[-1][0]["lag1"] <= 0.06
    for ours, plain in pairs:
        assert ours["crps"] <= 0.90 * plain["crps"]
        assert all(abs(ours[key]) <= abs(plain[key]) + 0.03 for key in ("mean", "variance"))


def test_rain(data):
    plain, chain = rain(data, "instantaneous"), rain(data, "markov")
    for found, expected in ((plain, (0.07, 0.28, 0.145)), (chain, (0.08, 0.28, 0.111))):
        assert [found[key] for key in ("mean", "variance", "lag1")] == pytest.approx(
            expected, abs=0.012
        )
    assert plain["crps"] == pytest.approx(0.132, rel=0.01)
    assert chain["crps"] / plain["crps"] == pytest.approx(1.07, abs=0.015)
    assert chain["chain"] == pytest.approx(0.70, abs=0.02)
