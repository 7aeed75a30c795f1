"""What an adjusted or weighted analysis refuses, or warns of, and that it names the column."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from slow_fit import TWO_GROUPS, samples_of

import welcore
from welcore import DataError, NotIdentifiedError, Sample, WelcoreWarning

ROWS = TWO_GROUPS.reset_index(drop=True)
IS_CASE = ROWS.group == "B"

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


def fit_frame(rows, **options):
    return welcore.fit(welcore.read_samples(rows, group="group", time="time", status="event", **options))


@pytest.mark.parametrize(
    ("column", "options", "error", "message"),
    [
        (7, {"covariates": ["age", "odd"]}, DataError, "'odd'"),
        ("same", {"covariates": ["age", "odd"]}, DataError, "'odd'"),
        (1 - ROWS.event, {"covariates": ["odd"]}, DataError, "'odd' is constant among the rows that inform"),
        (12 * ROWS.age + 3, {"covariates": ["age", "odd"]}, DataError, "'odd' is collinear with 'age'"),
        (2 * ROWS.time, {"covariates": ["odd"]}, DataError, "'odd' is collinear with the measurement"),
        (ROWS.site.str.len(), {"covariates": ["odd"], "strata": "site"}, DataError, "'odd' is constant within each"),
        (
            ROWS.smoking.mask(IS_CASE & (ROWS.age > 70), "pipe"),
            {"covariates": ["odd"]},
            NotIdentifiedError,
            "odd.*pipe.*separates",
        ),
        (
            ROWS.smoking.mask(IS_CASE & (ROWS.age > 70), "a"),
            {"covariates": ["odd"]},
            NotIdentifiedError,
            "first level of 'odd' separates",
        ),
        (ROWS.age + 100 * IS_CASE, {"covariates": ["odd"]}, NotIdentifiedError, "'odd' separates"),
        (ROWS.age.mask(ROWS.index == 5), {"covariates": ["odd"]}, DataError, "'odd'"),
        (ROWS.weight.mask(ROWS.index == 5, -1), {"weight": "odd"}, DataError, "'odd'"),
        (ROWS.weight.mask(ROWS.index == 5), {"weight": "odd"}, DataError, "'odd'"),
        (
            ROWS.psu.mask(ROWS.region == 2, 1),
            {"cluster": "odd", "design_strata": "region"},
            DataError,
            "region: .*'2' has only one cluster in odd",
        ),
        (1, {"cluster": "odd"}, DataError, "odd: .*one cluster"),
        (ROWS.groupby("group").cumcount(), {"strata": "odd"}, DataError, "odd: .*matched pairs"),
        (
            ROWS.site.mask(IS_CASE & (ROWS.age > 70), "isle"),
            {"strata": "odd"},
            DataError,
            "odd: .*'isle' has nobody from A",
        ),
    ],
)
def test_a_refusal_names_the_column(column, options, error, message):
    with pytest.raises(error, match=message):
        fit_frame(ROWS.assign(odd=column), **options)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"age": 50, "smoking": "pipe"}, "smoking.*pipe|pipe.*smoking"),
        ({"age": 50}, "'smoking' is missing"),
        ({"age": np.nan, "smoking": "never"}, "age"),
        (None, "covariates are needed"),
    ],
)
def test_a_risk_needs_covariates_that_the_fit_has_seen(covariates, message):
    with pytest.raises(DataError, match=message):
        fit_frame(ROWS, covariates="age + smoking").risk(1, 0.1, covariates)


def test_a_role_that_one_group_lacks_is_refused():
    samples = samples_of(ROWS) | {"B": samples_of(ROWS, weights="weight")["B"]}
    with pytest.raises(DataError, match="weights: B has them, but A does not"):
        welcore.fit(samples)


def test_a_weight_of_zero_is_the_subjects_absence_and_is_told():
    with pytest.warns(WelcoreWarning, match="10 subjects have a weight of 0"):
        fit = fit_frame(ROWS.assign(weight=ROWS.weight.mask(ROWS.index < 10, 0)), weight="weight")
    np.testing.assert_allclose(fit.covariance, fit_frame(ROWS[10:], weight="weight").covariance)


def test_a_provider_of_whole_counts_is_refused_for_weights_by_name():
    inner = welcore.Registry().providers["kaplan-meier"]
    whole = SimpleNamespace(name="whole", schemes=inner.schemes, npmle=inner.npmle)
    with pytest.raises(DataError, match=r"'whole' cannot take sampling weights"):
        welcore.fit(samples_of(ROWS, weights="weight"), provider=whole)
    assert welcore.fit(samples_of(ROWS, clusters="psu"), provider=whole).bootstrap(10, rng=1).n_failed == 0


def test_a_joint_test_of_more_quantities_than_the_clusters_can_bear_is_refused():
    fit = fit_frame(ROWS.assign(half=ROWS.psu % 2), covariates=["smoking"], cluster="half")
    with pytest.raises(NotIdentifiedError, match="more clusters"):
        fit.term_tests()
    assert "smoking" in fit.summary()


def censored_by_age(dependence, mirrored, seed, n=(300, 200)):
    rng, samples = np.random.default_rng(seed), {}
    for label, size, effect in zip(("control", "case"), n, (0, dependence), strict=True):
        z = {"age": rng.normal(0, 1, size), "height": rng.normal(0, 1, size)}
        # X depends on age too, so the share that is censored does even where the censoring does not.
        x, leaves = rng.exponential(np.exp(0.7 * z["age"])), rng.exponential(2 * np.exp(effect * z["age"]))
        make, sign = (Sample.left_censored, -1) if mirrored else (Sample.right_censored, 1)
        samples[label] = make(sign * np.minimum(x, leaves), x <= leaves, covariates=z)
    return samples


@pytest.mark.parametrize("mirrored", [False, True], ids=["dropout", "detection limits"])
def test_censoring_that_depends_on_a_covariate_is_warned_of_with_the_remedy(mirrored):
    with pytest.warns(WelcoreWarning, match=r"In case, censoring depends on age,.*spline"):
        fit = welcore.fit(censored_by_age(0.8, mirrored, 1))
    assert any("censoring depends on age" in note for note in fit.notes)


def test_censoring_that_does_not_is_seldom_warned_of():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(60):
            welcore.fit(censored_by_age(0, seed % 2, seed))
    assert sum("censoring depends" in str(each.message) for each in caught) <= 6


def strata_of(size, count, shift):
    rng, strata = np.random.default_rng(1), np.arange(count)
    sizes = size // 3, size - size // 3
    return [Sample.complete(rng.normal(g * shift, 1, m * count), strata=strata.repeat(m)) for g, m in enumerate(sizes)]


def test_strata_of_fewer_than_ten_are_refused_and_small_ones_noted():
    with pytest.raises(DataError, match="only 9 subjects each"):
        welcore.fit(*strata_of(9, 40, 1))
    assert any("about 10 subjects" in note and "11%" in note for note in welcore.fit(*strata_of(10, 100, 1)).notes)
    assert not any("strata" in note for note in welcore.fit(*strata_of(200, 5, 1)).notes)


@pytest.mark.parametrize(("leavers", "warned"), [(15, False), (16, True)])
def test_the_warning_is_a_log_rank_test_at_two_per_cent_shared_among_the_groups(leavers, warned):
    """At time 2, some of 40 with z = 1 leave, and 10 of 60 with z = 0. Those seen at time 2 are no longer at risk."""
    counts = [5, 5, 300, 3, leavers, 10, 40 - leavers, 50]
    time, event, z = [1, 1, 2, 2, 2, 2, 3, 3], [1, 1, 1, 1, 0, 0, 1, 1], [0, 1, 0, 1, 1, 0, 1, 0]
    cases = Sample.right_censored(time, event, counts=counts, covariates={"z": z})
    controls = Sample.right_censored(time, event, counts=[9, 9, 9, 9, 5, 5, 9, 9], covariates={"z": z})
    left = leavers + 10
    mantel_haenszel = (leavers - 0.4 * left) ** 2 / (left * (100 - left) / 99 * 0.4 * 0.6)
    assert (stats.chi2.sf(mantel_haenszel, 1) < 0.02 / 2) == warned
    with warnings.catch_warnings(record=True, action="always") as caught:
        welcore.fit(controls, cases)
    assert any("censoring depends on z" in str(each.message) for each in caught) == warned
