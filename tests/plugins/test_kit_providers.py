"""Every installed provider passes the kit, and each check catches a provider that is wrong in its way."""

import threading

import attrs
import numpy as np
import pytest

import welcore
from welcore import Distribution, DistributionBatch, Sample
from welcore.testing import check_provider, provider_checks

BUILT_IN = welcore.Registry(disable="outside").providers


@pytest.mark.parametrize(
    "check",
    [pytest.param(check, id=f"{name}-{check}") for name in BUILT_IN for check in provider_checks(BUILT_IN[name])],
)
def test_built_in_providers_conform(check):
    may_not_apply = {"covariance", "batch-equals-npmle", "empirical-on-complete-data"}
    assert check().status == "passed" or check.name in may_not_apply


class Counting:
    name = "counting"
    schemes = ("complete",)

    def npmle(self, sample):
        atoms, index = np.unique(sample.right, return_inverse=True)
        totals = np.bincount(index, self.weights(sample))
        return Distribution(atoms, totals / totals.sum())

    def weights(self, sample):
        return sample.counts


class Batched(Counting):
    def npmle_batch(self, sample, counts, start):
        masses = counts @ (sample.right[:, None] == start.atoms) / sample.n
        return DistributionBatch(start.atoms, masses, np.zeros(len(counts)))


class Foreign(Counting):
    schemes = ("foreign",)

    def example_samples(self):
        x = np.arange(30.0)
        return [Sample(x, x, scheme="foreign", extra={"site": x % 3})]

    def loglik(self, sample, distribution):
        return sample.counts @ np.log(distribution.masses[distribution.atoms.searchsorted(sample.right)])

    def covariance(self, sample, distribution, integrands):
        return np.cov(integrands.T, aweights=distribution.masses, ddof=0) / sample.n


class ReturnsTuple(Counting):
    def npmle(self, sample):
        return sample.right, sample.counts / sample.n


class ShiftsAtoms(Counting):
    def npmle(self, sample):
        answer = super().npmle(sample)
        return Distribution(answer.atoms - 1e-3, answer.masses)


class IgnoresCounts(Counting):
    def weights(self, sample):
        return np.ones(len(sample.right))


class FavoursFirstRow(Counting):
    def weights(self, sample):
        return sample.counts + (np.arange(len(sample.right)) == 0)


class StopsEarly(Counting):
    def weights(self, sample):
        return sample.counts * (1 + 1e-6 * np.sin(sample.right))


class SortsInPlace(Counting):
    def npmle(self, sample):
        answer = super().npmle(sample)
        sample.left.setflags(write=True)
        sample.left.sort()
        return answer


class HoldsALock(Counting):
    def __init__(self):
        self.lock = threading.Lock()


class BatchInWrongOrder(Batched):
    def npmle_batch(self, sample, counts, start):
        return super().npmle_batch(sample, counts[::-1], start)


class BatchWithoutExactZeros(Batched):
    def npmle_batch(self, sample, counts, start):
        batch = super().npmle_batch(sample, counts, start)
        return attrs.evolve(batch, masses=batch.masses + 1e-14)


class ForeignOffItsMaximum(Foreign):
    def weights(self, sample):
        return sample.counts * (1 + sample.extra["site"])


class ForgetsSampleSize(Foreign):
    def covariance(self, sample, distribution, integrands):
        return super().covariance(sample, distribution, integrands) * sample.n


class SchemesAsText(Counting):
    schemes = "complete"


def statuses(provider, samples=None):
    return {check.name: check.run().status for check in provider_checks(provider, samples)}


@pytest.mark.parametrize(
    ("cls", "check"),
    [
        (SchemesAsText, "members"),
        (ReturnsTuple, "valid-output"),
        (ShiftsAtoms, "valid-output"),
        (FavoursFirstRow, "row-order"),
        (IgnoresCounts, "counts-equal-rows"),
        (IgnoresCounts, "empirical-on-complete-data"),
        (SortsInPlace, "input-untouched"),
        (HoldsALock, "pickles"),
        (StopsEarly, "optimal"),
        (ForeignOffItsMaximum, "optimal"),
        (BatchInWrongOrder, "batch-equals-npmle"),
        (BatchWithoutExactZeros, "batch-equals-npmle"),
        (ForgetsSampleSize, "covariance"),
    ],
)
def test_a_wrong_provider_is_caught(cls, check):
    with pytest.raises(AssertionError, match=f"(?s)'counting' failed.*- {check}: "):
        check_provider(cls())
    (case,) = (case for case in provider_checks(cls()) if case.name == check)
    with pytest.raises(AssertionError, match=f"^{check}: "):
        case()


@pytest.mark.parametrize(
    ("cls", "skipped"),
    [
        (Counting, {"batch-equals-npmle", "covariance"}),
        (Batched, {"covariance"}),
        (Foreign, {"batch-equals-npmle", "empirical-on-complete-data"}),
    ],
)
def test_a_sound_provider_passes_all_that_applies(cls, skipped):
    others = {outcome.name: outcome.status for outcome in check_provider(cls()) if outcome.status != "passed"}
    assert others == dict.fromkeys(skipped, "skipped")


def test_nothing_to_check_is_no_pass():
    class WithoutExamples(Counting):
        schemes = ("foreign",)

    for provider, samples in (WithoutExamples(), None), (Counting(), []):
        with pytest.raises(AssertionError, match="nothing to check it on"):
            check_provider(provider, samples)
    assert statuses(WithoutExamples(), Foreign().example_samples())["row-order"] == "passed"


def test_a_scheme_or_a_batch_that_was_not_tried_is_reported():
    class Partly(Counting):
        schemes = ("complete", "foreign")

        def npmle_batch(self, sample, counts, start):
            masses = np.full((len(counts), len(start.atoms)), np.nan)
            return DistributionBatch(start.atoms, masses, masses[:, 0])

    found = statuses(Partly())
    assert (found["samples"], found["batch-equals-npmle"]) == ("note", "skipped")


def test_the_caller_s_samples_survive_a_provider_that_writes():
    sample = Sample.complete([3, 1, 2])
    assert statuses(SortsInPlace(), [sample])["input-untouched"] == "failed"
    assert sample.left.tolist() == [3, 1, 2]


def test_the_kit_needs_neither_pytest_nor_assert(site):
    script = """
        import sys, welcore.testing

        class Wrong:
            name, schemes = "wrong", ("complete",)
            def npmle(self, sample): return welcore.Distribution([1.0], [1.0])

        try:
            welcore.testing.check_provider(Wrong())
        except AssertionError:
            print("caught", "pytest" in sys.modules)
    """
    assert site.run(script, "-O").stdout == "caught False\n"
