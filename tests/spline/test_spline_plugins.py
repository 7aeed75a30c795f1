"""A plugin's scheme, with and without the member `truncation`."""

import numpy as np
import pytest
from spline_designs import LAWS, THETA, quantiles, spline

import welcore
from welcore import Sample
from welcore.testing import check_provider


class Capped:
    """Only values up to the column `cap` get into the sample, and all rows have the same one."""

    name, schemes = "capped", ("capped",)

    def npmle(self, sample):
        atoms, places = np.unique(sample.right, return_inverse=True)
        masses = np.bincount(places, sample.counts) / sample.n
        return welcore.Distribution(atoms, masses, resolved=(-np.inf, sample.extra["cap"][0]))


class OptedIn(Capped):
    def __init__(self, answer=lambda sample: (-np.inf, sample.extra["cap"])):
        self.truncation = answer


def capped(**columns):
    x = quantiles(LAWS[1], 6000)
    x = x[x <= 1.5]
    columns = {name: make(len(x)) for name, make in columns.items()}
    return Sample(x, x, scheme="capped", extra={"cap": np.full(len(x), 1.5)}, **columns)


def test_truncation_moves_the_intercept_and_leaves_the_slope():
    fit = spline(quantiles(LAWS[0], 5000), capped(), provider=(None, OptedIn()))
    np.testing.assert_allclose(fit.theta, [THETA[0] - np.log(LAWS[1].cdf(1.5)), 1], atol=3e-3)
    np.testing.assert_allclose(fit.density([1, 2], 1), [LAWS[1].pdf(1) / LAWS[1].cdf(1.5), 0], rtol=5e-3)


def test_a_scheme_that_has_not_opted_in_is_refused_and_its_default_fit_is_untouched():
    samples = quantiles(LAWS[0], 500), capped()
    with pytest.raises(welcore.DataError, match="'capped' has no member `truncation`"):
        spline(*samples, provider=(None, Capped()))
    assert "spline" not in str(welcore.fit(*samples, provider=(None, Capped())))


def test_covariates_under_truncation_are_refused():
    first = Sample.complete(quantiles(LAWS[0], 500), covariates={"z": np.arange(500) % 3})
    with pytest.raises(welcore.DataError, match="Make strata"):
        spline(first, capped(covariates=lambda n: {"z": np.arange(n) % 3}), provider=(None, OptedIn()))


@pytest.mark.parametrize(
    ("answer", "words"),
    [(lambda sample: 1.5, "must return"), (lambda sample: (0, 1), "does not hold"), (lambda sample: 1 / 0, "ZeroDiv")],
)
def test_a_faulty_truncation_is_the_providers_fault(answer, words):
    with pytest.raises(welcore.PluginError, match=f"'capped'.*{words}"):
        spline(quantiles(LAWS[0], 500), capped(), provider=(None, OptedIn(answer)))


def test_the_kit_holds_the_npmle_to_the_promised_likelihood():
    x = np.arange(1.0, 9)
    samples = [Sample(x, x, scheme="capped", extra={"cap": np.full(8, 9.0)})]
    assert {each.name: each.status for each in check_provider(OptedIn(), samples)}["optimal"] == "passed"
    with pytest.raises(AssertionError, match="likelihood that truncation promises"):
        check_provider(OptedIn(lambda sample: (-np.inf, sample.right + 2)), samples)
