"""The plain words with which a summary opens, and its reasons where two lines seem to disagree."""

import math

import attrs
import pytest
from records import adjusted, chi_squared, prose, record, text, wald

from welcore._data.sample import Measurement
from welcore._reporting.answer import answer
from welcore._reporting.disagreements import explanations
from welcore._reporting.record import Quantity, Resampling, Roc, Span, WindowUsed


def with_groups(given, **columns):
    """Each keyword has a value for each group."""
    changes = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    groups = tuple(attrs.evolve(group, **change) for group, change in zip(given.groups, changes, strict=True))
    return attrs.evolve(given, groups=groups)


def test_it_says_what_differs_by_how_much_and_how_surely():
    """exp(0.3 ± 1.96 × 0.1) is 1.11 to 1.64, and z = 3 has p = 0.0027."""
    given = record({"case": 0.3})
    assert answer(given) == (
        "The groups differ in lead (p = 0.003). Values tend to be higher in case than in control: the odds ratio is "
        "1.35 per µg/dL of lead (95% interval 1.11 to 1.64, p = 0.003). The median is 2 in control and 2.3 in case."
    )
    assert prose(text(given)).startswith(answer(given))


def test_a_negative_slope_means_lower_values():
    assert "lower in case than in control: the odds ratio is 0.741" in answer(record({"case": -0.3}))


def test_no_direction_is_claimed_without_evidence():
    said = answer(record({"case": 0.1}))
    assert said.startswith("There is no clear evidence that the groups differ in lead (p = 0.317).")
    assert "no clear trend" in said
    assert "higher" not in said


def test_the_verdict_follows_the_level():
    tested = {"equality_test": chi_squared(0.07)}
    assert answer(record({"case": 0.3}, confidence_level=0.9, **tested)).startswith("The groups differ")
    assert answer(record({"case": 0.3}, **tested)).startswith("There is no clear evidence")


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"basis": "log"}, f"{2**0.3:.2f} per doubling of lead"),
        ({"typical_spread": 0.3}, f"{math.exp(0.03):.3f} per 0.1 µg/dL of lead"),
        ({"typical_spread": 60}, f"{math.exp(3):.1f} per 10 µg/dL of lead"),
        ({"measurement": Measurement("time", "days")}, "1.35 per day"),
        ({"measurement": Measurement()}, "1.35 per unit of x"),
    ],
)
def test_the_odds_ratio_is_for_a_step_that_can_be_pictured(changes, size):
    assert f"the odds ratio is {size} (" in answer(record({"case": 0.3}, **changes))


def test_a_median_among_the_non_detects_is_not_a_number():
    given = with_groups(record({"case": 0.3}), median=[Span(high=math.nextafter(1, 0)), Span(low=48)])
    assert "The median is below 1 in control and above 48 in case." in answer(given)
    assert "0.99" not in text(given)


def test_where_most_are_non_detects_the_shares_detected_are_given():
    given = with_groups(record({"case": 0.3}), median=[Span(high=1)] * 2, above_median=[0.13, 0.35])
    assert "in each group, and the share with higher values is 13% in control and 35% in case." in answer(given)


def test_a_trend_is_claimed_only_over_the_range_that_was_compared():
    given = with_groups(record({"case": 0.3}, window=WindowUsed("common", Span(4, 48))), left_out=[0.25, 0.5])
    assert "Over the range that the data let us compare (4 to 48), values tend to be higher" in answer(given)


def test_the_adjusted_answer_has_the_unadjusted_beside_it():
    said = answer(adjusted(slope=0.5, unadjusted=1.0))
    assert said.startswith("After adjustment for age and smoking, the groups differ in lead")
    assert f"the adjusted odds ratio is {2**0.5:.2f} per doubling" in said
    assert f"Unadjusted, it is 2.00 ({2**0.804:.2f} to {2**1.196:.2f})." in said
    assert "median" not in said


def test_three_groups_are_each_named():
    said = answer(record({"low": -0.3, "high": 0.2}))
    assert "Values tend to be higher in high, and lower in low, than in control, taking each group on its own." in said
    assert "are 0.741 (0.609 to 0.901) for low and 1.22 (1.004 to 1.49) for high" in said
    assert "3 comparisons of pairs, low differs from control and high differs from low." in said


def test_a_pair_that_was_not_tested_is_not_said_to_differ():
    given = record({"a": 1, "b": 2})
    assert "every pair differs" in answer(given)
    untested = attrs.evolve(given.pairs[2], test=None, holm_pvalue=math.nan)
    said = answer(attrs.evolve(given, pairs=(*given.pairs[:2], untested)))
    assert "3 pairs, 2 can be tested. Allowing for that number, a differs from control and b differs from" in said


def test_twelve_groups_are_summed_up():
    said = answer(record({f"site {k}": 0.5 * (k == 4) - 0.01 * k for k in range(1, 12)}))
    assert "Values tend to be higher in site 4 than in control." in said
    assert "run from 0.896 (0.736 to 1.09) for site 11 to 1.58 (1.30 to 1.93) for site 4" in said
    assert "66 comparisons of pairs, 11 pairs differ" in said


def test_the_answer_itself_says_when_many_resamples_fail():
    few, many = (record({"case": 0.3}, resampling=Resampling(200, 1, n, {"separated": n})) for n in (4, 72))
    assert answer(many).endswith("rough: the model could not be fitted to 36% of the resamples.")
    assert "rough" not in answer(few)


def test_the_area_under_the_roc_curve():
    roc = Roc(Quantity(0.71, 0.6, 0.8), Quantity(2.5, 1, 4), Quantity(0.8, 0.7, 0.9), Quantity(0.55))
    given = record({"case": 0.3}, roc=roc)
    assert (
        "ROC curve area 0.710 (0.600 to 0.800). The best cut-off takes values above 2.50 (1.00 to 4.00) for case, "
        "with sensitivity 80% (70% to 90%) and specificity 55%"
    ) in prose(text(given))
    lower = attrs.evolve(roc, cutoff=Quantity(2.5, -math.inf, 4), high_is_positive=False)
    assert "values at or below 2.5 (limits: 4 or below) for case" in prose(text(attrs.evolve(given, roc=lower)))


@pytest.mark.parametrize("given", [record({"case": 0.3}), record({"case": 0.1}), record({"a": 0, "b": 1}), adjusted()])
def test_lines_that_agree_need_no_explanation(given):
    assert explanations(given) == []


def test_a_difference_without_a_trend_is_put_down_to_the_shares_in_the_window():
    given = with_groups(record({"case": 0.08}, equality_test=chi_squared(0.0001, 2)), left_out=[0.47, 0.06])
    (said,) = explanations(given)
    assert "how much of each group is in it: 53% of control and 94% of case" in said
    assert said in prose(text(given))


def _with_slope(given, **changes):
    alpha, beta, *rest = given.coefficients
    return attrs.evolve(given, coefficients=(alpha, attrs.evolve(beta, **changes), *rest))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (record({"case": 0.19}, equality_test=chi_squared(0.04)), "two approximations"),
        (record({"case": 0.1}, estimator="spline", equality_test=chi_squared(0.003)), "each group lies beyond it"),
        (record({"case": 0.3}, estimator="spline", equality_test=chi_squared(0.2)), "run on beyond it"),
        (record({"case": 0.2}, equality_test=chi_squared(0.06)), "either side of 5%"),
        (record({"case": 0.3}, equality_test=chi_squared(0.06, 2)), "asking more costs it power"),
        (record({"a": 0.18, "b": 0.18}, equality_test=chi_squared(0.04, 2)), "pools the evidence of all 2"),
        (record({"a": 0.2, "b": 0.1}, equality_test=chi_squared(0.2, 2)), "can stand out by chance"),
        (record({"a": 0.2, "b": 0.1}), "a difference that no one pair shows"),
        (record({"a": 0.2, "b": 0.1}), "go by Holm's p-value, which finds no clear difference"),
        (record({"a": 0.3, "b": 0.15}, equality_test=chi_squared(0.06, 2)), "dilute"),
        (adjusted(term_tests={"smoking": chi_squared(0.2, 2)}), "For smoking, the joint test"),
        (record({"case": 0.3}, roc=Roc(Quantity(0.6, 0.49, 0.7), *[Quantity(math.nan)] * 3)), "can hold 0.5"),
        (record({"case": 0.1}, roc=Roc(Quantity(0.6, 0.51, 0.7), *[Quantity(math.nan)] * 3)), "go by the test"),
        (adjusted(slope=0.1), "alike in age and smoking"),
        (_with_slope(adjusted(), unadjusted=wald(-0.5, 0.1)), "different conclusions"),
        (with_groups(record({"case": 0.3}), median=[Span(3, 4), Span(1, 2)]), "run against the odds ratio"),
        (_with_slope(record({"case": 0.19}), pvalue=0.04), "The interval and the p-value of beta"),
        (record({"case": 0.3}, goodness_of_fit=chi_squared(0.01)), "only an average trend"),
        (record({"a": 0, "b": 1}, goodness_of_fit=chi_squared(0.01), worst_fit="a"), "least of all in a"),
        (record({"case": 0.3}, strata=("n", "s"), homogeneity_test=chi_squared(0.02)), "strata (p = 0.020)"),
    ],
)
def test_lines_that_seem_to_disagree_are_explained(given, reason):
    assert reason in " ".join(explanations(given))
