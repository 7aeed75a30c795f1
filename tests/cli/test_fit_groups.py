"""`welcore fit` with more groups, a model for each, and covariates."""

import json
import math
from pathlib import Path

import pytest
from records import prose, row

# The census has the shares 1/2, 1/3 and 1/6, so E X = 5/3 and E X² = 10/3. The others are its exact biased forms.
COUNTS = {"census": (30, 20, 10), "line": (15, 20, 15), "x>=2": (6, 16, 18)}
SHRUBS = "g,x,n\n" + "".join(f"{g},{x},{n}\n" for g, counts in COUNTS.items() for x, n in enumerate(counts, 1))
FIT = "fit - --group g --value x --count n --resamples 0"
# In each age the odds ratio is 2, and over both it is 2.8.
CONFOUNDED = """g,x,age,n
control,0,young,60
control,1,young,10
control,0,old,20
control,1,old,30
case,0,young,30
case,1,young,10
case,0,old,20
case,1,old,60
"""


@pytest.mark.parametrize(
    "models",
    [
        "--model line=length-biased --model x>=2=biased-sampling --option x>=2:power=2",
        "--model biased-sampling --option x>=2:power=2",
        "--model biased-sampling --option power=2 --model line=length-biased",
        "--model biased-sampling --option power=2 --option line:power=1",
    ],
)
def test_a_model_for_each_group(run, models):
    content = json.loads(run(f"{FIT} --json {models}", SHRUBS).stdout)
    assert content["derived"] == pytest.approx({"w0[line]": 5 / 3, "w0[x>=2]": 10 / 3})


def test_the_summary_gives_each_groups_model(run):
    said = prose(run(f"{FIT} --model biased-sampling --option x>=2:power=2", SHRUBS).stdout)
    assert "that population's mean of x^2 (w0) is 3.33 (" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model census=logistic", "is the reference group"),
        ("--model lines=logistic", "no group 'lines'"),
        ("--option lines:basis=log", "no group 'lines'"),
        ("--model line=logistic --model x>=2=logistic --option basis=log", "Every group has its own"),
        ("--provider numba,numba", "one for each of"),
        ("--estimator best", "weighted"),
        ("--prevalence 0.1 --plot a.png", "each group"),
        ("--prevalence line=0.1 --plot a.png", "no share for x>=2"),
        ("--prevalence line=often --plot a.png", "not a number"),
        ("--prevalence line=0.1 --prevalence 0.2 --plot a.png", "LABEL=P"),
        ("--at age=3 --plot a.png", "needs --prevalence"),
        ("--at age=3 --prevalence line=0.1 --prevalence 'x>=2=0.2' --plot a.png", "no covariate 'age'"),
        ("--at age=3", "needs --plot"),
    ],
)
def test_bad_input(run, options, message):
    assert message in run(f"{FIT} {options}", SHRUBS, status=2).stderr


def test_the_defaults_are_the_librarys(run):
    content = json.loads(run(f"{FIT} --json", SHRUBS).stdout)
    assert (content["estimator"], content["window"]["kind"], content["placement"]) == ("weighted", "adaptive", "auto")
    assert len(content["pairwise"]) == 3


def test_too_many_groups_are_refused(run):
    table = "g,x,n\n" + "".join(f"{g},{g % 7},1\n" for g in range(51))
    assert "at most 50" in run(FIT, table, status=2).stderr


@pytest.mark.parametrize(("role", "held"), [("--covariates", "age = young"), ("--strata", "stratum = young")])
def test_an_adjusted_analysis_from_the_file_to_the_report(run, role, held):
    said = run(f"{FIT} {role} age --at age=young --prevalence 0.05 --report fit.html", CONFOUNDED).stdout
    error = math.sqrt(1 / 80 + 1 / 40 + 1 / 50 + 1 / 70)
    low, high = (2.8 * math.exp(sign * 1.959964 * error) for sign in (-1, 1))
    assert row(said, "x, per unit")[::3] == ["2.000", f"2.80 ({low:.2f} to {high:.2f})"]
    page = Path("fit.html").read_text(encoding="utf-8")
    assert f"for a subject with {held}" in page
    assert "a prevalence of 0.05" in page


def test_the_spline_is_resampled_only_on_request(run):
    line = "fit --example cosmesis --estimator spline --json"
    content = json.loads(run(f"{line} --report fit.html").stdout)
    assert (content["estimator"], content["bootstrap"]) == ("spline", None)
    assert "--seed" not in Path("fit.html").read_text(encoding="utf-8")
    assert json.loads(run(f"{line} --resamples 3").stdout)["bootstrap"]["n_resamples"] == 3


def test_advice_is_in_the_command_lines_terms(run):
    said = run("fit --example cosmesis --resamples 0 --report fit.html").stdout
    for output in prose(said), Path("fit.html").read_text(encoding="utf-8"):
        assert (output.count("--estimator spline"), output.count("estimator=")) == (1, 0)
