"""The examples against R: NPMLEs by npsurv 0.5-0, θ by glm, and the likelihood ratio by emplik 1.3-2."""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import welcore

FROM_R = json.loads(Path(__file__).with_name("results_from_r.json").read_text())


@pytest.mark.parametrize("provider", [None, "cvxpy"])
@pytest.mark.parametrize("name", FROM_R)
def test_the_fit_agrees_with_r(name, provider):
    samples = welcore.load_example(name)
    for expected in FROM_R[name]["fits"]:
        fit = welcore.fit(
            samples, model=expected["model"], window=expected["window"], placement="right", provider=provider
        )
        assert_allclose([npmle.loglik for npmle in fit.npmle], FROM_R[name]["loglik"], atol=1e-5)
        assert_allclose(fit.theta, expected["theta"], rtol=1e-4)
        if "ks_statistic" in expected:
            assert_allclose(fit.ks_statistic, expected["ks_statistic"], rtol=1e-4)
        else:
            ratio = expected["likelihood_ratio"]
            assert_allclose(fit.likelihood_ratio(ratio["theta"]), ratio["statistic"], rtol=1e-4)
