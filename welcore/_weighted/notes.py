"""What a reader should be told about the paper's estimate: what it owes to choices that the data cannot make."""

from itertools import permutations

import numpy as np

from welcore._data.frozen import Floats
from welcore._data.sample import kinds_of
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, LEFT_CENSORED
from welcore._data.study import Study
from welcore._inference.estimate import Estimate
from welcore._marginal.at_risk import enough_at_risk, last_well_observed
from welcore._marginal.dependence import dependent_censoring
from welcore._marginal.marginal import Marginal

_MOSTLY_LEFT_OUT = 0.5
# Follow-up is thin where each remaining subject stands for this many, and the other group has this many times as many.
_THIN = 3
_MASS_THAT_MATTERS = 0.05
# A logistic regression wants this many subjects of each group for each coefficient.
_SUBJECTS_PER_COEFFICIENT = 5
_FEW_VALUES = 5
_MOST_LISTED = 4


def notes(estimate: Estimate) -> list[str]:
    found = covariate_warnings(estimate.study) + _few_rows_notes(estimate)
    found += _window_notes(estimate)
    found += _limit_notes(estimate)
    if estimate.window.kind != "adaptive" and not estimate.study.strata:
        pairs = permutations(estimate.marginals, 2)
        found += [note for pair in pairs for note in _follow_up_notes(estimate, *pair)][:_MOST_LISTED]
    return found


def closed_form_notes(estimate: Estimate) -> list[str]:
    if all(whole.sample.scheme == "complete" for whole in estimate.study.wholes):
        return []
    return [
        "With censored data, intervals from these standard errors can cover too little, and p-values can be "
        "too small. Use the bootstrap for numbers that you publish."
    ]


def covariate_warnings(study: Study) -> list[str]:
    """The weights stand in for censored subjects with exact ones of any covariates, so censoring must ignore those."""
    if not study.terms.names:
        return []
    found = [
        f"In {label}, censoring depends on {' and '.join(terms)}, which can bias every odds ratio here. "
        "Use estimator='spline' (--estimator spline), which allows for that, or make strata of that covariate."
        for label, terms in dependent_censoring(study).items()
    ]
    foreign = [whole.sample.scheme for whole in study.wholes if whole.sample.scheme not in BUILTIN_SCHEMES]
    if foreign:
        found.append(
            f"Covariates need the chance of seeing a value to be the same for all subjects of a group. For the scheme "
            f"{foreign[0]!r} that cannot be checked in full: if in doubt, make strata of the covariate."
        )
    return found


def _few_rows_notes(estimate: Estimate) -> list[str]:
    if estimate.informing is None:
        return _few_values_notes(estimate)
    fewest, coefficients = int(np.argmin(estimate.informing)), len(estimate.parameters.columns(1, 0)) - 1
    if estimate.informing[fewest] >= _SUBJECTS_PER_COEFFICIENT * coefficients:
        return []
    return [
        f"Only {estimate.informing[fewest]} subjects of {estimate.study.labels[fewest]} have exact values that inform "
        f"the fit, which is few for {coefficients} coefficients. The odds ratios may be too far from 1."
    ]


def _few_values_notes(estimate: Estimate) -> list[str]:
    """Name the group that keeps a fit, or its resamples, from being trusted."""
    found = []
    for whole in estimate.study.wholes:
        sample, is_exact = whole.sample, kinds_of(whole.sample) == EXACT
        if sample.scheme not in ("left", "right"):
            continue
        inside = estimate.window.weight(sample.right[is_exact], whole.group) > 0
        count = int(sample.counts[is_exact][inside].sum())
        if count < _FEW_VALUES:
            others = ", and resamples that miss them fail for all groups" if len(estimate.study.labels) > 2 else ""
            advice = " Leave that group out, or merge it with a similar one." if others else ""
            found.append(
                f"{whole.label} has only {count} exact value{'s' * (count != 1)} in the window. Its comparisons rest "
                f"on those{others}.{advice}"
            )
    return found[:_MOST_LISTED]


def _window_notes(estimate: Estimate) -> list[str]:
    window, npmles, found = estimate.window, estimate.npmle, []
    if window.kind in ("none", "stated"):
        low, high = max(each.resolved[0] for each in npmles), min(each.resolved[1] for each in npmles)
        atoms = np.concatenate([each.atoms for each in npmles])
        if ((window.weight(atoms) > 0) & ((atoms <= low) | (atoms > high))).any():
            found.append(
                f"The samples {'both' if len(npmles) == 2 else 'all'} resolve only ({low:.4g}, {high:.4g}], but mass "
                "outside that range is in the fit. This can bias the estimate, which the default window avoids."
            )
    most = int(np.argmax(window.left_out))
    if window.left_out[most] > _MOSTLY_LEFT_OUT:
        found.append(
            f"The window leaves out {window.left_out[most]:.0%} of {estimate.study.labels[most]}. "
            "The estimate describes the window, and holds beyond it only if the model does."
        )
    return found


def placement_notes(estimate: Estimate, standard_error: Floats) -> list[str]:
    by_placement = estimate.sensitivity.by_placement
    thetas = np.array(list(by_placement.values()))
    low, high = thetas.min(axis=0), thetas.max(axis=0)
    # With no standard error to compare it with, any range beyond rounding is worth a word.
    limit = np.where(np.isnan(standard_error), 1e-9 * np.abs(estimate.theta), standard_error)
    ranges = [
        f"{name} ranges from {low[j]:.4g} to {high[j]:.4g}"
        for j, name in enumerate(estimate.parameters.names)
        if high[j] - low[j] > limit[j]
    ]
    if not ranges:
        return []
    return [
        "The data do not say where in its interval each mass lies, and the placement matters: "
        f"{' and '.join(ranges[:_MOST_LISTED])} over the placements {', '.join(by_placement)}. "
        "The intervals do not include this uncertainty."
    ]


def _follow_up_notes(estimate: Estimate, marginal: Marginal, other: Marginal) -> list[str]:
    """A hard edge lets the window run on to where one group rests on a handful of subjects, which biases θ̃."""
    sample, enough = marginal.part.sample, enough_at_risk(marginal.part.sample)
    last = last_well_observed(sample)
    beyond = other.npmle.atoms > last
    mass = other.npmle.masses[beyond] @ estimate.window.weight(other.npmle.atoms[beyond]) if beyond.any() else 0.0
    if mass < _MASS_THAT_MATTERS or marginal.has_scattered_visits:
        return []
    others_at_risk = other.part.sample.counts[other.sample.left >= last].sum()
    if min(marginal.npmle.sf(last) * sample.n, others_at_risk) < _THIN * enough:
        return []
    return [
        f"Fewer than {np.ceil(enough):.0f} subjects of {marginal.label} are followed beyond {last:.4g}, yet "
        f"{mass:.0%} of {other.label} lies in the window there. This can bias the estimate and make p-values too "
        "small, which the default window avoids."
    ]


def _limit_notes(estimate: Estimate) -> list[str]:
    """A detected value equal to the lowest limit draws every non-detect onto itself, and so hides the edge."""
    window, tied = estimate.window, {}
    for marginal in estimate.marginals:
        first, group = marginal.npmle.atoms[0], marginal.part.group
        kinds = kinds_of(marginal.sample)[marginal.sample.right == first]
        matters = window.edges[group][0] == first if window.kind == "adaptive" else window.weight(first) > 0
        if (kinds & LEFT_CENSORED).any() and (kinds == EXACT).any() and matters:
            tied[estimate.study.labels[group]] = first
    if not tied or window.kind not in ("adaptive", "common"):
        return []
    first = min(tied.values())
    who = f"{', '.join(tied)} {'has exact values at its' if len(tied) == 1 else 'have exact values at the'}"
    effect = "the window leaves them out" if window.kind == "adaptive" else f"all count as {first:g}"
    return [
        f"{who} detection limit {first:g}. They cannot be told from the non-detects at or below it, so {effect}. "
        f"If non-detects are strictly below the limit, write them as <{first:g} (right_open)."
    ]
