"""`fit`: from what a caller has to a `Fit`."""

from collections.abc import Mapping, Sequence
from typing import Any

from welcore._data.errors import DataError, warn
from welcore._data.sample import Sample, SampleLike, as_sample
from welcore._data.study import Study, require_few_groups
from welcore._inference.analysis import Analysis, Origins
from welcore._inference.estimate import Estimate
from welcore._inference.notes import weightless_note
from welcore._marginal.marginal import marginals_of
from welcore._marginal.memory import keep_freed_memory
from welcore._model.checks import check_domains
from welcore._plugins.contracts import Model, Provider
from welcore._plugins.lookup import origin, providers_for, resolve_model
from welcore._plugins.options import options_of
from welcore._plugins.registry import Registry
from welcore._reading.groups import Samples, find_label, listed, order_groups
from welcore._results.estimators import OtherEstimator, needs_spline
from welcore._results.fit import Fit
from welcore._spline.estimate import SplineEstimate
from welcore._weighted.estimate import WeightedEstimate
from welcore._weighted.notes import covariate_warnings
from welcore._weighted.placement import PLACEMENTS
from welcore._weighted.window import as_window_choice, stated_edges

ESTIMATORS = ("weighted", "spline")
ModelChoice = str | Model | type
ProviderChoice = str | Provider | None


def fit(
    sample0: SampleLike | Mapping[str, SampleLike] | Mapping[int, SampleLike],
    sample1: SampleLike | None = None,
    /,
    *others: SampleLike,
    model: ModelChoice | Mapping[str, ModelChoice] = "logistic",
    provider: ProviderChoice | Sequence[ProviderChoice] | Mapping[str, ProviderChoice] = None,
    window: str | tuple[float, float] | None = "adaptive",
    placement: str = "auto",
    estimator: str | None = None,
    reference: object = None,
    registry: Registry | None = None,
) -> Fit:
    """Compare two groups or more, by fitting the ratio of each group's density to that of a reference group.

    With the default model, the slope is a log odds ratio, as in a logistic regression of the group on the measurement.
    Covariates, strata, weights and clusters come with the samples.

    Parameters
    ----------
    sample0 : mapping of label to sample, or sample
        All the groups, as `read_samples` returns them; or the reference group alone. A sample is a `Sample`, a column
        of exact values or a `scipy.stats.CensoredData`.
    sample1, *others : sample
        The other groups, if `sample0` is not a mapping. There may be 50 groups in all.
    model : str, Model or mapping
        A name, or what `welcore.model` returns. A mapping gives one for each group but the reference, by its label.
    provider : str, Provider, sequence or mapping, optional
        The solver for each group's own distribution: one for all, or one for each. By default the best for the scheme.
    window : "adaptive", "common", (low, high) or None
        Which values the weighted estimator fits. "adaptive" uses each group's as far as they are well observed.
        "common" uses one range that every group observes. None uses all, as the paper does, which is biased where the
        groups are censored differently.
    placement : "auto", "spread", "right", "middle" or "left"
        Where the weighted estimator puts a value that is known only as an interval. "auto" spreads it over the
        interval wherever the right end would bias the result.
    estimator : "weighted" or "spline", optional
        "weighted" is the paper's. "spline" uses the full likelihood, and takes no `window` or `placement`.
        By default it is "weighted", unless covariates come with too few exact values.
    reference : label, optional
        Of a mapping, the reference group. By default, the one that `read_samples` put first; in any other mapping,
        a label that plainly means control, or else the first in sorted order.
    registry : Registry, optional
        Where to look for models and providers. By default, among the installed plugins.

    Returns
    -------
    Fit
        Print it for a summary. Its `bootstrap` adds the test of fit and limits for curves.

    Raises
    ------
    DataError
        If an argument or a row is not acceptable.
    NotIdentifiedError
        If the data do not determine the model, as when the groups do not overlap.

    Examples
    --------
    >>> import welcore
    >>> samples = welcore.load_example("nhanes")
    >>> fit = welcore.fit(samples, model=welcore.model("logistic", basis="log"))
    >>> round(2 ** float(fit.theta[1]), 2)  # the adjusted odds ratio for a doubling of mercury
    0.83
    """
    labels, samples = _labelled_samples(sample0, sample1, others, reference)
    window_choice = as_window_choice(window)
    if not isinstance(placement, str) or placement not in PLACEMENTS:
        raise DataError(f"placement must be one of {', '.join(PLACEMENTS)}, not {placement!r}")
    if estimator is not None and (not isinstance(estimator, str) or estimator not in ESTIMATORS):
        raise DataError(f"estimator must be None or one of {', '.join(ESTIMATORS)}, not {estimator!r}")
    is_default = window_choice in ("adaptive", None) and placement == "auto"
    if estimator == "spline" and not is_default:
        raise DataError("estimator='spline' uses every row as it is, so it takes no window and no placement")
    choices, models = provider_choices(provider, labels), _models(model, labels, registry)

    keep_freed_memory()
    study = Study.of(labels, samples)
    check_domains(models, samples, labels, stated_edges(window_choice))
    providers = [
        providers_for(sample.scheme, choice, registry) for sample, choice in zip(samples, choices, strict=True)
    ]
    marginals = marginals_of(study, providers)
    if study.weightless:
        warn(weightless_note(study.weightless))
    for marginal in marginals:
        for note in marginal.npmle.notes:
            warn(f"{marginal.label}: {note}")

    estimate: Estimate
    if estimator == "spline" or (estimator is None and is_default and needs_spline(study)):
        estimate = SplineEstimate.of(study, marginals, models)
    else:
        estimate = WeightedEstimate.of(study, marginals, models, window_choice, placement)
        for note in covariate_warnings(study):
            warn(note)
    origins = Origins(
        tuple(origin(each, registry) for each in models),
        tuple(origin(marginal.providers[0], registry) for marginal in marginals[: len(labels)]),
        tuple(map(options_of, models)),
    )
    return Fit(Analysis(estimate, origins, rival=OtherEstimator(estimate)))


def _labelled_samples(
    sample0: Any, sample1: Any, others: tuple[Any, ...], reference: Any
) -> tuple[list[str], list[Sample]]:
    if not isinstance(sample0, Mapping):
        if sample1 is None:
            raise DataError("fit needs two samples or more, or one mapping from labels to samples")
        if reference is not None:
            raise DataError("reference names a label of a mapping; of plain samples, the first is the reference")
        given = (sample0, sample1, *others)
        require_few_groups(len(given))
        return [f"sample {i}" for i in range(len(given))], [
            as_sample(each, f"sample{i}") for i, each in enumerate(given)
        ]
    if sample1 is not None or others:
        raise DataError("give fit one mapping from labels to samples, or the samples themselves, but not both")
    if len(sample0) < 2:
        raise DataError(f"fit compares two groups or more, but has {len(sample0)} ({listed(sample0) or 'no labels'})")
    require_few_groups(len(sample0))
    # What read_samples returns has its reference first already, and the caller may have chosen it there.
    labels = list(sample0) if reference is None and isinstance(sample0, Samples) else order_groups(sample0, reference)
    names = [str(label) for label in labels]
    if len(names) > 2 and len(set(names)) < len(names):
        raise DataError(f"two groups have the same label when written out: {listed(names)}")
    return names, [as_sample(sample0[label], f"group {label!r}") for label in labels]


def provider_choices(provider: Any, labels: list[str]) -> list[ProviderChoice]:
    if isinstance(provider, Mapping):
        chosen = {find_label(labels, label, "provider"): each for label, each in provider.items()}
        return [chosen.get(label) for label in labels]
    choices = list(provider) if isinstance(provider, tuple | list) else [provider] * len(labels)
    if len(choices) != len(labels):
        raise DataError(
            f"provider must be one provider or one for each of the {len(labels)} groups, but holds {len(choices)}"
        )
    return choices


def _models(
    model: ModelChoice | Mapping[str, ModelChoice], labels: list[str], registry: Registry | None
) -> list[Model]:
    """One for each group but the reference. Equal models are one object, so that their slopes can be compared."""
    if not isinstance(model, Mapping):
        return [resolve_model(model, registry)] * (len(labels) - 1)
    chosen = {find_label(labels, label, "model"): each for label, each in model.items()}
    if labels[0] in chosen:
        raise DataError(f"model: {labels[0]!r} is the reference, which has no model. Choose another with `reference`")
    models: list[Model] = []
    for label in labels[1:]:
        if label not in chosen:
            raise DataError(f"model has no entry for the group {label!r}")
        same = (models[i] for i in range(len(models)) if (chosen[labels[i + 1]] == chosen[label]) is True)
        models.append(next(same, None) or resolve_model(chosen[label], registry))
    return models
