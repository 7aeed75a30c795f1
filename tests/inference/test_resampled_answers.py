"""Each answer of a bootstrap, worked out again from plain fits to the same resamples."""

from functools import cache

import numpy as np
import pytest
from designs import RELEASED, tilted_pair
from numpy.testing import assert_allclose
from resamples import recorded_bootstrap
from scipy import special, stats

import welcore

RESAMPLES = 99
SIZES = 80, 120
WITH_EXACT_VALUES = pytest.mark.parametrize("scheme", ["complete", "right", "left", "doubly"])
SCATTERED = pytest.mark.parametrize("scheme", ["current-status", "interval"])
LEVELS = pytest.mark.parametrize("level", [0.6, 0.9])


@cache
def refitted(scheme, n=SIZES[0], basis="linear"):
    """The samples, their bootstrap, and a plain fit to each resample."""
    samples = tilted_pair(n, scheme, np.random.default_rng(1))
    options = {"model": welcore.model("logistic", basis=basis), **RELEASED}
    bootstrap, resamples = recorded_bootstrap(samples, RESAMPLES, 1, **options)
    return samples, bootstrap, [welcore.fit(*pair, **options) for pair in resamples]


def ends_of(samples):
    ends = np.concatenate([end for sample in samples for end in (sample.left, sample.right)])
    return np.unique(ends[np.isfinite(ends)])


@WITH_EXACT_VALUES
def test_the_statistic_of_fit_and_its_centred_resamples(scheme):
    samples, bootstrap, fits = refitted(scheme)
    x, root_n = ends_of(samples), np.sqrt(sum(SIZES))
    tau, *resampled = (fit.spmle[0].cdf(x) - fit.npmle[0].cdf(x) for fit in (bootstrap.fit, *fits))
    null = root_n * np.abs(resampled - tau).max(axis=1)
    test = bootstrap.goodness_of_fit()
    assert_allclose(test.statistic, root_n * np.abs(tau).max())
    assert_allclose(test.null_distribution, null, atol=1e-6)
    assert test.pvalue == (1 + (null >= test.statistic - 1e-9).sum()) / 100  # a tie counts as extreme


@pytest.mark.parametrize("group", [0, 1])
@LEVELS
@WITH_EXACT_VALUES
def test_pointwise_limits_solve_wilsons_equation(scheme, level, group):
    _, bootstrap, fits = refitted(scheme)
    fitted = bootstrap.fit.spmle[group]
    x = fitted.quantile([0.35, 0.5])
    p, error = fitted.cdf(x), np.std([fit.spmle[group].cdf(x) for fit in fits], axis=0, ddof=1)
    interval = bootstrap.cdf_interval(level, x=x, sample=group)
    assert_allclose(interval.standard_error, error, rtol=1e-5)
    for end, z in zip(interval, stats.norm.interval(level), strict=True):
        assert_allclose((end - p) / error * np.sqrt(p * (1 - p) / (end * (1 - end))), z, rtol=1e-5)


@pytest.mark.parametrize("group", [0, 1])
@LEVELS
def test_a_band_holds_its_share_of_the_resampled_curves(level, group):
    samples, bootstrap, fits = refitted("complete")
    x = ends_of(samples)
    fitted = bootstrap.fit.spmle[group].cdf(x)
    deviations = np.array([fit.spmle[group].cdf(x) for fit in fits]) - fitted
    error = deviations.std(axis=0, ddof=1)
    scale = error + error.max() / 2
    multiple = np.sort((np.abs(deviations) / scale).max(axis=1))[round(100 * level) - 1]
    step = min(np.sqrt((np.diff(deviations) ** 2).sum() / deviations.size), multiple * error.max() / 10)
    band = bootstrap.band(level, group)
    assert_allclose(band.x, x)
    assert_allclose(band.low, np.maximum.accumulate(fitted - multiple * scale - step).clip(0), atol=1e-6)
    assert_allclose(
        band.high[::-1], np.minimum.accumulate((fitted + multiple * scale + step)[::-1]).clip(max=1), atol=1e-6
    )


@pytest.mark.parametrize("sample", [0, 1, "difference"])
@pytest.mark.parametrize(("level", "rank"), [(0.6, 20), (0.9, 5)])
def test_a_quantiles_limits_are_the_resamples_order_statistics(level, rank, sample):
    _, bootstrap, fits = refitted("complete")
    quantiles = np.array([[each.quantile(0.3) for each in fit.spmle] for fit in (bootstrap.fit, *fits)])
    estimate, *resampled = quantiles[:, 1] - quantiles[:, 0] if sample == "difference" else quantiles[:, sample]
    interval = bootstrap.quantile_interval(level, p=0.3, sample=sample)
    assert_allclose([interval.estimate, *interval], [estimate, *np.sort(resampled)[[rank - 1, -rank]]])


@pytest.mark.parametrize("sample", [0, 1, "difference"])
@LEVELS
@pytest.mark.parametrize("scheme", ["complete", "right"])
def test_a_restricted_means_limits_are_normal(scheme, level, sample):
    _, bootstrap, fits = refitted(scheme)
    means = np.array([[each.mean(1.2) for each in fit.spmle] for fit in (bootstrap.fit, *fits)])
    estimate, *resampled = means[:, 1] - means[:, 0] if sample == "difference" else means[:, sample]
    expected = stats.norm.interval(level, estimate, np.std(resampled, ddof=1))
    assert_allclose(tuple(bootstrap.mean_interval(level, upto=1.2, sample=sample)), expected, atol=1e-6)


@LEVELS
def test_the_risks_limits_are_normal_on_the_log_odds_scale(level):
    _, bootstrap, fits = refitted("right")
    estimate, *resampled = (np.log(0.2 / 0.8) + fit.theta @ [1, 1.5] for fit in (bootstrap.fit, *fits))
    odds = np.exp(stats.norm.interval(level, estimate, np.std(resampled, ddof=1)))
    assert_allclose(tuple(bootstrap.risk_interval(level, x=1.5, prevalence=0.2)), odds / (1 + odds), rtol=1e-6)


def window_integrals(fit, group, factor=lambda x: 1):
    """∫ k·factor·(1, x) over one group's NPMLE."""
    x = fit.npmle[group].atoms
    return (fit.npmle[group].masses * fit.window.weight(x) * factor(x)) @ np.vander(x, 2, increasing=True)


@pytest.mark.parametrize(("scheme", "bias_multiple"), [("current-status", 2), ("interval", 2), ("doubly", 0)])
def test_the_test_of_equality_allows_for_bias_only_with_scattered_visits(scheme, bias_multiple):
    _, bootstrap, fits = refitted(scheme, 300)
    score, *resampled = (window_integrals(fit, 1) - window_integrals(fit, 0) for fit in (bootstrap.fit, *fits))
    bias = bias_multiple * (np.mean(resampled, axis=0) - score)
    covariance = np.cov(resampled, rowvar=False) + np.outer(bias, bias)
    assert_allclose(bootstrap.equality_test().statistic, score @ np.linalg.solve(covariance, score), rtol=1e-5)


@SCATTERED
def test_with_scattered_visits_the_interval_is_the_sandwich_of_the_resamples_equations(scheme):
    _, bootstrap, fits = refitted(scheme, 300)
    fit = bootstrap.fit

    def chance(x):
        return 1 / (1 + 0.4 / 0.6 * np.exp(-fit.theta[0] - fit.theta[1] * x))

    sides = [
        0.6 * window_integrals(each, 1, lambda x: 1 - chance(x)) - 0.4 * window_integrals(each, 0, chance)
        for each in fits
    ]
    hessian = [
        sum(
            share * window_integrals(fit, g, lambda x, j=j: chance(x) * (1 - chance(x)) * x**j)
            for g, share in enumerate((0.4, 0.6))
        )
        for j in (0, 1)
    ]
    error = np.linalg.solve(hessian, np.transpose(sides)).std(axis=1, ddof=1)
    assert_allclose(tuple(bootstrap.confidence_interval(0.8)), stats.norm.interval(0.8, fit.theta, error), rtol=1e-5)


@pytest.mark.parametrize(
    ("scheme", "basis", "degree"),
    [("current-status", "linear", 2), ("interval", "linear", 2), ("interval", "quadratic", 3)],
)
def test_the_added_terms_score_allows_for_twice_the_resamples_bias(scheme, basis, degree):
    samples, bootstrap, fits = refitted(scheme, 300, basis)
    atoms = bootstrap.fit.spmle[0].atoms
    first, last = atoms[bootstrap.fit.window.weight(atoms) > 0][[0, -1]]
    ends = np.concatenate([[first, last], *(end for sample in samples for end in (sample.left, sample.right))])
    ends = np.sort(ends[(ends >= first) & (ends <= last)])
    ranks = (stats.rankdata(ends) - 0.5) / len(ends)
    knots = ranks.searchsorted(np.linspace(0, ranks[-1], 17))

    def score(fit):
        """∫ P(2·rank − 1) d(F̂ − F̃) for Legendre's P, which is proportional to the added term's side of (3.10)."""
        raw, fitted = (
            each.masses @ special.eval_legendre(degree, np.interp(each.atoms, ends[knots], 2 * ranks[knots] - 1))
            for each in (fit.npmle[0], fit.spmle[0])
        )
        return raw - fitted

    observed = score(bootstrap.fit)
    deviations = np.array([score(fit) for fit in fits]) - observed
    statistic = observed**2 / (deviations.var() + (2 * deviations.mean()) ** 2)
    null = deviations**2 / np.mean(deviations**2)
    test = bootstrap.goodness_of_fit()
    assert_allclose(test.statistic, statistic, rtol=1e-5)
    assert_allclose(test.null_distribution, null, atol=1e-5)
    assert test.pvalue == (1 + (null >= statistic).sum()) / 100
