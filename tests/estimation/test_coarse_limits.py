"""What spreading leaves alone, refuses, or warns of."""

import numpy as np
import pytest
from designs import SCHEMES, tilted_pair

import welcore
from welcore import Sample
from welcore._weighted.coarse.nodes import gauss_nodes


def tables(ends, *counts):
    return [Sample(ends[:-1], ends[1:], counts=each) for each in counts]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_fit_with_nothing_coarse_is_that_of_the_right_end(scheme):
    samples = tilted_pair(300, scheme, np.random.default_rng(3))
    auto, right = (welcore.fit(*samples, placement=each) for each in ("auto", "right"))
    np.testing.assert_array_equal(auto.theta, right.theta)
    np.testing.assert_array_equal(auto.standard_error, right.standard_error)
    assert auto.ks_statistic == right.ks_statistic


def test_a_few_irregular_visits_are_not_taken_for_a_schedule():
    samples = welcore.load_example("cosmesis")
    np.testing.assert_array_equal(welcore.fit(samples).theta, welcore.fit(samples, placement="right").theta)


def test_spread_also_spreads_scattered_visits():
    samples = tilted_pair(300, "interval", np.random.default_rng(3))
    spread, middle, right = (welcore.fit(*samples, placement=each).theta for each in ("spread", "middle", "right"))
    assert (spread != right).all()
    np.testing.assert_allclose(spread, middle, atol=0.02)


@pytest.mark.parametrize("heaped", [0, 0.5])
def test_groups_that_are_rounded_alike_get_no_note(heaped):
    rng = np.random.default_rng(4)
    values = rng.poisson(20, 2000), rng.poisson(22, 3000)
    samples = [np.where(rng.random(len(x)) < heaped, 5 * np.round(x / 5), x) for x in values]
    fit = welcore.fit(*samples)
    assert fit.notes == welcore.fit(*samples, placement="right").notes
    assert fit.ks_statistic == welcore.fit(*samples, placement="right").ks_statistic


def test_two_bins_give_their_odds_ratio():
    fit = welcore.fit(*tables([0, 1, 2], [60, 40], [30, 120]))
    assert fit.theta[1] == pytest.approx(np.log(6))
    assert not any("bins" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("ends", "counts", "warned"),
    [
        ([0, 1, 2, np.inf], [50, 30, 20], True),
        ([0, 1, 2, 3], [50, 30, 20], True),
        ([0, 1, 2, 3, np.inf], [40, 30, 20, 10], True),
        ([0, 1, 2, 3, 4, 5, 6], [30, 25, 15, 12, 10, 8], False),
    ],
)
def test_few_bins_get_a_note(ends, counts, warned):
    fit = welcore.fit(*tables(ends, counts, [count + 20 for count in counts]))
    assert any("bins" in note for note in fit.notes) == warned


def test_groups_that_share_one_bin_are_separated():
    with pytest.raises(welcore.NotIdentifiedError, match="at most one bin"):
        welcore.fit(*tables([0, 1, 2, 3], [50, 30, 0], [0, 40, 70]))


def test_three_bins_cannot_give_four_parameters():
    model = welcore.model("logistic", basis=lambda x: np.column_stack((x, x**2, x**3)))
    with pytest.raises(welcore.NotIdentifiedError, match="only 3 bins"):
        welcore.fit(*tables([0, 1, 2, 3], [50, 30, 20], [30, 40, 70]), model=model)


def test_three_bins_leave_three_parameters_nothing_to_test():
    fit = welcore.fit(
        *tables([0, 1, 2, 3], [50, 30, 20], [30, 40, 70]), model=welcore.model("logistic", basis="quadratic")
    )
    assert fit.bootstrap(19, rng=1).goodness_of_fit().pvalue == 1


def test_no_mass_is_spread_outside_the_models_domain():
    ends = [-0.5, 0.5, 1.5, 2.5, 3.5]
    samples = tables(ends, [20, 40, 30, 10], [20, 40, 30, 10])
    assert welcore.fit(*samples, model=welcore.model("logistic", basis="log")).theta == pytest.approx([0, 0], abs=1e-6)


def test_the_nodes_in_a_bin_integrate_a_cubic_exactly():
    nodes = gauss_nodes(np.array([0.0, 1, 3]), np.array([0.7, 0.3]), None, np.array([0.42]))
    assert nodes.weights @ nodes.x**3 == pytest.approx(3**4 / 4, rel=1e-12)


def test_among_hundreds_of_bins_each_mass_is_at_its_middle_on_average():
    """The groups are equal and uniform, so a mass at its right end would show as a slope of 0.03."""
    ends = np.linspace(0, 1, 201)
    binned = Sample(ends[:-1], ends[1:], counts=np.full(200, 30))
    assert abs(welcore.fit((np.arange(4000) + 0.5) / 4000, binned).theta[1]) < 0.002
