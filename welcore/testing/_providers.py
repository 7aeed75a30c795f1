"""The list of a provider's checks, and the samples that they are run on."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._plugins.contracts import Provider
from welcore._plugins.lookup import resolve_provider
from welcore.testing._checks import Check, Outcome, Skipped, explain, require, run_all
from welcore.testing._provider_answers import (
    counts_equal_rows,
    empirical_on_complete_data,
    input_untouched,
    pickles,
    row_order,
    valid_output,
)
from welcore.testing._provider_optimum import optimal
from welcore.testing._provider_resamples import batch_equals_npmle, covariance_matches_resamples
from welcore.testing._samples import builtin_samples, rebuilt


def check_provider(p: Provider | str, samples: Iterable[Sample] | None = None) -> list[Outcome]:
    """Run every check of a provider, and raise one `AssertionError` that lists all failures.

    Parameters
    ----------
    p : Provider or str
        The provider, or its registered name.
    samples : iterable of Sample, optional
        What to try it on. By default, the kit's own samples and the provider's `example_samples()`.

    Returns
    -------
    list of Outcome
        If none failed.

    Examples
    --------
    >>> import welcore
    >>> outcomes = welcore.testing.check_provider("kaplan-meier")
    """
    return run_all("provider", p, provider_checks(p, samples))


def provider_checks(p: Provider | str, samples: Iterable[Sample] | None = None) -> list[Check]:
    """List the checks of a provider without running them, as for `pytest.mark.parametrize`.

    Parameters
    ----------
    p : Provider or str
        The provider, or its registered name.
    samples : iterable of Sample, optional
        What to try it on. By default, the kit's own samples and the provider's `example_samples()`.

    Returns
    -------
    list of Check

    Examples
    --------
    >>> import welcore
    >>> "row-order" in [check.name for check in welcore.testing.provider_checks("kaplan-meier")]
    True
    """
    trial = _Trial(p, [samples] if isinstance(samples, Sample) else None if samples is None else list(samples))
    return [
        Check("members", trial.has_members),
        Check("samples", trial.has_samples),
        Check("valid-output", partial(trial.on_each_sample, valid_output)),
        Check("row-order", partial(trial.on_each_sample, row_order)),
        Check("counts-equal-rows", partial(trial.on_each_sample, counts_equal_rows)),
        Check("input-untouched", partial(trial.on_each_sample, input_untouched)),
        Check("pickles", partial(trial.on_each_sample, pickles)),
        Check("empirical-on-complete-data", lambda: empirical_on_complete_data(trial.provider)),
        Check("optimal", partial(trial.on_each_sample, optimal)),
        Check("batch-equals-npmle", partial(trial.on_each_sample, batch_equals_npmle)),
        Check("covariance", partial(trial.on_each_sample, covariance_matches_resamples)),
    ]


class _Trial:
    """Lazy, so that a provider too broken to list its schemes fails checks, and not the collection of tests."""

    def __init__(self, choice: Provider | str, samples: list[Sample] | None) -> None:
        self._choice, self._given = choice, samples

    @cached_property
    def provider(self) -> Provider:
        return resolve_provider(self._choice, None)

    @cached_property
    def samples(self) -> list[Sample]:
        samples = self._given
        if samples is None:
            builtin = [scheme for scheme in self.provider.schemes if scheme in BUILTIN_SCHEMES]
            samples = [sample for scheme in builtin for sample in builtin_samples(scheme)]
            samples += getattr(self.provider, "example_samples", list)()
        require(samples, "there is nothing to check it on: pass samples, or give it a method example_samples()")
        for sample in samples:
            require(isinstance(sample, Sample), f"a sample must be a welcore.Sample, not a {type(sample).__name__}")
            require(sample.scheme in self.provider.schemes, f"it does not accept the scheme of {sample}")
        return [rebuilt(sample) for sample in samples]

    def has_members(self) -> None:
        for name in "npmle_batch", "loglik", "covariance", "observability", "truncation", "example_samples":
            member = getattr(self.provider, name, None)
            require(member is None or callable(member), f"{name} must be a method")
        for name in "root_n", "fractional_counts":
            require(isinstance(getattr(self.provider, name, False), bool), f"{name} must be True or False")

    def has_samples(self) -> str | None:
        untried = sorted(set(self.provider.schemes) - {sample.scheme for sample in self.samples})
        return f"not checked, for want of a sample: {', '.join(untried)}" if untried else None

    def on_each_sample(self, check: Callable[[Provider, Sample], None]) -> None:
        reasons = []
        for index, sample in enumerate(self.samples):
            try:
                check(self.provider, rebuilt(sample))
            except Skipped as reason:
                reasons.append(reason)
            except Exception as error:
                raise AssertionError(f"{explain(error)}; on sample {index}, {_shown(sample)}") from error
        if len(reasons) == len(self.samples):
            raise reasons[0]


def _shown(sample: Sample) -> str:
    if len(sample.left) > 8:
        return repr(sample)
    return f"{sample!r} with left={sample.left.tolist()} and right={sample.right.tolist()}"
