import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from records import prose
from tables import read

import welcore
from welcore._reporting.labels import columns


def row(text, name):
    (found,) = (each for each in text.splitlines() if each.startswith(name) and "  " in each)
    return re.split(r"  +", found)[1:]


def line(result, heading):
    """One of the headed lines of a summary, however it was wrapped."""
    return prose(re.search(rf"^{heading}  +(.*(?:\n .*)*)", result.summary(), re.MULTILINE)[1])


def test_a_two_by_two_table_reads_as_in_a_textbook(two_by_two):
    error = math.sqrt(1 / 30 + 1 / 10 + 1 / 10 + 1 / 30)
    low, high = (math.log(9) + sign * 1.959964 * error for sign in (-1, 1))
    text = two_by_two.summary()
    assert row(text, "beta") == ["2.197", f"{error:.4f}", f"{low:.3f} to {high:.3f}", "< 0.0001"]
    assert row(text, "odds ratio per unit of x") == ["9.000", f"{math.exp(low):.3f} to {math.exp(high):.2f}"]
    assert (row(text, "control (reference)"), row(text, "case")) == (["40", "40", "0"], ["40", "40", "1"])
    assert row(text, "Model") == ["logistic: density of case / density of control = exp(alpha + beta·x)"]
    assert "empirical" in line(two_by_two, "Estimator")
    assert str(two_by_two) == text


def test_the_level_is_the_callers(two_by_two):
    assert "99.9% interval" in two_by_two.summary(0.999)
    with pytest.raises(welcore.DataError, match="confidence_level"):
        two_by_two.summary(95)


def test_subjects_are_counted_by_kind():
    left, right = [1, 2, 3, -np.inf, 2, 5], [1, np.inf, 3, 2, 4, 5]
    mixed = welcore.Sample(left, right, counts=[1000, 20, 1000, 3, 4, 1])
    text = welcore.fit(mixed, [1, 2, 3, 4, 5, 5]).summary()
    assert row(text, "group") == ["n", "exact", "right-censored", "left-censored", "interval-censored", "median"]
    assert row(text, "sample 0") == ["2,028", "2,001", "20", "3", "4", "3"]
    assert row(text, "sample 1") == ["6", "6", "0", "0", "0", "3"]


@pytest.mark.parametrize("model", ["logistic", "length-biased"])
@pytest.mark.parametrize("example", ["cosmesis", "tongue", "kyphosis", "bilirubin-left", "bilirubin-doubly"])
def test_it_is_short_and_has_every_note(example, model):
    fit = welcore.fit(welcore.load_example(example), model=model)
    for result in (fit, fit.bootstrap(99, rng=1)):
        lines = result.summary().splitlines()
        assert len(lines) <= 45
        assert max(map(columns, lines)) <= 100
        assert all(" ".join(note.split()) in " ".join(result.summary().split()) for note in result.notes)


@pytest.mark.parametrize("label", ["x" * 500, "对照" * 200, "\x1b[2J\u202e\n" * 40])
def test_no_label_breaks_the_lines(labelled, label):
    fit = labelled(f"{label}a", f"{label}b")
    for each in (*fit.summary().split("\n"), repr(fit)):
        assert each.isprintable()
    assert max(map(columns, fit.summary().splitlines())) <= 100


def test_an_odds_ratio_near_one_keeps_its_digits():
    unit = math.log(9) / math.log(1.000003)
    samples = (welcore.Sample.complete([0, unit], counts=counts) for counts in ([30, 10], [10, 30]))
    estimate, limits = row(welcore.fit(*samples).summary(), "odds ratio per unit")
    assert estimate.rstrip("0") == "1.000003"
    assert re.fullmatch(r"1\.0000016\d* to 1\.0000044\d*", limits)


@pytest.mark.parametrize("unit", [1e-9, -1e-9])
def test_an_odds_ratio_beyond_floating_point_is_not_shown_as_a_number(unit):
    samples = (welcore.Sample.complete([0, unit], counts=counts) for counts in ([30, 10], [10, 30]))
    text = welcore.fit(*samples).summary()
    assert row(text, "odds ratio per unit") == ["out of range"]
    assert f"the odds ratio is {9 ** (1e-9 / unit):#.3g} per 1e-09 units of x" in prose(text)
    assert row(text, "beta")[0].lstrip("-") == "2.197e+09"


def test_with_no_standard_errors_there_are_estimates_and_the_reason(without_errors):
    text = without_errors.summary()
    assert len(row(text, "beta")) == 1
    assert "no standard errors without the bootstrap" in text
    assert not re.search(r"\b(None|nan)\b", text)


def test_a_saturated_model_is_not_said_to_fit(two_by_two):
    (said,) = row(two_by_two.bootstrap(99, rng=1).summary(), "Goodness of fit")
    assert said.startswith("cannot be tested")
    assert row(two_by_two.summary(), "Goodness of fit")[0].startswith("not tested")


def test_the_window_with_what_it_leaves_out_and_the_papers_estimate():
    """Inside (−1, 1] this is the table whose odds ratio is 9; the values at 2 are left out."""
    samples = [welcore.Sample.complete([0, 1, 2], counts=counts) for counts in ([30, 10, 10], [10, 30, 40])]
    said = line(welcore.fit(*samples, window=(-1, 1)), "Window")
    _, beta = welcore.fit(*samples, window=None).theta
    assert (
        "values from -1 to 1, as stated; an estimated 20% of sample 0 and 50% of sample 1 lie outside that range. With"
        in said
    )
    assert float(said.rpartition("beta ")[2]) == pytest.approx(beta, rel=1e-3)
    assert line(welcore.fit(*samples), "Window") == "the model is fitted on all values"
    assert line(welcore.fit(*samples, window=None), "Window").endswith("all values, as in Ren (2008)")


def test_a_taper_is_stated(visited, censored):
    assert "less weight" in line(visited, "Window")
    assert "less weight" not in line(censored, "Window")


def test_the_range_over_placements():
    """The log odds ratio is log 9, and the cells are 1, 2 or 3 apart at their left ends, middles or right ends."""
    samples = (welcore.Sample([0, 1], [1, 4], counts=counts) for counts in ([30, 10], [10, 30]))
    said = line(welcore.fit(*samples, placement="middle"), "Placement")
    assert said.endswith("is put at its middle; over the other choices, beta is 0.7324 to 2.197")


def test_the_likelihood_ratio_interval_with_its_scale(biased):
    interval = biased.likelihood_ratio_interval()
    shown = [float(each) for each in re.findall(r"\d+\.\d+", line(biased, "Likelihood ratio"))]
    expected = [*interval.low, *interval.high, *interval.derived["w0"], *interval.scale]
    assert shown == pytest.approx(expected, rel=5e-3)


def test_repr_is_one_short_line(two_by_two):
    assert repr(two_by_two) == "<Fit: logistic, case against control, alpha=-1.099, beta=2.197>"
    assert repr(two_by_two.bootstrap(99, rng=1)).endswith("beta=2.197, 99 resamples>")


def test_a_notebook_gets_tables_in_which_labels_are_text(labelled):
    label = "<script>alert(1)</script> & $x$"
    page = ElementTree.fromstring(labelled(label, "b")._repr_html_())
    cells = ["".join(cell.itertext()) for cell in page.iter("th")]
    assert {f"{label} (reference)", "beta", "estimate", "Window"} <= set(cells)
    assert not list(page.iter("script"))


@pytest.mark.parametrize(("first", "median"), [("<1\n" * 7, "below 1"), ("<=1\n" * 6 + "1\n", "1 or below")])
def test_a_median_among_non_detects_is_a_range(first, median):
    samples = {"a": read(f"v\n{first}2\n3\n5\n", value="v")["all"], "b": [1.5, 2, 4, 4, 6]}
    text = welcore.fit(samples).summary()
    assert f"The median is {median} in a and 4 in b." in prose(text)


def test_three_groups_read_as_their_table(three_groups):
    text = three_groups.fit.summary()
    error = math.sqrt(1 / 30 + 1 / 30 + 1 / 15 + 1 / 30)
    low, high = (math.exp(math.log(1 / 2) + sign * 1.959964 * error) for sign in (-1, 1))
    assert row(text, "some against much")[:2] == ["0.5000", f"{low:.4f} to {high:.3f}"]
    assert "are 6.00 (2.70 to 13.4) for much and 3.00 (1.47 to 6.14) for some" in prose(text)


def test_confounding_shows_beside_the_adjusted_odds_ratio():
    """In each age the odds ratio is 2. Over both, the table is 80, 40 against 50, 70, whose odds ratio is 2.8."""
    table = {"control": [60, 10, 20, 30], "case": [30, 10, 20, 60]}
    ages = ["young", "young", "old", "old"]
    for role in {"covariates": {"age": ages}}, {"strata": ages}:
        samples = {label: welcore.Sample.complete([0, 1, 0, 1], counts=n, **role) for label, n in table.items()}
        adjusted, *_, unadjusted = row(welcore.fit(samples).summary(), "x, per unit")
        assert (adjusted, unadjusted.split()[0]) == ("2.000", "2.80")


def test_a_survey_is_described(survey):
    said = prose(survey.summary())
    assert "12 clusters and 3 design strata, which give 9 degrees of freedom" in said
    assert "After adjustment for stratum (2 strata), age and sex" in said
    assert "weighted to the population, all strata together, not adjusted for covariates" in said
    assert f"among the 2 strata, p = {survey.homogeneity_test().pvalue:.3f}" in said


@pytest.mark.parametrize(
    ("low", "high", "said"),
    [([2, 0.5, 1], np.inf, "whose value is above 0.5"), (-np.inf, [9, 4, 7], "9 or below"), ([0, 1, 2], np.inf, None)],
)
def test_one_samples_summary_says_when_it_is_conditional(low, high, said):
    class Stated:
        name, schemes = "stated", ("mine",)

        def npmle(self, sample):
            return welcore.Distribution(sample.left, sample.counts / sample.n)

        def truncation(self, sample):
            return low, high

    x = [3, 3.5, 4]
    summary = prose(welcore.npmle(welcore.Sample(x, x, scheme="mine"), provider=Stated()).summary())
    assert said in summary if said else "conditional" not in summary
