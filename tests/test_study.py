"""The simulation study's own arithmetic: its true values, its information bound and its Monte Carlo errors."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit

# Last on the path, so that the installed welcore is still the one under test.
sys.path.append(str(Path(__file__).parents[1]))

from benchmarks.study import alternatives, columns, plan, store
from benchmarks.study.bound import bound
from benchmarks.study.cells import Cell
from benchmarks.study.measure import measure
from benchmarks.study.pools import Pool
from welcore import Sample


def test_a_tilted_exponential_is_exponential():
    f, g = Cell("complete", "exponential", 200).laws
    assert g.quantile(0.3) == pytest.approx(stats.expon(scale=2).ppf(0.3), rel=1e-4)
    assert g.restricted_mean(1.4) == pytest.approx(2 * (1 - np.exp(-0.7)), rel=1e-4)
    assert f.chance_below(g) == pytest.approx(2 / 3, rel=1e-4)


def test_theta_is_one_over_the_mean_weight():
    cell = Cell("three groups", "exponential", 200, model="length-biased")
    assert cell.true_values == pytest.approx({"theta[b]": 1, "theta[c]": 1 / 2}, rel=1e-4)


def test_the_bound_for_complete_data_is_that_of_logistic_regression():
    def moment(power):
        f, g = stats.expon().pdf, stats.expon(scale=2).pdf
        return integrate.quad(lambda x: x**power * f(x) * g(x) / (f(x) + g(x)), 0, 100)[0]

    information = moment(2) - moment(1) ** 2 / moment(0)
    cell = Cell("complete", "exponential", 300)
    assert bound(cell) * cell.unit == pytest.approx((300 * information) ** -0.5, rel=0.01)


def test_ordinary_regression_gives_the_odds_ratio_of_a_table():
    samples = [Sample.complete([0.0] * 30 + [1.0] * 10), Sample.complete([0.0] * 8 + [1.0] * 12)]
    slope, error = alternatives.regression(samples, alternatives.exact_only, lambda x: x)
    assert expit(slope) == pytest.approx(4.5 / 5.5)
    assert error == pytest.approx(np.sqrt((1 / 30 + 1 / 10 + 1 / 8 + 1 / 12) * 60 / 59))


@pytest.mark.parametrize(("covered", "text"), [(90, "90.0 (3.0)"), (87, "**87.0 (3.4)**")])
def test_a_rate_is_bold_beyond_two_monte_carlo_errors(covered, text):
    pool = Pool({Cell("right", "gamma", 200): [{"covers": run < covered} for run in range(100)]})
    assert columns.rate("covers", columns.COVERAGE)(pool) == text


def test_the_study_resumes_where_it_stopped(tmp_path):
    often, seldom = (Cell("right", name, 50, method="estimates") for name in ("gamma", "spike"))
    runs = plan.in_rounds({often: 1, seldom: 0.5}, 4)
    assert sum(store.fill(tmp_path, runs[:3], jobs=1, minutes=1)) == 3
    assert store.missing(tmp_path, runs) == [(often, 2), (seldom, 1), (often, 3)]
    assert store.load(tmp_path, [often, seldom]).rate("refused").value == 0


@pytest.mark.parametrize(
    ("cell", "warned"),
    [
        (Cell("dropout by age", "gamma", 400), True),
        (Cell("adjusted, one limit", "gamma", 400), False),
        (Cell("three bins", "gamma", 200), True),
    ],
    ids=lambda each: getattr(each, "design", None),
)
def test_the_study_recognises_the_warnings_that_it_counts(cell, warned):
    assert measure(cell, 0, resamples=0)["warned"] == warned
