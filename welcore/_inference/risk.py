"""(1.10): the chance of belonging to each group, for a subject with the value x."""

from collections.abc import Mapping
from numbers import Real

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite, label_of
from welcore._data.covariates import Columns
from welcore._data.errors import DataError
from welcore._data.frozen import Floats, Ints
from welcore._data.study import Study
from welcore._inference.answers import Interval
from welcore._inference.estimate import Estimate
from welcore._inference.reference import critical_value
from welcore._inference.uncertainty import Uncertainty
from welcore._model.checks import outside_domain

Prevalence = float | Mapping[str, float]


@attrs.frozen(eq=False)
class Risk:
    """`log_odds` has a row for each group and a column for each subject. `z` and `columns` start at group 1."""

    log_odds: Floats
    z: tuple[Floats, ...]
    columns: tuple[Ints, ...]
    shape: tuple[int, ...]
    by_group: bool

    @classmethod
    def of(
        cls, estimate: Estimate, x: ArrayLike, prevalence: Prevalence, covariates: Columns | None, stratum: object
    ) -> "Risk":
        study, parameters = estimate.study, estimate.parameters
        shares, index = population_shares(study, prevalence), stratum_index(study, stratum)
        points, matrix, shape = _subjects(study, x, covariates)
        log_odds, terms, columns = np.log(shares)[:, None] + np.zeros(len(points)), [], []
        for group, model in enumerate(parameters.models, start=1):
            offset, z = parameters.terms(group, points, matrix)
            outside = points[outside_domain(offset, z, own=False)]
            if len(outside):
                raise DataError(f"x holds {outside[0]:g}, outside the domain of the model {model.name!r}")
            terms.append(z)
            columns.append(parameters.columns(group, index))
            log_odds[group] += offset + z @ estimate.eta[columns[-1]]
        return cls(log_odds, tuple(terms), tuple(columns), shape, isinstance(prevalence, Mapping))

    def value(self) -> Floats:
        return self._shaped([self._logit(group)[0] for group in self._shown])

    def interval(self, uncertainty: Uncertainty, confidence_level: float) -> Interval:
        """Normal on the scale of each risk's log-odds. The prevalence is taken as known."""
        multiple = critical_value(confidence_level, uncertainty.degrees_of_freedom)
        columns, logits, reaches = np.concatenate(self.columns), [], []
        for group in self._shown:
            logit, slopes = self._logit(group)
            gradient = np.hstack([slope[:, None] * z for slope, z in zip(slopes[1:], self.z, strict=True)])
            variance = ((gradient @ uncertainty.eta[np.ix_(columns, columns)]) * gradient).sum(axis=1)
            logits.append(logit)
            reaches.append(multiple * np.sqrt(np.maximum(variance, 0)))
        low, high = (self._shaped(list(np.array(logits) + sign * np.array(reaches))) for sign in (-1, 1))
        return Interval(self._shaped(logits), low, high, confidence_level, "normal")

    @property
    def _shown(self) -> range:
        return range(0 if self.by_group else 1, len(self.log_odds))

    def _logit(self, group: int) -> tuple[Floats, Floats]:
        """The log-odds of one group against all others, and its derivative in each group's log φ."""
        is_own = np.arange(len(self.log_odds))[:, None] == group
        others = np.where(is_own, -np.inf, self.log_odds)
        rest = np.logaddexp.reduce(others, axis=0)
        return self.log_odds[group] - rest, is_own - np.exp(others - np.where(rest > -np.inf, rest, 0))

    def _shaped(self, logits: list[Floats]) -> Floats:
        risks: Floats = np.exp(-np.logaddexp(0, -np.array(logits))).T
        return risks.reshape((*self.shape, len(logits)) if self.by_group else self.shape)[()]


def population_shares(study: Study, prevalence: Prevalence) -> Floats:
    labels = study.labels
    if not isinstance(prevalence, Mapping):
        if len(labels) > 2:
            raise DataError(
                f"prevalence must map each group's label to its share of the population: {', '.join(labels)}"
            )
        if not isinstance(prevalence, Real) or not 0 < prevalence < 1:
            raise DataError(f"prevalence must lie between 0 and 1, but is {prevalence!r}")
        return np.array([1 - prevalence, prevalence], dtype=np.float64)
    given = {str(label): share for label, share in prevalence.items()}
    for label, share in given.items():
        if label not in labels:
            raise DataError(f"prevalence: there is no group {label!r}; the groups are {', '.join(labels)}")
        if not isinstance(share, Real) or not 0 < share < 1:
            raise DataError(f"prevalence of {label} must lie between 0 and 1, but is {share!r}")
    given.setdefault(labels[0], 1 - sum(given.values()))  # the reference may be left to take the rest
    missing = [label for label in labels if label not in given]
    if missing:
        raise DataError(f"prevalence has no share for {', '.join(missing)}")
    shares = np.array([given[label] for label in labels], dtype=np.float64)
    if shares[0] <= 0 or abs(shares.sum() - 1) > 1e-6:
        raise DataError(f"prevalence: the shares must add up to 1, and leave some for {labels[0]}")
    return shares


def stratum_index(study: Study, stratum: object) -> int:
    if stratum is None and len(study.strata) <= 1:
        return 0
    if not study.strata:
        raise DataError("stratum was given, but the fit has no strata")
    if stratum is None or label_of(stratum) not in study.strata:
        raise DataError(f"stratum must be one of {', '.join(map(repr, study.strata))}, not {stratum!r}")
    return study.strata.index(label_of(stratum))


def _subjects(study: Study, x: ArrayLike, covariates: Columns | None) -> tuple[Floats, Floats, tuple[int, ...]]:
    """x and the covariates' columns for each subject, and the shape of the answer. A single value stands for all."""
    points, shape = as_finite(np.ravel(x), "x"), np.shape(x)
    if not study.terms.names:
        if covariates is not None:
            raise DataError("covariates were given, but the fit has none")
        return points, np.empty((len(points), 0)), shape
    if covariates is None:
        raise DataError(f"covariates are needed, since the risk depends on them, such as {dict(study.terms.typical)}")
    matrix = study.terms.matrix(covariates)
    if len(points) == 1 < len(matrix):
        points, shape = np.repeat(points, len(matrix)), (len(matrix),)
    if len(matrix) not in (1, len(points)):
        raise DataError(f"covariates have {len(matrix)} rows, but x has {len(points)} values")
    return points, np.broadcast_to(matrix, (len(points), matrix.shape[1])), shape
