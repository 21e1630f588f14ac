import numpy as np
import pytest

import stocaf
from stocaf import Source
from support import synthetic
from support.synthetic import series

# Worked by hand. With bins of 1 by 0.1 the cells (i, n) are
#   A = (-2, 0): 0.02, 0.06     B = (-2, 1): 0.10, 0.13, 0.16     C = (0, 0): 0, 0.01, 0.05
# and the sequence is A B C B B A tail C C.
OMEGA = [-1.5, -1.2, 0.5, -2.0, -1.1, -1.9, -30.0, 0.0, 0.9]
CAF = [0.02, 0.10, 0.0, 0.13, 0.16, 0.06, 0.5, 0.01, 0.05]
A, B, C = 0.04, 0.13, 0.02
OPTIONS = {"omega_bin": 1, "y_bin": 0.1, "tail": (-0.01, 0.1)}
pytestmark = pytest.mark.filterwarnings(
    "ignore:omega fills only", "ignore:caf does not grow", "ignore:no lag has"
)


def draws(table, model, *calls):
    """The last value and source of a column that is given (omega, u) every 6 hours."""
    closure = stocaf.Closure(table, model, 0, omega_units="hPa/h")
    state, source = closure.new_state(1), np.zeros(1, int)
    for k, (omega, u) in enumerate(calls):
        y = closure.step(k * 21600, 21600, [omega], state, uniform=[u], source=source)
    return pytest.approx(y[0], rel=1e-14), source[0]


def below(u):
    return np.nextafter(u, 0)


def test_hand_worked_means_and_probabilities():
    table = stocaf.train([series(OMEGA, CAF)], **OPTIONS)
    for omega, u, expected in [
        (-1.5, 0, A),
        (-1.5, below(2 / 5), A),
        (-1.5, 2 / 5, B),
        (-1.5, 1, B),
        (0.5, 0.99, C),
        (-0.5, 0, A),  # an empty bin: the lower neighbour wins the tie
        (77.0, 0, C),
    ]:
        assert draws(table, "instantaneous", (omega, u)) == (expected, Source.TABLE)
    assert table.tail == (-2, -0.01, 0.1)  # raised to the lowest bin's edge
    assert draws(table, "instantaneous", (-2.5, 0)) == (0.125, Source.TAIL)
    assert draws(table, "instantaneous", (-500, 0)) == (1, Source.TAIL)


def test_hand_worked_chain():
    table = stocaf.train([series(OMEGA, CAF)], **OPTIONS)
    a, b, c, tail = (-1.5, 0), (-1.5, 0.9), (0.5, 0), (-9, 0)
    assert table.info()["transitions"] == {"count": 6, "rows": 5, "thin_rows": 5}
    # B went once each to A, B and C. Given i = -2 that is renormalised to a half each.
    assert draws(table, "markov", b, (-1.5, below(0.5))) == (A, Source.CHAIN)
    assert draws(table, "markov", b, (-1.5, 0.5)) == (B, Source.CHAIN)
    assert draws(table, "markov", a, (-1.5, 0)) == (B, Source.CHAIN)
    assert draws(table, "markov", c, (-1.5, 0)) == (B, Source.CHAIN)
    assert draws(table, "markov", a, c) == (C, Source.TABLE)  # never seen
    assert draws(table, "markov", a, tail, (-1.5, 0)) == (A, Source.TABLE)


@pytest.mark.parametrize(
    ("hours", "count"),
    [
        ([0, 6, 12, 18, 24, 30], 5),
        ([0, 6, 12, 24, 30, 36], 4),
        ([0, 6.0125, 12, 18.0125, 24, 30], 5),  # 45 s of jitter
        ([0, 6, 12.025, 18, 24, 30], 3),  # 90 s
        ([0, 24, 48, 72, 96, 120], 0),
    ],
)
def test_transitions_are_one_interval_apart(hours, count):
    info = stocaf.train([series(OMEGA[:6], CAF[:6], hours)], **OPTIONS).info()
    assert (info["transitions"]["count"], info["samples"]["used"]) == (count, 6)


def test_no_transition_crosses_a_missing_value_or_two_series():
    holed = series(OMEGA[:6], [*CAF[:2], np.nan, *CAF[3:6]])
    info = stocaf.train([holed, series(OMEGA[:2], CAF[:2], [36, 42])], **OPTIONS).info()
    assert info["transitions"]["count"] == 4
    assert info["samples"] == {"read": 8, "dropped": 1, "used": 7, "in_tail": 0}


@pytest.mark.parametrize("jitter", [0, 20 / 3600])
def test_a_finer_series_is_averaged_into_complete_blocks(jitter):
    omega, caf = synthetic.weather(400)
    hours = 2.0 * np.arange(1, 401) + jitter * (-1) ** np.arange(
        400
    )  # the first block lacks hour 0
    kept = np.arange(400) != 100
    fine = stocaf.train([series(omega[kept], caf[kept], hours[kept])])
    means = [np.where(kept, x, np.nan)[2:398].reshape(-1, 3).mean(1) for x in (omega, caf)]
    coarse = stocaf.train([series(*means)])
    assert fine.info()["samples"]["dropped"] == 2 + 2 + 2
    for key in ("bins", "transitions", "tail"):
        assert fine.info()[key] == pytest.approx(coarse.info()[key])


def test_a_value_on_an_edge_starts_its_bin_in_training_and_in_a_host():
    edges = np.round(0.8 * np.arange(-22, 18), 1)
    caf = np.round(0.005 * np.arange(40, 0, -1), 3)
    table = stocaf.train([series(edges, caf)])
    assert table.info()["bins"]["occupied"] == 40
    closure = stocaf.Closure(table, "instantaneous", 1)
    assert (closure.step(0, 60, edges / 36, closure.new_state(40)) == caf).all()


def test_tail_line():
    omega, caf = synthetic.weather(1000)
    strongest = np.argsort(omega)[:100]
    table = stocaf.train([series(omega, caf)])
    assert table.tail[1:] == pytest.approx(np.polyfit(omega[strongest], caf[strongest], 1))
    assert stocaf.train([series(omega, caf)], tail="paper").tail[1:] == (-0.0044, -0.011)


def test_the_same_input_gives_the_same_bytes():
    assert stocaf.train(series(*synthetic.weather())).to_bytes() == synthetic.table().to_bytes()


def test_thin_data_warn_and_rich_data_do_not(recwarn):
    stocaf.train([series(*synthetic.weather(30000))], omega_bin=4, y_bin=0.05)
    assert not recwarn.list
    with pytest.warns(stocaf.StocafWarning, match="too thin for a chain"):
        stocaf.train([series(*synthetic.weather(200))])


def test_w_in_place_of_omega_is_refused_even_among_good_series():
    omega, caf = synthetic.weather()
    for sources in ([series(-omega, caf)], [series(omega, caf), series(-omega[:200], caf[:200])]):
        with pytest.raises(stocaf.InputError, match="falls with ascent.* w"):
            stocaf.train(sources)


@pytest.mark.parametrize(
    ("n", "options", "cause"),
    [
        (29, {}, "too few samples"),
        (99, {"omega_bin": 0}, "omega_bin"),
        (99, {"omega_bin": 1e-6}, "widen omega_bin"),
        (99, {"y_bin": 1e-8}, "widen y_bin"),
        (99, {"y_bin": np.nan}, "y_bin"),
        (99, {"interval": "6"}, "unit"),
        (99, {"tail": "steep"}, "SLOPE,INTERCEPT"),
        (99, {"tail_below": 50}, "every omega is in the tail"),
    ],
)
def test_bad_options(n, options, cause):
    with pytest.raises(stocaf.InputError, match=cause):
        stocaf.train([series(*synthetic.weather(n))], **options)
