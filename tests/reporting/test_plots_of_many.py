"""The forest plot, and plots with more groups, with covariates or of the spline."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from records import adjusted
from scipy.integrate import trapezoid

import welcore
from welcore._reporting.plots.canvas import show
from welcore._results.plotting import forest_plot

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def points(ax, gid):
    return [line.get_xydata() for line in ax.findobj(lambda artist: artist.get_gid() == gid)]


def legend(ax):
    return " ".join(" ".join(text.get_text() for text in ax.get_legend().get_texts()).split())


def test_each_odds_ratio_is_on_the_row_with_its_name(ax):
    show(forest_plot(adjusted(slope=0.5, unadjusted=1.0)), ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    marks = {names[round(y)]: x for ((x, y),) in points(ax, "ratio")}
    slopes = {"lead, per doubling": math.log(2) / 2, "age": 0.03, "smoking=former": 0.2, "smoking=now": 0.9}
    assert marks == pytest.approx({name: math.exp(slope) for name, slope in slopes.items()})
    assert points(ax, "ratio-interval")[3][:, 0] == pytest.approx(np.exp([0.508, 1.292]), rel=1e-4)
    assert [(x, round(y)) for ((x, y),) in points(ax, "unadjusted")] == [(pytest.approx(2), 0)]
    assert ax.get_xscale() == "log"


def test_a_model_with_no_odds_ratio_has_no_forest(biased, ax):
    with pytest.raises(welcore.NotIdentifiedError, match="no odds ratios"):
        biased.plot(ax, kind="forest")


def test_the_risk_of_each_of_three_groups(three_groups, ax):
    """At x = 1 the groups have 1/4, 2/3 and 1/2 of their subjects."""
    three_groups.plot(ax, kind="risk", prevalence={"much": 0.1, "some": 0.3})
    chances = np.array([0.6 / 4, 0.1 * 2 / 3, 0.3 / 2])
    assert [curve[-1, 1] for curve in points(ax, "risk")] == pytest.approx(chances / chances.sum())
    assert legend(ax).startswith("none much some")


def test_the_risk_at_stated_covariates(survey, ax):
    survey.plot(ax, kind="risk", prevalence=0.1, covariates={"age": 70}, stratum="north")
    theta = dict(zip(survey.parameters, survey.fit.theta, strict=True))
    ((x, risk),) = (curve.T for curve in points(ax, "risk"))
    odds = np.exp(theta["alpha[north]"] + theta["beta"] * x + theta["age"] * 70) / 9
    assert risk == pytest.approx(odds / (1 + odds))
    assert "at age = 70, sex = f, stratum = north" in legend(ax)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": {"bmi": 1}}, "no covariate 'bmi', only age, sex"),
        ({"covariates": {"sex": "x"}}, "no level 'x'"),
        ({"covariates": {"age": "old"}}, "'age' must be a number"),
        ({"covariates": {"age": [50, 60]}}, "one value of 'age'"),
        ({"stratum": "east"}, "'north', 'south'"),
    ],
)
def test_a_subject_who_cannot_be_drawn_is_refused(survey, ax, options, message):
    with pytest.raises(welcore.DataError, match=message):
        survey.plot(ax, kind="risk", **options)


def test_curves_say_whom_they_describe(survey, ax):
    assert "weighted to the population, all strata together, not adjusted" in legend(survey.plot(ax))


def test_the_axis_has_the_measurements_name_and_unit(ax):
    assert welcore.fit(welcore.load_example("nhanes")).plot(ax).get_xlabel() == "mercury (µg/L), log scale"


def test_twelve_groups_can_be_told_apart(ax):
    rng = np.random.default_rng(1)
    welcore.fit(*(rng.normal(k / 10, 1, 60 + k) for k in range(12))).plot(ax)
    lines = ax.findobj(lambda artist: str(artist.get_gid()).startswith("spmle"))
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 12


def test_the_report_from_python(three_groups, tmp_path):
    assert three_groups.report(tmp_path / "report.html", confidence_level=0.9) is None
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page == three_groups.report(confidence_level=0.9)
    for fact in ("The 3 groups differ", "90% interval", "Odds ratios against none", "in each group, from", "Holm"):
        assert fact in page
    assert ".bootstrap(99, rng=1)\nprint(result.summary(0.9))" in page


@pytest.fixture(scope="module")
def spline():
    return welcore.fit(welcore.load_example("cosmesis"), estimator="spline")


def test_the_splines_curve_and_limits_are_drawn_over_the_npmle(spline, ax):
    spline.plot(ax, sample=1, confidence_level=0.8)
    ((x, height),) = (curve[1:-1].T for curve in points(ax, "spmle-1"))
    assert height == pytest.approx(spline.cdf_interval(x=x, sample=1).estimate, abs=2e-3)
    assert points(ax, "npmle-1")
    (area,) = ax.findobj(lambda artist: artist.get_gid() == "band")
    corner = area.get_paths()[0].get_extents()
    assert corner.y1 == pytest.approx(spline.cdf_interval(0.8, x=corner.x1, sample=1).high)
    assert "80% pointwise limits" in legend(ax)


@pytest.mark.parametrize(("spread", "scale"), [(0.3, "linear"), (2, "log")])
def test_the_area_under_a_density_is_one_on_either_scale(spread, scale, ax):
    rng = np.random.default_rng(1)
    samples = rng.lognormal(0, spread, 300), rng.lognormal(spread / 2, spread, 200)
    model = welcore.model("logistic", basis=scale)
    welcore.fit(*samples, estimator="spline", model=model).plot(ax, kind="density")
    areas = [trapezoid(y, np.log(x) if scale == "log" else x) for x, y in (each.T for each in points(ax, "density"))]
    assert (ax.get_xscale(), areas) == (scale, pytest.approx([1, 1], abs=0.02))


def test_the_weighted_estimator_has_no_density(three_groups, ax):
    with pytest.raises(welcore.NotIdentifiedError, match="spline"):
        three_groups.plot(ax, kind="density")


def test_the_roc_curve_of_a_table(three_groups, ax):
    """A quarter of none and two thirds of much are above 0, so the area is (3/4 + 2/3) / 2."""
    three_groups.plot(ax, kind="roc", sample="much")
    (curve,) = points(ax, "roc")
    assert np.unique(curve.round(9), axis=0) == pytest.approx(np.array([[0, 0], [1 / 4, 2 / 3], [1, 1]]))
    assert points(ax, "cutoff")[0] == pytest.approx(np.array([[1 / 4, 2 / 3]]))
    assert f"area {17 / 24:.3f} (" in legend(ax)


def test_the_cut_off_is_on_the_curve_when_cases_have_the_lower_values(ax):
    samples = (welcore.Sample.complete([0, 1], counts=counts) for counts in ([15, 30], [60, 20]))
    welcore.fit(*samples).bootstrap(99, rng=1).plot(ax, kind="roc")
    assert points(ax, "cutoff")[0] == pytest.approx(np.array([[2 / 3, 1 / 4]]))


def test_a_model_that_spreads_wide_cells_is_drawn_through_them(ax):
    """Both groups are uniform on (0, 4], one known exactly and one in whole units."""
    binned = welcore.Sample([0, 1, 2, 3], [1, 2, 3, 4], counts=[75] * 4)
    fit = welcore.fit((np.arange(400) + 0.5) / 100, binned)
    fit.plot(ax)
    for which in 0, 1:
        ((x, height),) = (curve[1:-1].T for curve in points(ax, f"spmle-{which}"))
        assert height == pytest.approx(x / 4, abs=0.01)
    assert "where it is wide; at its middle instead, beta" in " ".join(fit.summary().split())


def test_with_no_prevalence_a_stratums_risk_is_that_of_its_own_subjects(ax):
    """Among the old, 20 of 40 are cases at 0 and 60 of 90 at 1. The young have fewer, and the same odds ratio."""
    table, ages = {"control": [60, 10, 20, 30], "case": [30, 10, 20, 60]}, ["young", "young", "old", "old"]
    fit = welcore.fit({g: welcore.Sample.complete([0, 1, 0, 1], counts=n, strata=ages) for g, n in table.items()})
    (curve,) = points(fit.plot(ax, kind="risk"), "risk")
    assert curve[[0, -1], 1] == pytest.approx([1 / 2, 2 / 3])
    assert "stratum = old" in legend(ax)
