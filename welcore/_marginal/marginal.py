"""One part of a study with its NPMLE (3.1), and each group's NPMLE over all strata."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.distribution import Distribution, tail_start
from welcore._data.ranks import sort_distinct
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._data.study import Part, Study
from welcore._marginal.cells import Cells, single
from welcore._marginal.npmle import Npmle, npmle_of_strata, solve, taking_fractions, weighted
from welcore._marginal.resolution import resolve
from welcore._plugins.contracts import Provider


@attrs.frozen(slots=False, eq=False)
class Marginal:
    """`sample` is the part's, with any weights in its counts. `providers` starts with the one that found `npmle`."""

    part: Part
    sample: Sample
    npmle: Npmle
    providers: tuple[Provider, ...]

    @property
    def label(self) -> str:
        return self.part.label

    @property
    def cells(self) -> Cells:
        return single(self.sample, self.npmle)

    @cached_property
    def has_scattered_visits(self) -> bool:
        """Then the NPMLE converges only at the rate n^⅓."""
        return bool(resolve(self.cells).scattered[0])

    @property
    def is_root_n(self) -> bool:
        """Whether (AS6) is known to hold. For scattered visits it is not (Remark 2)."""
        if self.sample.scheme not in BUILTIN_SCHEMES:
            return bool(getattr(self.providers[0], "root_n", False))
        return not self.has_scattered_visits

    def on_rows_of(self, part: Part) -> "Marginal":
        """For the same subjects in other rows."""
        return attrs.evolve(self, part=part, sample=weighted(part.sample, part.weights))


def marginals_of(study: Study, providers: Sequence[Sequence[Provider]]) -> tuple[Marginal, ...]:
    """One for each part. `providers` lists those to try for each group."""
    if study.parts[0].weights is not None or (study.sampling.n_design_strata or 1) > 1:
        providers = [taking_fractions(each) for each in providers]
    samples = [weighted(part.sample, part.weights) for part in study.parts]
    return tuple(
        Marginal(part, sample, *solve(sample, providers[part.group]))
        for part, sample in zip(study.parts, samples, strict=True)
    )


def slow_sample(marginals: Sequence[Marginal]) -> str | None:
    """A sample that keeps the fitted curves from being √n-normal (AS6), if there is one."""
    return next((marginal.label for marginal in marginals if not marginal.is_root_n), None)


def unadjusted_marginals(study: Study, marginals: Sequence[Marginal]) -> tuple[Marginal, ...]:
    """Those of `study.unadjusted()`."""
    plain = study.unadjusted()
    if study.strata:
        return marginals_of(plain, [marginal.providers for marginal in marginals[: len(study.labels)]])
    return tuple(attrs.evolve(marginal, part=part) for marginal, part in zip(marginals, plain.parts, strict=True))


def group_npmles(study: Study, marginals: Sequence[Marginal]) -> tuple[Npmle, ...]:
    groups = len(study.labels)
    if len(marginals) == groups:
        return tuple(marginal.npmle for marginal in marginals)
    strata = [[marginal.npmle for marginal in marginals[group::groups]] for group in range(groups)]
    return tuple(npmle_of_strata(mix_strata(study, group, each), each) for group, each in enumerate(strata))


def mix_strata(study: Study, group: int, strata: Sequence[Distribution]) -> Distribution:
    """One group's distribution, from those in its strata. It is known only as far as all of theirs are."""
    if len(strata) == 1:
        return strata[0]
    shares = [part.size / study.wholes[group].size for part in study.parts[group :: len(study.labels)]]
    end = min((tail_start(each) for each in strata if each.tail_mass), default=np.inf)
    atoms, columns = sort_distinct(np.concatenate([each.atoms for each in strata]))
    masses = np.bincount(columns, np.concatenate([w * each.masses for w, each in zip(shares, strata, strict=True)]))
    lower = atoms.copy()
    np.minimum.at(lower, columns, np.concatenate([each.lower for each in strata]))
    known = atoms <= end
    end = min(end, lower[~known].min(initial=np.inf))
    low = min(max(each.resolved[0] for each in strata), end)
    return Distribution(atoms[known], masses[known], lower=lower[known], resolved=(low, end))
