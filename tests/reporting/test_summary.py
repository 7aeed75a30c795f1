import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import welcore
from welcore._reporting.labels import columns
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text


def row(text, name):
    (line,) = (line for line in text.splitlines() if line.startswith(name))
    return re.split(r"  +", line)[1:]


def findings(result, **changes):
    """What is said of a record in which some entries are replaced."""
    record = result.to_dict(changes.pop("confidence_level", 0.95))
    for key, change in changes.items():
        record[key] = record[key] | change if isinstance(change, dict) else change
    return summarise(record).findings


def test_a_two_by_two_table_reads_as_in_a_textbook(two_by_two):
    error = math.sqrt(1 / 30 + 1 / 10 + 1 / 10 + 1 / 30)
    low, high = (math.log(9) + sign * 1.959964 * error for sign in (-1, 1))
    text = two_by_two.summary()
    assert row(text, "beta") == ["2.197", f"{error:.4f}", f"{low:.3f} to {high:.3f}", "< 0.0001"]
    assert row(text, "odds ratio per unit of x") == ["9.000", f"{math.exp(low):.3f} to {math.exp(high):.2f}"]
    assert row(text, "control (reference)") == row(text, "case") == ["40", "40"]
    assert row(text, "Model") == ["logistic: density of case / density of control = exp(alpha + beta·x)"]
    assert "empirical" in row(text, "Providers")[0]
    assert str(two_by_two) == text


def test_the_level_is_the_callers(two_by_two):
    assert "99.9% interval" in two_by_two.summary(0.999)
    with pytest.raises(welcore.DataError, match="confidence_level"):
        two_by_two.summary(95)


def test_subjects_are_counted_by_kind():
    left, right = [1, 2, 3, -np.inf, 2, 5], [1, np.inf, 3, 2, 4, 5]
    mixed = welcore.Sample(left, right, counts=[1000, 20, 1000, 3, 4, 1])
    text = welcore.fit(mixed, [1, 2, 3, 4, 5, 5]).summary()
    assert row(text, "group") == ["n", "exact", "right-censored", "left-censored", "interval-censored"]
    assert row(text, "sample 0") == ["2,028", "2,001", "20", "3", "4"]
    assert row(text, "sample 1") == ["6", "6", "0", "0", "0"]


@pytest.mark.parametrize("model", ["logistic", "length-biased"])
@pytest.mark.parametrize("example", ["cosmesis", "tongue", "kyphosis", "bilirubin-left", "bilirubin-doubly"])
def test_it_fits_one_screen(example, model):
    fit = welcore.fit(welcore.load_example(example), model=model)
    for result in (fit, fit.bootstrap(99, rng=1)):
        lines = result.summary().splitlines()
        assert len(lines) <= 30
        assert max(map(columns, lines)) <= 100
        assert all(" ".join(note.split()) in " ".join(result.summary().split()) for note in result.notes)


@pytest.mark.parametrize("label", ["x" * 500, "对照" * 200, "\x1b[2J\u202e\n" * 40])
def test_no_label_breaks_the_lines(labelled, label):
    fit = labelled(f"{label}a", f"{label}b")
    for line in (*fit.summary().split("\n"), repr(fit)):
        assert line.isprintable()
    assert max(map(columns, fit.summary().splitlines())) <= 100


def test_an_odds_ratio_near_one_keeps_its_digits():
    unit = math.log(9) / math.log(1.000003)
    samples = (welcore.Sample.complete([0, unit], counts=counts) for counts in ([30, 10], [10, 30]))
    estimate, limits = row(welcore.fit(*samples).summary(), "odds ratio")
    assert estimate.rstrip("0") == "1.000003"
    assert re.fullmatch(r"1\.0000016\d* to 1\.0000044\d*", limits)


@pytest.mark.parametrize("unit", [1e-9, -1e-9])
def test_an_odds_ratio_beyond_floating_point_is_not_shown_as_a_number(unit):
    samples = (welcore.Sample.complete([0, unit], counts=counts) for counts in ([30, 10], [10, 30]))
    text = welcore.fit(*samples).summary()
    assert row(text, "odds ratio") == ["out of range"]
    assert row(text, "beta")[0].lstrip("-") == "2.197e+09"


def test_with_no_standard_errors_there_are_estimates_and_the_reason(without_errors):
    text = without_errors.summary()
    assert len(row(text, "beta")) == 1
    assert "no standard errors without the bootstrap" in text
    assert not re.search(r"\b(None|nan)\b", text)


@pytest.mark.parametrize(
    ("pvalue", "level", "verdict"),
    [
        (0.01, 0.95, "the model is rejected at 5%, p = 0.010"),
        (0.05, 0.95, "the model is rejected at 5%, p = 0.050"),
        (0.1, 0.9, "the model is rejected at 10%, p = 0.100"),
        (0.06, 0.95, "no evidence against the model, p = 0.060"),
        (0.01, 0.999, "too few resamples for a test at 0.1%, p = 0.010"),
    ],
)
def test_the_verdict_on_the_model(censored, pvalue, level, verdict):
    test = {"pvalue": pvalue, "method": "some test", "statistic": 1.5, "degrees_of_freedom": None}
    said = findings(censored, goodness_of_fit=test, confidence_level=level)["Goodness of fit"]
    assert said == f"{verdict} (some test: 1.50)"


def test_a_saturated_model_is_not_said_to_fit(two_by_two):
    (said,) = row(two_by_two.bootstrap(99, rng=1).summary(), "Goodness of fit")
    assert said.startswith("cannot be tested")
    assert row(two_by_two.summary(), "Goodness of fit")[0].startswith("not tested")


def test_the_verdict_on_the_groups(censored):
    differ, alike = (findings(censored, equality_test={"pvalue": p})["Group difference"] for p in (0.0, 0.3))
    assert differ.startswith("the groups differ in the window, p < 0.0001")
    assert alike.startswith("no evidence of a difference in the window, p = 0.300")


def test_the_seed_and_the_failures(censored):
    assert row(censored.summary(), "Bootstrap") == ["99 resamples, seed 1, none failed"]
    run = {"n_resamples": 2000, "seed": 1234567, "n_failed": 3, "failures": {"separated": 2, "no_npmle": 1}}
    said = findings(censored, bootstrap=run)["Bootstrap"]
    assert said == "2,000 resamples, seed 1234567, 3 failed (separated: 2, no NPMLE: 1)"


def test_the_window_with_what_it_leaves_out_and_the_papers_estimate():
    """Inside (−1, 1] this is the table whose odds ratio is 9; the values at 2 are left out."""
    samples = [welcore.Sample.complete([0, 1, 2], counts=counts) for counts in ([30, 10, 10], [10, 30, 40])]
    said = findings(welcore.fit(*samples, window=(-1, 1)))["Window"]
    alpha, beta = welcore.fit(*samples, window=None).theta
    assert said.startswith("(-1, 1], as stated; it leaves out 20% of sample 0 and 50% of sample 1. With no window")
    assert [float(each) for each in re.findall(r"a (-?[\d.]+)", said)] == pytest.approx([alpha, beta], rel=1e-3)
    assert findings(welcore.fit(*samples))["Window"] == "the whole range; it leaves out nothing"
    assert findings(welcore.fit(*samples, window=None))["Window"].startswith("none, as in the paper")


def test_a_taper_is_stated(visited, censored):
    assert "tapered" in findings(visited)["Window"]
    assert "tapered" not in findings(censored)["Window"]


def test_the_range_over_placements():
    """Moving both values by 1 moves α from log(1/27) to log(1/3), and leaves β."""
    samples = (welcore.Sample([0, 1], [1, 2], counts=counts) for counts in ([30, 10], [10, 30]))
    said = findings(welcore.fit(*samples, placement="middle"))["Placement"]
    assert said == "each cell's mass at its middle; over placements, alpha is -3.296 to -1.099"


def test_the_likelihood_ratio_interval_with_its_scale(biased):
    interval = biased.likelihood_ratio_interval()
    shown = [float(each) for each in re.findall(r"\d+\.\d+", findings(biased)["Likelihood ratio"])]
    expected = [*interval.low, *interval.high, *interval.derived["w0"], *interval.scale]
    assert shown == pytest.approx(expected, rel=5e-3)


def test_infinite_limits(two_by_two):
    record = two_by_two.to_dict()
    record["interval"] |= {"low": [None, None], "high": [None, 3.0]}
    assert "-inf to 3.000" in row(as_text(summarise(record)), "beta")


def test_repr_is_one_short_line(two_by_two):
    assert repr(two_by_two) == "<Fit: logistic, case against control, alpha=-1.099, beta=2.197>"
    assert repr(two_by_two.bootstrap(99, rng=1)).endswith("beta=2.197, 99 resamples>")


def test_a_notebook_gets_tables_in_which_labels_are_text(labelled):
    label = "<script>alert(1)</script> & $x$"
    page = ElementTree.fromstring(labelled(label, "b")._repr_html_())
    cells = ["".join(cell.itertext()) for cell in page.iter("th")]
    assert {f"{label} (reference)", "beta", "estimate", "Window"} <= set(cells)
    assert not list(page.iter("script"))
