"""Odds ratios, each for a change in the measurement that a reader can picture."""

import math

import attrs
import numpy as np

from welcore._reporting import names, numbers
from welcore._reporting.record import Coefficient, Derived, Quantity, Record

# Where the quartiles are this far apart, or this close, one unit is no useful step.
_WIDE, _NARROW = 50, 0.5
_PLURALS = ("units", "seconds", "minutes", "hours", "days", "weeks", "months", "years")


@attrs.frozen
class OddsRatio:
    """exp(`step` × the coefficient): the coefficient's group against the reference.

    `label` names its row in a table, and `per` says what change it is for.
    """

    coefficient: Coefficient
    label: str
    per: str
    step: float = 1.0

    @property
    def value(self) -> Quantity:
        return self.of(self.coefficient.value)

    @property
    def unadjusted(self) -> Quantity | None:
        return None if self.coefficient.unadjusted is None else self.of(self.coefficient.unadjusted)

    def of(self, slope: Quantity) -> Quantity:
        with np.errstate(over="ignore", under="ignore"):
            return Quantity(*np.exp(self.step * np.array(attrs.astuple(slope))).tolist())


def odds_ratios(record: Record) -> list[OddsRatio]:
    """In the order of θ. A slope has one only if its model says so, and a column of a spline has none."""
    of_slopes = {each.parameter: each for each in record.derived if each.kind.startswith("odds_ratio")}
    found, curved = [], record.curved_terms
    for coefficient in record.coefficients:
        if coefficient.role == "covariate" and coefficient.term not in curved:
            found.append(OddsRatio(coefficient, coefficient.column, "" if coefficient.is_level else "per unit"))
        elif coefficient.role == "slope" and coefficient.name in of_slopes:
            found.append(_of_slope(record, coefficient, of_slopes[coefficient.name]))
    return found


def trends(record: Record) -> list[OddsRatio]:
    """The odds ratio of each group but the reference, if each has one that tells the whole of its model."""
    found = [ratio for ratio in odds_ratios(record) if ratio.coefficient.role == "slope"]
    is_simple = all(record.model_of(ratio.coefficient).basis for ratio in found)
    return found if is_simple and len(found) == len(record.groups) - 1 else []


def derived_label(record: Record, derived: Derived) -> str:
    model = record.model_of(record.coefficient(derived.parameter))
    return names.in_place_of_x(model.labels.get(derived.kind, derived.kind), record.measurement)


def _of_slope(record: Record, coefficient: Coefficient, derived: Derived) -> OddsRatio:
    name, unit = names.name_of(record.measurement), names.unit_of(record.measurement)
    basis = record.model_of(coefficient).basis
    if basis == "log":
        return OddsRatio(coefficient, f"{name}, per doubling", f"per doubling of {name}", math.log(2))
    if basis == "linear":
        step = _round_step(record.typical_spread)
        size = numbers.number(step, zeros=False)
        amount = _one(unit or "units") if step == 1 else f"{size} {unit or 'units'}"
        per = f"per {amount}" if unit and name.lower() == "time" else f"per {amount} of {name}"
        return OddsRatio(coefficient, f"{name}, per {amount}", per, step)
    per = derived_label(record, derived).removeprefix("odds ratio ")
    return OddsRatio(coefficient, per, per)


def _one(unit: str) -> str:
    return unit.removesuffix("s") if unit in _PLURALS else unit


def _round_step(spread: float) -> float:
    if not 0 < spread < math.inf or _NARROW <= spread < _WIDE:
        return 1.0
    return float(10.0 ** math.floor(math.log10(spread)))
