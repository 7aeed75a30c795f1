import json
from pathlib import Path

import pytest

TABLE = "g,x,n\na,1,30\na,2,40\na,4,40\nb,1,6\nb,2,16\nb,4,32\n"
READ = "debias - --group g --value x --count n"


def test_each_group_has_its_own_bias_or_the_general_one(run):
    content = json.loads(run(f"{READ} --bias b=area --bias 1 --resamples 99 --json", TABLE).stdout)
    assert content["w0"] == pytest.approx({"a": 11 / 6, "b": 9 / 2})
    assert content["mean"]["interval"][0] < 11 / 6 < content["mean"]["interval"][1]


def test_the_summary_leads_with_the_mean_and_a_plot_is_drawn(run):
    text = run(f"{READ} --bias a=length --bias b=2 --resamples 99 --plot p.svg", TABLE).stdout
    assert text.startswith("Corrected for the biased sampling, the mean of x in the population is 1.833 (95% interval")
    assert "reference" not in text
    assert b"<svg" in Path("p.svg").read_bytes()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--bias"),
        ("--bias long", "must be none, length"),
        ("--bias a=1", "no entry for 'b'"),
        ("--bias 1 --bias c=2", "'c'"),
        ("--bias 1 --window 3,2", "LOW below HIGH"),
    ],
)
def test_bad_options(run, options, words):
    assert words in run(f"{READ} {options}", TABLE, status=2).stderr


def test_a_value_that_could_not_have_been_drawn_is_named_by_its_line(run):
    assert "line 3" in run("debias - --value x --bias length", "x\n1\n0\n2\n", status=2).stderr
