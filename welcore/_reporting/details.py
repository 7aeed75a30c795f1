"""The technical lines of a summary: the model, the estimator, and the choices that the estimate rests on."""

import math
from collections.abc import Iterable, Mapping, Sequence

from welcore._data.frozen import Floats
from welcore._reporting import names, numbers
from welcore._reporting.record import Coefficient, Design, Group, Record, Resampling

ESTIMATORS = {"weighted": "weighted empirical likelihood", "spline": "full likelihood with a spline density"}
_PLACES = {"right": "put at its right end", "middle": "put at its middle", "left": "put at its left end"}
_INTERVALS = {
    "normal": "Wald intervals",
    "sandwich": "Wald intervals, from the resampled estimating equations (sandwich)",
    "likelihood-ratio": "intervals are from the profile likelihood",
}
_MOST_QUOTED = 3
_VISIBLE_SHARE = 0.005


def details(record: Record) -> dict[str, str | None]:
    is_spline = record.estimator == "spline"
    return {
        "Model": _model(record),
        "Estimator": f"{ESTIMATORS[record.estimator]}, welcore {record.versions.welcore}{_solvers(record)}",
        "Subjects used": informing(record),
        "Survey design": None if record.design is None else design(record.design),
        "Bootstrap": _uncertainty(record),
        "Window": None if is_spline else _window(record),
        "Placement": None if is_spline else _placement(record),
        "Sensitivity": _spline(record),
    }


def _model(record: Record) -> str:
    reference, *others = names.group_labels(record.groups)
    models = [group.model for group in record.groups[1:] if group.model is not None]
    further = ["each group has its own parameters"] * (len(others) > 1 and record.shared_model is not None)
    further += ["each stratum has its own intercept"] * bool(record.strata)
    factor = " × the covariates' odds ratios" * bool(record.terms)
    if record.shared_model is None:
        formulas = [f"{names.formula(each, record.measurement)} ({names.model_name(each)})" for each in models]
        said = f"density of a group / density of {reference}{factor and ', before covariates'} = "
        said += names.by_group(others, formulas)
    else:
        said = (
            f"{names.model_name(models[0])}: density of {others[0] if len(others) == 1 else 'a group'} / "
            f"density of {reference} = {names.formula(models[0], record.measurement)}{factor}"
        )
    return "; ".join([said, *further])


def _solvers(record: Record) -> str:
    """Only a plugin's is news: welcore's own all find the same maximum."""
    is_plain = record.estimator == "spline" or all(group.provider.is_built_in for group in record.groups)
    return "" if is_plain else f"; solver {providers(record.groups)}"


def providers(groups: Sequence[Group]) -> str:
    used = [
        names.with_origin(group.provider) + f" (scheme {group.scheme})" * (not group.provider.is_built_in)
        for group in groups
    ]
    return names.by_group(names.group_labels(groups), used)


def informing(record: Record) -> str | None:
    counts = [group.informing for group in record.groups if group.informing is not None]
    if not counts:
        return None
    total = sum(group.n for group in record.groups)
    if sum(counts) == total:
        return f"all {total:,} inform the fit"
    each = names.listed(f"{n:,} of {label}" for n, label in zip(counts, names.group_labels(record.groups), strict=True))
    said = f"{sum(counts):,} of {total:,} inform the fit ({each})"
    if record.estimator == "spline":
        return said
    return f"{said}: those with an exact value in the window, weighted to stand for the censored ones there"


def design(used: Design) -> str:
    parts = ["sampling weights"] * used.weighted
    if used.clusters is not None:
        parts.append(names.counted(used.clusters, "cluster"))
    if used.design_strata is not None:
        parts.append(names.counted(used.design_strata, "design stratum", "design strata"))
    if used.degrees_of_freedom is None:
        return names.listed(parts)
    return f"{names.listed(parts)}, which give {names.counted(used.degrees_of_freedom, 'degree', 'degrees')} of freedom"


def _uncertainty(record: Record) -> str:
    said = "not run" if record.resampling is None else resamples(record.resampling)
    if record.interval is None:
        return said
    method = _INTERVALS.get(record.interval.method, f"intervals are by the {record.interval.method} method")
    if record.interval.method == "normal":
        if record.design is not None and record.design.degrees_of_freedom is not None:
            method = "intervals use Student's t"
        if record.resampling is None:
            method += ", with large-sample standard errors"
    return f"{said}; {method}"


def resamples(run: Resampling) -> str:
    return f"{run.n_resamples:,} resamples, seed {run.seed}, {failures(run)}"


def failures(run: Resampling) -> str:
    return f"{run.n_failed:,} failed ({reasons(run.failures)})" if run.n_failed else "none failed"


def reasons(counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{reason}: {count:,}" for reason, count in counts.items())
    return listed.replace("_", " ").replace("npmle", "NPMLE")


def window_extent(record: Record) -> str:
    """The values on which the model was fitted."""
    window = record.window
    span = numbers.value_range(window.span.low, window.span.high, digits=6)
    values = "all values" if span == "any value" else f"values {'from ' * (' to ' in span)}{span}"
    if window.kind == "none":
        return "all values, as in Ren (2008)"
    if window.kind == "stated":
        return f"{values}, as stated"
    if not record.leaves_out:
        return "all values"
    if not record.has_one_range:
        owner = "stratum" if record.strata and (window.kind == "common" or len(record.groups) == 2) else "group"
        values = f"the values at which each {owner} is observed well enough"
    elif span != "any value":
        values += f", where {'both' if len(record.groups) == 2 else 'all'} groups are observed well enough to compare"
    return values + ", with less weight where few subjects were observed" * window.tapered


def left_out(record: Record) -> str:
    """A clause. The shares are of the estimated distributions, and no count of subjects."""
    if not record.leaves_out:
        return "this leaves out nothing"
    shares = [group.left_out for group in record.groups]
    labels = names.group_labels(record.groups)
    if len(shares) > _MOST_QUOTED:
        said = f"{numbers.share(max(shares))} of {labels[shares.index(max(shares))]}, and no more of any other group,"
    else:
        said = names.listed(f"{numbers.share(part)} of {label}" for part, label in zip(shares, labels, strict=True))
    span = record.window.span
    if record.window.tapered:
        return f"this leaves out, by weight, an estimated {said.rstrip(',')}"
    is_floor = record.has_one_range and span.high == math.inf
    return f"an estimated {said} lie {'below' if is_floor else 'outside'} that range"


def _against_counts(record: Record) -> str:
    """Why the share outside the window need not be the share of subjects that do not inform the fit."""
    unused = [1 - group.informing / group.n - group.left_out for group in record.groups if group.informing is not None]
    if max(unused, default=0) < _VISIBLE_SHARE:
        return ""
    return ". More subjects than that go unused, since a censored value may lie inside the range"


def _window(record: Record) -> str:
    said = f"the model is fitted on {window_extent(record)}"
    if record.leaves_out:
        said += f"; {left_out(record)}{_against_counts(record)}"
    if record.theta_without_window is None or len(_main(record)) > _MOST_QUOTED:
        return said
    moved = _values(record, record.theta_without_window)
    own = _values(record, [each.value.estimate for each in record.coefficients])
    return said if moved == own else f"{said}. With no window, as in Ren (2008): {moved}"


def _main(record: Record) -> list[tuple[int, Coefficient]]:
    """The parameters that a reader looks at first, with their places in θ."""
    role = "slope" if record.slopes else "intercept"
    return [(j, each) for j, each in enumerate(record.coefficients) if each.role == role]


def _shown(value: float, coefficient: Coefficient) -> str:
    return numbers.number(float(value), coefficient.standard_error if coefficient.standard_error > 0 else None)


def _values(record: Record, theta: Floats | Sequence[float]) -> str:
    main = _main(record)
    said = ", ".join(f"{each.name} {_shown(theta[j], each)}" for j, each in main[:_MOST_QUOTED])
    return said + ", …" * (len(main) > _MOST_QUOTED)


def _widest_range(record: Record, thetas: Iterable[Floats]) -> str | None:
    """Of the main parameter that moves most for its standard error, or None if none moves visibly."""
    rows = list(thetas)
    ranges = []
    for j, each in _main(record):
        low, *_, high = sorted([each.value.estimate, *(float(theta[j]) for theta in rows)] * 2)
        if _shown(low, each) != _shown(high, each):
            error = each.standard_error if each.standard_error > 0 else 1.0
            ranges.append(((high - low) / error, f"{each.name} is {_shown(low, each)} to {_shown(high, each)}"))
    return max(ranges)[1] if ranges else None


def place(record: Record) -> str | None:
    """What is done with a value known only to lie in an interval; None if no such value enters the fit."""
    if record.terms or not any(
        each.subjects.left_censored or each.subjects.interval_censored for each in record.groups
    ):
        return None
    if record.placement == "auto" and record.spread_cells:
        return "spread over that interval where it is wide"
    if record.placement == "spread":
        return "spread over that interval"
    return _PLACES.get(record.placement, _PLACES["right"])


def _placement(record: Record) -> str | None:
    done, moved = place(record), _widest_range(record, record.theta_by_placement.values())
    has_intervals = any(group.subjects.interval_censored for group in record.groups)
    if done is None or not (moved or has_intervals):
        return None
    said = f"a value known only to lie in an interval is {done}"
    if record.spread_cells:
        # The ends of a wide interval are known to mislead, so they say nothing of how sure the estimate is.
        middle = record.theta_by_placement.get("middle")
        return said if middle is None else f"{said}; at its middle instead, {_values(record, middle)}"
    if moved:
        return f"{said}; over the other choices, {moved}"
    return said + "; the choice makes no difference to the slope" * (len(record.theta_by_placement) > 1)


def _spline(record: Record) -> str | None:
    spline = record.spline
    if spline is None:
        return None
    said = [f"the density has {names.counted(spline.knots, 'knot')}"]
    if spline.alternatives:
        moved = _widest_range(record, spline.alternatives.values()) or "the estimate does not move"
        said.append(f"with {' or '.join(spline.alternatives)}, {moved}")
    if spline.weighted_theta is not None:
        said.append(f"the weighted estimator gives {_values(record, spline.weighted_theta)}")
    return "; ".join(said)
