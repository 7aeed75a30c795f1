"""From a study to the spline's rows and parameters, or the reason why it cannot be fitted."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._data.study import Part, Study
from welcore._marginal.truncation import truncation_of
from welcore._model import calls
from welcore._model.checks import check_derivatives, outside_domain
from welcore._model.design import Design, build_design
from welcore._model.identification import linked_to_first, require_free_covariates
from welcore._model.parameters import Parameters
from welcore._plugins.contracts import Model, Provider
from welcore._spline.axis import Axis
from welcore._spline.inputs import Rows

_SUPPORT_POINTS = 201


def rows_of(parts: Sequence[Part], providers: Sequence[Provider], models: Sequence[Model]) -> list[Rows]:
    """`providers` has one for each part. The covariates are left as they are, for `standardised` to finish."""
    found = [
        Rows(
            part.group,
            part.stratum,
            part.label,
            part.sample.left,
            part.sample.right,
            part.sample.counts.astype(np.float64),
            np.multiply(part.sample.counts, 1 if part.weights is None else part.weights, dtype=np.float64),
            part.covariates,
            _truncation(part, provider),
        )
        for part, provider in zip(parts, providers, strict=True)
    ]
    return _with_zeros_widened(found, models)


def standardised(parts: Sequence[Rows], parameters: Parameters) -> list[Rows]:
    return [attrs.evolve(rows, covariates=(rows.covariates - parameters.centre) / parameters.scale) for rows in parts]


def support_of(parts: Sequence[Rows]) -> Floats:
    """Values of x that are spread as the rows' ends are."""
    axis = Axis.of(parts, parts)
    return np.interp(np.linspace(0, 1, _SUPPORT_POINTS), axis.levels, axis.ends)


def parameters_of(study: Study, models: Sequence[Model], support: Floats) -> Parameters:
    designs = {id(model): _design(model, support) for model in {id(model): model for model in models}.values()}
    return Parameters.of(study, [designs[id(model)] for model in models])


def modelled(model: Model, x: Floats) -> Floats:
    """The values at which φ is defined and positive."""
    offset = calls.log_phi(model, x, np.array(model.start, dtype=np.float64))
    return x[~outside_domain(offset, calls.basis(model, x), own=True)]


def require_identified(study: Study, parts: Sequence[Rows], parameters: Parameters) -> None:
    """A smooth density would bridge any gap and return a slope, so the rows themselves must show an overlap."""
    if study.terms.names:
        covariates = np.concatenate([rows.covariates for rows in parts])
        groups, strata = (
            np.concatenate([np.full(len(rows.left), getattr(rows, name)) for rows in parts])
            for name in ("group", "stratum")
        )
        means = np.array([covariates[strata == stratum].mean(axis=0) for stratum in range(study.n_strata)])
        require_free_covariates(study, covariates, groups, (covariates - means[strata]).T)

    count = len(study.labels)
    has_slopes = np.array([bool(group and parameters.slopes(group)) for group in range(count)])
    above = np.any([_above(parts[start : start + count]) for start in range(0, len(parts), count)], axis=0)
    apart = has_slopes & ~linked_to_first(above | np.outer(~has_slopes, ~has_slopes))
    if apart.any():
        names, rest = (" and ".join(np.array(study.labels)[chosen]) for chosen in (apart, ~apart))
        raise NotIdentifiedError(
            f"the groups do not overlap: the rows allow all of {names} to lie on one side of {rest}, "
            "so a slope could be infinite"
        )


def _above(parts: Sequence[Rows]) -> Bools:
    """Whether some subject of one group is known to have a greater value than some subject of another."""
    starts = np.array(
        [np.where(rows.left < rows.right, np.nextafter(rows.left, np.inf), rows.left).max() for rows in parts]
    )
    return np.asarray(starts[:, None] > np.array([rows.right.min() for rows in parts]))


def _design(model: Model, support: Floats) -> Design:
    x, start = modelled(model, support), np.array(model.start, dtype=np.float64)
    if not len(x):
        raise NotIdentifiedError(f"the model {model.name!r} gives no chance to any value in the range of the data")
    design = build_design(model, start, x, np.ones(len(x)))
    check_derivatives(model, x, start)
    return design


def _truncation(part: Part, provider: Provider) -> tuple[Floats, Floats] | None:
    scheme = part.sample.scheme
    if scheme in BUILTIN_SCHEMES:
        return None
    if not hasattr(provider, "truncation"):
        raise DataError(
            f"estimator='spline' does not know the likelihood of the scheme {scheme!r}, since the provider "
            f"{provider.name!r} has no member `truncation`. Use estimator='weighted'"
        )
    low, high = truncation_of(provider, part.sample)
    if (low == -np.inf).all() and (high == np.inf).all():
        return None
    if part.covariates.shape[1]:
        raise DataError(
            f"estimator='spline' cannot adjust for covariates under the scheme {scheme!r}: truncation changes which "
            "covariates are seen in each group. Make strata of them"
        )
    return low, high


def _with_zeros_widened(parts: list[Rows], models: Sequence[Model]) -> list[Rows]:
    """Where φ is 0 at 0, as under length bias, a value of 0 stands for one that was too small to record."""
    if min(rows.right.min() for rows in parts) != 0 or all(len(modelled(model, np.zeros(1))) for model in models):
        return parts
    small = min(end[end > 0].min(initial=np.inf) for rows in parts for end in (rows.left, rows.right)) / 2
    return [attrs.evolve(rows, right=np.where(rows.right == 0, small, rows.right)) for rows in parts]
