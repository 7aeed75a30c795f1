"""Each group's density, which only the spline estimator has."""

from collections.abc import Sequence

import attrs
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from welcore._data.frozen import Floats
from welcore._reporting import names
from welcore._reporting.plots.canvas import line_style, remark, shortened
from welcore._reporting.plots.lettering import plot_labels, plot_text
from welcore._reporting.plots.scale import Scale
from welcore._reporting.record import Record


@attrs.frozen(eq=False)
class DensityPlot:
    record: Record
    scale: Scale
    x: Floats
    densities: Sequence[Floats]

    legend_corner = "best"

    @property
    def caption(self) -> str:
        return (
            f"The fitted density of {names.name_of(self.record.measurement)} in each group, over the range that was "
            "observed. The area under a curve is the group's share in that range."
        )

    def draw(self, ax: Axes) -> list[Artist]:
        # On a log axis, areas are shares only for the density of log x.
        stretch = self.x if self.scale.logarithmic else 1.0
        labels = plot_labels([group.label for group in self.record.groups])
        lines: list[Artist] = [
            ax.plot(self.x, stretch * density, linewidth=2, label=label, gid="density", **line_style(which))[0]
            for which, (label, density) in enumerate(zip(labels, self.densities, strict=True))
        ]
        self.scale.apply(ax, self.record.measurement)
        ax.set(ylim=(0, None), title="Density", ylabel="density" + " of the logarithm" * self.scale.logarithmic)
        return shortened(lines) + [remark(plot_text(words, 36)) for words in [names.population(self.record)] if words]
