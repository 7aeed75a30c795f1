"""Coarse recording. Samples hold their expected counts, so what is left of an error is bias."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import welcore
from welcore import Sample

# Tilting Gamma(a, scale s) by exp(βx) gives the scale 1 / (1/s − β), and α = a·ln(1 − βs).
SHAPE, SCALE, BETA = 4, 0.5, 0.4
F, G = stats.gamma(SHAPE, scale=SCALE), stats.gamma(SHAPE, scale=1 / (1 / SCALE - BETA))
THETA = SHAPE * np.log(1 - BETA * SCALE), BETA
YEARS, LONGER = np.arange(31.0), np.arange(0, 31, 1.5)


def values(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def exact(law, n):
    return Sample.complete(values(law, n))


def table(law, n, ends=YEARS):
    counts = np.diff(np.round(n * law.cdf(ends))).astype(int)
    return Sample(ends[:-1], ends[1:], counts=counts)


def band(law, n, detection, quantification):
    x = values(law, n)
    ranges = [x <= detection, x <= quantification]
    return Sample(np.select(ranges, [-np.inf, detection], x), np.select(ranges, [detection, quantification], x))


def jittered(law, n, seed=1):
    x, rows = values(law, n), np.arange(n)
    visits = np.arange(1, 7) + np.random.default_rng(seed).normal(0, 0.08, (n, 6))
    ends = np.column_stack((np.zeros(n), visits, np.full(n, np.inf)))
    missed = (visits < x[:, None]).sum(axis=1)
    return Sample(ends[rows, missed], ends[rows, missed + 1])


def with_dropout(law, n, last_years):
    """Equal numbers are followed for each of `last_years`."""
    parts = [table(law, n // len(last_years), np.append(YEARS[: last + 1], np.inf)) for last in last_years]
    left, right, counts = (np.concatenate([getattr(p, name) for p in parts]) for name in ("left", "right", "counts"))
    return Sample(left, right, counts=counts)


def few_exact(law, n):
    x = values(law, n)
    is_exact = np.arange(n) % 50 == 25
    return Sample(np.where(is_exact, x, np.floor(x)), np.where(is_exact, x, np.floor(x) + 1))


def dropout_to_the_day(law, n):
    """One in ten leaves on some day in the year after their last visit."""
    x = values(law, n)
    last = np.where(np.arange(n) % 10 == 0, 1 + np.arange(n) // 10 % 4, np.inf)
    return Sample(
        np.where(x > last, last + 0.9 * np.arange(n) / n, np.floor(x)), np.where(x > last, np.inf, np.ceil(x))
    )


RECORDINGS = {
    "dropout to the day": lambda f, g: (exact(f, 6000), dropout_to_the_day(g, 9000)),
    "years against exact": lambda f, g: (exact(f, 6000), table(g, 9000)),
    "exact against years": lambda f, g: (table(f, 6000), exact(g, 9000)),
    "two schedules": lambda f, g: (table(f, 6000), table(g, 9000, LONGER)),
    "no common end": lambda f, g: (table(f, 6000), table(g, 9000, np.append(0, YEARS + 0.5))),
    "dropout": lambda f, g: (with_dropout(f, 6000, (2, 3, 5)), with_dropout(g, 9000, (4, 6, 9))),
    "bands": lambda f, g: (band(f, 6000, 0.5, 1.2), band(g, 9000, 0.8, 2)),
    "a limit inside a bin": lambda f, g: (band(f, 6000, 1.4, 1.4), table(g, 9000)),
    "jittered against exact": lambda f, g: (exact(f, 6000), jittered(g, 9000)),
    "jittered": lambda f, g: (jittered(f, 6000), jittered(g, 9000, seed=2)),
    "a few exact values": lambda f, g: (exact(f, 6000), few_exact(g, 9000)),
    "hundreds of bins": lambda f, g: (exact(f, 6000), table(g, 9000, np.arange(0, 30, 0.04))),
}


@pytest.mark.parametrize("recording", RECORDINGS)
def test_the_estimate_is_within_a_third_of_a_standard_error(recording):
    fit = welcore.fit(*RECORDINGS[recording](F, G))
    assert (np.abs(fit.theta - THETA) < fit.standard_error / 3).all()
    assert fit.bootstrap(39, rng=1).goodness_of_fit().pvalue > 0.5


@pytest.mark.parametrize("recording", RECORDINGS)
def test_equal_groups_do_not_differ(recording):
    fit = welcore.fit(*RECORDINGS[recording](F, F))
    assert abs(fit.theta[1]) < fit.standard_error[1] / 3
    assert fit.equality_test().statistic < 0.2


def steep_bands(beta, sizes=(6000, 9000)):
    """Two peaks. The second group's limit cuts the first group's band, where the density climbs steeply."""
    samples = []
    for tilt, n, limits in zip((0, beta), sizes, [(0.2, 0.5), (0.3, 1)], strict=True):
        x = np.linspace(0, 6, 60_001)[1:]
        density = 0.6 * stats.gamma.pdf(x, 9, scale=0.6 / 9) + 0.4 * stats.gamma.pdf(x, 30, scale=2 / 30)
        cdf = (density * np.exp(tilt * x)).cumsum()
        samples.append(band(SimpleNamespace(ppf=partial(np.interp, xp=cdf / cdf[-1], fp=x)), n, *limits))
    return samples


@pytest.mark.parametrize("beta", [0, 0.7])
def test_a_band_holds_no_more_below_a_limit_than_the_non_detects_allow(beta):
    fit = welcore.fit(*steep_bands(beta))
    assert abs(fit.theta[1] - beta) < fit.standard_error[1] / 3


@pytest.mark.parametrize("resamples", [0, 99])
def test_a_guess_at_the_mass_below_a_limit_is_no_difference(resamples):
    fit = welcore.fit(*steep_bands(0))
    assert (fit.bootstrap(resamples, rng=1) if resamples else fit).equality_test().pvalue > 0.5


def test_the_error_allowed_for_a_cut_band_is_half_of_its_smaller_part():
    """In samples so large, that allowance is nearly all of the variance of the masses left out."""
    first, second = steep_bands(0)
    fit = welcore.fit(first, second)
    below_limit = fit.window.left_out
    cut = below_limit[0] - (first.right <= 0.2).mean()
    expected = ((below_limit[0] - (second.right <= 0.3).mean()) / (cut / 2)) ** 2
    assert fit.equality_test().statistic == pytest.approx(expected, rel=0.25)


def test_more_non_detects_than_a_guess_can_explain_are_a_difference():
    """A quarter of the second group has no marker at all. The first has only a fifth up to the end of its band."""
    first, second = steep_bands(0, (600, 900))
    second = Sample(np.append(second.left, [-np.inf] * 300), np.append(second.right, [0.3] * 300))
    assert welcore.fit(first, second).equality_test().pvalue < 0.001


def test_the_right_end_is_still_offered_with_its_bias():
    fit = welcore.fit(exact(F, 400), table(F, 400), placement="right")
    assert fit.equality_test().pvalue < 1e-4
    assert any("placement matters" in note for note in fit.notes)
    assert not any("placement" in note for note in welcore.fit(exact(F, 400), table(F, 400)).notes)


@pytest.mark.parametrize("shape", [0.6, 1, 3])
def test_yearly_visits_and_a_length_biased_sample(shape):
    """Length bias adds 1 to a gamma's shape, and θ is 1 over its mean."""
    f, g = stats.gamma(shape, scale=1 / shape), stats.gamma(shape + 1, scale=1 / shape)
    assert welcore.fit(table(f, 30_000), table(g, 20_000), model="length-biased").theta[0] == pytest.approx(1, abs=0.01)


def test_three_groups_in_two_strata_with_a_log_basis():
    """Multiplying a gamma density by x^β adds β to its shape."""

    def group(beta, ends, n):
        parts = [table(stats.gamma(3 + beta, scale=scale), n, ends) for scale in (0.7, 1.5)]
        columns = [np.concatenate([getattr(part, name) for part in parts]) for name in ("left", "right", "counts")]
        return Sample(*columns[:2], counts=columns[2], strata=np.repeat(["a", "b"], len(ends) - 1))

    samples = {"0": group(0, YEARS, 5000), "1": group(1, LONGER, 8000), "2": group(-0.5, YEARS / 2 * 1.5, 3000)}
    frame = welcore.fit(samples, model=welcore.model("logistic", basis="log")).to_frame()
    np.testing.assert_allclose(frame.loc[["beta[1]", "beta[2]"], "estimate"], [1, -0.5], atol=0.01)


@pytest.mark.parametrize("model", ["logistic", "length-biased"])
def test_standard_errors_follow_the_shape(model):
    """The delta method, with the estimate's derivative in each count taken by refitting."""
    g = G if model == "logistic" else stats.gamma(SHAPE + 1, scale=SCALE)
    samples = [table(F, 40_000, np.append(YEARS[:6], np.inf)), table(g, 25_000, np.append(LONGER[:5], np.inf))]
    variance = 0
    for which, sample in enumerate(samples):
        slopes = []
        for step in 4 * np.eye(len(sample.counts), dtype=int):
            changed = [Sample(sample.left, sample.right, counts=sample.counts + sign * step) for sign in (1, -1)]
            up, down = (welcore.fit(*samples[:which], s, *samples[which + 1 :], model=model).theta for s in changed)
            slopes.append((up - down) / 8)
        variance += sample.counts @ (slopes - np.average(slopes, 0, sample.counts)) ** 2
    fit = welcore.fit(*samples, model=model)
    np.testing.assert_allclose(fit.standard_error, np.sqrt(variance), rtol=0.02)
    np.testing.assert_allclose(fit.bootstrap(2000, rng=1).standard_error, np.sqrt(variance), rtol=0.06)


def test_a_borrowed_shape_is_not_taken_for_data():
    """Under φ ≡ 1 a subject in a bin informs β by the variance of X's mean in its bin, and an exact one by X's own, 1.

    That is the most that a smooth f allows. With no smoothness, the exact subjects count only as binned ones.
    """
    chances = np.diff(F.cdf(LONGER[:8]))
    means = SHAPE * SCALE * np.diff(stats.gamma(SHAPE + 1, scale=SCALE).cdf(LONGER[:8])) / chances
    binned = chances @ (means - SHAPE * SCALE) ** 2
    variance = welcore.fit(exact(F, 6000), table(F, 9000, LONGER)).standard_error[1] ** 2
    assert 1 / 6000 + 1 / (9000 * binned) < variance < (1 / 6000 + 1 / 9000) / binned


def test_unit_origin_and_reference_do_not_matter():
    samples = table(F, 300), table(G, 500, LONGER)
    beta = welcore.fit(*samples).theta[1]
    moved = [Sample(12 * s.left + 100, 12 * s.right + 100, counts=s.counts) for s in samples]
    assert welcore.fit(*moved).theta[1] * 12 == pytest.approx(beta, rel=1e-6)
    assert welcore.fit(*samples[::-1]).theta[1] == pytest.approx(-beta, rel=1e-6)


def test_whole_numbers_in_bands_stay_whole_numbers():
    law = stats.poisson(12)
    fit = welcore.fit(exact(law, 4000), table(law, 6000, np.arange(-1.0, 40, 5)))
    assert abs(fit.theta[1]) < fit.standard_error[1] / 10


def test_a_wrong_model_is_still_rejected():
    wider = stats.gamma(2, scale=1)
    assert welcore.fit(exact(F, 600), table(wider, 900)).bootstrap(99, rng=1).goodness_of_fit().pvalue == 0.01


@pytest.mark.parametrize("heaped", [0, 0.5])
def test_rounding_is_no_lack_of_fit(heaped):
    x, n = 10 * values(G, 5000), 5000
    step = np.where(np.arange(n) % 10 < 10 * heaped, 5, 1)
    samples = Sample.complete(10 * values(F, 8000)), Sample.complete(step * np.round(x / step))
    result, released = (welcore.fit(*samples, placement=each).bootstrap(39, rng=1) for each in ("auto", "right"))
    assert result.goodness_of_fit().pvalue > 0.9
    assert released.goodness_of_fit().pvalue < 0.1
    np.testing.assert_array_equal(result.theta, released.theta)
    assert any(("multiples of 5" if heaped else "steps of 1") in note for note in result.notes)


@pytest.mark.parametrize("placement", ["auto", "spread", "middle"])
def test_placement_is_not_taken_for_knowledge(placement):
    result = welcore.fit(exact(F, 6000), table(G, 9000), placement=placement).bootstrap(99, rng=1)
    for sample, law in enumerate((F, G)):
        for p in (0.2, 0.35, 0.5):
            interval = result.quantile_interval(p=p, sample=sample)
            assert interval.low < law.ppf(p) < interval.high
    interval = result.cdf_interval(x=2.5, sample=1)
    assert interval.high - interval.low > (G.cdf(3) - G.cdf(2)) / 2


def test_jittered_visits_keep_their_npmle():
    sample = jittered(G, 300)
    fit = welcore.fit(exact(F, 200), sample)
    np.testing.assert_array_equal(fit.npmle[1].atoms, welcore.npmle(sample).atoms)
    assert any("sample 1 scatter around a schedule" in note for note in fit.notes)


@pytest.mark.parametrize(("peak", "spread", "width"), [(1.2, 0.1, 1), (1.9, 0.05, 2), (1.2, 0, 1)])
def test_a_peak_that_the_exact_group_shows_is_not_smoothed_away(peak, spread, width):
    def draw(n):
        return np.append(peak + spread * values(stats.norm, n // 2), values(stats.expon, n // 2))

    left = width * np.floor(draw(2000) / width)
    fit = welcore.fit(draw(3000), Sample(left, left + width))
    assert abs(fit.theta[1]) < fit.standard_error[1] / 3
