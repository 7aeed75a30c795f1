"""What the core asks of a provider and of a model. Neither needs a base class; docs/hooks.md is the reference."""

from collections.abc import Sequence
from typing import Protocol

from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats
from welcore._data.sample import Sample


class Provider(Protocol):
    """What a plugin writes to estimate one sample's distribution. Any object with these members will do.

    The manual's page "Hooks and contracts" defines the optional members, such as `priority` and `npmle_batch`.

    Examples
    --------
    >>> import welcore
    >>> import numpy as np
    >>> class Empirical:
    ...     name = "my-empirical"
    ...     schemes = ("complete",)
    ...
    ...     def npmle(self, sample: welcore.Sample) -> welcore.Distribution:
    ...         atoms, rows = np.unique(sample.right, return_inverse=True)
    ...         return welcore.Distribution(atoms, np.bincount(rows, sample.counts) / sample.counts.sum())
    >>> provider: welcore.Provider = Empirical()
    >>> welcore.npmle([1, 1, 2, 5], provider=provider).masses.tolist()
    [0.5, 0.25, 0.25]
    """

    @property
    def name(self) -> str:
        """The name for `provider=` and `--provider`."""

    @property
    def schemes(self) -> Sequence[str]:
        """The censoring schemes that it accepts, built in or its own."""

    def npmle(self, sample: Sample) -> Distribution:
        """Find the nonparametric maximum likelihood estimate.

        Parameters
        ----------
        sample : Sample
            Its `counts` must be honoured, since resamples arrive as counts.

        Returns
        -------
        Distribution
        """


class Model(Protocol):
    """What a plugin writes to give the ratio φ(x; θ) of two densities. Any object with these members will do.

    It must have the form log φ = offset(x) + η(θ)·(1, h2(x)), which is the paper's (AS0). A model with q > 1 parameters
    therefore also has a method `h2(x)`, of shape (m,) or (m, q − 1) for m values of x. The manual's page "Hooks and
    contracts" defines the optional members `formula`, `bounds`, `derived` and `labels`.

    Examples
    --------
    >>> import welcore
    >>> import numpy as np
    >>> class SquareRoot:
    ...     name = "square-root"
    ...     parameters = ("alpha", "beta")
    ...     start = (0.0, 0.0)
    ...
    ...     def log_phi(self, x, theta):
    ...         return theta[0] + theta[1] * self.h2(x)
    ...
    ...     def h1(self, theta):
    ...         return 1.0
    ...
    ...     def h2(self, x):
    ...         return np.sqrt(x)
    >>> model: welcore.Model = SquareRoot()
    >>> welcore.fit(welcore.load_example("kyphosis"), model=model).parameters
    ('alpha', 'beta')
    """

    @property
    def name(self) -> str:
        """The name for `model=` and `--model`, set on the class."""

    @property
    def parameters(self) -> Sequence[str]:
        """The names of the entries of θ."""

    @property
    def start(self) -> Sequence[float]:
        """Any valid value of θ."""

    def log_phi(self, x: Floats, theta: Floats) -> Floats:
        """The logarithm of the density ratio.

        Parameters
        ----------
        x : ndarray
            Values of the measurement, of shape (m,).
        theta : ndarray
            One value for each parameter.

        Returns
        -------
        ndarray
            Of shape (m,). It is NaN outside the model's domain, and -inf where φ is 0.
        """

    def h1(self, theta: Floats) -> float | Floats:
        """The derivative of η with respect to θ.

        Parameters
        ----------
        theta : ndarray
            One value for each parameter.

        Returns
        -------
        float or ndarray
            A q × q matrix whose entry (i, j) is ∂ηⱼ/∂θᵢ. A number stands for that multiple of the identity.
        """
