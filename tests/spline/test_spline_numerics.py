"""The spline's parts, against calculus and SciPy."""

import numpy as np
import pytest
from scipy import optimize
from scipy.interpolate import BSpline
from spline_designs import cohort, mixed_groups, mixed_rows, spline, split, two_visits

import welcore
from welcore._results.base import analysis_of
from welcore._spline.newton import Point, maximise, maximise_within
from welcore._spline.profile import ProfileOf, Quantity
from welcore._spline.quadrature import Grid, Ranges


def solution_of(fit):
    return analysis_of(fit).estimate.solution


def adjusted_fit():
    """Three groups, each with exact and censored rows."""
    x, covariates, case = cohort(300)
    rng = np.random.default_rng(1)
    exact, group = rng.random(300) < 0.4, np.where(case, 1, 2 * (rng.random(300) < 0.3))
    left, right = np.where(exact, x, two_visits(x, rng))
    return spline(*(split(left, right, covariates, group == each)[1] for each in range(3)))


@pytest.mark.parametrize("count", [50, 2000], ids=["full matrix", "sparse matrix"])
def test_ranges_integrate_a_parabola_exactly(count):
    rng = np.random.default_rng(0)
    grid = Grid(np.array([0, 0.1, 0.5, 0.6, 1.3, 2]))
    left, right = np.sort(rng.uniform(0, 2, (2, count)), axis=0)
    left[:3], right[:3] = (0, 0.5, 0.1), (2, 2, 0.6)
    masses, ranges = grid.weights * (1 + 3 * grid.nodes**2), Ranges(grid, left, right, 0.7)
    expected = right - left + right**3 - left**3
    np.testing.assert_allclose(ranges.totals(masses[:, None])[:, 0], expected, rtol=1e-9)
    np.testing.assert_allclose(grid.shares(left, right) @ masses, expected, rtol=1e-9)
    values = rng.normal(size=count)
    np.testing.assert_allclose(ranges.spread(values), values @ grid.shares(left, right), atol=1e-10)


def test_a_small_tail_keeps_its_digits():
    grid = Grid(np.linspace(0, 60, 601))
    masses = (grid.weights * np.exp(-grid.nodes))[:, None]
    total = Ranges(grid, np.array([50.03]), np.array([55.0]), 1).totals(masses).item()
    assert total == pytest.approx(np.exp(-50.03) - np.exp(-55), rel=1e-5, abs=0)


def test_b_splines_are_scipys():
    basis = solution_of(spline(mixed_groups())).likelihood.strata[0].basis
    t = np.concatenate((np.linspace(0, 1, 57), basis.knots))
    expected = BSpline.design_matrix(t, np.concatenate(([0] * 3, basis.knots, [1] * 3)), 3).toarray()
    np.testing.assert_allclose(basis.splines(t), expected, atol=1e-13)


@pytest.mark.parametrize("make", [lambda: spline(mixed_groups()), adjusted_fit], ids=["unadjusted", "adjusted"])
def test_derivatives_are_those_of_the_value(make):
    solution, rng = solution_of(make()), np.random.default_rng(2)
    likelihood, objective = solution.likelihood, solution.likelihood.objective()
    psi = solution.top.psi + 0.02 * rng.normal(size=len(solution.top.psi))
    step, along = 1e-6 * rng.normal(size=len(psi)), rng.normal(size=len(solution.eta))
    here, up, down = objective(psi), objective(psi + step), objective(psi - step)
    assert (up.value - down.value) / 2 == pytest.approx(here.gradient @ step, rel=1e-5)
    np.testing.assert_allclose((down.gradient - up.gradient) / 2, here.curvature @ step, rtol=1e-4, atol=1e-10)

    scores = sum(rows.weights @ own for rows, own in zip(likelihood.parts, likelihood.scores(psi), strict=True))
    np.testing.assert_allclose(scores - likelihood.precision @ (psi - likelihood.centre), here.gradient, atol=1e-8)

    (eta_up, slope_up), (eta_down, slope_down) = likelihood.eta(psi + step), likelihood.eta(psi - step)
    np.testing.assert_allclose((eta_up - eta_down) / 2, likelihood.eta(psi)[1] @ step, rtol=1e-5)
    np.testing.assert_allclose(
        along @ (slope_up - slope_down) / 2, likelihood.eta_hessian(psi, along) @ step, atol=1e-11
    )


@pytest.mark.parametrize("make", [lambda: spline(mixed_groups()), adjusted_fit], ids=["unadjusted", "adjusted"])
def test_finer_quadrature_moves_less_than_a_hundredth_of_an_error(make):
    solution = solution_of(make())
    finer = solution.under(halvings=solution.likelihood.settings.halvings + 3)
    assert (np.abs(finer.eta - solution.eta) < 0.01 * np.sqrt(solution.implied_covariance.diagonal())).all()


def valley(psi):
    return Point(psi, -optimize.rosen(psi), -optimize.rosen_der(psi), optimize.rosen_hess(psi))


def test_newton_follows_a_curved_ridge_from_where_it_is_not_concave():
    np.testing.assert_allclose(maximise(valley, np.array([-1.2, 2.0])).psi, [1, 1], atol=1e-4)


def test_a_saddle_is_not_taken_for_a_maximum():
    def saddle(psi):
        return Point(psi, psi[1] ** 2 - psi[0] ** 2, 2 * psi * [-1, 1], np.diag([2.0, -2.0]))

    with pytest.raises(welcore.ConvergenceError):
        maximise(saddle, np.zeros(2))


def poisson(psi):
    """Counts of 7 and 19, with log means ψ."""
    counts = np.array([7, 19])
    return Point(psi, float(counts @ psi - np.exp(psi).sum()), counts - np.exp(psi), np.diag(np.exp(psi)))


def test_a_constrained_maximum_pools_two_counts():
    top, inverse = maximise_within(poisson, np.zeros(2), np.array([[1, -1]]) / np.sqrt(2))
    np.testing.assert_allclose(np.exp(top.psi), 13, rtol=1e-5)
    np.testing.assert_allclose(inverse, np.full((2, 2), 1 / 26), rtol=1e-5)


@pytest.mark.parametrize("cutoff", [1.0, 6.6])
def test_the_profile_of_a_sum_of_means_is_that_of_the_total_count(cutoff):
    def total(psi):
        return Quantity(np.exp(psi).sum(), np.exp(psi), np.diag(np.exp(psi)))

    def deviance(mean):
        return 2 * (26 * np.log(26 / mean) - 26 + mean)

    profile = ProfileOf(poisson, maximise(poisson, np.zeros(2)), total)
    for sign, bracket in (-1, (1, 26)), (1, (26, 99)):
        expected = optimize.brentq(lambda mean: deviance(mean) - cutoff, *bracket)
        assert profile.limit(cutoff, sign) == pytest.approx(expected, abs=2e-3)
    assert profile.deviance(90) == pytest.approx(deviance(90), abs=1e-3)
    assert profile.deviance(-1) == np.inf


@pytest.mark.parametrize("search_rows", [100_000, 6001])
def test_many_rows_reach_the_maximum_that_their_counts_do(search_rows, monkeypatch):
    """So many rows start from a fit to a few of them, and then from a search among more if there are enough."""
    monkeypatch.setattr("welcore._spline.solution._SEARCH_ROWS", search_rows)
    rows = {label: np.tile(ends, 60) for label, ends in mixed_rows().items()}
    assert 4 * 6001 <= sum(len(ends[0]) for ends in rows.values()) < 4 * 100_000
    counted = {label: welcore.Sample(*ends, counts=[60] * len(ends[0])) for label, ends in mixed_rows().items()}
    many, few = spline({label: welcore.Sample(*ends) for label, ends in rows.items()}), spline(counted)
    assert (np.abs(many.theta - few.theta) < 1e-3 * few.standard_error).all()
