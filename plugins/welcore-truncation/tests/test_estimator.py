"""The provider by itself. It is found through its entry point, so the package must be installed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import welcore
from welcore.testing import provider_checks
from welcore_truncation import DelayedEntry


def cohort(entry, time, event, counts=None):
    right = np.where(event, time, np.inf)
    return welcore.Sample(time, right, counts=counts, scheme="left-truncated", extra={"entry": entry})


def standard_errors(sample, times):
    estimate = welcore.npmle(sample)
    integrands = (estimate.atoms[:, None] <= np.array(times)).astype(float)
    return np.sqrt(DelayedEntry().covariance(sample, estimate, integrands).diagonal())


@pytest.mark.parametrize("check", provider_checks("delayed-entry"), ids=str)
def test_conformance(check):
    assert check().status == ("skipped" if check.name == "empirical-on-complete-data" else "passed")


def test_a_small_cohort_worked_by_hand():
    # At 2 three are at risk: the subject who enters at 2 is not. At 5 there are three again, and at 7 two.
    estimate = welcore.npmle(cohort([0, 0, 1, 3, 2], [2, 4, 5, 7, 9], [1, 0, 1, 1, 0]))
    assert estimate.atoms.tolist() == [2, 5, 7]
    assert_allclose([*estimate.masses, estimate.tail_mass], [1 / 3, 2 / 9, 2 / 9, 2 / 9])
    assert estimate.resolved == (0, 9)
    assert_allclose(estimate.loglik, np.log(1 / 3 * 2 / 3 * 2 / 9 * 1 / 3 * 1 / 3))
    assert np.isnan(estimate.optimality_gap)  # the core's certificate is for another likelihood


# survfit(Surv(entry, time, event) ~ 1) of R's survival 3.5-3 on the Channing House data (Hyde, 1977), from 816 months.
AGES = [900, 960, 1020, 1080, 1140]
CHANNING = {
    "female": (
        (103, 822, 1200),
        [0.864933338884, 0.740807989984, 0.500420352368, 0.293994766965, 0.152360573043],
        [0.0421894274650, 0.0430733966287, 0.0409583479864, 0.0393040891759, 0.0370849641925],
    ),
    "male": (
        (41, 869, 1139),
        [0.8045311294766, 0.6377614033323, 0.4543733458399, 0.2227073134893, 0.0501091455351],
        [0.0721702157368, 0.0775979678613, 0.0710664020536, 0.0576043862534, 0.0444348880741],
    ),
}


@pytest.mark.parametrize("group", CHANNING)
def test_channing_house_agrees_with_r(group):
    atoms, survival, errors = CHANNING[group]
    sample = welcore.load_example("channing")[group]
    estimate = welcore.npmle(sample)
    assert (len(estimate.atoms), estimate.atoms[0], estimate.atoms[-1]) == atoms
    assert_allclose(estimate.sf(AGES), survival, rtol=1e-10)
    assert_allclose(standard_errors(sample, AGES), errors, rtol=1e-10)


def test_entry_from_the_start_is_plain_right_censoring():
    rng = np.random.default_rng(0)
    time, event = rng.integers(-5, 20, 80), rng.random(80) < 0.7
    plain = welcore.npmle(welcore.Sample.right_censored(time, event))
    estimate = welcore.npmle(cohort(np.full(80, -np.inf), time, event))
    assert_allclose(estimate.masses, plain.masses)
    assert_allclose(estimate.loglik, plain.loglik)
    assert estimate.resolved == plain.resolved


def test_an_entry_tied_by_rounding_is_not_yet_at_risk():
    for entry, time in (0.3, 0.1 + 0.2), (0.1 + 0.2, 0.3):
        assert_allclose(welcore.npmle(cohort([0, 0, entry], [time, 1, 2], [1, 1, 1])).masses, [1 / 2, 1 / 4, 1 / 4])


def test_a_subject_censored_on_entry_changes_nothing():
    estimate = welcore.npmle(cohort([1, 1, 0, 9], [2, 3, 0, 9], [1, 0, 0, 0]))
    assert (estimate.masses.tolist(), estimate.resolved) == ([0.5], (1, 3))


def test_no_events():
    estimate = welcore.npmle(cohort([0, 1], [2, 3], [0, 0]))
    assert (len(estimate.atoms), estimate.tail_mass, estimate.loglik) == (0, 1, 0)


@pytest.mark.parametrize(
    ("entry", "time", "event", "explanation"),
    [
        ([0, 0, 4, 5], [1, 3, 6, 7], [1, 1, 1, 0], "empty at 3, where everyone at risk.*survival to 4"),
        ([0, 3, 3], [3, 6, 7], [1, 1, 0], "empty at 3.*survival to 3"),
        ([0, 0, 4, 5], [1, 3, 6, 7], [1, 0, 1, 0], "empty from 3 to 4.*survival to 4"),
        ([0, 2, 5, 5], [1, 3, 6, 7], [1, 1, 1, 0], "empty at 3.*survival to 5"),
        ([0, 0, 0, 8], [1, 2, 3, 9], [1, 1, 0, 0], r"empty from 3 to 8.*there\. End the study at 3.*\(1 in all\)"),
        ([0, 2, 2, 8], [1, 3, 4, 9], [1, 1, 0, 0], "empty at 1.*survival to 2.*End the study at 4"),
        ([1, 2], [1, 2], [0, 0], "always empty"),
    ],
)
def test_an_empty_risk_set_is_explained(entry, time, event, explanation):
    with pytest.raises(welcore.NotIdentifiedError, match=explanation):
        welcore.npmle(cohort(entry, time, event))


def test_one_who_enters_as_the_last_is_censored_carries_the_estimate_on():
    assert_allclose(welcore.npmle(cohort([0, 0, 3], [1, 3, 6], [1, 0, 1])).masses, [0.5, 0.5])


def test_the_fast_path_leaves_an_empty_risk_set_to_npmle():
    sample = cohort([0, 0, 2], [1, 3, 6], [1, 0, 1])
    batch = DelayedEntry().npmle_batch(sample, np.array([[2, 0, 1], [0, 1, 2]]), welcore.npmle(sample))
    assert_allclose(batch.masses, [[np.nan, np.nan], [0, 1]])


@pytest.mark.parametrize(
    ("left", "right", "extra", "problem"),
    [
        ([2, 3], [2, 3], {"entry": [0, 4]}, "row 1 .*enters after it leaves.*entry 4"),
        ([2, 3], [2, 3], {"entry": [0, 3]}, "row 1 .*event on entry"),
        ([2, 3], [2, 4], {"entry": [0, 0]}, "row 1 .*neither exact nor right-censored"),
        ([2, 3], [2, 3], {}, "needs one extra column, 'entry', but the sample has none"),
        ([2, 3], [2, 3], {"start": [0, 0]}, "but the sample has 'start'"),
        ([2, 3], [2, 3], {"entry": ["a", "b"]}, "must hold numbers"),
    ],
)
def test_bad_rows(left, right, extra, problem):
    with pytest.raises(welcore.DataError, match=problem):
        welcore.npmle(welcore.Sample(left, right, scheme="left-truncated", extra=extra))


def test_a_bad_row_keeps_its_number_after_a_row_with_no_subjects():
    with pytest.raises(welcore.DataError, match="row 2 "):
        welcore.npmle(cohort([0, 0, 4], [1, 2, 3], [1, 1, 1], counts=[0, 1, 1]))
