import logging
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import welcore
from welcore._reporting.plots.canvas import show
from welcore._reporting.plots.distributions import NpmlePlot
from welcore._results.base import analysis_of
from welcore._results.outputs import npmle_plot_bytes, plot_bytes

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
CHI_SQUARED_95 = 3.841459


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, gid):
    return ax.findobj(lambda artist: artist.get_gid() == gid)


def legend(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


def height(line, x):
    return line.get_ydata()[np.searchsorted(line.get_xdata(), x, side="right") - 1]


def boxes(ax):
    """Each as left, bottom, right, top."""
    return np.array([path.get_extents().extents for cells in drawn(ax, "cells") for path in cells.get_paths()])


def test_the_curves_are_the_four_distributions(censored, ax):
    assert censored.plot(ax) is ax
    x = np.linspace(0.9, 5.9, 40)
    for which in (0, 1):
        for name in ("npmle", "spmle"):
            (line,) = drawn(ax, f"{name}-{which}")
            assert height(line, x) == pytest.approx(getattr(censored.fit, name)[which].cdf(x))
    assert "alive (reference) | died" in legend(ax)


def test_one_group_with_its_band_and_the_window(censored, ax):
    censored.plot(ax, sample="died", confidence_level=0.8)
    band, (area,) = censored.band(0.8, "died"), drawn(ax, "band")
    assert set(area.get_paths()[0].vertices[:, 1]) == {*band.low, *band.high}
    assert "80% simultaneous band" in legend(ax)
    assert (ax.get_title(), drawn(ax, "npmle-0")) == ("died", [])
    assert [line.get_xdata()[0] for line in drawn(ax, "window-edge")] == [0.8, 6]  # the limits in the data


def test_a_missing_band_is_explained(censored, visited):
    for result, reason in (
        (censored.fit, "needs the bootstrap"),
        (visited, "none is known"),
        (visited.fit, "none is known"),
    ):
        ax = result.plot(Figure().add_subplot())
        assert not drawn(ax, "band")
        assert reason in legend(ax)


def test_the_windows_strip_shows_the_taper(visited, censored):
    def heights(result):
        (strip,) = drawn(result.plot(Figure().add_subplot()), "window")
        return len(np.unique(strip.get_paths()[0].vertices[:, 1]))

    assert heights(censored) == 2 < heights(visited)


def test_a_cell_is_a_hatched_box(ax):
    """F(2) lies anywhere in [0, 1/2]."""
    show(NpmlePlot(["all"], [welcore.npmle(welcore.Sample([0, 6], [4, 10]))]), ax)
    assert boxes(ax) == pytest.approx(np.array([[0, 0, 4, 0.5], [6, 0.5, 10, 1]]))
    (cells,) = drawn(ax, "cells")
    assert cells.get_hatch()
    assert not len(cells.get_facecolor())


def test_open_cells_run_off_the_axis_and_the_curve_stops_at_them(ax):
    sample = welcore.Sample([-np.inf, 2, 3, 5], [1, 2, 3, np.inf])
    show(NpmlePlot(["all"], [welcore.npmle(sample)]), ax)
    left, right = ax.get_xlim()
    assert (left < 1, right > 5) == (True, True)
    assert boxes(ax) == pytest.approx(np.array([[left, 0, 1, 0.25], [5, 0.75, right, 1]]))
    assert drawn(ax, "npmle-0")[0].get_xdata()[[0, -1]].tolist() == [1, 5]


def test_skewed_values_get_a_log_scale(two_by_two, ax):
    rng = np.random.default_rng(1)
    assert welcore.fit(rng.lognormal(0, 2, 200), rng.lognormal(0.5, 2, 200)).plot(ax).get_xscale() == "log"
    assert two_by_two.plot(Figure().add_subplot()).get_xscale() == "linear"


def test_a_million_atoms_are_thinned_to_within_a_pixel(ax):
    atoms = np.unique(np.random.default_rng(1).normal(size=10**6))
    large = welcore.Distribution(atoms, np.full(len(atoms), 1 / len(atoms)), lower=np.append(-9, atoms[:-1]))
    (line,) = drawn(show(NpmlePlot(["all"], [large]), ax), "npmle-0")
    assert np.abs(height(line, atoms) - large.cdf(atoms)).max() <= 1e-3
    assert len(npmle_plot_bytes({"all": large}, "svg")) < 150_000


def test_the_risk_curve(two_by_two, ax):
    """The odds are 1/9 times 1/3 at 0, and times 3 at 1."""
    two_by_two.plot(ax, kind="risk", prevalence=0.1)
    assert drawn(ax, "risk")[0].get_xydata()[[0, -1]] == pytest.approx(np.array([[0, 1 / 28], [1, 1 / 4]]))
    limits = two_by_two.risk_interval(x=[0, 1], prevalence=0.1)
    extents = drawn(ax, "limits")[0].get_paths()[0].get_extents()
    assert (extents.y0, extents.y1) == pytest.approx((limits.low[0], limits.high[1]))
    assert "own share" not in legend(ax)


def test_with_no_prevalence_the_plot_says_whose_it_is(censored, ax):
    assert f"prevalence {161 / 418:.3f}, the samples' own share" in legend(censored.plot(ax, kind="risk"))


@pytest.mark.parametrize(("name", "parameter"), [("censored", "alpha"), ("censored", None), ("biased", None)])
def test_the_profile_meets_its_cutoff_at_the_intervals_ends(request, name, parameter, ax):
    result = request.getfixturevalue(name)
    j = 0 if parameter else -1
    interval = result.likelihood_ratio_interval()
    ends, cutoff = [interval.low[j], interval.high[j]], interval.scale[j] * CHI_SQUARED_95
    (curve,) = drawn(result.plot(ax, kind="profile", parameter=parameter), "profile")
    assert drawn(ax, "cutoff")[0].get_ydata()[0] == pytest.approx(cutoff)
    assert np.interp([*ends, interval.estimate[j]], *curve.get_data()) == pytest.approx([cutoff, cutoff, 0], abs=1e-4)
    (span,) = drawn(ax, "interval")
    assert [span.get_x(), span.get_x() + span.get_width()] == pytest.approx(ends)


def test_the_profile_is_the_likelihood_ratio_between_its_knots_too(biased, ax):
    values, heights = drawn(biased.plot(ax, kind="profile"), "profile")[0].get_xydata()[::9].T
    assert heights == pytest.approx([biased.fit.likelihood_ratio(value) for value in values], abs=0.01)


def test_the_test_plot_holds_every_resample(visited, ax):
    test = visited.goodness_of_fit()
    visited.plot(ax, kind="test")
    assert drawn(ax, "resampled")[0].get_data().values.sum() == len(test.null_distribution)
    assert drawn(ax, "observed")[0].get_xdata()[0] == test.statistic
    assert test.method in ax.get_xlabel()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"kind": "band"}, welcore.DataError, "fit, density, forest"),
        ({"ax": "risk"}, welcore.DataError, "ax must be"),
        ({"sample": 2}, welcore.DataError, "'control', 'case'"),
        ({"prevalence": 0.1}, welcore.DataError, "kind='risk'"),
        ({"kind": "risk", "prevalence": 10}, welcore.DataError, "prevalence"),
        ({"kind": "profile", "parameter": "gamma"}, welcore.DataError, "alpha, beta"),
        ({"confidence_level": 95}, welcore.DataError, "confidence_level"),
        ({"kind": "test"}, welcore.NotIdentifiedError, "bootstrap"),
    ],
)
def test_what_cannot_be_drawn_is_refused(two_by_two, ax, options, error, message):
    with pytest.raises(error, match=message):
        two_by_two.plot(**{"ax": ax} | options)
    assert not ax.has_data()


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_one_result_gives_one_file(censored, format, start):
    content = plot_bytes(analysis_of(censored), format)
    assert content.startswith(start)
    assert content == plot_bytes(analysis_of(censored), format)


def test_the_panel_has_the_plots_that_apply(censored, two_by_two, without_errors):
    def parts(result):
        svg = plot_bytes(analysis_of(result), "svg").decode()
        return [gid for gid in ("spmle-1", "risk", "limits", "profile", "resampled") if f'id="{gid}"' in svg]

    assert parts(censored) == ["spmle-1", "profile", "resampled"]
    assert parts(two_by_two.bootstrap(99, rng=1)) == ["spmle-1", "profile"]
    assert parts(without_errors) == ["spmle-1"]


@pytest.mark.parametrize(
    "labels",
    [(r"$\frac{$", "_b"), ("对照组", "\U0010fffd\x1b\ud800"), ("W" * 500, "--><script>"), ("", r"\$")],
)
def test_labels_neither_crash_nor_warn(labelled, labels, caplog):
    fit = labelled(*labels)
    with caplog.at_level(logging.WARNING):
        assert b"<script>" not in plot_bytes(analysis_of(fit), "svg")
        assert npmle_plot_bytes(dict(zip(labels, fit.npmle, strict=True)), "pdf")
    assert not caplog.records


@pytest.mark.parametrize("label", ["$5 to $10", r"a\$b$", "_b"])
def test_labels_are_shown_as_written(labelled, label, ax):
    """A formula would lose its dollar signs, and be narrower than the same letters as plain text."""
    shown = labelled("a", label).plot(ax).get_legend().get_texts()[1]
    plain = ax.text(0, 0, label.replace("_", " _"), parse_math=False, fontsize=shown.get_fontsize())
    assert shown.get_window_extent().width == pytest.approx(plain.get_window_extent().width)


def test_a_letter_is_borrowed_from_a_font_that_has_it(labelled, ax):
    """Of matplotlib's own fonts, STIX has this one and DejaVu does not."""
    assert labelled("a", "の").plot(ax, sample=1).get_title() == "の"
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize("count", [1, 200])
def test_any_number_of_groups_even_with_no_atoms(count):
    empty = welcore.npmle(welcore.Sample.right_censored([1, 2], [0, 0]))
    estimates = {"empty": empty} | {f"group {n}": welcore.npmle([n, n + 1]) for n in range(1, count)}
    assert npmle_plot_bytes(estimates, "png").startswith(b"\x89PNG")


def test_only_a_plot_with_no_axis_uses_pyplot():
    script = """
import sys, welcore
fit = welcore.fit([1, 2, 3, 5], [2, 4, 5, 6])
str(fit), fit._repr_html_()
assert "matplotlib" not in sys.modules

import matplotlib
from welcore._results.base import analysis_of
from welcore._results.outputs import plot_bytes
before = dict(dict.items(matplotlib.rcParams))
plot_bytes(analysis_of(fit), "pdf"), fit.report()
assert "matplotlib.pyplot" not in sys.modules and before == dict(dict.items(matplotlib.rcParams))

matplotlib.use("agg")
ax = fit.plot()
assert ax is matplotlib.pyplot.gca() and ax is not fit.plot()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
