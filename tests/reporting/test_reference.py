"""docs/api.md keeps up with the code."""

import re

import pytest
from doc_pages import REPOSITORY

import welcore

PAGE = (REPOSITORY / "docs" / "api.md").read_text(encoding="utf-8")


def missing(names, text=PAGE):
    code = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    return sorted(name for name in names if name not in code and not name.startswith("_"))


def test_every_public_name_is_listed(censored):
    fit = censored.fit
    answers = censored.confidence_interval(), censored.band(), censored.goodness_of_fit()
    for each in (censored, fit, fit.window, fit.npmle[0], welcore.Sample.complete([1]), *answers):
        assert missing(dir(each)) == []
    assert missing(welcore.__all__) == []


@pytest.mark.parametrize("name", ["censored", "biased"])
def test_every_key_of_the_json_is_listed(request, name):
    record = request.getfixturevalue(name).to_dict()
    sample = record["samples"][0]
    nested = (record[key] for key in ("model", "goodness_of_fit", "bootstrap", "window"))
    for keys in (record, sample, sample["subjects"], sample["provider"], *nested):
        assert missing(keys, PAGE.partition("\n## JSON")[2]) == []
