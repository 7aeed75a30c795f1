"""The report: one HTML page that holds its own styles and pictures."""

import base64
from collections.abc import Sequence

import attrs
from matplotlib.figure import Figure

from welcore._reporting.html import render
from welcore._reporting.labels import printable
from welcore._reporting.layout import Summary
from welcore._reporting.methods import REFERENCE
from welcore._reporting.plots.canvas import CaptionedPlot, as_bytes, figure_of, height_of

_PICTURE_WIDTH = 5.6


@attrs.frozen
class Picture:
    svg_base64: str
    caption: str
    is_wide: bool = False

    @classmethod
    def of(cls, plot: CaptionedPlot) -> "Picture":
        return cls(_encoded(figure_of([[plot]], (_PICTURE_WIDTH, height_of(plot)))), printable(plot.caption))

    @classmethod
    def of_grid(cls, plots: Sequence[CaptionedPlot], caption: str) -> "Picture":
        return cls(_encoded(figure_of([], grid=plots)), printable(caption), is_wide=True)


def _encoded(figure: Figure) -> str:
    return base64.b64encode(as_bytes(figure, "svg")).decode("ascii")


def report(
    summary: Summary,
    pictures: Sequence[Picture],
    methods: str,
    command: str | None,
    sources: Sequence[str],
    *,
    lacks_risk: bool = False,
) -> str:
    return render(
        "report.html",
        summary=summary,
        pictures=pictures,
        lacks_risk=lacks_risk,
        methods=methods,
        sources=[printable(each) for each in sources],
        reference=REFERENCE,
        # The command must run as it is shown, so a tab or a wide space in it stays.
        command="".join(each if each.isspace() else printable(each) for each in command or ""),
    )
