import json

import numpy as np
import pytest
from scipy import stats

import stocaf
from stocaf.analysis import shift_methods, trial
from stocaf.analysis.shift_methods import Samples
from stocaf.cli.reports import evaluation
from support import synthetic
from support.synthetic import MODELS, series, weather

OBSERVED = series(*weather(150, seed=9))


@pytest.mark.parametrize("model", MODELS)
def test_evaluate_against_plain_formulas(model):
    result = stocaf.evaluate(synthetic.table(), OBSERVED, members=20, seed=4)
    drawn = stocaf.sample(synthetic.table(), OBSERVED, model=model, seed=4, members=20)
    x, y, found = drawn.caf.values, OBSERVED.caf.values, result["models"][model]
    crps = abs(x - y).mean() - abs(x[:, None] - x).sum((0, 1)).mean() / (2 * 20 * 19)
    climatology = abs(y[:, None] - y).sum() / (2 * 150 * 149)
    for summary, values in ((found, x), (result["observed"], y[None])):
        lag2 = np.mean([np.corrcoef(row[:-2], row[2:])[0, 1] for row in values])
        assert summary["autocorrelation"][1] == pytest.approx(lag2)
        assert [
            summary[key] for key in ("mean", "variance", "skewness", "zero_share")
        ] == pytest.approx(
            [
                values.mean(),
                values.var(1).mean(),
                stats.skew(values, 1).mean(),
                (values == 0).mean(),
            ]
        )
    assert (found["crps"], found["crps_skill"]) == pytest.approx((crps, 1 - crps / climatology))
    assert found["chain_share"] == pytest.approx((drawn.source == 1).mean().item())


def test_the_rank_histogram_is_flat_for_the_truth_and_not_for_a_bias():
    omega = weather(3000, seed=2)[0]
    drawn = stocaf.sample(
        synthetic.table(), series(omega, 0 * omega), model="instantaneous", seed=77
    )
    truth = series(omega, drawn.caf[0])

    def ranks(shift):
        options = {"models": "instantaneous", "members": 24, "omega_shift": shift}
        return stocaf.evaluate(synthetic.table(), truth, **options)["models"]["instantaneous"]

    assert stats.chisquare(3000 * np.array(ranks(0)["rank_histogram"])).pvalue > 1e-3
    assert ranks(-4)["rank_histogram"][0] > 0.3


def test_pieces_change_no_score(monkeypatch):
    long = series(*weather(2500, seed=1))
    whole = stocaf.evaluate(synthetic.table(), long, members=4)["models"]["markov"]
    monkeypatch.setattr(trial, "_VALUES_A_PIECE", 1)
    pieces = stocaf.evaluate(synthetic.table(), long, members=4)["models"]["markov"]
    for key in ("mean", "variance", "crps", "chain_share"):
        assert pieces[key] == pytest.approx(whole[key])


def test_cross_validation_by_season_is_out_of_sample_and_prefers_sane_bins():
    hours = 6.0 * np.arange(900) + 8760 * (np.arange(900) // 300)
    record = series(*weather(900), hours)
    widths = {"omega_bins": [0.02, 1, 30], "models": ["instantaneous"], "members": 30}
    result = stocaf.cross_validate("darwin-caf", record, **widths)
    assert result["folds"] == 3 and result["best"]["instantaneous"]["omega_bin"] == 1
    inside = stocaf.evaluate(stocaf.train(record, omega_bin=0.02), record, members=30)
    narrow = result["trials"][0]["models"]["instantaneous"]["crps"]
    assert narrow > 1.5 * inside["models"]["instantaneous"]["crps"]
    with pytest.raises(stocaf.InputError, match="at least two"):
        stocaf.cross_validate("darwin-caf", record, by="file")


def test_median_regression_by_hand():
    omega = np.repeat([-2.0, 0, 1], 3)
    y = np.array([0, 7, 50, 1, 1, 9, 0, 1, 2.0])  # the medians 7, 1, 1 lie on 1 - w + w^2
    assert shift_methods.median_curve(Samples(omega, y, np.ones(9))) == pytest.approx([1, -1, 1])


def test_kullback_leibler_by_hand():
    a = Samples(np.array([0.5, 0.5, 1.5]), np.array([0.0, 1, 2]), np.ones(3))
    b = Samples(np.array([-0.5, -0.5, 0.5]), np.array([0.0, 1, 0]), np.array([3.0, 1, 1]))
    # At a shift of 1, bin 0 has (1/2, 1/2) against (3/4, 1/4), and bin 1 lacks support.
    distances = shift_methods.kl_scan(a, b, np.array([0, 1.0]), 1, 1)
    np.testing.assert_allclose(distances, [np.nan, np.log(4 / 3) / 2])


def test_the_shift_has_the_sign_that_the_closure_needs():
    results = []
    for seed in range(1, 11, 2):
        omega, caf = weather(2000, seed + 1)
        a, b = series(*weather(2000, seed)), series(omega - 1.5, caf)
        results.append(stocaf.estimate_shift(a, b, bootstrap=25, y_bin=0.002))
    median, kl = (
        [one[key] for one in results] for key in ("median_regression", "kullback_leibler")
    )
    assert np.mean([one["shift"] for one in median]) == pytest.approx(1.5, abs=0.15)
    assert np.mean([one["shift"] for one in kl]) == pytest.approx(1.5, abs=0.5)
    assert sum(1 < one["interval"][0] < 1.5 < one["interval"][1] < 2 for one in median) >= 4
    corrected = stocaf.evaluate(stocaf.train(a), b, omega_shift=median[-1]["shift"], members=10)
    assert corrected["models"]["markov"]["mean"] == pytest.approx(caf.mean(), rel=0.1)
    with pytest.warns(stocaf.StocafWarning, match="no interior minimum"):
        narrow = stocaf.estimate_shift(a, b, bootstrap=0, max_shift=0.5)
    assert narrow["median_regression"]["shift"] is None


@pytest.mark.filterwarnings("ignore:the Kullback-Leibler scan")
@pytest.mark.parametrize("planted", [0.2, 1.67])
def test_planted_shifts_in_the_darwin_record(data, planted):
    record, errors = stocaf.read_series(data / "darwin_caf_daily.csv"), []
    for seed in range(20):
        half = np.random.default_rng(seed).permutation(record.time.size) % 2 == 0
        a, b = record.isel(time=half), record.isel(time=~half).copy(deep=True)
        b.omega.values -= planted
        errors.append(
            stocaf.estimate_shift(a, b, bootstrap=0)["median_regression"]["shift"] - planted
        )
    assert np.mean(np.abs(errors) < 0.3) >= 0.9


def test_to_xarray():
    table = synthetic.table()
    data, (omega, caf) = table.to_xarray(), weather()
    inside = (omega >= -1.6) & (omega < -0.8)
    cell = inside & (caf >= 0.005) & (caf < 0.01)
    found = data.sel(omega=-1.2, y=0.0075, method="nearest")
    assert found.probability == pytest.approx(cell.sum() / inside.sum())
    assert found.bin_mean == pytest.approx(caf[cell].mean())
    rows = data.transition_probability.to_dataframe().groupby(
        ["previous_i", "previous_n", "current_i"]
    )
    np.testing.assert_allclose(rows.transition_probability.sum(), 1)
    assert data.to_netcdf(engine="scipy")


def test_the_commands(tmp_path, command):
    for seed, name in enumerate(("a.csv", "b.csv")):
        synthetic.write_csv(tmp_path / name, *weather(300, seed))

    def printed(line):
        status, output, errors = command(*line.split())
        assert status == 0, errors
        return output

    result = json.loads(printed("evaluate darwin-caf a.csv --json --plot e.png"))
    assert result == stocaf.evaluate("darwin-caf", tmp_path / "a.csv") and result["members"] == 1000
    assert "skewness" in printed("evaluate darwin-caf a.csv --y-file b.csv --members 5")
    folds = "--cross-validate file --omega-bin 1,2 --members 5 --plot c.svg"
    assert "2 folds" in printed(f"evaluate darwin-caf a.csv b.csv {folds}")
    result = json.loads(printed("shift a.csv b.csv --json --bootstrap 5 --plot s.pdf"))
    assert abs(result["median_regression"]["shift"]) < 1.5 and "shift" in result["kullback_leibler"]
    assert "Pa/s" in printed("shift a.csv b.csv --bootstrap 5")
    printed("info darwin-caf --plot t.png")
    starts = {path.name: path.read_bytes()[:4] for path in tmp_path.glob("?.[ps]*")}
    assert starts == {"e.png": b"\x89PNG", "t.png": b"\x89PNG", "c.svg": b"<?xm", "s.pdf": b"%PDF"}


@pytest.mark.parametrize(("members", "widening"), [(3, 1), (40, 1), (40, 3)])
def test_spread_over_error_is_one_for_a_perfect_ensemble_of_any_size(members, widening):
    """The observations are another member, with its departures from the mean widened."""
    forcing = synthetic.series(*synthetic.weather(4000))
    options = {"model": "instantaneous", "seed": 9, "members": 200, "omega_average": 0}
    drawn = stocaf.sample(synthetic.table(), forcing, **options).caf.values
    mean = drawn.mean(0)
    observed = synthetic.series(forcing.omega, (mean + widening * (drawn[0] - mean)).clip(0, 1))
    result = stocaf.evaluate(synthetic.table(), observed, models=["instantaneous"], members=members)
    ratio = result["models"]["instantaneous"]["spread_over_error"]
    assert ratio == pytest.approx(1, abs=0.06) if widening == 1 else 0.3 < ratio < 0.5
    assert f"spread over error {ratio:.2f}" in " ".join(
        evaluation(result).replace(" - ", " ").split()
    )
