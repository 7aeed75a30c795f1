"""Each number of a record is printed in its own place."""

import json
import math
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from records import adjusted, chi_squared, coefficient, logistic, prose, record, row, text

from welcore._inference.answers import HypothesisTest, Interval
from welcore._reporting.as_json import as_json
from welcore._reporting.html import render
from welcore._reporting.labels import columns
from welcore._reporting.methods import methods
from welcore._reporting.record import Design, ModelUsed, Plugin, Quantity, Resampling, Span, Spline
from welcore._reporting.summary import summarise

TWELVE = record({f"site {k}": 1.0 * (k == 4) for k in range(1, 12)})


def test_the_adjusted_table():
    """Lead is on the log scale, so a doubling multiplies the odds by 2 to the power of its slope."""
    said = text(adjusted(slope=0.5, unadjusted=1.0))
    assert row(said, "lead, per doubling") == ["1.414", "1.235 to 1.620", "< 0.0001", "2.00 (1.75 to 2.29)"]
    assert row(said, "age") == ["1.030", "1.010 to 1.051", "0.003"]
    assert row(said, "smoking=former") == ["1.221", "0.8253 to 1.808", "0.317"]
    assert row(said, "Joint test: smoking") == ["p = 0.002 (Wald test: 4.50 on 2 df)"]
    assert "Joint test: age" not in said
    for fact in (
        "Levels are compared with smoking=never",
        "135 of 180 inform the fit (75 of control and 60 of case)",
        "exp(alpha + beta·log(lead))",
        "each group as a whole: not adjusted for covariates",
    ):
        assert fact in prose(said)


def test_the_columns_of_a_spline_get_a_joint_test_and_no_odds_ratios():
    term = "bs(bmi, df=2)"
    curve = [coefficient(f"{term}[{k}]", "covariate", 1, 2.0, 1.0, term=term) for k in (1, 2)]
    said = text(adjusted(coefficients=(*adjusted().coefficients, *curve), term_tests={term: chi_squared(0.3, 2)}))
    assert f"{term}[1]" not in said
    assert f"No one odds ratio describes {term}" in prose(said)
    assert f"Joint test: {term} p = 0.300" in prose(said)


def test_each_pair_is_the_second_against_the_first():
    said = text(record({"a": 0.1, "b": 0.3}))
    assert row(said, "b against a") == ["1.221", "1.004 to 1.486", "0.046", "0.137"]
    assert row(said, "b against control") == ["1.350", "1.110 to 1.642", "0.003", "0.008"]


def test_twelve_groups_stay_legible():
    said = text(TWELVE)
    assert len(said.splitlines()) <= 65
    assert max(map(columns, said.splitlines())) <= 100
    assert "site 4 differs from all others site 5 differs from site 4" in prose(said)
    assert "alpha[" not in said


def test_a_page_has_all_11_slopes_and_all_66_pairs():
    page = ElementTree.fromstring(render("notebook.html", summary=summarise(TWELVE)))
    assert [len(folded.findall(".//tbody/tr")) for folded in page.iter("details")] == [11, 66]


def test_each_group_has_its_window():
    given = record({"a": 0.1, "b": 0.3})
    short = attrs.evolve(given.groups[2], window=Span(high=1.5), left_out=0.4)
    said = text(attrs.evolve(given, groups=(*given.groups[:2], short)))
    assert "an estimated 0% of control, 0% of a and 40% of b lie outside" in prose(said)
    assert "b 1.5 or below 40%" in prose(said)


def test_each_group_has_its_model():
    given = record({"a": 0.1, "b": 0.3})
    other = attrs.evolve(given.groups[2], model=logistic("log"))
    given = attrs.evolve(given, groups=(*given.groups[:2], other))
    assert row(text(given), "a: lead, per µg/dL")[0] == "1.105"
    assert row(text(given), "b: lead, per doubling")[0] == f"{2**0.3:.3f}"
    assert "beta·lead) (logistic) for a; exp(alpha + beta·log(lead)) (logistic) for b" in prose(text(given))
    assert as_json(given)["model"] is None


def test_a_plugins_model_gets_no_odds_ratio():
    given = record({"case": 0.3}, derived=())
    model = ModelUsed(Plugin("tilt", "welcore-tilt", "2.0"), ("alpha", "beta"))
    said = prose(text(attrs.evolve(given, groups=(given.groups[0], attrs.evolve(given.groups[1], model=model)))))
    assert "tilt (welcore-tilt 2.0): density of case / density of control = φ(lead; alpha, beta)" in said
    assert "odds" not in said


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
def test_the_verdict_on_the_model(pvalue, level, verdict):
    test = HypothesisTest(1.5, pvalue, "some test", null_distribution=np.zeros(99))
    given = record({"a": 0, "b": 1}, goodness_of_fit=test, confidence_level=level, worst_fit="b")
    assert f"Goodness of fit {verdict} (some test: 1.50); b fits worst" in prose(text(given))


@pytest.mark.parametrize(("p", "verdict"), [(0.02, "the slope differs"), (0.4, "no evidence that the slope differs")])
def test_the_verdict_on_the_strata(p, verdict):
    given = record({"case": 0.3}, strata=("n", "s", "w"), homogeneity_test=chi_squared(p, 1.829161))
    assert f"{verdict} among the 3 strata, p = {p:.3f} (Wald test: 4.50 on 1.8 df)" in prose(text(given))
    assert "Each of 3 strata had its own intercept" in methods(given)


def test_the_seed_and_the_failures():
    given = record({"case": 0.3}, resampling=Resampling(2000, 1234567, 3, {"separated": 2, "no_npmle": 1}))
    assert "2,000 resamples, seed 1234567, 3 failed (separated: 2, no NPMLE: 1)" in prose(text(given))


def test_a_survey_design():
    given = record({"case": 0.3}, design=Design(True, 30, 15, 15), resampling=Resampling(99, 1, 0, {}))
    facts = "sampling weights, 30 clusters and 15 design strata, which give 15 degrees of freedom"
    for fact in (facts, "Student's t", "weighted to the population"):
        assert fact in prose(text(given))
    for fact in (facts, "Student's t", "whole clusters within design strata"):
        assert fact in methods(given)


def test_how_far_a_spline_fit_moves():
    others = {"more knots": np.array([9, 0.28]), "freer tails": np.array([9, 0.37])}
    profile = Interval(0, 0, 0, 0.95, "likelihood-ratio")
    given = record({"case": 0.3}, estimator="spline", interval=profile, spline=Spline(5, others, np.array([9, 0.5])))
    assert (
        "Sensitivity the density has 5 knots; with more knots or freer tails, beta is 0.2800 to 0.3700; "
        "the weighted estimator gives beta 0.5000"
    ) in prose(text(given))
    assert "Window" not in text(given)
    assert "cubic spline with 5 knots" in methods(given)
    assert "profile likelihood" in methods(given)
    assert "empirical likelihood" not in methods(given)


def test_the_methods_of_an_adjusted_analysis():
    for fact in (
        "lead (µg/dL) in case (n = 80) with the reference group control (n = 100)",
        "per doubling of lead",
        "adjusted for age and smoking",
        "independent of the measurement and of the covariates",
        "The 135 subjects with an exact value",
        "smoking were tested jointly",
        "welcore 1.2.3, with NumPy 2.4.0",
    ):
        assert fact in methods(adjusted())


def test_infinite_limits():
    given = record({"case": 0.3})
    slope = attrs.evolve(given.coefficients[1], value=Quantity(0.3, -math.inf, 3.0))
    given = attrs.evolve(given, coefficients=(given.coefficients[0], slope))
    assert "-inf to 3.000" in row(text(given), "beta")
    assert as_json(given)["odds_ratios"][0]["low"] == 0


def test_the_json_has_the_numbers_that_are_printed():
    content = json.loads(json.dumps(as_json(adjusted(slope=0.5, unadjusted=1.0)), allow_nan=False))
    lead, age, *_ = content["odds_ratios"]
    assert (lead["estimate"], lead["step"], lead["unadjusted"]["estimate"]) == pytest.approx((2**0.5, math.log(2), 2))
    assert (age["parameter"], age["high"]) == ("age", pytest.approx(math.exp(0.0496), rel=1e-6))
    assert content["derived"] == {"odds_ratio": pytest.approx(math.exp(0.5))}
    assert content["pvalue"][0] is None
    assert (content["welcore_version"], content["numpy_version"]) == ("1.2.3", "2.4.0")
