import numpy as np
import pytest
from matplotlib.figure import Figure

import stocaf
from stocaf import plots
from support import synthetic

A, B = (synthetic.series(*synthetic.weather(400, seed)) for seed in (1, 2))


def label_of(ax, which):
    """Return an axis's own label, or that of an axis it is shared with, or of its figure."""
    shared = getattr(ax, f"get_shared_{which}_axes")().get_siblings(ax)
    labels = [getattr(one, f"get_{which}label")() for one in (ax, *shared)]
    return next(filter(None, labels), getattr(ax.figure, f"get_sup{which}label")())


def axis_labels(figure):
    """Return one label for each axis, empty if it has none. A colour bar has only one axis."""
    labels = []
    for ax in figure.axes:
        x, y = label_of(ax, "x"), label_of(ax, "y")
        labels += [x or y] if ax.get_label() == "<colorbar>" else [x, y]
    return labels


def test_an_unlabelled_axis_is_noticed():
    figure = Figure()
    figure.subplots(2, sharex=True)[1].set(xlabel="lag [h]", ylabel="samples")
    assert axis_labels(figure) == ["lag [h]", "", "lag [h]", "samples"]


@pytest.mark.filterwarnings("ignore:the Kullback-Leibler scan")
def test_every_axis_has_a_label_with_units():
    table = synthetic.table()
    for figure in (
        plots.shift(stocaf.estimate_shift(A, B, bootstrap=0), A, B, figure=Figure()),
        plots.evaluation(stocaf.evaluate(table, A, members=5), table, A, figure=Figure()),
        plots.table(table, figure=Figure()),
        plots.table("darwin-caf", figure=Figure()),
    ):
        labels = axis_labels(figure)
        pure_numbers = ("share", "samples", "autocorrelation", "probability")
        assert len(labels) >= 4
        for text in labels:
            assert "[" in text or any(word in text for word in pure_numbers), labels


@pytest.mark.filterwarnings("ignore:the Kullback-Leibler scan")
def test_the_medians_are_drawn_over_the_second_site():
    result = stocaf.estimate_shift(A, B, bootstrap=0)
    samples = plots.median_regressions(result, A, B, figure=Figure()).axes[0].lines[0]
    np.testing.assert_array_equal(samples.get_xydata(), np.c_[B.omega, B.caf])


def test_figures_show_the_data():
    shown = plots.time_series(synthetic.table(), A, figure=Figure()).axes[0].lines[0]
    np.testing.assert_array_equal(shown.get_xydata(), np.c_[np.arange(400) / 4, A.caf])
    line = plots.autocorrelation([A, B], figure=Figure()).axes[0].lines[1]
    assert line.get_xydata()[1] == pytest.approx([6, np.corrcoef(B.caf[:-1], B.caf[1:])[0, 1]])
    meshes = [
        ax.collections[0].get_array()
        for ax in plots.joint_histograms(A, B, figure=Figure()).axes[:3]
    ]
    assert meshes[0].sum() == pytest.approx(1)
    np.testing.assert_allclose(meshes[0].filled(0) - meshes[1].filled(0), meshes[2])
