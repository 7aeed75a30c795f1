"""Standard errors without resampling (Theorem 1)."""

import numpy as np
import pytest
from designs import RELEASED, SCHEMES, tilted_pair
from numpy.testing import assert_allclose
from scipy import special, stats

import welcore
from welcore import Sample


def test_the_variance_under_censoring_worked_by_hand():
    """β is a difference of log(p₂/p₁) = log((1 − h₁)·h₂/h₁), and the hazards h are independent binomial shares."""
    samples = [Sample.right_censored([1, 1, 2, 2], [1, 0, 1, 0], counts=c) for c in ([10, 10, 5, 15], [15, 25, 30, 20])]
    variances = [1 / 10 + 1 / 30 + 1 / 5 - 1 / 20, 1 / 15 + 1 / 75 + 1 / 30 - 1 / 50]
    assert_allclose(welcore.fit(*samples, **RELEASED).covariance[1, 1], sum(variances))


def test_a_two_by_two_table_has_woolfs_standard_error():
    fit = welcore.fit(Sample.complete([0, 1], counts=[30, 10]), Sample.complete([0, 1], counts=[15, 45]))
    error = np.sqrt(1 / 30 + 1 / 10 + 1 / 15 + 1 / 45)
    assert_allclose(fit.standard_error[1], error)
    assert_allclose(fit.pvalue, [np.nan, 2 * stats.norm.sf(np.log(9) / error)])
    assert_allclose(
        tuple(fit.confidence_interval(0.9).derived["odds_ratio"]), np.exp(stats.norm.interval(0.9, np.log(9), error))
    )


def inverse_information(sample, npmle, integrands):
    """In the masses themselves, with the last one eliminated: dense, and sharing no code with the library."""
    atoms = np.append(npmle.atoms, [np.inf] * (npmle.tail_mass > 0))
    masses = np.append(npmle.masses, npmle.tail_mass)[: len(atoms)]
    values = np.vstack((integrands, np.zeros(integrands.shape[1])))[: len(atoms)]
    left, right = sample.left[:, None], sample.right[:, None]
    holds = (((left < atoms) & (atoms <= right)) | ((left == atoms) & (atoms == right))) * 1.0
    scores = (holds[:, :-1] - holds[:, -1:]) / (holds @ masses)[:, None]
    return (values[:-1] - values[-1]).T @ np.linalg.solve(scores.T @ scores, values[:-1] - values[-1])


def sandwich(samples, fit):
    """(A.9) for the logistic model, with the window's weight held fixed."""
    hessian = spread = 0
    for group, (sample, npmle) in enumerate(zip(samples, fit.npmle, strict=True)):
        z, weight = np.vander(npmle.atoms, 2, increasing=True), sample.n * fit.window.weight(npmle.atoms)
        chance = special.expit(z @ fit.theta + np.log(samples[1].n / samples[0].n))
        hessian += z.T * (npmle.masses * weight * chance * (1 - chance)) @ z
        spread += inverse_information(sample, npmle, z * (weight * (group - chance))[:, None])
    return np.linalg.solve(hessian, np.linalg.solve(hessian, spread).T)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_it_is_the_sandwich_around_the_inverse_of_the_observed_information(scheme):
    samples = tilted_pair(300, scheme, np.random.default_rng(1))
    fit = welcore.fit(*samples, **RELEASED)
    assert_allclose(fit.covariance, sandwich(samples, fit), rtol=1e-7)


def test_wide_intervals_among_thousands_of_exact_values():
    """The information is too wide a band to factorise, so it is solved by iteration."""
    rng = np.random.default_rng(1)
    x = rng.exponential(1, 2300)
    wide = Sample(np.append(x, rng.uniform(0.002, 0.5, 200) ** 2), np.append(x, rng.uniform(1, 5, 200)))
    samples = wide, Sample.complete(rng.exponential(2, 900))
    fit = welcore.fit(*samples, **RELEASED)
    assert_allclose(fit.covariance, sandwich(samples, fit), rtol=1e-7)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_in_large_samples_it_agrees_with_the_bootstrap(scheme):
    fit = welcore.fit(
        *tilted_pair(5000, scheme, np.random.default_rng(1)), window=(0.2, 3) if scheme == "right" else "common"
    )
    # 300 resamples measure a standard error to 4%.
    assert_allclose(fit.bootstrap(300, rng=1).standard_error, fit.standard_error, rtol=0.2)
    assert any("bootstrap" in note for note in fit.notes) == (scheme != "complete")


@pytest.mark.parametrize("degrees", range(1, 7))
def test_the_chi_squared_tail_is_scipys(degrees):
    rng = np.random.default_rng(1)
    model = welcore.model("logistic", basis=lambda x: np.cos(np.pi * np.outer(x, np.arange(1, degrees + 1))))
    for power in (1, 1.3, 2):
        test = welcore.fit(rng.random(300), rng.random(500) ** power, model=model).equality_test()
        assert_allclose(test.pvalue, stats.chi2.sf(test.statistic, degrees))


def test_a_positive_parameter_has_its_interval_on_the_log_scale():
    # In exact proportion, with θ = 1/2. Each sample's term of (3.10) takes two values, so its variance is binomial.
    x, controls, cases = np.array([1, 3]), np.array([20, 20]), np.array([15, 45])
    fit = welcore.fit(Sample.complete(x, counts=controls), Sample.complete(x, counts=cases), model="length-biased")
    chance = cases / (controls + cases)
    spread = np.ptp(chance) ** 2 * (40 * 1 / 4 + 60 * 3 / 16)
    error = np.sqrt(spread) / ((controls + cases) @ (chance * (1 - chance)))
    interval = fit.confidence_interval(0.8)
    assert_allclose([fit.standard_error, interval.standard_error], 0.5 * error)
    assert_allclose(np.ravel(tuple(interval)), 0.5 * np.exp(stats.norm.interval(0.8, 0, error)))
