"""Explain an empty risk set: where it is, why it matters, and the remedy that keeps the most subjects."""

import numpy as np

import welcore
from welcore_truncation.follow_up import FollowUp, Ints
from welcore_truncation.life_table import LifeTable


def require_unbroken(follow_up: FollowUp, counts: Ints, table: LifeTable) -> None:
    """`table` is that of `counts` alone."""
    if not table.at_risk.any():
        raise welcore.NotIdentifiedError("the risk set is always empty: every subject is censored on entry")
    breaks = np.flatnonzero(table.breaks[0] & (table.at_risk[0] > 0))
    if not breaks.size:
        return

    # The breaks cut the follow-up into stretches that share no subject.
    used = follow_up.entry < follow_up.exit
    stretch = table.times[breaks].searchsorted(follow_up.exit[used])
    subjects = np.bincount(stretch, counts[used])
    largest = int(np.flatnonzero(subjects == subjects.max())[-1])
    nearest = max(largest - 1, 0)
    column, resumes = breaks[nearest], follow_up.entry[used][stretch > nearest].min()

    remedies = []
    if largest > 0:
        remedies.append(
            f"Condition on survival to {resumes:g} or later: keep the rows that leave after that time, and raise "
            "earlier entries to it"
        )
    if largest < len(breaks):
        remedies.append(
            f"End the study at {table.times[breaks[largest]]:g}: leave out those who enter then or later "
            f"({subjects[largest + 1 :].sum():.0f} in all)"
        )
    raise welcore.NotIdentifiedError(". ".join([_cause(table, column, resumes), *remedies]))


def _cause(table: LifeTable, column: int, resumes: float) -> str:
    time, at_risk = table.times[column], table.at_risk[0, column]
    if table.events[0, column] < at_risk:
        return f"the risk set is empty from {time:g} to {resumes:g}, so the data cannot say how much mass lies there"
    return (
        f"the risk set is left empty at {time:g}, where everyone at risk ({at_risk}) has the event. Survival would "
        "fall to 0 there, and those who enter later would count for nothing"
    )
