"""`fit`: from what a caller has to a `Fit`."""

from collections.abc import Mapping
from typing import Any

from welcore._data.errors import DataError, warn
from welcore._data.sample import Sample, as_sample
from welcore._data.ties import settle
from welcore._estimation.estimate import Group, estimate
from welcore._estimation.memory import keep_freed_memory
from welcore._estimation.model_checks import check_domain
from welcore._estimation.npmle import solve
from welcore._estimation.pooling import PLACEMENTS
from welcore._estimation.window import as_window_choice, stated_edges
from welcore._plugins.contracts import Model
from welcore._plugins.lookup import origin, providers_for, resolve_model
from welcore._plugins.registry import Registry
from welcore._reading.groups import Samples, listed, order_groups
from welcore._results.fit import Fit


def fit(
    sample0: Any,
    sample1: Any = None,
    /,
    *,
    model: str | Model | type = "logistic",
    provider: Any = None,
    window: str | tuple[float, float] | None = "common",
    placement: str = "right",
    reference: Any = None,
    registry: Registry | None = None,
) -> Fit:
    """Fit the model g = φ(x; θ)·f, where sample 0 has density f and sample 1 has density g.

    Give two samples, or one mapping from two labels to samples, in which `reference` is sample 0. A sample is a
    `Sample`, a column of exact values or a `scipy.stats.CensoredData`.

    `model` and `provider` are names or objects, and `provider` may be a pair. `window` is "common" for the range that
    both samples resolve, None for the paper's estimator to the letter, or edges (low, high]. `placement` puts each
    cell's mass at its "right" end, its "middle" or its "left" end.
    """
    labels, samples = _two_samples(sample0, sample1, reference)
    window_choice = as_window_choice(window)
    if not isinstance(placement, str) or placement not in PLACEMENTS:
        raise DataError(f"placement must be one of {', '.join(PLACEMENTS)}, not {placement!r}")
    choices = provider if isinstance(provider, tuple | list) else (provider, provider)
    if len(choices) != len(samples):
        raise DataError(f"provider must be one provider or a pair, but holds {len(choices)}")
    phi = resolve_model(model, registry)

    keep_freed_memory()
    groups = []
    for which, (label, given, sample) in enumerate(zip(labels, samples, settle(samples), strict=True)):
        check_domain(phi, given, which, label, stated_edges(window_choice))
        groups.append(Group(label, sample, *solve(sample, providers_for(sample.scheme, choices[which], registry))))
        for note in groups[-1].npmle.notes:
            warn(f"{label}: {note}")
    origins = tuple(origin(group.providers[0], registry) for group in groups)
    return Fit(estimate(groups, phi, window_choice, placement), origin(phi, registry), origins)


def _two_samples(sample0: Any, sample1: Any, reference: Any) -> tuple[list[str], list[Sample]]:
    if not isinstance(sample0, Mapping):
        if sample1 is None:
            raise DataError("fit needs two samples, or one mapping from two labels to samples")
        if reference is not None:
            raise DataError("reference names a label of a mapping; of two plain samples, the first is the reference")
        return ["sample 0", "sample 1"], [as_sample(sample0, "sample0"), as_sample(sample1, "sample1")]
    if sample1 is not None:
        raise DataError("give fit one mapping from labels to samples, or two samples, but not both")
    if len(sample0) != 2:
        advice = ": pick two of them" if len(sample0) > 2 else ""
        raise DataError(f"fit compares two groups, but has {len(sample0)} ({listed(sample0) or 'no labels'}){advice}")
    # What read_samples returns has its reference first already, and the caller may have chosen it there.
    labels = list(sample0) if reference is None and isinstance(sample0, Samples) else order_groups(sample0, reference)
    return [str(label) for label in labels], [as_sample(sample0[label], f"group {label!r}") for label in labels]
