"""Small fits worked by hand, and the fits that must be refused."""

import numpy as np
import pytest
from numpy import inf, log
from numpy.testing import assert_allclose

import welcore
from welcore import DataError, NotIdentifiedError, Sample

LOG_BASIS = welcore.model("logistic", basis="log")
QUADRATIC = welcore.model("logistic", basis="quadratic")


def test_a_two_by_two_table_gives_its_odds_ratio():
    fit = welcore.fit(Sample([0, 1], [1, 2], counts=[3, 1]), Sample([0, 1], [1, 2], counts=[2, 6]))
    assert_allclose(fit.theta[1], log(9))
    assert_allclose(fit.derived["odds_ratio"], 9)


def test_the_intercept_is_the_density_ratios_and_the_risk_takes_the_prevalence():
    fit = welcore.fit(Sample.complete([0, 1], counts=[6, 2]), Sample.complete([0, 1], counts=[1, 3]))
    assert_allclose(fit.theta, [log(1 / 3), log(9)])
    assert_allclose(fit.risk([0, 1], 0.1), [1 / 28, 1 / 4])
    assert_allclose(fit.spmle[1].masses, [1 / 4, 3 / 4])


def test_length_biased_samples_in_exact_proportion_give_the_mean():
    fit = welcore.fit([1, 3], Sample.complete([1, 3], counts=[1, 3]), model="length-biased")
    assert_allclose(fit.derived["w0"], 2)
    assert fit.ks_statistic == pytest.approx(0, abs=1e-12)


def test_a_zero_weight_is_allowed_in_the_reference_sample():
    fit = welcore.fit([0, 1, 3], Sample.complete([1, 3], counts=[1, 3]), model="length-biased")
    assert_allclose(fit.derived["w0"], 4 / 3)
    assert_allclose(fit.spmle[0].masses, [1 / 3] * 3)
    assert_allclose(fit.spmle[1].atoms, [1, 3])


@pytest.mark.parametrize("cases", [[4, 5, 6], [3, 4, 5], [-2, -1, 1]])
def test_separated_samples_are_refused_even_where_they_touch(cases):
    with pytest.raises(NotIdentifiedError, match="separated"):
        welcore.fit([1, 2, 3], cases)


@pytest.mark.parametrize("cases", [[3, 3.5, 4], [2, 3, 4], [2, 3, 5]])
def test_a_parabola_that_separates_the_samples_is_refused(cases):
    with pytest.raises(NotIdentifiedError, match="separated"):
        welcore.fit([1, 2, 5, 6], cases, model=QUADRATIC)


def test_one_value_cannot_identify_a_slope():
    with pytest.raises(NotIdentifiedError, match="1 distinct value"):
        welcore.fit([2, 2], [2, 2, 2])


def test_no_mass_in_the_window_points_to_the_papers_estimator():
    early, late = Sample.right_censored([1, 2, 3], [1, 1, 0]), Sample.complete([4, 5])
    with pytest.raises(NotIdentifiedError, match=r"sample 1 has no mass.*window=None"):
        welcore.fit(early, late)


def test_a_sample_that_is_all_right_censored_is_refused():
    with pytest.raises(NotIdentifiedError, match="all right-censored"):
        welcore.fit([1, 2], Sample([1, 2], [inf, inf]), window=None)


@pytest.mark.parametrize(
    ("samples", "model", "message"),
    [
        (([1, 0, 2], [1, 3]), LOG_BASIS, "sample 0: row 1 "),
        (([1, 2], [1, 3, 0]), "length-biased", "sample 1: row 2 "),
        (([1, -2], [1, 3]), "length-biased", "sample 0: row 1 "),
        ((Sample.complete([-1, 1, 0], counts=[0, 1, 1]), [1, 3]), LOG_BASIS, "sample 0: row 2 "),
    ],
)
def test_a_value_outside_the_domain_names_its_row(samples, model, message):
    with pytest.raises(DataError, match=message):
        welcore.fit(*samples, model=model)


def test_a_stated_window_may_leave_out_what_is_outside_the_domain():
    fit = welcore.fit([0, 1, 1, np.e], [0, 1, np.e, np.e] * 2, model=LOG_BASIS, window=(0, inf))
    assert_allclose(fit.theta, [log(1 / 2), log(4)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "logistc"}, "length-biased"),
        ({"provider": "nothing"}, "cvxpy"),
        ({"provider": ["cvxpy"] * 3}, "provider"),
        ({"placement": "centre"}, "right.*middle.*left"),
        ({"window": "all"}, "window must be"),
        ({"window": (2, 1)}, "window must be"),
        ({"window": (np.nan, 1)}, "window must be"),
        ({"reference": "a"}, "reference"),
    ],
)
def test_a_bad_option_is_refused_with_the_choices(options, message):
    with pytest.raises(DataError, match=message):
        welcore.fit([1, 2, 3], [1, 3, 4], **options)


def test_labels_choose_the_reference_whatever_their_order():
    controls, cases = [1, 2, 3], [2, 3, 4, 4]
    slope = welcore.fit(controls, cases).theta[1]
    assert welcore.fit({"case": cases, "control": controls}).groups == ("control", "case")
    assert_allclose(welcore.fit({"case": cases, "control": controls}, reference="case").theta[1], -slope)
    assert welcore.fit(welcore.load_example("cosmesis")).groups == ("RT", "RCT")
