"""The common window's edges, and that it removes the bias of samples that resolve different ranges."""

import numpy as np
import pytest
from designs import RELEASED, censor, tilted_pair
from numpy import inf
from numpy.testing import assert_allclose

import welcore
from welcore import Sample

TRUE_THETA = np.array([np.log(0.5), 0.5])


@pytest.mark.parametrize(
    ("sample", "resolved"),
    [
        (Sample.complete([1, 2]), (-inf, inf)),
        (Sample.right_censored([1, 2, 3], [1, 1, 0]), (-inf, 3)),
        (Sample.right_censored([1, 2, 3], [1, 0, 1]), (-inf, inf)),
        (Sample.left_censored([1, 2, 3], [0, 1, 1]), (1, inf)),
        (Sample([0, 2, 3], [1, 2, 3]), (1, inf)),
        (Sample.left_censored([1, 2, 3], [1, 0, 1]), (-inf, inf)),
        (Sample([0, 1, 2], [1, 2, inf], counts=[30, 50, 20]), (-inf, 2)),
        (Sample([-inf, 1, 2], [1, 2, inf], counts=[30, 50, 20]), (1, 2)),
        (Sample([0, 1, 0, 2], [1, inf, 2, inf], counts=[10, 30, 30, 10]), (1, 2)),
    ],
)
def test_hard_edges(sample, resolved):
    assert welcore.npmle(sample).resolved == resolved


def test_the_window_is_what_both_samples_resolve_and_masses_are_not_rescaled():
    controls = Sample([-inf, 2, 3, 5], [1, 2, 3, 5], counts=[4, 3, 1, 2])
    cases = Sample([0.5, 2, 3, 4], [0.5, 2, 3, inf], counts=[2, 2, 6, 10])
    fit = welcore.fit(controls, cases, **RELEASED)
    assert tuple(fit.window) == (1, 4)
    assert_allclose(fit.window.left_out, [0.6, 0.6])
    assert_allclose(fit.theta, [-5 * np.log(3), np.log(9)])  # φ(2) = 1/3 and φ(3) = 3
    assert_allclose(fit.spmle[0].masses, fit.npmle[0].masses)


def test_scattered_visits_get_a_taper_that_is_zero_at_the_first_and_last():
    samples = tilted_pair(300, "current-status", np.random.default_rng(1))
    window = welcore.fit(*samples, **RELEASED).window
    visits = [np.where(sample.left > -inf, sample.left, sample.right) for sample in samples]
    assert window.tapered
    assert tuple(window) == (max(map(np.min, visits)), min(map(np.max, visits)))
    assert_allclose(window.weight([window.low, np.median(np.concatenate(visits)), window.high]), [0, 1, 0])


@pytest.mark.parametrize("scheme", ["current-status", "interval"])
def test_the_taper_rises_over_three_tenths_of_the_visits_and_falls_over_a_quarter(scheme):
    rng = np.random.default_rng(1)
    scattered = censor(rng.exponential(1, 400), scheme, rng)
    visits = np.concatenate((scattered.left, scattered.right))
    visits = np.sort(visits[np.isfinite(visits)])
    window = welcore.fit(scattered, rng.exponential(2, 250), **RELEASED).window
    earlier = np.arange(len(visits)) / len(visits)
    assert_allclose(window.weight(visits), np.minimum(earlier / 0.3, earlier[::-1] / 0.25).clip(max=1))


def follow_up(x, end, rng):
    return Sample.right_censored(np.minimum(x, end), x <= end)


def detection_limit(x, limit, rng):
    return Sample.left_censored(np.maximum(x, limit), x > limit)


def one_visit(x, span, rng):
    time = rng.uniform(*span, len(x))
    return Sample.current_status(time, x <= time)


@pytest.mark.parametrize(
    ("observe", "limits", "n"),
    [
        (follow_up, (1.5, 3), 50_000),
        (follow_up, (3, 1.5), 50_000),
        (detection_limit, (0.2, 1), 50_000),
        (one_visit, ((0, 1.5), (0, 3)), 1_000_000),
        (one_visit, ((1, 4), (0, 4)), 1_000_000),
    ],
)
def test_the_common_window_recovers_theta_where_the_papers_estimator_cannot(observe, limits, n):
    rng = np.random.default_rng(1)
    samples = observe(rng.exponential(1, n), limits[0], rng), observe(rng.exponential(2, 3 * n // 2), limits[1], rng)
    fit, paper = welcore.fit(*samples, **RELEASED), welcore.fit(*samples, window=None, placement="right")
    assert (fit.standard_error < 0.04).all()
    assert (np.abs(fit.theta - TRUE_THETA) < 4 * fit.standard_error).all()
    assert (np.abs(paper.theta - TRUE_THETA) > 4 * fit.standard_error).any()
    assert any("window" in note for note in paper.notes)


@pytest.mark.parametrize(("placement", "atoms"), [("right", [2, 4]), ("middle", [1, 3]), ("left", [0, 2])])
def test_placement_moves_the_mass_inside_its_cell(placement, atoms):
    fit = welcore.fit(Sample([0, 2], [2, 4], counts=[3, 1]), Sample([0, 2], [2, 4], counts=[2, 6]), placement=placement)
    assert_allclose(fit.spmle[0].atoms, atoms)
    assert_allclose(fit.theta[0] + fit.theta[1] * np.array(atoms), np.log([1 / 3, 3]))


def test_a_coarse_schedule_is_warned_of_without_the_placement_that_the_model_cannot_take():
    rng = np.random.default_rng(1)
    samples = [Sample(np.floor(x), np.floor(x) + 1) for x in (rng.exponential(1, 2000), rng.gamma(2, 1, 1200))]
    (note,) = (note for note in welcore.fit(*samples, model="length-biased", **RELEASED).notes if "placement" in note)
    assert "right, middle." in note
    with pytest.raises(welcore.DataError, match="placement='left'"):
        welcore.fit(*samples, model="length-biased", placement="left")


def test_exact_values_at_the_detection_limit_are_warned_of():
    tied = Sample.left_censored([0.5, 0.5, 1, 2], [0, 1, 1, 1])
    assert any("detection limit 0.5" in note for note in welcore.fit(tied, [0.2, 0.7, 3]).notes)


def test_thin_follow_up_beside_full_follow_up_gets_a_note():
    # After 2, nine subjects and the one at 2 itself stand for nine tenths of the first group.
    thin = Sample.right_censored([1, 1.5, *range(2, 12)], [1, 0, *[1] * 10], counts=[10, 80, *[1] * 10])
    full = Sample.complete(np.arange(1, 11), counts=[15] * 10)
    (note,) = (note for note in welcore.fit(thin, full, **RELEASED).notes if "followed" in note)
    assert note.startswith("Fewer than 10 subjects of sample 0 are followed beyond 2, yet 80% of sample 1")
    for fit in welcore.fit(thin, full, window=(0, 2)), welcore.fit(thin, thin, **RELEASED):
        assert not any("followed" in note for note in fit.notes)
