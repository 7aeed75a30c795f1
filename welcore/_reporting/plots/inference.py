"""The likelihood-ratio profile, and a test's bootstrap distribution."""

import attrs
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from welcore._data.frozen import Floats
from welcore._inference.answers import Interval
from welcore._reporting import numbers
from welcore._reporting.plots.canvas import BAND_OPACITY, COLOURS, GREY, INK
from welcore._reporting.plots.lettering import plot_labels

# The profile is shown up to this multiple of its cutoff.
PROFILE_HEIGHT = 2.0
_ROUND_STEPS = (1, 2, 5, 10)


@attrs.frozen(eq=False)
class ProfilePlot:
    """−2 ln r of (4.1) at `values` of one parameter, and the `interval` in which it is at most `cutoff`."""

    parameter: str
    values: Floats
    statistics: Floats
    interval: Interval
    scale: float
    cutoff: float

    legend_corner = "upper center"

    @property
    def caption(self) -> str:
        return (
            f"The likelihood ratio for {self.parameter}. Its interval holds the values that stay under the cutoff, "
            "and differs a little from one that is made from a standard error."
        )

    def draw(self, ax: Axes) -> list[Artist]:
        (name,) = plot_labels([self.parameter])
        low, high = (float(limit) if np.isfinite(limit) else None for limit in self.interval)
        limits = numbers.limits(low, high)
        top = PROFILE_HEIGHT * self.cutoff or 1.0
        # Outside the convex hull the statistic is infinite, and the curve leaves the axis.
        ax.plot(self.values, np.minimum(self.statistics, 100 * top), color=INK, linewidth=2, gid="profile")
        shown = np.clip(np.array([*self.interval]), self.values[0], self.values[-1])
        span = ax.axvspan(*shown, linewidth=0, gid="interval")
        words = f"{numbers.level(self.interval.confidence_level)} likelihood-ratio interval: {limits}"
        span.set(facecolor=COLOURS[0], alpha=BAND_OPACITY, label=words)
        cutoff = ax.axhline(self.cutoff, color=COLOURS[0], linewidth=1, linestyle="--", gid="cutoff")
        cutoff.set_label(
            f"cutoff {self.cutoff:.3g}" + f" (χ² scaled by {self.scale:.3g})" * (abs(self.scale - 1) > 0.005)
        )
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=_ROUND_STEPS))
        ax.set(
            ylim=(0, top), xmargin=0, title="Likelihood-ratio profile", xlabel=name, ylabel="−2 log likelihood ratio"
        )
        return [span, cutoff]


@attrs.frozen(eq=False)
class NullPlot:
    """The goodness-of-fit statistic among its resamples, which are centred so that the model holds for them."""

    method: str
    statistic: float
    pvalue: float
    resampled: Floats

    legend_corner = "upper right"
    caption = (
        "The test's statistic among the values that it would take if the model held. The further to the right it "
        "lies, the stronger the evidence against the model."
    )

    def draw(self, ax: Axes) -> list[Artist]:
        # A few wild resamples would squeeze the rest into one bar, so they join the last.
        end = min(self.resampled.max(), max(2 * np.quantile(self.resampled, 0.99), 1.1 * self.statistic)) or 1.0
        bins = int(np.clip(np.sqrt(len(self.resampled)), 5, 40))
        counts, edges = np.histogram(np.minimum(self.resampled, end), bins, (0, end))
        label = f"{len(self.resampled):,} resamples, if the model holds"
        bars = ax.stairs(counts, edges, fill=True, color=GREY, alpha=0.6, label=label, gid="resampled")
        observed = ax.axvline(self.statistic, ymax=0.84, color=COLOURS[1], linewidth=2, gid="observed")
        observed.set_label(f"observed: {self.statistic:.3g}, {numbers.p_equals(self.pvalue)}")
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=_ROUND_STEPS, integer=True))
        ax.set(xlim=(0, 1.05 * max(end, self.statistic)), ylim=(0, 1.25 * counts.max()), title="Goodness of fit")
        ax.set(xlabel=f"statistic: {self.method}", ylabel="resamples")
        return [bars, observed]
