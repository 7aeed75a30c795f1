"""With few clusters, every kind of limit reaches as far as t does."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from scipy import special, stats
from slow_fit import SURVEY, TWO_GROUPS, samples_of, uncensored

import welcore
from welcore._cli import main

# Six clusters, each with subjects of both groups.
SAMPLES = samples_of(uncensored(TWO_GROUPS), clusters="psu")
T = stats.t.interval(0.9, 5)

pytestmark = pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")


def assert_wilsons(interval):
    p, ends = interval.estimate, np.array(tuple(interval))
    assert_allclose((ends - p) / interval.standard_error * np.sqrt(p * (1 - p) / (ends * (1 - ends))), T, rtol=1e-6)


def test_the_area_under_the_roc_curve():
    area = welcore.fit(SAMPLES).bootstrap(50, rng=1).auc_interval(0.9)
    error = area.standard_error / (area.estimate * (1 - area.estimate))
    assert_allclose(special.logit(tuple(area)), special.logit(area.estimate) + error * np.array(T), rtol=1e-5)


def test_the_splines_curve():
    assert_wilsons(welcore.fit(SAMPLES, estimator="spline").cdf_interval(0.9, x=1))


def test_the_curve_of_a_debiased_population():
    assert_wilsons(welcore.debias(SAMPLES, bias={"A": 1, "B": 2}).bootstrap(50, rng=1).cdf_interval(0.9, x=1))


def test_a_group_in_three_clusters_leaves_four_degrees_of_freedom():
    cluster = np.where(TWO_GROUPS.group == "A", TWO_GROUPS.index % 30, TWO_GROUPS.index % 3)
    fit = welcore.fit(samples_of(TWO_GROUPS.assign(cluster=cluster), clusters="cluster"))
    assert_allclose((fit.confidence_interval(0.9).high - fit.theta) / fit.standard_error, stats.t.ppf(0.95, 4))


def test_one_groups_mean_counts_the_clusters_in_which_it_has_nobody():
    rows = SURVEY[(SURVEY.group != "C") | (SURVEY.psu <= 4)]
    line = "npmle - --group group --value x --cluster psu --confidence-level 0.9 --json"
    printed = CliRunner().invoke(main, line, rows.to_csv(index=False), catch_exceptions=False).stdout
    (found,) = (each["mean"]["interval"] for each in json.loads(printed)["samples"] if each["group"] == "C")
    own = rows[rows.group == "C"]
    totals = (own.x - own.x.mean()).groupby(own.psu).sum() / len(own)
    assert_allclose(found, own.x.mean() + np.sqrt(6 / 5 * totals @ totals) * np.array(T))
