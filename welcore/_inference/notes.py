"""What a reader should be told of the study and its resamples, whichever estimator fitted it."""

from collections.abc import Mapping

import numpy as np

from welcore._data.frozen import Floats
from welcore._inference.estimate import Estimate
from welcore._inference.resampling import Resamples

_SMALL_SAMPLE = 50
_FEW_DEGREES = 10
_FEW_RESAMPLES = 99
# Failed resamples are the extreme ones, so from this share on they leave a tail of a 95% interval visibly short.
_FAILURES_THAT_MATTER = 0.01
# A bias of this many standard errors takes a 95% interval's coverage down to 93%.
_BIAS_THAT_MATTERS = 0.4
# How much more small strata inflate the slopes with censored values than with exact ones.
_CENSORED_INFLATION = 4


def study_notes(estimate: Estimate, standard_error: Floats) -> list[str]:
    study = estimate.study
    found = [f"{marginal.label}: {note}." for marginal in estimate.marginals for note in marginal.npmle.notes]
    if study.weightless:
        found.append(weightless_note(study.weightless))
    smallest = min(study.wholes, key=lambda whole: whole.sample.n)
    if smallest.sample.n < _SMALL_SAMPLE:
        found.append(f"{smallest.label} has only {smallest.sample.n} subjects, so intervals and p-values are rough.")
    if study.sampling.degrees_of_freedom < _FEW_DEGREES:
        found.append(
            f"The design has only {study.sampling.degrees_of_freedom:.0f} degrees of freedom. Intervals are widened "
            "for that, but with so few clusters they remain rough."
        )
    return found + _small_strata_notes(estimate, standard_error)


def weightless_note(count: int) -> str:
    return f"{count:,} subject{'s have' if count > 1 else ' has'} a weight of 0, and so no part in the estimate."


def _small_strata_notes(estimate: Estimate, standard_error: Floats) -> list[str]:
    study = estimate.study
    inflation = (study.n_strata - 1) / (study.n - study.n_strata)
    if any(whole.sample.scheme != "complete" for whole in study.wholes):
        inflation *= _CENSORED_INFLATION
    is_slope = np.array([entry.role != "intercept" for entry in estimate.parameters.entries])
    if not (inflation * np.abs(estimate.theta) > _BIAS_THAT_MATTERS * standard_error)[is_slope].any():
        return []
    return [
        f"With {study.n_strata} strata of about {study.n / study.n_strata:.0f} subjects, the slopes are likely to be "
        f"some {inflation:.0%} too large, which the intervals do not allow for. Merge similar strata."
    ]


def resampling_notes(resamples: Resamples) -> list[str]:
    found = [failure_note(resamples)] if fails_often(resamples) else []
    if len(resamples.failure) < _FEW_RESAMPLES:
        found.append(
            f"With only {len(resamples.failure)} resamples, intervals and p-values vary much from seed to seed."
        )
    return found


def fails_often(resamples: Resamples) -> bool:
    return bool(np.count_nonzero(resamples.failure) > _FAILURES_THAT_MATTER * len(resamples.failure))


def failure_note(resamples: Resamples) -> str:
    return (
        f"{np.count_nonzero(resamples.failure)} of {len(resamples.failure)} resamples have no solution "
        f"({_reasons(resamples.failures)}). "
        "The data barely determine the model, so intervals may be too narrow and p-values too small."
    )


def _reasons(counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{reason}: {count:,}" for reason, count in counts.items())
    return listed.replace("_", " ").replace("npmle", "NPMLE")
