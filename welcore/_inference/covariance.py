"""Theorem 1: the sandwich (A.9), whose middle comes from the NPMLEs' information or from resamples."""

import numpy as np

from welcore._data.errors import NotIdentifiedError, PluginError
from welcore._data.frozen import Floats
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._estimation.bounds import Bounds
from welcore._estimation.estimate import Estimate, Group
from welcore._estimation.npmle import call_provider
from welcore._inference.information import integral_covariance


def eta_covariance(estimate: Estimate) -> Floats:
    """The covariance of η̃, without resampling."""
    equations = estimate.solution.equations
    chance0, chance1 = equations.chances(estimate.solution.eta)
    share0, share1 = estimate.pooled.shares
    middle = windowed_covariance(estimate, 0, share0 * chance1.T * equations.z)
    middle += windowed_covariance(estimate, 1, share1 * chance0.T * equations.z)
    return sandwich(estimate, middle)


def sandwich(estimate: Estimate, middle: Floats) -> Floats:
    """Σ₁⁻¹ V Σ₁⁻¹, where Σ₁ is the Hessian (A.2) and V the covariance of the integrals in (3.10)."""
    bread = np.linalg.inv(estimate.solution.equations.derivatives(estimate.solution.eta)[1][0])
    return bread @ middle @ bread


def sample_covariance(rows: Floats) -> Floats:
    return np.atleast_2d(np.cov(rows, rowvar=False))


def free_errors(estimate: Estimate, covariance: Floats) -> Floats:
    """From a covariance of η̃, the standard errors on the scale on which the parameters are unbounded."""
    variance = to_theta(estimate, covariance).diagonal()
    return np.asarray(np.sqrt(np.maximum(variance, 0)) / Bounds.of(estimate.model).slope(estimate.theta))


def to_theta(estimate: Estimate, covariance: Floats) -> Floats:
    """Carry a covariance of η̃ over to θ̃."""
    inverse = np.linalg.inv(estimate.design.jacobian(estimate.theta))
    carried = inverse @ covariance @ inverse.T
    return np.asarray((carried + carried.T) / 2)


def windowed_covariance(estimate: Estimate, which: int, integrands: Floats) -> Floats:
    """The covariance of ∫ k·h dF̂, or of the same over Ĝ, for integrands h given at the pooled points."""
    group = estimate.groups[which]
    at_atoms = integrands[estimate.atom_columns(which)] * estimate.window.weight(group.npmle.atoms)[:, None]
    if group.sample.scheme in BUILTIN_SCHEMES:
        return integral_covariance(group.sample, group.npmle, at_atoms)
    return _from_provider(group, at_atoms)


def _from_provider(group: Group, integrands: Floats) -> Floats:
    provider = group.providers[0]
    own = getattr(provider, "covariance", None)
    if own is None:
        raise NotIdentifiedError(
            f"provider {provider.name!r} gives no covariance for the scheme {group.sample.scheme!r}"
        )
    answer = call_provider(provider, lambda: np.array(own(group.sample, group.npmle, integrands), dtype=np.float64))
    q = integrands.shape[1]
    if answer.size == q == 1:
        answer = answer.reshape(1, 1)
    if answer.shape != (q, q) or not np.isfinite(answer).all() or (answer.diagonal() < -1e-12).any():
        raise PluginError(f"provider {provider.name!r}: covariance must return a {q} × {q} covariance, not {answer!r}")
    return answer
