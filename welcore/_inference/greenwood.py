"""The variance of one NPMLE's distribution function, and of other sums over its masses, under the sampling design."""

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats, Ints
from welcore._data.sampling import Sampling
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._inference.uncertainty import design_covariance
from welcore._marginal.information import integral_influence
from welcore._marginal.marginal import Marginal
from welcore._marginal.variance import covariance_of_integrals

# Rows times integrands, and integrands, that are worked out at once.
_BATCH_ENTRIES, _LARGEST_BATCH = 2**22, 128


def has_product_form(marginal: Marginal, sampling: Sampling) -> bool:
    return sampling.is_simple and marginal.sample.scheme in ("complete", "right", "left")


def cdf_variances(marginal: Marginal, sampling: Sampling, steps: Ints) -> Floats:
    """Of the cdf after so many atoms, where it is neither 0 nor 1."""
    if has_product_form(marginal, sampling):
        return _greenwood(marginal)[steps - 1]
    distinct, place = np.unique(steps, return_inverse=True)
    size = int(np.clip(_BATCH_ENTRIES // len(marginal.sample.left), 1, _LARGEST_BATCH))
    atoms, variances = np.arange(len(marginal.npmle.atoms))[:, None], np.empty(len(distinct))
    for first in range(0, len(distinct), size):
        batch = slice(first, first + size)
        variances[batch] = integral_variances(marginal, sampling, (atoms < distinct[batch]).astype(np.float64))
    return variances[place]


def integral_variances(marginal: Marginal, sampling: Sampling, integrands: Floats) -> Floats:
    """Of `masses @ integrands`, for each column."""
    sample, part, columns = marginal.sample, marginal.part, np.arange(integrands.shape[1])
    if sampling.is_simple:
        try:
            covariance = covariance_of_integrals(marginal, integrands)
        except NotIdentifiedError as error:
            raise NotIdentifiedError(f"{error}: use the bootstrap") from None
    elif sample.scheme in BUILTIN_SCHEMES:
        influence = (
            integral_influence(sample, marginal.npmle, integrands) * (sample.counts / part.sample.counts)[:, None]
        )
        covariance = design_covariance(sampling, [(part, influence, columns)], len(columns))
    else:
        raise NotIdentifiedError(
            f"for the scheme {sample.scheme!r}, no formula allows for weights or clusters: use the bootstrap"
        )
    return np.asarray(np.maximum(covariance.diagonal(), 0))


def _greenwood(marginal: Marginal) -> Floats:
    """S² · Σ d / (r·(r − d)) at each atom, for d events among r at risk. Left censoring runs from the other end."""
    sample, npmle = marginal.sample, marginal.npmle
    exact = sample.left == sample.right
    events = np.bincount(npmle.atoms.searchsorted(sample.right[exact]), sample.counts[exact], len(npmle.atoms))
    masses, rest = npmle.masses, npmle.tail_mass
    if sample.scheme == "left":
        events, masses, rest = events[:0:-1], masses[:0:-1], masses[0]
    elif not rest:
        events, masses, rest = events[:-1], masses[:-1], masses[-1]
    before = np.append(masses, rest)[::-1].cumsum()[::-1]
    at_risk = events * before[:-1] / masses
    variances: Floats = before[1:] ** 2 * np.cumsum(events / (at_risk * (at_risk - events)))
    return variances[::-1] if sample.scheme == "left" else variances
