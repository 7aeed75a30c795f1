"""How a result shows itself: as text, a table, JSON, plots and a report."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from welcore._data.errors import DataError
from welcore._data.plain import Json
from welcore._inference.analysis import Analysis
from welcore._inference.risk import Prevalence
from welcore._reporting.as_json import as_json
from welcore._reporting.frame import as_frame, odds_ratio_frame
from welcore._reporting.labels import printable, short_labels
from welcore._reporting.numbers import number
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text
from welcore._results.record import record_of, table_of
from welcore._results.risk_setting import RiskSetting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
else:
    # Annotations must resolve at run time too, without loading either library.
    Axes = DataFrame = object

_MOST_IN_REPR = 4


class Presentation:
    """The part of a result that is for people and other programs to read."""

    _analysis: Analysis

    def summary(self, confidence_level: float = 0.95) -> str:
        """The answer in plain words, then the estimates, the tests and any warnings.

        Parameters
        ----------
        confidence_level : float
            Of the intervals. Tests are judged at 1 − `confidence_level`.

        Returns
        -------
        str
            What `print` shows.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("kyphosis"))
        >>> "odds ratio" in fit.summary()
        True
        """
        return as_text(summarise(record_of(self._analysis, confidence_level)))

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, Json]:
        """Everything in the summary, as strict JSON.

        Parameters
        ----------
        confidence_level : float
            Of the intervals.

        Returns
        -------
        dict
            With the keys of the manual's page on JSON. None stands for what is infinite or unknown.

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("kyphosis")).to_dict()["n"]
        [64, 17]
        """
        return as_json(record_of(self._analysis, confidence_level))

    def to_frame(self, confidence_level: float = 0.95) -> DataFrame:
        """The parameters as a table, on the scale of log odds: see also `odds_ratios`. It needs pandas.

        Parameters
        ----------
        confidence_level : float
            Of the intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, indexed by its name, with the columns `estimate`, `standard_error`, `low`,
            `high` and `pvalue`. What is unknown, such as an intercept's p-value, is NaN.

        Examples
        --------
        >>> import welcore
        >>> table = welcore.fit(welcore.load_example("kyphosis")).to_frame()
        >>> list(table.index)
        ['alpha', 'beta']
        """
        return as_frame(table_of(self._analysis, confidence_level))

    def odds_ratios(self, confidence_level: float = 0.95) -> DataFrame:
        """The odds ratios as the summary prints them, such as per doubling. It needs pandas.

        An interval's ``derived["odds_ratio"]`` is for one unit of the model's basis instead, such as of ln x.

        Parameters
        ----------
        confidence_level : float
            Of the intervals.

        Returns
        -------
        pandas.DataFrame
            Indexed by the `group` that is set against the reference, and by the `term`, which says what change in the
            measurement it is for. The columns are `odds_ratio`, `low`, `high` and `pvalue`. An adjusted fit also has
            `unadjusted`, `unadjusted_low` and `unadjusted_high`, which are NaN for covariates.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("nhanes"), model=welcore.model("logistic", basis="log"))
        >>> round(float(fit.odds_ratios().loc[("stroke", "mercury, per doubling"), "odds_ratio"]), 3)
        0.825
        """
        return odds_ratio_frame(record_of(self._analysis, confidence_level))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: Literal["fit", "density", "forest", "risk", "roc", "profile", "test"] = "fit",
        confidence_level: float = 0.95,
        sample: int | str | None = None,
        prevalence: Prevalence | None = None,
        covariates: Mapping[str, float | str] | None = None,
        stratum: str | float | None = None,
        parameter: str | None = None,
    ) -> Axes:
        """Draw one plot.

        A hatched box holds mass that may lie anywhere in it, and is open on any side where it runs off the axis. The
        strip under the curves is the window, and its height is the weight. Positive values that would crowd one end of
        the axis get a log scale. A letter that no installed font has is written as its Unicode number.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new pyplot figure.
        kind : str
            - "fit": each group's own distribution beside the model's;
            - "density": each group's density, from the spline estimator;
            - "forest": the odds ratios with their intervals;
            - "risk": the chance of each group at each value;
            - "roc": the ROC curve with its best cut-off, which needs a bootstrap;
            - "profile": the likelihood ratio for one parameter;
            - "test": the goodness-of-fit statistic among its resamples, which needs a bootstrap.
        confidence_level : float
            Of intervals and bands.
        sample : int or str, optional
            For "fit": one group, by its number or label. For "roc": the group to set against the reference.
        prevalence : float or mapping, optional
            For "risk": the share of cases in the population, or each group's share by its label. By default, the
            samples' own shares. With strata, it is the share within `stratum`.
        covariates : mapping, optional
            For "risk": a value for some covariates. The others are at their median or first level.
        stratum : str, optional
            For "risk": by default the largest.
        parameter : str, optional
            For "profile": by default the model's last.

        Returns
        -------
        matplotlib.axes.Axes
            Save it with ``ax.figure.savefig("plot.pdf")``.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("nhanes"))
        >>> ax = fit.plot(kind="risk", prevalence=0.05, covariates={"age": 70})
        """
        from welcore._reporting.plots.canvas import show
        from welcore._results.plotting import plot_of

        risk = {"prevalence": prevalence, "covariates": covariates, "stratum": stratum}
        options = {"sample": sample, "parameter": parameter, **risk}
        return show(plot_of(self._analysis, kind, confidence_level, options), ax)

    def report(
        self,
        path: str | PathLike[str] | None = None,
        *,
        confidence_level: float = 0.95,
        prevalence: Prevalence | None = None,
        covariates: Mapping[str, float | str] | None = None,
        stratum: str | float | None = None,
    ) -> str | None:
        """Make one HTML page, which needs no other file, with the summary, the plots and a methods paragraph.

        Parameters
        ----------
        path : str or path, optional
            The file to write.
        confidence_level : float
            Of intervals and bands.
        prevalence, covariates, stratum : optional
            For the risk curve, as in `plot`. The report has one only if `prevalence` is given.

        Returns
        -------
        str or None
            The page, unless it was written to `path`.

        Examples
        --------
        >>> import welcore
        >>> page = welcore.fit(welcore.load_example("kyphosis")).report()
        >>> "<h2>Methods</h2>" in page
        True
        """
        from welcore._results.outputs import report_html

        risk = RiskSetting.of(self._analysis.estimate, prevalence, covariates, stratum)
        if prevalence is None and (covariates or stratum is not None):
            raise DataError("covariates and stratum are for the risk curve, which a report has only with prevalence=")
        page = report_html(self._analysis, confidence_level, risk)
        if path is None:
            return page
        Path(path).write_text(page, encoding="utf-8")
        return None

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        estimate, resamples = self._analysis.estimate, self._analysis.resamples
        reference, *others = short_labels(estimate.study.labels, 30)
        values = zip(estimate.parameters.names, estimate.theta.tolist(), strict=True)
        facts = [f"{name}={number(value)}" for name, value in values]
        if len(facts) > _MOST_IN_REPR:
            facts = [f"{len(facts)} parameters"]
        if resamples is not None:
            facts.append(f"{len(resamples.theta)} resamples")
        models = " and ".join(dict.fromkeys(model.name for model in estimate.parameters.models))
        compared = others[0] if len(others) == 1 else f"{len(others)} groups"
        return printable(f"<{type(self).__name__}: {models}, {compared} against {reference}, {', '.join(facts)}>")

    def _repr_html_(self) -> str:
        from welcore._reporting.html import render

        return render("notebook.html", summary=summarise(record_of(self._analysis, 0.95)))
