"""A laboratory's table, from its non-detects and qualifiers to the report that a colleague reads."""

import html
import math
import pickle
import re

import attrs
import numpy as np
import pytest
import records
from records import prose

import welcore
from welcore._reporting.answer import answer
from welcore._reporting.disagreements import explanations

LOG = welcore.model("logistic", basis="log")
# For each group, the non-detects at the limits 0.3 and 0.6, and the measured values.
COUNTS = {"control": (7, 12, 61), "case": (2, 5, 53)}


def read(**options):
    rng, rows = np.random.default_rng(1), [("case", 2.0, "", None, "never")]
    for shift, (label, (low, high, measured)) in enumerate(COUNTS.items()):
        cells = [(0.3, "U")] * low + [(0.6, "U")] * high
        cells += [(x, "J" * (x < 0.5)) for x in (0.31 + rng.lognormal(shift / 2 - 0.5, 1, measured)).tolist()]
        rows += [(label, *cell, rng.normal(50, 9), str(rng.choice(["current", "former", "never"]))) for cell in cells]
    table = dict(zip(("group", "pcb", "flag", "age", "smoking"), map(list, zip(*rows, strict=True)), strict=True))
    with pytest.warns(welcore.WelcoreWarning, match="'age' is missing in 1 row"):
        return welcore.read_samples(
            table, group="group", value="pcb", qualifier="flag", codes="J:=", drop_missing=True, **options
        )


@pytest.fixture(scope="module")
def adjusted():
    return welcore.fit(read(covariates=["age", "smoking"]), model=LOG)


@pytest.fixture(scope="module")
def page(adjusted):
    return adjusted.report()


def part(page, name):
    return html.unescape(re.search(rf'id="{name}">(?:<code>)?(.*?)</(?:p|code|ul)>', page, re.DOTALL)[1])


def test_the_limits_are_counted_in_the_summary_and_the_methods(adjusted, page):
    counts = "control has 7 with limit 0.3 and 12 with limit 0.6; case has 2 with limit 0.3 and 5 with limit 0.6"
    for said in prose(adjusted.summary()), part(page, "methods"):
        assert counts in said
        assert "non-detect" in said
        assert "detection limit" in said


def test_many_limits_are_given_as_a_range_and_visits_have_none():
    def said(exact):
        given = records.record({"case": 0.3})
        own = {"lower_limits": dict.fromkeys([1, 2, 3, 4, 5.5], 3), "subjects": records.parts.Subjects(exact, 0, 15)}
        return prose(records.text(attrs.evolve(given, groups=tuple(attrs.evolve(g, **own) for g in given.groups))))

    assert "5 limits, from 1 to 5.5, apply to 30 of the 180 values" in said(exact=9)
    assert "non-detect" not in said(exact=0)


def test_a_report_from_python_says_how_the_table_was_read(page):
    assert "'U' as below the limit; 'J' as measured" in part(page, "methods")
    assert "left out 1 of the table's rows for a missing value" in part(page, "sources")


def test_hints_for_the_analyst_stay_out_of_the_report(adjusted, page):
    for hint in "to_frame()", "C(smoking, ref='never')":
        assert hint in prose(adjusted.summary())
        assert hint not in html.unescape(page)
    assert "ref=" not in welcore.fit(read(covariates="age + C(smoking, ref='former')"), model=LOG).summary()


def test_the_window_and_the_subjects_used_are_reconciled(adjusted):
    said = prose(adjusted.summary())
    assert re.search(r"an estimated \d+% of control and \d+% of case lie below that range. More subjects than", said)
    one_limit = welcore.fit(welcore.load_example("nhanes"), model=LOG)
    assert "More subjects than" not in prose(one_limit.summary())


def test_a_risk_curve_needs_a_prevalence(adjusted, page):
    assert "--prevalence" in part(page, "no-risk")
    stated = adjusted.report(prevalence=0.1)
    assert (stated.count("<figure"), "no-risk" in stated) == (page.count("<figure") + 1, False)
    with pytest.raises(welcore.DataError, match="only with prevalence="):
        adjusted.report(covariates={"age": 70})


def test_the_odds_ratios_as_a_frame(adjusted, three_groups, biased):
    table, coefficients = adjusted.odds_ratios(0.9).loc["case"], adjusted.to_frame(0.9)[["estimate", "low", "high"]]
    assert list(table.index) == ["pcb, per doubling", "age", "smoking=former", "smoking=never"]
    assert table.iloc[0, :3].tolist() == pytest.approx((2 ** coefficients.loc["beta"]).tolist())
    assert table.iloc[1, :3].tolist() == pytest.approx(np.exp(coefficients.loc["age"]).tolist())
    assert table["unadjusted"].notna().tolist() == [True, False, False, False]

    plain = three_groups.fit.odds_ratios().droplevel("term")
    assert plain["odds_ratio"].to_dict() == pytest.approx({"some": 3, "much": 6})
    assert plain.loc["some", "low"] == pytest.approx(3 / math.exp(records.Z * math.sqrt(1 / 60 + 1 / 20 + 2 / 30)))
    with pytest.raises(welcore.NotIdentifiedError, match="no odds ratios"):
        biased.odds_ratios()


@pytest.mark.parametrize("options", [{"window": (0.7, math.inf)}, {"window": None, "placement": "middle"}])
def test_the_code_in_a_report_repeats_it(options):
    samples = welcore.load_example("bilirubin-left")
    first = welcore.fit(samples, reference="died", model=LOG, **options).bootstrap(29, rng=np.random.default_rng(4))
    names = {"welcore": welcore, "samples": samples}
    exec(part(first.report(), "command"), names)
    assert names["result"].to_dict() == first.to_dict()


def test_an_roc_from_a_fit_with_covariates_says_to_leave_them_out(adjusted, censored):
    assert "without covariates" in adjusted.bootstrap(39, rng=1).cutoff_interval().notes[-1]
    assert not any("covariates" in note for note in censored.cutoff_interval().notes)


class Root:
    name, parameters, start = "root", ("alpha", "beta"), (0.0, 0.0)

    def __init__(self, k=1, shift=0.5):
        self.power, self.shift = 1 / k, shift

    def log_phi(self, x, theta):
        return theta[0] + theta[1] * self.h2(x)

    def h1(self, theta):
        return 1.0

    def h2(self, x):
        return (x + self.shift) ** self.power


def test_a_plugin_models_options_are_shown_even_if_it_does_not_keep_them():
    from welcore._plugins.lookup import _build

    samples = welcore.load_example("kyphosis")
    fit = pickle.loads(pickle.dumps(welcore.fit(samples, model=_build(Root, {"k": 2}))))
    assert "root with k=2 and shift=0.5" in prose(fit.summary())
    assert fit.to_dict()["model"]["options"] == {"k": 2, "shift": 0.5}
    assert "root with shift=3" in prose(welcore.fit(samples, model=Root(shift=3)).summary())


def test_a_pair_that_differs_without_a_trend_is_settled_in_the_headline():
    given = records.record({"a": 0.19, "b": 0.9})
    given = attrs.evolve(given, pairs=tuple(attrs.evolve(pair, holm_pvalue=0.001) for pair in given.pairs))
    assert "every pair differs in distribution, but with no clear trend for a against control." in answer(given)
    assert (
        "For a against control, report a difference, with Holm's p-value, but claim no trend" in explanations(given)[0]
    )


@pytest.mark.parametrize(("basis", "other"), [("linear", "log"), ("log", "quadratic")])
def test_a_rejected_model_gives_the_option_to_type(basis, other):
    (said,) = explanations(records.record({"case": 0.5}, basis=basis, goodness_of_fit=records.chi_squared(0.001)))
    assert f"--option basis={other}" in said
    assert f"welcore.model('logistic', basis='{other}')" in said
