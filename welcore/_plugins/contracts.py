"""What the core asks of a provider and of a model. Neither needs a base class; docs/hooks.md is the reference."""

from collections.abc import Sequence
from typing import Any, Protocol

from welcore._data.distribution import Distribution
from welcore._data.sample import Sample


class Provider(Protocol):
    """Finds the NPMLE for some censoring schemes.

    Optional members:

    - `priority` (a number, 0 by default). The highest for a scheme is its default, and the next takes over when
      that one raises `ConvergenceError`.
    - `npmle_batch(sample, counts, start) -> DistributionBatch`, the fast path. `counts` has a row for each resample,
      zeros included, and a column for each row of `sample`; `start` is the NPMLE of `sample` itself.
    - `fractional_counts` (False by default): whether counts may be fractions, as sampling weights make them.

    And for a scheme that is not built in, whose likelihood the core does not know:

    - `loglik(sample, distribution) -> float`.
    - `covariance(sample, distribution, integrands)`, the q × q covariance of `distribution.masses @ integrands`,
      where `integrands` has a row for each atom. Without it only the bootstrap gives standard errors.
    - `observability(sample, distribution, x)`, in proportion to the chance that a value at each x would have been seen.
      The default window gives less weight where that is small.
    - `root_n` (False by default): whether (AS6) holds, which bands and the test (5.1) need.
    - `truncation(sample) -> (low, high)`, which opts in to the spline estimator. It promises that a row's likelihood
      is P(left < X ≤ right) / P(low < X ≤ high). Each end is a number, or has one for each row.
    - `example_samples() -> list[Sample]`, for the conformance kit to check it on.
    """

    @property
    def name(self) -> str: ...

    @property
    def schemes(self) -> Sequence[str]: ...

    def npmle(self, sample: Sample) -> Distribution: ...


class Model(Protocol):
    """A density ratio φ(x; θ) that satisfies (AS0): ∇φ = φ · h1(θ) · (1, h2(x)).

    With more than one parameter it also has `h2(x)`, of shape (m,) or (m, q − 1). Outside its domain a model returns
    NaN; `log_phi` may be -inf where φ is 0.

    Optional members:

    - `formula`, the model written out for summaries.
    - `bounds`, an open range (low, high) for each parameter. Intervals are formed on a scale that respects it.
    - `derived`, a mapping from a quantity's name to (a parameter's name, a monotone function of that parameter).
    - `labels`, a mapping from a derived quantity's name to the words for it in summaries.
    """

    @property
    def name(self) -> str: ...

    @property
    def parameters(self) -> Sequence[str]: ...

    @property
    def start(self) -> Sequence[float]: ...

    def log_phi(self, x: Any, theta: Any) -> Any: ...

    def h1(self, theta: Any) -> Any: ...
