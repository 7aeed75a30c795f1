"""The report: one HTML page that holds its own styles and pictures."""

import base64
from collections.abc import Sequence

import attrs

from welcore._reporting import sentences
from welcore._reporting.html import render
from welcore._reporting.labels import printable
from welcore._reporting.methods import REFERENCE, methods
from welcore._reporting.plots.canvas import CaptionedPlot, as_bytes, figure_of
from welcore._reporting.sentences import Record
from welcore._reporting.summary import summarise

_PICTURE_SIZE = (5.6, 4.6)


@attrs.frozen
class Picture:
    svg_base64: str
    caption: str

    @classmethod
    def of(cls, plot: CaptionedPlot) -> "Picture":
        svg = as_bytes(figure_of([[plot]], _PICTURE_SIZE), "svg")
        return cls(base64.b64encode(svg).decode("ascii"), printable(plot.caption))


def report(record: Record, plots: Sequence[CaptionedPlot], command: str, notes: Sequence[str]) -> str:
    return render(
        "report.html",
        groups=sentences.groups(record),
        summary=summarise(record, notes),
        pictures=[Picture.of(plot) for plot in plots],
        methods=methods(record),
        reference=REFERENCE,
        # The command must run as it is shown, so a tab or a wide space in it stays.
        command="".join(each if each.isspace() else printable(each) for each in command),
    )
