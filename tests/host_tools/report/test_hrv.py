"""The Poincaré plot and the spectrum, for a heart whose intervals swing at 0.25 Hz."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from fetalbeat.analysis.hrv import hrv
from fetalbeat.model import Beats
from fetalbeat.report.hrv import charts, images

RR_MS = 400 + 20 * np.sin(2 * np.pi * 0.25 * 0.4 * np.arange(600) + 0.2)


def plotted(chart):
    ax = Figure().add_subplot()
    chart.plot(ax)
    return ax


def test_the_poincare_plot_shows_every_pair_and_none_across_a_gap():
    rr_ms = np.r_[RR_MS, 430, np.nan, 370, RR_MS]
    result = hrv(Beats.from_rr(rr_ms))
    ax = plotted(charts(result)[0])
    dots = np.concatenate([line.get_xydata()[::3] for line in ax.lines[:-1]])
    pairs = np.column_stack([result.fetal.nn_ms[:-1], result.fetal.nn_ms[1:]])
    distances_ms = abs(dots[:, None] - pairs[np.isfinite(pairs).all(axis=1)]).max(axis=2)
    assert distances_ms.min(axis=0).max() < 0.3 and distances_ms.min(axis=1).max() < 0.3
    (ellipse,) = ax.patches
    assert (ellipse.height, ellipse.width) == (2 * result.fetal.sd1_ms, 2 * result.fetal.sd2_ms)


def test_the_spectrum_peaks_at_the_swing_within_its_axes():
    ax = plotted(charts(hrv(Beats.from_rr(RR_MS)))[1])
    frequency_hz, density = ax.lines[0].get_data()
    assert frequency_hz[density.argmax()] == pytest.approx(0.25, abs=0.01)
    assert density.max() < ax.get_ylim()[1] <= 10 * density.max()


def test_a_notebook_s_style_changes_nothing_and_is_kept():
    found = charts(hrv(Beats.from_rr(RR_MS)))
    usual = images(found, "svg")
    with matplotlib.rc_context({"axes.facecolor": "black", "font.size": 30}):
        assert images(found, "svg") == usual
        assert matplotlib.rcParams["font.size"] == 30
