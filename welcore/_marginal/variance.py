"""The covariance of integrals over one NPMLE: from its information, or from a plugin's provider."""

import numpy as np

from welcore._data.errors import NotIdentifiedError, PluginError
from welcore._data.frozen import Floats
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._marginal.information import integral_covariance
from welcore._marginal.marginal import Marginal
from welcore._marginal.npmle import call_provider


def covariance_of_integrals(marginal: Marginal, integrands: Floats) -> Floats:
    """Of `marginal.npmle.masses @ integrands`, where subjects are independent and have no weights."""
    sample, npmle, provider = marginal.sample, marginal.npmle, marginal.providers[0]
    if sample.scheme in BUILTIN_SCHEMES:
        return integral_covariance(sample, npmle, integrands)
    own = getattr(provider, "covariance", None)
    if own is None:
        raise NotIdentifiedError(f"provider {provider.name!r} gives no covariance for the scheme {sample.scheme!r}")
    answer = call_provider(provider, lambda: np.array(own(sample, npmle, integrands), dtype=np.float64))
    q = integrands.shape[1]
    if answer.size == q == 1:
        answer = answer.reshape(1, 1)
    if answer.shape != (q, q) or not np.isfinite(answer).all() or (answer.diagonal() < -1e-12).any():
        raise PluginError(f"provider {provider.name!r}: covariance must return a {q} × {q} covariance, not {answer!r}")
    return answer
