"""The product-limit estimator with delayed entry, for many sets of counts at once."""

import numpy as np

from welcore_truncation.follow_up import Bools, Floats, FollowUp, Ints


class LifeTable:
    """A column for each distinct exit time, and a row for each row of `counts`."""

    def __init__(self, follow_up: FollowUp, counts: Ints) -> None:
        # A subject who is censored on entry was never at risk, and is a factor of 1 in the likelihood.
        counts = counts * (follow_up.entry < follow_up.exit)
        self.times: Floats = np.unique(follow_up.exit)
        entered_before, entered_by = _totals(counts, follow_up.entry, self.times)
        left_before, left_by = _totals(counts, follow_up.exit, self.times)
        events_before, events_by = _totals(counts[:, follow_up.event], follow_up.exit[follow_up.event], self.times)

        self.at_risk: Ints = entered_before - left_before
        self.events: Ints = events_by - events_before
        self.first_entry: Floats = np.where(counts > 0, follow_up.entry, np.inf).min(axis=1)
        self.last_exit: Floats = np.where(counts > 0, follow_up.exit, -np.inf).max(axis=1)

        wiped_out = (self.events > 0) & (self.events == self.at_risk)
        deserted = (left_by > 0) & (left_by == entered_by)
        # The times after which nobody carries the estimate on to those who enter later.
        self.breaks: Bools = (wiped_out | deserted) & (self.times < self.last_exit[:, None])

    def masses(self) -> tuple[Floats, Floats]:
        """The mass at each time, and the mass beyond them all."""
        hazard = self.events / np.maximum(self.at_risk, 1)
        survival: Floats = np.cumprod(1 - hazard, axis=1, dtype=np.float64)
        hazard[:, 1:] *= survival[:, :-1]
        return hazard, survival[:, -1]

    def resolved(self, tail_mass: Floats) -> Floats:
        """Nothing is known up to the first entry, nor of where a tail lies beyond the last exit."""
        return np.column_stack((self.first_entry, np.where(tail_mass > 0, self.last_exit, np.inf)))


def at_risk(follow_up: FollowUp, counts: Ints, times: Floats) -> Ints:
    """The subjects who entered before each time, and had not left before it."""
    return _totals(counts, follow_up.entry, times)[0] - _totals(counts, follow_up.exit, times)[0]


def _totals(counts: Ints, values: Floats, times: Floats) -> tuple[Ints, Ints]:
    """The subjects whose value is below each time, and those whose value is at or below it."""
    order = values.argsort()
    running = np.zeros((len(counts), len(values) + 1), dtype=np.int64)
    np.cumsum(counts[:, order], axis=1, out=running[:, 1:])
    ordered = values[order]
    return running[:, ordered.searchsorted(times)], running[:, ordered.searchsorted(times, side="right")]
