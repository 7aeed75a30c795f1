"""θ̃ solves (3.10) and maximises (3.4), whatever the scheme, the row order or the unit of x."""

import numpy as np
import pytest
from designs import SCHEMES, censor, length_biased_pair, tilted_pair
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special

import welcore
from welcore import Sample

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
seeds, schemes = st.integers(0, 2**32), st.sampled_from(SCHEMES)
MODELS = [welcore.model("logistic"), welcore.model("logistic", basis="log"), welcore.model("length-biased")]


def logistic_regression(x0, x1, columns):
    """The prospective fit by a general root finder, with its intercept moved to the density ratio's."""
    x, y = np.concatenate((x0, x1)), np.repeat([0, 1], [len(x0), len(x1)])
    table = np.column_stack([np.ones(len(x)), *columns(x)])
    found = optimize.root(lambda b: table.T @ (y - special.expit(table @ b)), np.zeros(table.shape[1]), tol=1e-12)
    return found.x - np.eye(table.shape[1])[0] * np.log(len(x1) / len(x0))


@seeded
@given(seeds, st.integers(30, 200), st.sampled_from(["linear", "quadratic"]))
def test_complete_data_give_ordinary_logistic_regression(seed, n, basis):
    rng = np.random.default_rng(seed)
    x0, x1 = rng.normal(0, 1, n), rng.normal(0.5, 1.3, 60)
    expected = logistic_regression(x0, x1, lambda x: [x] if basis == "linear" else [x, x * x])
    assert_allclose(welcore.fit(x0, x1, model=welcore.model("logistic", basis=basis)).theta, expected, atol=1e-8)


@seeded
@given(seeds, schemes, schemes, st.sampled_from(MODELS), st.sampled_from(["common", None]))
def test_the_equations_hold_and_the_fitted_distributions_keep_their_mass(seed, scheme0, scheme1, model, window):
    rng = np.random.default_rng(seed)
    samples = censor(rng.exponential(1, 300), scheme0, rng), censor(rng.gamma(1.5, 1, 200), scheme1, rng)
    fit = welcore.fit(*samples, model=model, window=window, placement="right")
    sides = []
    for which, npmle in enumerate(fit.npmle):
        phi = np.exp(model.log_phi(npmle.atoms, fit.theta))
        masses = npmle.masses * fit.window.weight(npmle.atoms) * (1 if which else phi) / (0.6 + 0.4 * phi)
        sides.append([masses.sum(), masses @ model.h2(npmle.atoms) if len(fit.theta) > 1 else 0])
        assert_allclose(fit.spmle[which].masses.sum(), npmle.masses.sum(), atol=1e-10)
    assert_allclose(*sides, atol=1e-10)


def test_maximising_the_weighted_likelihood_directly_finds_the_same_answer():
    controls = Sample.right_censored([1, 2, 3, 4, 5.5, 7], [1, 0, 1, 1, 0, 1])
    cases = Sample([0, 2, 4.5, 6, 8], [2.5, 5, 4.5, 6, 8])
    fit = welcore.fit(controls, cases, window=None, placement="right")
    atoms = np.concatenate([npmle.atoms for npmle in fit.npmle])
    weights = np.concatenate((controls.n * fit.npmle[0].masses, cases.n * fit.npmle[1].masses))
    from_cases = np.arange(len(atoms)) >= len(fit.npmle[0].atoms)

    found = optimize.minimize(  # (3.4), in α, β and the logs of the masses
        lambda v: -(weights @ v[2:] + weights[from_cases] @ (v[0] + v[1] * atoms[from_cases])),
        np.concatenate(([-0.5, 0.1], np.log(weights / weights.sum()))),
        constraints=[
            {"type": "eq", "fun": lambda v: special.logsumexp(v[2:])},
            {"type": "eq", "fun": lambda v: special.logsumexp(v[2:] + v[0] + v[1] * atoms)},
        ],
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert_allclose(fit.theta, found.x[:2], atol=1e-5)
    assert_allclose(fit.spmle[0].masses, np.exp(found.x[2:])[atoms.argsort()], atol=1e-5)


@seeded
@given(seeds, schemes, st.sampled_from([1e-12, 1e-3, 365.25, 1e15]))
def test_results_do_not_depend_on_row_order_or_the_unit(seed, scheme, unit):
    rng = np.random.default_rng(seed)
    samples = length_biased_pair(150, scheme, rng)
    changed = [Sample(*unit * rng.permutation([sample.left, sample.right], axis=1)) for sample in samples]
    for model, units in [("logistic", [1, unit]), ("length-biased", [unit])]:
        before, after = welcore.fit(*samples, model=model), welcore.fit(*changed, model=model)
        assert_allclose(after.theta * units, before.theta, rtol=1e-7)
        assert_allclose(after.standard_error * units, before.standard_error, rtol=1e-7)
        assert_allclose(after.ks_statistic, before.ks_statistic, rtol=1e-7)


def test_timestamps_give_the_slope_of_the_seconds_since_the_first():
    x0, x1 = np.array([0.0, 1, 2, 3, 5]), np.array([1.0, 3, 4, 6])
    near, far = welcore.fit(x0, x1), welcore.fit(x0 + 1.7e9, x1 + 1.7e9)
    assert_allclose(far.theta[1], near.theta[1], rtol=1e-9)
    assert_allclose(far.standard_error[1], near.standard_error[1], rtol=1e-7)
    assert_allclose(far.risk(1.7e9 + 2, 0.3), near.risk(2, 0.3), rtol=1e-9)


@pytest.mark.parametrize("outlier", [1e3, 1e9, 1e15])
def test_an_outlier_that_agrees_with_the_slope_leaves_it_alone(outlier):
    x0, x1 = (sample.left for sample in tilted_pair(100, "complete", np.random.default_rng(1)))
    expected = logistic_regression(x0, x1, lambda x: [x])[1]
    assert_allclose(welcore.fit(x0, np.append(x1, outlier)).theta[1], expected, rtol=1e-8)
