"""How much θ̃ owes to the choices that the data cannot make, and what a reader should be told about it."""

import attrs
import numpy as np

from welcore._data.errors import WelcoreError
from welcore._data.frozen import Floats
from welcore._data.schemes import LEFT_CENSORED
from welcore._estimation.bounds import Bounds
from welcore._estimation.estimate import Estimate, Group, estimate
from welcore._estimation.pooling import PLACEMENTS
from welcore._estimation.window import WindowChoice
from welcore._inference.answers import Interval
from welcore._inference.at_risk import enough_at_risk, last_well_observed

_SMALL_SAMPLE = 50
_MOSTLY_LEFT_OUT = 0.5
# Follow-up is thin where each remaining subject stands for this many, and the other group has this many times as many.
_THIN = 3
_MASS_THAT_MATTERS = 0.05
_MUCH_SHORTER = 0.75


@attrs.frozen(eq=False)
class Sensitivity:
    """θ̃ under other choices. One that has no solution, or that the model cannot take, is absent."""

    by_window: dict[WindowChoice, Floats]
    by_placement: dict[str, Floats]

    @classmethod
    def of(cls, fitted: Estimate) -> "Sensitivity":
        has_cells = any((group.npmle.lower < group.npmle.atoms).any() for group in fitted.groups)
        windows = {choice: _refit(fitted, choice, fitted.placement) for choice in (None, "common")}
        placements = {
            placement: _refit(fitted, fitted.window_choice, placement) if has_cells else fitted.theta
            for placement in PLACEMENTS
        }
        return cls(
            {choice: theta for choice, theta in windows.items() if theta is not None},  # type: ignore[misc]
            {placement: theta for placement, theta in placements.items() if theta is not None},
        )


def _refit(fitted: Estimate, window: WindowChoice, placement: str) -> Floats | None:
    if (window, placement) == (fitted.window_choice, fitted.placement):
        return fitted.theta
    try:
        return estimate(fitted.groups, fitted.model, window, placement).theta
    except WelcoreError:
        return None


def notes(fitted: Estimate, sensitivity: Sensitivity, standard_error: Floats) -> list[str]:
    found = [f"{group.label}: {note}." for group in fitted.groups for note in group.npmle.notes]
    found += _window_notes(fitted) + _placement_notes(fitted, sensitivity, standard_error)
    found += [note for group in fitted.groups for note in _limit_notes(fitted, group)]
    found += _follow_up_notes(fitted, *fitted.groups) + _follow_up_notes(fitted, *fitted.groups[::-1])
    smallest = min(fitted.groups, key=lambda group: group.sample.n)
    if smallest.sample.n < _SMALL_SAMPLE:
        found.append(f"{smallest.label} has only {smallest.sample.n} subjects, so intervals and p-values are rough.")
    return found


def short_interval_notes(fitted: Estimate, by_ratio: Interval, default: Interval) -> tuple[str, ...]:
    """(4.1) moves mass only among the atoms, so their hull bounds its interval however large c₀ is."""
    free = Bounds.of(fitted.model).to_free
    length, usual = (free(interval.high) - free(interval.low) for interval in (by_ratio, default))
    if not (length < _MUCH_SHORTER * usual).any():
        return ()
    return ("The likelihood-ratio interval is cut short by the few atoms in the window: prefer the default interval.",)


def _window_notes(fitted: Estimate) -> list[str]:
    window, found = fitted.window, []
    low = max(group.npmle.resolved[0] for group in fitted.groups)
    high = min(group.npmle.resolved[1] for group in fitted.groups)
    atoms = np.concatenate([group.npmle.atoms for group in fitted.groups])
    if window.kind != "common" and ((window.weight(atoms) > 0) & ((atoms <= low) | (atoms > high))).any():
        found.append(
            f"The samples both resolve only ({low:.4g}, {high:.4g}], but mass outside that range is in the fit. "
            "This can bias the estimate, which the common window avoids."
        )
    most = int(np.argmax(window.left_out))
    if window.left_out[most] > _MOSTLY_LEFT_OUT:
        found.append(
            f"The window leaves out {window.left_out[most]:.0%} of {fitted.groups[most].label}. "
            "The estimate describes the window, and holds beyond it only if the model does."
        )
    return found


def _placement_notes(fitted: Estimate, sensitivity: Sensitivity, standard_error: Floats) -> list[str]:
    thetas = np.array(list(sensitivity.by_placement.values()))
    low, high = thetas.min(axis=0), thetas.max(axis=0)
    # With no standard error to compare it with, any range beyond rounding is worth a word.
    limit = np.where(np.isnan(standard_error), 1e-9 * np.abs(fitted.theta), standard_error)
    ranges = [
        f"{name} ranges from {low[j]:.4g} to {high[j]:.4g}"
        for j, name in enumerate(fitted.model.parameters)
        if high[j] - low[j] > limit[j]
    ]
    if not ranges:
        return []
    return [
        f"The data do not say where in its interval each mass lies, and the placement matters: {' and '.join(ranges)} "
        f"over the placements {', '.join(sensitivity.by_placement)}. The intervals do not include this uncertainty."
    ]


def _follow_up_notes(fitted: Estimate, group: Group, other: Group) -> list[str]:
    """A hard edge lets the window run on to where one group rests on a handful of subjects, which biases θ̃."""
    sample, enough = group.sample, enough_at_risk(group.sample)
    last = last_well_observed(sample)
    beyond = other.npmle.atoms > last
    mass = other.npmle.masses[beyond] @ fitted.window.weight(other.npmle.atoms[beyond]) if beyond.any() else 0.0
    if mass < _MASS_THAT_MATTERS or group.has_scattered_visits:
        return []
    others_at_risk = other.sample.counts[other.sample.left >= last].sum()
    if min(group.npmle.sf(last) * sample.n, others_at_risk) < _THIN * enough:
        return []
    return [
        f"Fewer than {np.ceil(enough):.0f} subjects of {group.label} are followed beyond {last:.4g}, yet {mass:.0%} of "
        f"{other.label} lies in the window there. This can bias the estimate and make p-values too small: compare it "
        "with a window that ends there."
    ]


def _limit_notes(fitted: Estimate, group: Group) -> list[str]:
    """A detected value equal to the lowest limit draws every non-detect onto itself, and so hides the edge."""
    sample, first = group.sample, group.npmle.atoms[0]
    at_limit = ((sample._kinds & LEFT_CENSORED) > 0) & (sample.right == first)
    if fitted.window.kind != "common" or fitted.window.weight(first) == 0 or not at_limit.any():
        return []
    if group.npmle.lower[0] < first:
        return []
    return [
        f"{group.label} has exact values at its detection limit {first:g}, so those at or below it all count as "
        f"{first:g}. If they are really below it, write them as <{first:g} (right_open), or start the window there."
    ]
