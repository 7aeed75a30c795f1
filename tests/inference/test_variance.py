"""Standard errors without resampling (Theorem 1)."""

import numpy as np
import pytest
from designs import SCHEMES, censor, tilted_pair
from numpy.testing import assert_allclose
from scipy import stats

import welcore
from welcore import Sample
from welcore._inference import information
from welcore._inference.answers import chi_squared_pvalue
from welcore._inference.information import integral_covariance


def test_the_variance_under_censoring_worked_by_hand():
    sample = Sample.right_censored([2, 4, 5, 7, 9], [1, 0, 0, 1, 1])
    npmle = welcore.npmle(sample)
    assert npmle.sf(7) == pytest.approx(0.4)
    assert_allclose(integral_covariance(sample, npmle, (npmle.atoms <= 7)[:, None] * 1.0), 0.4**2 * (1 / 20 + 1 / 2))


def test_under_right_censoring_it_is_greenwoods():
    rng = np.random.default_rng(1)
    time, event = rng.integers(1, 30, 300), rng.random(300) < 0.7
    sample = Sample.right_censored(time, event)
    npmle = welcore.npmle(sample)
    points = npmle.atoms[:-1]
    at_risk, deaths = (time >= points[:, None]).sum(axis=1), ((time == points[:, None]) & event).sum(axis=1)
    greenwood = npmle.sf(points) ** 2 * np.cumsum(deaths / (at_risk * (at_risk - deaths)))
    covariance = integral_covariance(sample, npmle, (npmle.atoms[:, None] <= points) * 1.0)
    assert_allclose(covariance.diagonal(), greenwood, rtol=1e-9)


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


@pytest.mark.parametrize("band_entries", [information._MAX_BAND_ENTRIES, 0], ids=["direct", "iterative"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_it_is_the_inverse_of_the_observed_information(scheme, band_entries, monkeypatch):
    monkeypatch.setattr(information, "_MAX_BAND_ENTRIES", band_entries)
    rng = np.random.default_rng(1)
    sample = censor(rng.exponential(1, 400), scheme, rng)
    npmle = welcore.npmle(sample)
    integrands = np.column_stack((np.sin(npmle.atoms), npmle.atoms))
    expected = inverse_information(sample, npmle, integrands)
    assert_allclose(integral_covariance(sample, npmle, integrands), expected, rtol=1e-7)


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
    statistics = [0, 1e-8, 0.5, 4, 30, 900, np.inf]
    assert_allclose([chi_squared_pvalue(each, degrees) for each in statistics], stats.chi2.sf(statistics, degrees))
