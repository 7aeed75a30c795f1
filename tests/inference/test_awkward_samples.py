"""Tiny samples full of ties give an answer or one of welcore's errors: never a stray exception, warning or NaN."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import welcore

ends = st.sampled_from([-np.inf, 0, 1, 2, 3, 4, 5, 7.5, 11, np.inf])
rows = st.tuples(ends, ends, st.sampled_from([0, 1, 1, 2, 40]), st.booleans()).map(
    lambda row: (row[0], row[0], row[2]) if row[3] else (*sorted(row[:2]), row[2])
)
samples = (
    st.lists(rows.filter(lambda row: row[0] < np.inf and row[1] > -np.inf), min_size=2, max_size=12)
    .filter(lambda chosen: any(row[2] for row in chosen))
    .map(np.transpose)
    .map(lambda columns: welcore.Sample(columns[0], columns[1], counts=columns[2]))
)
models = st.sampled_from(
    [welcore.model("logistic", basis=basis) for basis in ("linear", "log", "quadratic")]
    + [welcore.model("length-biased")]
)


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning", "error::RuntimeWarning")
@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    samples, samples, models, st.sampled_from(["common", None, (0.5, 8)]), st.sampled_from(["right", "middle", "left"])
)
def test_every_question_gets_an_answer_or_a_reason(sample0, sample1, model, window, placement):
    refusals = suppress(welcore.NotIdentifiedError, welcore.DataError)
    with refusals:
        fit = welcore.fit(sample0, sample1, model=model, window=window, placement=placement)
        assert np.isfinite([*fit.theta, *fit.standard_error, fit.ks_statistic]).all()
        assert fit.likelihood_ratio(fit.theta) < 1e-6
        assert "Window" in fit.summary()
        bootstrap = fit.bootstrap(20, rng=1)
        json.dumps(bootstrap.to_dict(), allow_nan=False)
        assert 0 < bootstrap.goodness_of_fit().pvalue <= 1
        for ask in (
            bootstrap.confidence_interval,
            bootstrap.likelihood_ratio_interval,
            bootstrap.band,
            lambda: bootstrap.cdf_interval(x=[-1, 2.5, 3, 99]),
            lambda: bootstrap.quantile_interval(sample="difference"),
            lambda: bootstrap.mean_interval(upto=4, sample="difference"),
        ):
            with refusals:
                answer = ask()
                assert np.all(answer.low <= answer.high)
