"""The parts of a result's record that are said in words. Each is None where there is nothing to say."""

from collections.abc import Mapping
from typing import Any

from welcore._reporting import numbers
from welcore._reporting.labels import short_labels

Record = Mapping[str, Any]

LONGEST_LABEL = 60
_PLACES = {"right": "right end", "middle": "middle", "left": "left end"}


def groups(record: Record) -> list[str]:
    return short_labels(record["groups"], LONGEST_LABEL)


def model(record: Record) -> str:
    reference, other = groups(record)
    return f"{with_origin(record['model'])}: density of {other} / density of {reference} = {formula(record)}"


def formula(record: Record) -> str:
    return str(record["model"]["formula"] or f"φ(x; {', '.join(record['parameters'])})")


def with_origin(plugin: Record) -> str:
    """welcore's own version is stated once, elsewhere."""
    if plugin["distribution"] in (None, "welcore"):
        return str(plugin["name"])
    return f"{plugin['name']} ({' '.join(filter(None, (plugin['distribution'], plugin['version'])))})"


def providers(record: Record) -> str:
    used = [f"{with_origin(sample['provider'])}, scheme {sample['scheme']}" for sample in record["samples"]]
    if len(set(used)) == 1:
        return f"{used[0]}, for both groups"
    return "; ".join(f"{label}: {each}" for label, each in zip(groups(record), used, strict=True))


def significance(record: Record) -> float:
    return float(round(1 - record["confidence_level"], 12))


def was_run(test: Record | None) -> bool:
    return test is not None and test["degrees_of_freedom"] != 0 and test["pvalue"] is not None


def difference(record: Record) -> str | None:
    test = record["equality_test"]
    if test is None:
        return None
    if not was_run(test):
        return "cannot be tested with these data"
    where = " in the window" if any(record["window"]["left_out"]) else ""
    verdict = "the groups differ" if test["pvalue"] <= significance(record) else "no evidence of a difference"
    return f"{verdict}{where}, {_evidence(test)}"


def goodness_of_fit(record: Record) -> str:
    """A test that does not reject has not shown that the model fits, so that is never said."""
    test = record["goodness_of_fit"]
    if test is None:
        return "not tested: the test needs the bootstrap"
    if not was_run(test):
        return "cannot be tested: the model has as many parameters as the data can determine"
    level = significance(record)
    if test["pvalue"] <= level:
        return f"the model is rejected at {numbers.level(level)}, {_evidence(test)}"
    if 1 / (record["bootstrap"]["n_resamples"] - record["bootstrap"]["n_failed"] + 1) > level:
        return f"too few resamples for a test at {numbers.level(level)}, {_evidence(test)}"
    return f"no evidence against the model, {_evidence(test)}"


def _evidence(test: Record) -> str:
    statistic = "inf" if test["statistic"] is None else numbers.number(test["statistic"], digits=3)
    degrees = f" on {test['degrees_of_freedom']} df" if test["degrees_of_freedom"] else ""
    return f"{numbers.p_equals(test['pvalue'])} ({test['method']}: {statistic}{degrees})"


def bootstrap(record: Record) -> str:
    run = record["bootstrap"]
    if run is None:
        return "not run" if record["interval"] is None else "not run; the standard errors are asymptotic (Theorem 1)"
    return f"{run['n_resamples']:,} resamples, seed {run['seed']}, {failures(run)}"


def failures(run: Record) -> str:
    if not run["n_failed"]:
        return "none failed"
    return f"{run['n_failed']:,} failed ({reasons(run['failures'])})"


def reasons(counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{reason}: {count:,}" for reason, count in counts.items())
    return listed.replace("_", " ").replace("npmle", "NPMLE")


def window(record: Record) -> str:
    chosen = record["window"]
    edges = numbers.edges(chosen["low"], chosen["high"])
    if chosen["kind"] == "none":
        extent = "none, as in the paper"
    elif chosen["kind"] == "stated":
        extent = f"{edges}, as stated"
    elif is_whole_range(chosen):
        extent = "the whole range"
    else:
        extent = f"{edges}, the range that both groups resolve"
    extent += ", with less weight towards its edges (tapered); in all" if chosen["tapered"] else ";"
    return f"{extent} it leaves out {left_out(record)}{_without_window(record)}"


def is_whole_range(window: Record) -> bool:
    return window["low"] is None and window["high"] is None and not window["tapered"]


def left_out(record: Record) -> str:
    shares = record["window"]["left_out"]
    if not any(shares):
        return "nothing"
    return " and ".join(f"{numbers.share(part)} of {label}" for part, label in zip(shares, groups(record), strict=True))


def _without_window(record: Record) -> str:
    theta = record["theta_without_window"]
    if theta is None:
        return ". With no window, as in the paper, there is no estimate"
    if _assignments(record, theta) == _assignments(record, record["theta"]):
        return ""
    return f". With no window, as in the paper: {_assignments(record, theta)}"


def _assignments(record: Record, theta: list[float]) -> str:
    each = zip(record["parameters"], theta, record["standard_error"], strict=True)
    return ", ".join(f"{name} {numbers.number(value, error)}" for name, value, error in each)


def place(record: Record) -> str:
    return _PLACES.get(record["placement"], "right end")


def placement(record: Record) -> str:
    """With the range of the last parameter that it moves: the first is often only an intercept."""
    thetas = list(record["theta_by_placement"].values())
    stated = f"each cell's mass at its {place(record)}"
    if len(thetas) == 1:
        return stated
    for j, name in reversed(list(enumerate(record["parameters"]))):
        low, *_, high = (numbers.number(value, record["standard_error"][j]) for value in sorted(t[j] for t in thetas))
        if low != high:
            return f"{stated}; over placements, {name} is {low} to {high}"
    return f"{stated}; the choice makes no difference here"
