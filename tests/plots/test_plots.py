import numpy as np
import pytest
from matplotlib.figure import Figure

import stocaf
from stocaf import plots
from support import synthetic

A, B = (synthetic.series(*synthetic.weather(400, seed)) for seed in (1, 2))


@pytest.mark.filterwarnings("ignore:the Kullback-Leibler scan")
def test_every_axis_has_a_label_with_units():
    table = synthetic.table()
    for figure in (
        plots.shift(stocaf.estimate_shift(A, B, bootstrap=0), A, B, figure=Figure()),
        plots.evaluation(stocaf.evaluate(table, A, members=5), table, A, figure=Figure()),
        plots.table(table, figure=Figure()),
    ):
        labels = [text for ax in figure.axes for text in (ax.get_xlabel(), ax.get_ylabel()) if text]
        pure_numbers = ("share", "samples", "autocorrelation", "probability")
        assert len(labels) >= 4
        assert all("[" in text or any(word in text for word in pure_numbers) for text in labels)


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
