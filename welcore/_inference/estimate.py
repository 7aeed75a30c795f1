"""What an estimator has to provide. Everything else about a result is worked out from this, once for both."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Protocol, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.distribution import Distribution
from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Bools, Floats, Frozen
from welcore._data.study import Part, Study
from welcore._inference.answers import HypothesisTest, Interval
from welcore._inference.curves import curve_grid
from welcore._inference.resampling import Refit, Resamples
from welcore._inference.uncertainty import Uncertainty
from welcore._inference.window import Window
from welcore._marginal.marginal import Marginal, group_npmles, slow_sample
from welcore._marginal.npmle import Npmle
from welcore._model.parameters import Parameters


class Profile(Protocol):
    """A likelihood ratio, −2 ln r. Divided by its scale c₀, its profile for one parameter is χ²₁."""

    def joint(self, theta: Floats) -> float: ...

    def scale(self, free_variance: Floats) -> Floats: ...

    def statistic(self, j: int, value: float) -> float: ...

    def interval(self, j: int, cutoff: float) -> tuple[float, float]: ...


class CurveLimits(Protocol):
    """Limits for one group's fitted distribution that need no resamples."""

    def cdf_interval(self, x: Floats, confidence_level: float) -> Interval: ...

    def quantile_interval(self, p: float, confidence_level: float) -> Interval: ...


@attrs.frozen(eq=False)
class Sensitivity:
    """θ̃ under other choices. One that has no solution, or that does not apply, is absent."""

    without_window: Floats | None = None
    by_placement: Mapping[str, Floats] = attrs.field(factory=dict)
    by_spline: Mapping[str, Floats] = attrs.field(factory=dict)
    knots: int | None = None


class Estimate(Frozen, ABC):
    """The fit of one study. `resamples` are None wherever the answer is wanted without a bootstrap."""

    name: ClassVar[str]
    # Whether intervals and p-values without a bootstrap come from the profile, and not from the standard errors.
    profiles_by_default: ClassVar[bool] = False

    @property
    @abstractmethod
    def study(self) -> Study: ...

    @property
    @abstractmethod
    def marginals(self) -> tuple[Marginal, ...]:
        """One for each of the study's parts."""

    @property
    @abstractmethod
    def parameters(self) -> Parameters: ...

    @property
    @abstractmethod
    def eta(self) -> Floats: ...

    @property
    @abstractmethod
    def theta(self) -> Floats: ...

    @property
    @abstractmethod
    def window(self) -> Window: ...

    @property
    @abstractmethod
    def placement(self) -> str: ...

    @property
    @abstractmethod
    def support(self) -> Floats:
        """Increasing values of x, spanning those that the model was fitted on."""

    @property
    @abstractmethod
    def spmle(self) -> tuple[Distribution, ...]:
        """Each group's fitted distribution, over all of its strata and covariates."""

    @property
    @abstractmethod
    def ks_statistic(self) -> float: ...

    @property
    @abstractmethod
    def profile(self) -> Profile: ...

    @abstractmethod
    def covariance(self) -> Floats:
        """Of η̃, without resampling. Raises `NotIdentifiedError`, with the reason, where there is none."""

    @abstractmethod
    def refit(self, parts: Sequence[Part], grid: Floats) -> Refit:
        """What fits resamples. `parts` are the study's, with the rows that resampled counts refer to."""

    @abstractmethod
    def equality_test(
        self, groups: Sequence[int], uncertainty: Uncertainty, resamples: Resamples | None
    ) -> HypothesisTest:
        """That these groups, all of them or a pair, do not differ."""

    @abstractmethod
    def homogeneity_test(self, resamples: Resamples | None) -> HypothesisTest:
        """That the slopes are the same in all strata."""

    @abstractmethod
    def goodness_of_fit(self, resamples: Resamples | None) -> HypothesisTest | None:
        """None if it needs resamples and has none."""

    @abstractmethod
    def unadjusted(self) -> Self:
        """The same fit without covariates and strata."""

    @abstractmethod
    def notes(self, standard_error: Floats, resamples: Resamples | None) -> list[str]:
        """The warnings that are this estimator's own."""

    @property
    def placed_spmle(self) -> tuple[Distribution, ...]:
        """`spmle` with each mass at the point that the caller chose, if any. Limits never rest on that choice."""
        return self.spmle

    @property
    def informing(self) -> tuple[int, ...] | None:
        """The subjects of each group that enter the fit, where that is not simply all."""
        return None

    @property
    def spreads_cells(self) -> bool:
        """Whether the placement spread any mass over its cell."""
        return False

    @property
    def sensitivity(self) -> Sensitivity:
        return Sensitivity()

    @property
    def hull_bound(self) -> Bools:
        """The parameters whose likelihood ratio can be infinite for want of atoms, and not for want of fit."""
        return np.zeros(len(self.theta), dtype=np.bool_)

    @property
    def bootstrap_method(self) -> str:
        """The default interval of a bootstrap: "normal" or "sandwich"."""
        return "normal"

    def sandwich(self, resamples: Resamples) -> Floats:
        """The covariance of η̃ from the resamples' estimating equations at θ̃."""
        raise NotIdentifiedError(f"the {self.name} estimator has no sandwich interval")

    def density(self, x: ArrayLike, group: int) -> Floats:
        raise NotIdentifiedError("the weighted estimator has masses but no density: fit with estimator='spline'")

    def curve_limits(self, group: int) -> CurveLimits:
        raise NotIdentifiedError("the weighted estimator's limits for curves need resamples: use the bootstrap")

    @property
    def curve_grid(self) -> Floats:
        """Where resampled curves are kept."""
        return curve_grid(self.study, self.npmle)

    @cached_property
    def npmle(self) -> tuple[Npmle, ...]:
        return group_npmles(self.study, self.marginals)

    @property
    def has_scattered_visits(self) -> bool:
        return any(marginal.has_scattered_visits for marginal in self.marginals)

    @property
    def slow_sample(self) -> str | None:
        """A sample that keeps the fitted curves from being √n-normal (AS6), if there is one."""
        return slow_sample(self.marginals)
