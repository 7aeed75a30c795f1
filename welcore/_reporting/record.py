"""The record of a result: typed fields, from which the summary, the report, the table and the JSON are all drawn."""

import math
from collections.abc import Mapping
from typing import Literal

import attrs

from welcore._data.frozen import Floats
from welcore._data.sample import Measurement, Reading
from welcore._inference.answers import HypothesisTest, Interval

Role = Literal["intercept", "slope", "covariate"]


@attrs.frozen
class Quantity:
    """An estimate with its confidence limits, which are NaN where there are none."""

    estimate: float
    low: float = math.nan
    high: float = math.nan

    @property
    def has_limits(self) -> bool:
        return not (math.isnan(self.low) or math.isnan(self.high))

    def excludes(self, value: float) -> bool:
        return self.has_limits and not self.low <= value <= self.high


@attrs.frozen
class Versions:
    """A seed repeats a bootstrap only with the same versions."""

    welcore: str
    numpy: str
    scipy: str


@attrs.frozen
class Plugin:
    name: str
    distribution: str | None = None
    version: str | None = None

    @property
    def is_built_in(self) -> bool:
        return self.distribution == "welcore"


@attrs.frozen
class ModelUsed:
    """`basis` is the built-in logistic model's, where that is "linear" or "log": its one odds ratio can be rescaled."""

    plugin: Plugin
    parameters: tuple[str, ...]
    formula: str | None = None
    labels: Mapping[str, str] = attrs.field(factory=dict)
    basis: str | None = None
    options: Mapping[str, str] = attrs.field(factory=dict)  # each as it is written in Python


@attrs.frozen
class Subjects:
    exact: int = 0
    right_censored: int = 0
    left_censored: int = 0
    interval_censored: int = 0
    uninformative: int = 0


@attrs.frozen
class Span:
    """The values in (low, high]. Equal ends are one exact value."""

    low: float = -math.inf
    high: float = math.inf


@attrs.frozen
class Group:
    """`median` is from the group's own data, with no model. The reference has no `model`.

    `above_median` is the share above it. `informing` counts the subjects who enter a fit with covariates.
    """

    label: str
    n: int
    scheme: str
    subjects: Subjects
    provider: Plugin
    loglik: float
    optimality_gap: float
    median: Span
    above_median: float = math.nan
    window: Span = Span()
    left_out: float = 0.0
    model: ModelUsed | None = None
    informing: int | None = None
    lower_limits: Mapping[float, int] = attrs.field(factory=dict)  # the left-censored subjects at each


@attrs.frozen
class WindowUsed:
    """`kind` is "adaptive", "common", "stated" or "none". Where it is `tapered`, some values count only in part."""

    kind: str
    span: Span = Span()
    tapered: bool = False


@attrs.frozen
class Coefficient:
    """One entry of θ. `column` is its name without group or stratum, and `term` the covariate that it belongs to."""

    name: str
    role: Role
    group: int
    column: str
    value: Quantity
    standard_error: float
    pvalue: float
    stratum: str | None = None
    term: str | None = None
    is_level: bool = False
    unadjusted: Quantity | None = None


@attrs.frozen
class Derived:
    """A function of one parameter, such as an odds ratio. `kind` is the model's own name for it."""

    name: str
    kind: str
    parameter: str
    value: Quantity


@attrs.frozen
class Pair:
    """Each difference is the slope of `second` less that of `first`."""

    first: str
    second: str
    differences: Mapping[str, Quantity]
    test: HypothesisTest | None
    holm_pvalue: float

    @property
    def has_trend(self) -> bool:
        return any(each.excludes(0) for each in self.differences.values())

    @property
    def lacks_trend(self) -> bool:
        """Not the opposite of `has_trend`: a pair with no intervals has neither."""
        return any(each.has_limits for each in self.differences.values()) and not self.has_trend


@attrs.frozen
class Design:
    """How the subjects were sampled."""

    weighted: bool
    clusters: int | None
    design_strata: int | None
    degrees_of_freedom: float | None


@attrs.frozen
class Resampling:
    n_resamples: int
    seed: int
    n_failed: int
    failures: Mapping[str, int]


@attrs.frozen
class Roc:
    """How well the measurement alone tells two groups apart. Without a range common to both, `cutoff` is NaN.

    A value above the cut-off counts as positive if `high_is_positive`, and otherwise one at or below it.
    """

    area: Quantity
    cutoff: Quantity
    sensitivity: Quantity
    specificity: Quantity
    high_is_positive: bool = True
    notes: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class Spline:
    """`alternatives` holds θ under other choices of knots and tails, by the words for each choice."""

    knots: int
    alternatives: Mapping[str, Floats]
    weighted_theta: Floats | None = None


@attrs.frozen(eq=False, kw_only=True)
class Record:
    """What is unknown, or does not apply, is None or empty. The reference is the first of `groups`.

    `typical_spread` is the distance between the quartiles of the measurement's distinct values. `spread_cells` says
    whether the placement spread any mass over its cell. `baselines` has each category's first level, and
    `other_baselines` another for each category of three levels or more whose first nobody chose.
    """

    versions: Versions
    estimator: str
    confidence_level: float
    measurement: Measurement
    groups: tuple[Group, ...]
    coefficients: tuple[Coefficient, ...]
    derived: tuple[Derived, ...]
    covariance: Floats
    window: WindowUsed
    placement: str
    typical_spread: float = 1.0
    spread_cells: bool = False
    strata: tuple[str, ...] = ()
    baselines: Mapping[str, str] = attrs.field(factory=dict)
    other_baselines: Mapping[str, str] = attrs.field(factory=dict)
    reading: Reading = attrs.field(factory=Reading)
    design: Design | None = None
    interval: Interval | None = None
    likelihood_ratio_interval: Interval | None = None
    equality_test: HypothesisTest | None = None
    pairs: tuple[Pair, ...] = ()
    term_tests: Mapping[str, HypothesisTest] = attrs.field(factory=dict)
    homogeneity_test: HypothesisTest | None = None
    ks_statistic: float = math.nan
    goodness_of_fit: HypothesisTest | None = None
    worst_fit: str | None = None
    resampling: Resampling | None = None
    roc: Roc | None = None
    spline: Spline | None = None
    theta_without_window: Floats | None = None
    theta_by_placement: Mapping[str, Floats] = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def significance(self) -> float:
        return round(1 - self.confidence_level, 12)

    @property
    def slopes(self) -> list[Coefficient]:
        return [each for each in self.coefficients if each.role == "slope"]

    @property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(each.term for each in self.coefficients if each.term is not None))

    @property
    def curved_terms(self) -> list[str]:
        """Splines and polynomials, whose columns mean little one by one."""
        columns = [each for each in self.coefficients if each.group == 1 and not each.is_level]
        return [
            term
            for term in self.terms
            if term.startswith(("bs(", "cr(", "ns(", "poly(")) and sum(each.term == term for each in columns) > 1
        ]

    @property
    def shared_model(self) -> ModelUsed | None:
        """The model, unless the groups have different ones."""
        first, *others = (group.model for group in self.groups[1:])
        return first if all(other == first for other in others) else None

    @property
    def is_on_log_scale(self) -> bool:
        return self.shared_model is not None and self.shared_model.basis == "log"

    @property
    def has_one_range(self) -> bool:
        """Whether every subject's window has the same two ends."""
        return not self.strata and len({group.window for group in self.groups}) == 1

    @property
    def leaves_out(self) -> bool:
        return any(group.left_out for group in self.groups)

    def model_of(self, coefficient: Coefficient) -> ModelUsed:
        model = self.groups[coefficient.group].model
        assert model is not None
        return model

    def coefficient(self, name: str) -> Coefficient:
        return next(each for each in self.coefficients if each.name == name)

    def rejects(self, test: HypothesisTest | None) -> bool:
        return test is not None and was_run(test) and test.pvalue <= self.significance


def was_run(test: HypothesisTest | None) -> bool:
    return test is not None and test.degrees_of_freedom != 0 and not math.isnan(test.pvalue)
