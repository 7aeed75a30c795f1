"""Each keyword of `read_samples` as a flag, and advice that can be pasted."""

import inspect
import json
import re
import shlex

import pytest
from click.testing import CliRunner

from welcore import read_samples
from welcore._cli import main


def npmle(flags, table):
    return CliRunner().invoke(main, shlex.split(f"npmle - --json {flags}"), table, catch_exceptions=False)


def test_every_keyword_is_a_flag():
    flags = set(CliRunner().invoke(main, ["fit", "--help"]).stdout.split())
    keywords = list(inspect.signature(read_samples).parameters)[1:]
    assert {"--" + keyword.replace("_", "-") for keyword in keywords} <= flags


@pytest.mark.parametrize(
    ("table", "flags", "advice", "masses"),
    [
        ("v,Cen\n1,TRUE\n1,FALSE\n2,FALSE\n", "--time v --status Cen", r"--codes \S+", [1 / 3] * 3),
        ("v,lab flag,LOD\n,ND,1\n,U,1\n2,,1\n", "--value v", r"--qualifier '.*'|--limit \S+", [2 / 3, 1 / 3]),
        ("v,analyte\n1,Zn (total)\n2,Cu\n", "--value v", r"--where '.*'", [1]),
    ],
)
def test_following_the_advice_gives_the_answer(table, flags, advice, masses):
    more = " ".join(re.findall(advice, npmle(flags, table).stderr))
    result = npmle(f"{flags} {more}", table)
    assert "Warning" not in result.stderr
    assert json.loads(result.stdout)["samples"][0]["masses"] == pytest.approx(masses)


def test_conditions_may_be_repeated_and_the_other_rows_are_counted():
    result = npmle(
        "--value v --where k=a --where k=b --where 'site = 1'", "v,k,site\n1,a,1\n2,b,1\n3,c,1\n4,a,2\n5,a,2\n"
    )
    content = json.loads(result.stdout)
    assert (content["samples"][0]["atoms"], content["excluded_rows"]) == ([1, 2], 3)
    assert "left out 3 others" in content["data_notes"][1]
