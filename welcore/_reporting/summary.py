"""What a summary says, in the order in which a reader needs it: the answer, the results, then how they were got."""

from collections.abc import Callable

from welcore._reporting import details, findings, names, tables
from welcore._reporting.answer import answer
from welcore._reporting.disagreements import explanations
from welcore._reporting.layout import Facts, Section, Summary
from welcore._reporting.limits import lower_limits
from welcore._reporting.record import Record


def summarise(record: Record, reword: Callable[[str], str] = str) -> Summary:
    """`reword` edits each note, as the command line does to put advice in its own terms."""
    results = [
        tables.odds_ratio_table(record),
        tables.parameter_table(record),
        *tables.pair_tables(record),
        Facts.of(findings.findings(record)),
    ]
    sections = (
        Section.of(
            "Subjects", [tables.group_table(record.groups, names.population(record), limits=lower_limits(record))]
        ),
        Section.of("Results", results),
        Section.of("How the results were obtained", [Facts.of(details.details(record)), tables.window_table(record)]),
    )
    intervals = filter(None, (record.interval, record.likelihood_ratio_interval))
    notes = (*record.notes, *(note for interval in intervals for note in interval.notes))
    return Summary(
        names.heading(record), (answer(record), " ".join(explanations(record))), sections, map(reword, notes)
    )
