"""Time and memory on large problems. Each is measured in a process of its own, so that its peak is its own."""

import tracemalloc

import welcore
from benchmarks.speed.data import HARD_SHAPES, SCHEMES, case_control, log_model, pair, samples_of
from benchmarks.speed.report import Table, figure, milliseconds, span
from benchmarks.speed.timing import Work, best_time, in_new_process, in_turns

_BOOTSTRAP_ROWS = 20_000
_GROWTH_ROWS = 20_000
_GROWTH = {"groups": (2, 8, 32), "strata": (2, 8, 32), "covariates": (2, 8, 32)}


def million_rows() -> Table:
    table, seconds, peaks = _both_sizes([*SCHEMES, *HARD_SHAPES], "weighted", 2)
    table.headlines["A million rows a group"] = f"{span(seconds)} s, in at most {figure(max(peaks), 2)} GB"
    return table


def spline_million_rows() -> Table:
    return _both_sizes(["right", "case 1", "case 2"], "spline", 1)[0]


def many_covariates() -> Table:
    table = Table(["Covariates", "Seconds", "Ratio to none", "Peak, GB"])
    found = {count: in_new_process(_time_adjusted, count) for count in (0, 20)}
    for count, (seconds, peak) in found.items():
        table.add(str(count), figure(seconds), figure(seconds / found[0][0]), figure(peak))
    return table


def groups_strata_covariates() -> Table:
    """The same rows, cut or widened. Memory is what the fit allocates, so the interpreter's own does not hide it."""
    table = Table(["Design", "Fit, ms", "Ratio", "A resample, ms", "Ratio", "Memory, MB", "Ratio"])
    for what, counts in _GROWTH.items():
        costs = [_costs(case_control(_GROWTH_ROWS, **{what: count})) for count in counts]
        for count, own, before in zip(counts, costs, [None, *costs], strict=False):
            ratios = [figure(before and own[i] / before[i]) for i in range(3)]
            cells = milliseconds(own[0]), ratios[0], milliseconds(own[1]), ratios[1], figure(own[2] / 1e6), ratios[2]
            table.add(f"{count} {what}", *cells)
    return table


def bootstrap_memory() -> Table:
    table = Table(["Resamples", "Peak, GB", "Resamples × rows as 8-byte numbers, GB"])
    for resamples in 100, 2_000:
        _, peak = in_new_process(_bootstrap, resamples)
        table.add(f"{resamples:,}", figure(peak), figure(resamples * 2 * _BOOTSTRAP_ROWS * 8 / 1e9))
    return table


def _both_sizes(names: list[str], estimator: str, turns: int) -> tuple[Table, list[float], list[float]]:
    table, seconds, peaks = Table(["Data", "100,000 rows, s", "1,000,000 rows, s", "Ratio", "Peak, GB"]), [], []
    for name in names:
        (small, large), peak = in_new_process(_time_both_sizes, name, estimator, turns)
        table.add(name, figure(small), figure(large), figure(large / small), figure(peak))
        seconds.append(large)
        peaks.append(peak)
    return table, seconds, peaks


def _time_both_sizes(name: str, estimator: str, turns: int) -> list[float]:
    def fitting(rows: int) -> Work:
        ends = [(sample.left, sample.right) for sample in pair(name, rows)]
        return lambda: welcore.fit(*(welcore.Sample(*each) for each in ends), estimator=estimator).standard_error

    fitting(1_000)()
    return in_turns(fitting(100_000), fitting(1_000_000), turns=turns, budget=0.2)


def _time_adjusted(covariates: int) -> float:
    columns = case_control(100_000, covariates=covariates)
    return best_time(lambda: welcore.fit(samples_of(columns), model=log_model()).standard_error, 1)


def _costs(columns: dict) -> tuple[float, float, float]:
    """The seconds of a fit and of one more resample, and the fit's bytes."""

    def fit() -> welcore.Fit:
        found = welcore.fit(samples_of(columns), model=log_model())
        assert found.standard_error.all()
        return found

    fitted = fit()
    seconds, few, more = in_turns(
        fit, lambda: fitted.bootstrap(20, rng=1), lambda: fitted.bootstrap(60, rng=1), turns=1
    )
    tracemalloc.start()
    fit()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, (more - few) / 40, peak


def _bootstrap(resamples: int) -> None:
    welcore.fit(*pair("doubly", _BOOTSTRAP_ROWS)).bootstrap(resamples, rng=1)
