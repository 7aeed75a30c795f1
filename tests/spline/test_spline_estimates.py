"""The spline's θ and standard errors, against known populations, and what they must not depend on."""

import numpy as np
import pytest
from scipy import integrate, stats
from spline_designs import LAWS, THETA, expected_bins, expected_visits, mixed_groups, mixed_rows, quantiles, spline

import welcore
from welcore import Sample

SIZES = 300_000, 200_000, 130_000


def test_three_groups_in_three_schemes_give_back_their_theta():
    fit = spline(
        expected_bins(LAWS[0], SIZES[0], np.arange(0, 6, 0.25)),
        expected_visits(LAWS[1], SIZES[1], np.linspace(0.1, 5, 40)),
        expected_bins(LAWS[2], SIZES[2], np.arange(0, 2.1, 0.7)),
    )
    assert fit.estimator == "spline"
    np.testing.assert_allclose(fit.theta, THETA, atol=2e-3)


def test_yearly_visits_give_the_mean_behind_a_length_biased_sample():
    edges = np.arange(0, 30.0)
    samples = [expected_bins(stats.gamma(shape), n, edges) for shape, n in ((4, 30_000), (5, 20_000))]
    assert spline(*samples, model="length-biased").derived["w0"] == pytest.approx(4, rel=2e-3)


def test_negative_values_and_a_quadratic_basis():
    """N(1, 1.5²) over N(0, 1) is exp(−ln 1.5 − 2/9 + 4x/9 + 5x²/18)."""
    samples = quantiles(stats.norm(), 6000), quantiles(stats.norm(1, 1.5), 4000)
    fit = spline(*samples, model=welcore.model("logistic", basis="quadratic"))
    np.testing.assert_allclose(fit.theta, [-np.log(1.5) - 2 / 9, 4 / 9, 5 / 18], atol=3e-3)


def test_a_step_in_the_basis_gives_the_odds_ratio_of_the_table():
    first, second = quantiles(LAWS[0], 500), quantiles(LAWS[1], 300)
    cells = np.array([[np.sum(each > 1.1), np.sum(each <= 1.1)] for each in (first, second)])
    fit = spline(first, second, model=welcore.model("logistic", basis=lambda x: (x > 1.1) * 1.0))
    assert fit.theta[1] == pytest.approx(np.log(cells[1, 0] * cells[0, 1] / cells[1, 1] / cells[0, 0]), abs=1e-3)
    assert fit.standard_error[1] == pytest.approx(np.sqrt((1 / cells).sum()), rel=1e-3)


def test_the_error_of_exact_values_is_the_information_bound():
    sizes = 3000, 1800

    def moment(power):
        def integrand(x):
            first, second = (n * law.pdf(x) for n, law in zip(sizes, LAWS, strict=False))
            return x**power * first * second / (first + second)

        return integrate.quad(integrand, 0, 30)[0]

    covariance = np.linalg.inv([[moment(0), moment(1)], [moment(1), moment(2)]])
    covariance[0, 0] -= 1 / sizes[0] + 1 / sizes[1]
    fit = spline(*(quantiles(law, n) for n, law in zip(sizes, LAWS, strict=False)))
    np.testing.assert_allclose(fit.covariance, covariance, rtol=0.01)


def test_a_skewed_measurement_keeps_the_error_of_a_t_test():
    """Between equal groups it is 1/√(variance·n₀n₁/n), and here a few values make up most of that variance."""
    x = np.random.default_rng(0).lognormal(0, 2, 200)
    fit = spline(Sample(x, x, counts=np.full(200, 2)), x)
    assert fit.standard_error[1] == pytest.approx((x.var() * 400 * 200 / 600) ** -0.5, rel=0.01)


def test_a_cured_fraction_that_does_not_follow_the_model_leaves_the_slope_alone():
    edges = np.arange(0, 3.1, 0.1)
    fit = spline(expected_bins(LAWS[0], 30_000, edges, cured=0.4), expected_bins(LAWS[1], 20_000, edges, cured=0.2))
    np.testing.assert_allclose(fit.theta, [THETA[0] + np.log(0.8 / 0.6), 1], atol=5e-3)


def test_strata_share_a_slope_and_have_their_own_intercepts():
    def group(rate_change, sizes):
        parts = [
            expected_bins(stats.gamma(shape, scale=1 / (rate - rate_change)), n, np.arange(0, 8, 0.25), strata=name)
            for (name, shape, rate), n in zip((("east", 3, 3), ("west", 6, 2.5)), sizes, strict=True)
        ]
        columns = {name: np.concatenate([getattr(each, name) for each in parts]) for name in ("counts", "strata")}
        return Sample(*(np.concatenate([getattr(each, end) for each in parts]) for end in ("left", "right")), **columns)

    fit = spline(group(0, (90_000, 20_000)), group(0.5, (30_000, 70_000)))
    assert fit.parameters == ("alpha[east]", "alpha[west]", "beta")
    np.testing.assert_allclose(fit.theta, [3 * np.log(2.5 / 3), 6 * np.log(2 / 2.5), 0.5], atol=3e-3)
    assert fit.homogeneity_test().statistic < 0.1


@pytest.mark.parametrize("unit", [1e-6, 365.25])
def test_the_unit_does_not_matter(unit):
    fit = spline(mixed_groups())
    scaled = spline({label: Sample(left * unit, right * unit) for label, (left, right) in mixed_rows().items()})
    factor = np.array([1, unit, 1, unit])
    np.testing.assert_allclose(scaled.theta * factor, fit.theta, rtol=1e-6)
    np.testing.assert_allclose(scaled.confidence_interval().low * factor, fit.confidence_interval().low, rtol=1e-5)


def test_the_order_of_the_rows_and_merging_them_do_not_matter():
    rows = mixed_rows()
    counts = {label: 1 + np.arange(len(left)) % 3 for label, (left, _) in rows.items()}
    merged = spline({label: Sample(*ends, counts=counts[label]) for label, ends in rows.items()})
    repeated = spline({label: Sample(*np.repeat(ends, counts[label], axis=1)[:, ::-1]) for label, ends in rows.items()})
    np.testing.assert_allclose(merged.theta, repeated.theta, rtol=1e-6)
    np.testing.assert_allclose(merged.covariance, repeated.covariance, rtol=1e-5)


def test_the_reference_does_not_matter():
    first, second = spline(mixed_groups(), reference="a"), spline(mixed_groups(), reference="b")
    np.testing.assert_allclose(second.theta, [*-first.theta[:2], *(first.theta[2:] - first.theta[:2])], atol=1e-5)
    np.testing.assert_allclose(second.confidence_interval().low[1], -first.confidence_interval().high[1], atol=1e-4)
    for test in "equality_test", "goodness_of_fit":
        assert getattr(second, test)().statistic == pytest.approx(getattr(first, test)().statistic, abs=1e-4)
    np.testing.assert_allclose(second.density([0.5, 2], "c"), first.density([0.5, 2], "c"), rtol=1e-4)


def test_a_far_outlier_that_agrees_with_the_model_changes_little():
    first, second = quantiles(stats.norm(5), 300), quantiles(stats.norm(5.5), 200)
    assert spline(first, np.append(second, 999)).theta[1] == pytest.approx(0.5, abs=0.05)


def test_a_value_rounded_to_0_is_allowed_under_length_bias():
    first, second = quantiles(stats.expon(), 3000).round(1), quantiles(stats.gamma(2), 2000).round(1).clip(0.1)
    assert spline(first, second, model="length-biased").theta[0] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(
    ("samples", "options", "error", "words"),
    [
        (([1, 2, 3], [3, 4, 5]), {}, welcore.NotIdentifiedError, "do not overlap.*sample 1"),
        ((Sample.right_censored([1, 2, 3], [0, 0, 0]), [3.5, 4]), {}, welcore.NotIdentifiedError, "do not overlap"),
        ([Sample.current_status([1, 1], [0, 1])] * 2, {}, welcore.NotIdentifiedError, "one cut point"),
        (([1, 2, 4], [2, 3, 5]), {"window": (1, 4)}, welcore.DataError, "no window"),
        (([1, 2, 4], [2, 3, 5]), {"placement": "middle"}, welcore.DataError, "no placement"),
    ],
)
def test_refusals(samples, options, error, words):
    with pytest.raises(error, match=words):
        spline(*samples, **options)


def test_a_model_for_each_group():
    """Gamma(4) has the mean 4 and the mean square 20."""
    samples = {shape: expected_bins(stats.gamma(shape), 9000 * shape, np.arange(0, 30.0)) for shape in (4, 5, 6)}
    fit = spline(samples, reference=4, model={5: "length-biased", 6: welcore.model("biased-sampling", power=2)})
    np.testing.assert_allclose(fit.theta, [1 / 4, 1 / 20], rtol=3e-3)


class Cubed:
    """The logistic model with the slope b³ + b."""

    name, parameters, start = "cubed", ("a", "b"), (0.0, 0.0)

    def log_phi(self, x, theta):
        return theta[0] + (theta[1] ** 3 + theta[1]) * x

    def h1(self, theta):
        return np.diag([1, 3 * theta[1] ** 2 + 1])

    def h2(self, x):
        return x


def test_profile_limits_do_not_depend_on_how_a_model_is_written():
    samples = [mixed_groups()[label] for label in "ab"]
    plain, cubed = (
        np.array(list(spline(*samples, model=each).confidence_interval())) for each in ("logistic", Cubed())
    )
    np.testing.assert_allclose(cubed[:, 0], plain[:, 0], atol=1e-3)
    np.testing.assert_allclose(cubed[:, 1] ** 3 + cubed[:, 1], plain[:, 1], atol=1e-3)
