"""What the core does with the scheme: the fit, the bootstrap, the tests, the plots and the command line."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import welcore

BETA = 0.5  # of Exp(mean 2) against Exp(mean 1)


def observe(x, first_entry, rng):
    """A third enter at the first chance, and the rest within a unit of time after it."""
    entry = first_entry + np.maximum(rng.uniform(-0.5, 1, len(x)), 0)
    end = np.minimum(entry + rng.exponential(4, len(x)), 4)
    x, entry, end = (column[x > entry] for column in (x, entry, end))
    right = np.where(x <= end, x, np.inf)
    return welcore.Sample(np.minimum(x, end), right, scheme="left-truncated", extra={"entry": entry})


def tilted_pair(n, first_entries, rng):
    return [observe(rng.exponential(mean, n), first, rng) for mean, first in zip((1, 2), first_entries, strict=True)]


@pytest.mark.parametrize("first_entries", [(0, 1), (1, 0), (0.5, 0.5)])
def test_unequal_entry_leaves_the_slope_unbiased_and_shifts_the_intercept_as_documented(first_entries):
    rng = np.random.default_rng(0)
    fits = [welcore.fit(*tilted_pair(4000, first_entries, rng)) for _ in range(100)]
    thetas = np.array([fit.theta for fit in fits])
    alpha = np.log(1 - BETA) - first_entries[0] + first_entries[1] / 2
    spread = thetas.std(axis=0, ddof=1)
    assert (np.abs(thetas.mean(axis=0) - [alpha, BETA]) < 4 * spread / np.sqrt(len(fits))).all()
    # The spread of 100 fits is known to 7%.
    assert_allclose(np.mean([fit.standard_error for fit in fits], axis=0), spread, rtol=0.25)


def test_without_the_window_unequal_entry_biases_the_slope():
    assert welcore.fit(*tilted_pair(4000, (0, 1), np.random.default_rng(0)), window=None).theta[1] > BETA + 0.3


def test_w0_is_the_mean_given_survival_to_a_common_entry():
    rng = np.random.default_rng(0)
    samples = observe(rng.exponential(1, 50_000), 1, rng), observe(rng.gamma(2, 1, 50_000), 1, rng)
    fit = welcore.fit(*samples, model="length-biased")
    assert abs(fit.theta[0] - 1 / 2) < 4 * fit.standard_error[0] < 0.03  # E(X | X > 1) = 2


def test_the_other_sample_may_have_a_built_in_scheme():
    rng = np.random.default_rng(0)
    fit = welcore.fit(rng.exponential(1, 50_000), observe(rng.exponential(2, 50_000), 1, rng))
    assert abs(fit.theta[1] - BETA) < 4 * fit.standard_error[1] < 0.1


def test_the_bootstrap_agrees_with_greenwood_and_gives_bands_and_a_test():
    fit = welcore.fit(*tilted_pair(1500, (0, 0.5), np.random.default_rng(0)))
    boot = fit.bootstrap(400, rng=1)
    assert boot.n_failed == 0
    assert_allclose(boot.standard_error, fit.standard_error, rtol=0.15)
    assert "5.1" in boot.goodness_of_fit().method
    assert boot.band() is not None


def test_a_resample_with_an_empty_risk_set_is_counted_as_failed():
    # Only the last subject links the early event to the later entries.
    time, entry = np.array([1.0, *range(3, 21)]), [0] + [2] * 17 + [0]
    fragile = welcore.Sample(time, time, scheme="left-truncated", extra={"entry": entry})
    with pytest.warns(welcore.WelcoreWarning):
        boot = welcore.fit(np.arange(0.5, 20), fragile).bootstrap(1000, rng=1)
    expected = (18 / 19) ** 19 - (17 / 19) ** 19  # it draws the first subject and not the last
    assert abs(boot.n_failed / 1000 - expected) < 4 * np.sqrt(expected * (1 - expected) / 1000)
    assert np.isnan(boot.theta[:, 0]).sum() == boot.n_failed


def welcore_command(*arguments):
    done = subprocess.run([sys.executable, "-m", "welcore", *arguments], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_command_line_gives_the_fit_of_the_library(tmp_path):
    samples = welcore.load_example("channing")
    lines = [
        f"{group},{left},{right},{entry}"
        for group, sample in samples.items()
        for left, right, entry in zip(sample.left, sample.right, sample.extra["entry"], strict=True)
    ]
    (tmp_path / "data.csv").write_text("\n".join(["sex,from,to,joined", *lines]))
    options = "--group sex --left from --right to --scheme left-truncated --extra entry=joined --resamples 99 --json"
    output = welcore_command("fit", tmp_path / "data.csv", *options.split(), "--plot", tmp_path / "fit.png")
    assert_allclose(json.loads(output)["theta"], welcore.fit(samples, reference="female").theta)
    assert "welcore-truncation" in output
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_thin_early_risk_set_gets_less_weight():
    # At the death at 1, 2 are at risk and all are alive. At the death at 3, 41 are at risk and half are alive.
    # So the chances of being seen are as 2 to 82, and a fifth of the larger earns full weight.
    sample = welcore.Sample(
        [1, 3, 3, 4], [1, 3, 3, 4], counts=[1, 1, 19, 21], scheme="left-truncated", extra={"entry": [0, 0, 2, 2]}
    )
    exact = welcore.Sample.complete([1, 3, 4], counts=[5, 4, 3])
    assert_allclose(welcore.fit(sample, exact).window.weight([1, 3, 4]), [(2 / 82 / 0.2) ** 1.5, 1, 1])
    assert_allclose(welcore.fit(sample, exact, window="common").window.weight([1, 3, 4]), 1)


def test_the_spline_estimator_conditions_on_entry():
    samples = tilted_pair(20_000, (0, 1), np.random.default_rng(0))
    fit = welcore.fit(*samples, estimator="spline")
    assert (np.abs(fit.theta - [np.log(1 - BETA) + 1 / 2, BETA]) < 3 * fit.standard_error).all()
    assert fit.standard_error[1] < welcore.fit(*samples).standard_error[1]
    curve = fit.cdf_interval(0.999, x=2, sample=1)
    assert curve.low < 1 - np.exp(-1 / 2) < curve.high < curve.low + 0.04
