"""docs/api.md keeps up with the code."""

import re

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
