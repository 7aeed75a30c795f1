"""`debias`: from biased samples to the population behind them."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import TypeVar

from numpy.typing import ArrayLike

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats
from welcore._data.sample import Sample, as_sample
from welcore._data.study import require_few_groups
from welcore._inference.one_sample import unadjusted_study
from welcore._marginal.marginal import marginals_of
from welcore._marginal.memory import keep_freed_memory
from welcore._plugins.contracts import Model
from welcore._plugins.lookup import model, providers_for
from welcore._plugins.registry import Registry
from welcore._reading.groups import find_label, listed
from welcore._results.debiased import Debiased
from welcore._results.fitting import ProviderChoice, provider_choices
from welcore._results.npmle import unused_notes
from welcore._weighted.debiasing import Debiasing
from welcore._weighted.debiasing_notes import debiasing_notes
from welcore._weighted.window import as_window_choice, stated_edges

Bias = float | Callable[[Floats], ArrayLike]
Label = TypeVar("Label")


def debias(
    samples: Mapping[Label, Sample | ArrayLike],
    *,
    bias: Bias | Mapping[Label, Bias],
    window: tuple[float, float] | None = None,
    provider: ProviderChoice | Mapping[str, ProviderChoice] = None,
    registry: Registry | None = None,
) -> Debiased:
    """Estimate a population from one or more biased samples of it, with no need for an unbiased one.

    A subject with the value x entered a sample with a chance proportional to that sample's w(x). Wherever the
    population has mass, some w must be positive. Censoring must not depend on x.

    Parameters
    ----------
    samples : mapping
        From labels to samples. Each is a `Sample`, a column of exact values or a `scipy.stats.CensoredData`.
    bias : mapping, float or callable
        Each sample's w by its label, or one w for all. A w is a function of x, or a number p for x ** p: 1 for length
        bias, 2 for area bias and 0 for none.
    window : (float, float), optional
        Describe only the part of the population in (low, high]. By default, all that some sample locates.
    provider : str, Provider or mapping, optional
        The solver for all samples, or for each by its label.
    registry : Registry, optional
        Where to look for providers. By default, among the installed plugins.

    Returns
    -------
    Debiased
        With the population's `distribution`, and `w0`, the mean of each w. Its `bootstrap` gives intervals. Where
        censoring hides part of the range, all is conditional on the rest, and it warns.

    Examples
    --------
    >>> import welcore
    >>> result = welcore.debias({"survey": [1, 2, 2, 4]}, bias={"survey": 1})
    >>> round(result.w0["survey"], 4)
    1.7778
    """
    if not isinstance(samples, Mapping) or not samples:
        raise DataError("samples must be a mapping from labels to samples, such as {'survey': sample}")
    require_few_groups(len(samples))
    labels, given = (
        [str(label) for label in samples],
        [as_sample(each, f"sample {key!r}") for key, each in samples.items()],
    )
    if len(set(labels)) < len(labels):
        raise DataError(f"two samples have the same label when written out: {listed(labels)}")
    biases = [_as_model(label, each, registry) for label, each in zip(labels, _biases(bias, labels), strict=True)]
    edges, choices = _edges(window), provider_choices(provider, labels)

    keep_freed_memory()
    study = unadjusted_study(labels, given)
    providers = [providers_for(each.scheme, choice, registry) for each, choice in zip(given, choices, strict=True)]
    estimate = Debiasing.of(study, marginals_of(study, providers), biases, edges)
    notes = [f"{marginal.label}: {note}" for marginal in estimate.marginals for note in marginal.npmle.notes]
    notes += [*unused_notes(given), *debiasing_notes(estimate)]
    for note in notes:
        warn(note)
    return Debiased(estimate, tuple(samples), tuple(notes))


def _biases(bias: Bias | Mapping[Label, Bias], labels: list[str]) -> list[Bias]:
    if not isinstance(bias, Mapping):
        return [bias] * len(labels)
    chosen = {find_label(labels, label, "bias"): each for label, each in bias.items()}
    if missing := [label for label in labels if label not in chosen]:
        raise DataError(f"bias has no entry for {listed(missing)}. A sample that is not biased has the power 0")
    return [chosen[label] for label in labels]


def _as_model(label: str, bias: Bias, registry: Registry | None) -> Model:
    """The model φ = θ·w, which knows the forms that w may take."""
    if not (callable(bias) or isinstance(bias, Real)) or isinstance(bias, bool):
        raise DataError(f"bias: the w of {label} must be a function of x or a power, not {bias!r}")
    try:
        return model("biased-sampling", registry=registry, **{"weight" if callable(bias) else "power": bias})
    except DataError as error:
        raise DataError(f"bias of {label}: {error}") from error


def _edges(window: object) -> tuple[float, float] | None:
    if window is None:
        return None
    problem = DataError(f"window must be (low, high) with low < high, not {window!r}")
    if isinstance(window, str):
        raise problem
    try:
        return stated_edges(as_window_choice(window))
    except DataError:
        raise problem from None
