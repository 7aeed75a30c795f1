"""The core checks what a provider returns, and falls back where one gives up."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy import inf

import welcore
from welcore import ConvergenceError, Distribution, PluginError, Sample, WelcoreWarning

FALSE_FIXED_POINT = Sample([10, 20, 20, -inf, -inf, 40], [10, inf, inf, 30, 30, 40])


def provider(npmle, **members):
    return SimpleNamespace(name="demo", schemes=("complete", "doubly", "other"), npmle=npmle, **members)


def give_up(sample):
    raise ConvergenceError("too hard")


def test_the_gap_exposes_a_missing_atom():
    # At 30, d = (2/(1/2) + 2/(1/2))/6 = 4/3.
    with pytest.raises(PluginError, match=r"not the NPMLE.*0\.333"):
        welcore.npmle(FALSE_FIXED_POINT, provider=provider(lambda sample: Distribution([10, 40], [0.5, 0.5])))


def test_the_gap_exposes_a_tiny_false_atom():
    false = provider(lambda sample: Distribution([1, 2, 3], [0.5, 1e-13, 0.5]))
    with pytest.raises(PluginError, match="not the NPMLE"):
        welcore.npmle(Sample.complete([1, 3]), provider=false)


def test_the_gap_keeps_its_digits_beside_huge_counts():
    counts = np.array([499_999_999, 1, 500_000_000])
    result = welcore.npmle(Sample.complete([1, 2, 3], counts=counts))
    assert result.optimality_gap < 1e-12
    assert result.loglik == pytest.approx(counts @ np.log(counts / 1e9), rel=1e-12)


@pytest.mark.parametrize(
    ("npmle", "message"),
    [
        (lambda sample: Distribution([40, 10], [0.5, 0.5]), "atoms must increase"),
        (lambda sample: ([10], [1]), "tuple"),
        (lambda sample: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_invalid_output_names_the_provider(npmle, message):
    with pytest.raises(PluginError, match=f"'demo'.*{message}"):
        welcore.npmle(FALSE_FIXED_POINT, provider=provider(npmle))


def test_a_loose_maximum_is_returned_with_a_warning():
    loose = provider(lambda sample: Distribution([10, 30, 40], np.array([1 + 1e-6, 1 - 1e-6, 1]) / 3))
    with pytest.warns(WelcoreWarning, match="stopped short"):
        assert welcore.npmle(FALSE_FIXED_POINT, provider=loose).optimality_gap > 1e-9


def test_the_next_provider_takes_over_unless_one_was_named():
    registry = welcore.Registry()
    registry.add_provider(provider(give_up, priority=1000))
    with pytest.warns(WelcoreWarning, match="too hard"):
        result = welcore.npmle(FALSE_FIXED_POINT, registry=registry)
    assert result.provider == welcore.npmle(FALSE_FIXED_POINT).provider
    assert "took over" in result.notes[0]
    with pytest.raises(ConvergenceError, match="too hard"):
        welcore.npmle(FALSE_FIXED_POINT, provider="demo", registry=registry)


def test_another_scheme_gets_neither_the_certificate_nor_the_variance_of_the_built_in_ones():
    def reweighted(sample):
        return Distribution(sample.left, sample.counts * sample.left / (sample.counts @ sample.left))

    samples = [Sample(x, x, scheme="other") for x in (np.arange(1, 30), np.arange(5, 40))]
    fit = welcore.fit(*samples, provider=provider(reweighted))
    assert np.isnan([fit.npmle[0].optimality_gap, fit.npmle[0].loglik, *fit.standard_error]).all()
    with pytest.raises(welcore.NotIdentifiedError, match="bootstrap"):
        fit.confidence_interval()
    bootstrap = fit.bootstrap(20, rng=1)
    assert (bootstrap.standard_error > 0).all()
    with pytest.raises(welcore.NotIdentifiedError, match="AS6"):
        bootstrap.band()
