"""The test that the model fits: (5.1) where (AS6) holds, and otherwise the score of a term added to the model."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen
from welcore._data.study import Study
from welcore._inference.answers import HypothesisTest
from welcore._inference.reference import resampled_pvalue, whitening
from welcore._inference.resampling import Resamples
from welcore._weighted.fitted import Departures
from welcore._weighted.solution import Solution

_RANK_KNOTS = 17
_ROUNDING_VARIANCE = 1e-22
# With scattered visits an integral over the NPMLE has a bias, of which resamples show half or less.
BIAS_MULTIPLE = 2
# With fewer subjects than this, they show less of it still.
_ENOUGH_SUBJECTS = 100


@attrs.frozen(slots=False, eq=False)
class AddedTerm(Frozen):
    """A function of x that the model lacks: the next Legendre polynomial, in the rank of x among the rows' ends.

    Unlike log x or x², it exists for every x, is bounded, and does not depend on the unit. A second, more wavy term
    is left out: with it, the test rejected about one true model in ten at n = 200.
    """

    knots: Floats
    ranks: Floats
    degree: int

    @classmethod
    def of(cls, solution: Solution) -> "AddedTerm":
        samples, modelled = [whole.sample for whole in solution.pooling.study.wholes], solution.modelled
        ends = np.concatenate([end for sample in samples for end in (sample.left, sample.right)])
        counts = np.concatenate([np.tile(sample.counts, 2) for sample in samples])
        inside = (ends >= modelled[0]) & (ends <= modelled[-1])
        values, index = np.unique(np.concatenate((ends[inside], modelled[[0, -1]])), return_inverse=True)
        tally = np.bincount(index, np.concatenate((counts[inside], (1, 1))))
        ranks = (tally.cumsum() - tally / 2) / tally.sum()
        # Few knots keep the term smooth, which its √n rate needs.
        kept = np.unique(ranks.searchsorted(np.linspace(0, ranks[-1], _RANK_KNOTS)))
        return cls(
            values[kept], 2 * ranks[kept] - 1, max(len(model.parameters) for model in solution.parameters.models)
        )

    def scores(self, solution: Solution) -> Floats:
        """Under the model, (3.10) holds with this in place of h2. Its left side, with a column for each group."""
        ranks = np.interp(np.concatenate([atoms.x for atoms in solution.atoms]), self.knots, self.ranks)
        term = np.polynomial.legendre.legvander(ranks, self.degree)[:, -1].copy()
        others = [np.einsum("bm,m->b", solution.residual(group), term) for group in range(1, len(solution.shares))]
        return np.column_stack((-np.sum(others, axis=0), *others))


def departures_at(solution: Solution, ends: Floats) -> Floats:
    """G̃ − Ĝ where coarse samples can be compared, with axes resample, group and point."""
    departures = Departures.of(solution, as_placed=True)
    return np.stack([factor * summed.take(departures.columns(ends), axis=1) for summed, factor in departures], axis=1)


def largest_departures(solution: Solution) -> Floats:
    """√n·sup|G̃ − Ĝ| for each group of a plain fit."""
    if (ends := solution.pooling.coarseness.ends) is not None:
        return np.asarray(np.sqrt(solution.pooling.study.n) * np.abs(departures_at(solution, ends)[0]).max(axis=1))
    departures = Departures.of(solution)
    columns = departures.columns(np.unique(departures.steps))
    largest = [np.abs(factor * summed[:, columns]).max() for summed, factor in departures]
    return np.asarray(np.sqrt(solution.pooling.study.n) * np.array(largest))


def ks_statistic(departures: Floats) -> Floats:
    """(5.1): the largest over the groups, on the last axis. Two groups mirror each other, so the reference's serves."""
    return np.asarray(departures[..., 0] if departures.shape[-1] == 2 else departures.max(axis=-1))


def small_sample_allowance(solution: Solution, groups: Sequence[int]) -> float:
    """A factor for the variance of a score, where a small group has scattered visits. The default window has it."""
    pooling = solution.pooling
    scattered = {each.part.group for each in pooling.marginals if each.has_scattered_visits} & set(groups)
    if pooling.window != "adaptive" or not scattered:
        return 1.0
    return float(max(_ENOUGH_SUBJECTS / min(pooling.study.wholes[group].sample.n for group in scattered), 1) ** 0.5)


def goodness_of_fit(solution: Solution, resamples: Resamples) -> HypothesisTest:
    study = solution.pooling.study
    if solution.pooling.coarseness.count_values(solution.modelled) <= min(
        len(model.parameters) for model in solution.parameters.models
    ):
        return HypothesisTest(0.0, 1.0, "none: with as many parameters as values, the model fits any data", 0)
    if "added term" in resamples.statistics:
        observed = AddedTerm.of(solution).scores(solution)[0]
        return _added_term_test(solution, observed, resamples.statistics["added term"][resamples.solved] - observed)
    observed, resampled = largest_departures(solution), resamples.statistics["departures"][resamples.solved]
    statistic, null = float(ks_statistic(observed)), ks_statistic(resampled)
    worst = _worst(study, observed, resampled)
    return HypothesisTest(
        statistic, resampled_pvalue(statistic, null), "Kolmogorov–Smirnov (5.1)", None, null, worst=worst
    )


def _added_term_test(solution: Solution, observed: Floats, deviations: Floats) -> HypothesisTest:
    """The groups' scores add up to 0, so the reference's is left out."""
    study, bias = solution.pooling.study, deviations[:, 1:].mean(axis=0)
    square = deviations[:, 1:].T @ deviations[:, 1:] / len(deviations) + _ROUNDING_VARIANCE * np.eye(len(bias))
    statistic = float(((observed[1:] @ whitening(square + (BIAS_MULTIPLE**2 - 1) * np.outer(bias, bias))) ** 2).sum())
    statistic /= small_sample_allowance(solution, range(len(study.labels)))
    null = ((deviations[:, 1:] @ whitening(square)) ** 2).sum(axis=1)
    pvalue = resampled_pvalue(statistic, null) if (observed**2).max() > _ROUNDING_VARIANCE else 1.0
    worst = _worst(study, observed, deviations)
    return HypothesisTest(statistic, pvalue, "added-term score test", len(bias), null, worst=worst)


def _worst(study: Study, observed: Floats, resampled: Floats) -> str | None:
    """The group that departs furthest, in units of its own resamples. Two groups depart alike."""
    if len(study.labels) == 2:
        return None
    return study.labels[int((observed**2 / np.maximum((resampled**2).mean(axis=0), _ROUNDING_VARIANCE)).argmax())]
