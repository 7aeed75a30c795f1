"""The JSON and the frame hold a result's own numbers, and docs/json.md names every key."""

import math
import re

import numpy as np
import pytest
from doc_pages import REPOSITORY

import welcore

PAGE = (REPOSITORY / "docs" / "json.md").read_text(encoding="utf-8")
# Their keys are the user's names, and not welcore's.
BY_NAME = {"derived", "labels", "baselines", "term_tests", "differences", "failures", "alternatives"}


def keys(content, by_name=False):
    if isinstance(content, list):
        return {key for each in content for key in keys(each)}
    if not isinstance(content, dict):
        return set()
    inner = (keys(each, key in BY_NAME) for key, each in content.items())
    return set(() if by_name else content).union(*inner)


@pytest.mark.parametrize("name", ["censored", "biased", "three_groups", "survey"])
def test_every_key_is_documented(request, name):
    content = request.getfixturevalue(name).to_dict()
    del content["theta_by_placement"]
    assert keys(content) - set(re.findall(r"`(\w+)`", PAGE)) == set()


def test_the_versions_that_a_seed_depends_on(censored):
    content = censored.to_dict()
    assert (content["welcore_version"], content["numpy_version"]) == (welcore.__version__, np.__version__)


def test_the_frame_of_a_two_by_two_table(two_by_two):
    table, error = two_by_two.to_frame(0.9), math.sqrt(1 / 30 + 1 / 10 + 1 / 10 + 1 / 30)
    assert (list(table.index), list(table)) == (
        ["alpha", "beta"],
        ["estimate", "standard_error", "low", "high", "pvalue"],
    )
    slope, reach = math.log(9), 1.6448536 * error
    expected = [slope, error, slope - reach, slope + reach, math.erfc(slope / error / math.sqrt(2))]
    assert table.loc["beta"].tolist() == pytest.approx(expected, rel=1e-6)
    assert math.isnan(table.loc["alpha", "pvalue"])


@pytest.mark.parametrize("name", ["visited", "three_groups", "survey"])
def test_a_result_has_one_standard_error(request, name):
    result = request.getfixturevalue(name)
    content = result.to_dict()
    for errors in content["standard_error"], content["interval"]["standard_error"], result.to_frame().standard_error:
        assert list(errors) == pytest.approx(result.standard_error.tolist())
