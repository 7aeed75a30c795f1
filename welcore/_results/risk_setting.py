"""The subject for whom a risk curve is drawn."""

from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np

from welcore._data.columns import label_of
from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._data.study import Study
from welcore._inference.estimate import Estimate
from welcore._inference.risk import Prevalence, Risk, population_shares, stratum_index
from welcore._model.checks import outside_domain


@attrs.frozen(eq=False)
class RiskSetting:
    """`shares` has each group's share of the population, which without `is_stated` is its share of the subjects.

    With strata they are the shares within `stratum`, as each stratum's intercept compares the groups within it.
    """

    shares: Floats
    is_stated: bool
    covariates: Mapping[str, float | str]
    stratum: str | None

    @classmethod
    def of(
        cls,
        estimate: Estimate,
        prevalence: Prevalence | None = None,
        covariates: Mapping[str, float | str] | None = None,
        stratum: str | float | None = None,
    ) -> Self:
        """What is not stated is typical: a covariate's median or first level, and the largest stratum."""
        study = estimate.study
        held = dict(study.terms.typical) | {name: _value(study, name, v) for name, v in (covariates or {}).items()}
        chosen = _largest_stratum(study) if stratum is None else label_of(stratum)
        shares = _own_shares(study, chosen) if prevalence is None else population_shares(study, prevalence)
        setting = cls(shares, prevalence is not None, held, chosen)
        setting.risk(estimate, setting.inside_domain(estimate, estimate.support[-1:]))  # refuses an unknown level
        return setting

    def risk(self, estimate: Estimate, x: Floats) -> Risk:
        """With a column for each group."""
        shares = dict(zip(estimate.study.labels, self.shares.tolist(), strict=True))
        return Risk.of(estimate, x, shares, self.covariates or None, self.stratum)

    @staticmethod
    def inside_domain(estimate: Estimate, x: Floats) -> Floats:
        designs = (stretch.design for stretch in estimate.parameters.stretches)
        outside = np.array([outside_domain(*design.terms(x), own=False) for design in designs])
        return np.compress(~outside.any(axis=0), x)

    @property
    def held(self) -> dict[str, float | str]:
        return dict(self.covariates) | ({} if self.stratum is None else {"stratum": self.stratum})


def _value(study: Study, name: str, value: float | str) -> float | str:
    if name not in study.terms.typical:
        known = f"only {', '.join(study.terms.typical)}" if study.terms.typical else "nor any other"
        raise DataError(f"covariates: the fit has no covariate {name!r}, {known}")
    if np.ndim(value):
        raise DataError(f"covariates: one curve is drawn for one value of {name!r}, not for {value!r}")
    if name in study.terms.levels:
        return label_of(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise DataError(f"covariates: {name!r} must be a number, not {value!r}") from None


def _own_shares(study: Study, stratum: str | None) -> Floats:
    index = stratum_index(study, stratum)
    sizes = np.array([part.size for part in study.parts if part.stratum == index])
    return np.asarray(sizes / sizes.sum())


def _largest_stratum(study: Study) -> str | None:
    sizes = np.bincount([part.stratum for part in study.parts], [part.size for part in study.parts])
    return study.strata[sizes.argmax()] if study.strata else None
