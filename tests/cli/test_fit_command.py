import html
import json
import math
import re
import shlex
from pathlib import Path

import pytest

from welcore._cli import outputs

# A 2 × 2 table, whose odds ratio is 9.
TABLE = 'g,x,n\nplacebo,"(0,1]",30\nplacebo,"(1,2]",10\nactive,"(0,1]",10\nactive,"(1,2]",30\n'
FIT = "fit - --group g --value x --count n"
QUICK = "fit --example kyphosis --resamples 0"


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


def content_of(result):
    return json.loads(result.stdout, parse_constant=refuse_constant)


def test_json_of_a_two_by_two_table(run):
    content = content_of(run(f"{FIT} --json --resamples 0", TABLE))
    assert (content["format"], content["groups"], content["n"]) == (1, ["placebo", "active"], [40, 40])
    assert (content["parameters"][1], content["bootstrap"]) == ("beta", None)
    assert content["theta"][1] == pytest.approx(math.log(9))


def test_the_reference_sets_the_sign(run):
    content = content_of(run(f"{FIT} --json --resamples 0 --reference Active", TABLE))
    assert content["theta"][1] == pytest.approx(-math.log(9))
    assert content_of(run(f"{QUICK} --json --reference present"))["groups"] == ["present", "absent"]


def test_model_options_window_and_placement_reach_the_fit(run):
    # The cells' middles are 1/2 and 3/2, so the slope in log x is log 9 / log 3.
    options = "--option basis=log --placement middle --window 0,inf --provider cvxpy,numba --confidence-level 0.9"
    content = content_of(run(f"{FIT} --json --resamples 0 {options}", TABLE))
    assert content["theta"][1] == pytest.approx(2)
    assert [sample["provider"]["name"] for sample in content["samples"]] == ["cvxpy", "numba"]
    assert (content["window"]["kind"], content["confidence_level"]) == ("stated", 0.9)


def test_a_number_as_a_model_option(run):
    powered = content_of(run(f"{QUICK} --json --model biased-sampling --option power=1"))
    assert powered["theta"] == pytest.approx(content_of(run(f"{QUICK} --json --model length-biased"))["theta"])


def test_the_bootstrap_runs_by_default_with_a_seed_that_repeats_it(run):
    first = content_of(run(f"{FIT} --json", TABLE))
    seed = first["bootstrap"]["seed"]
    assert first["bootstrap"]["n_resamples"] == 999
    assert content_of(run(f"{FIT} --json --seed {seed}", TABLE)) == first
    assert str(seed) in run(f"{FIT} --seed {seed}", TABLE).stdout


def test_a_group_that_stands_apart_can_be_left_out(run):
    table = TABLE + "other,5,1\n"
    assert "common to other and to placebo, active" in run(FIT, table, status=2).stderr
    summary = run(f"{FIT} --resamples 0 --groups active,placebo", table).stdout
    assert "not picked: 1 of the rows, labelled 'other'" in summary


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit", "either a FILE"),
        ("fit absent.csv --value x", "--group"),
        ("fit absent.csv --group g --value x", "cannot read 'absent.csv'"),
        ("fit --example cosmetics", "cosmesis"),
        ("fit --example marijuana", "welcore npmle"),
        ("fit --example tongue --value x", "does not go with --example"),
        ("fit --example tongue --resamples 1000001", "--resamples"),
        ("fit --example tongue --resamples 1", "--resamples"),
        (f"{QUICK} --model logit", "logistic"),
        (f"{QUICK} --option basis", "KEY=VALUE"),
        (f"{QUICK} --option base=log", "basis"),
        (f"{QUICK} --option name=x", "cannot be an option"),
        (f"{QUICK} --provider a,b,c", "--provider"),
        (f"{QUICK} --window 5,1", "LOW,HIGH"),
        (f"{QUICK} --confidence-level 95", "between 0 and 1"),
        (f"{QUICK} --prevalence nan", "between 0 and 1"),
        (f"{QUICK} --prevalence 0.1", "needs --plot"),
        (f"{QUICK} --jobs 0", "--jobs"),
        (f"{QUICK} --seed -1", "--seed"),
        # The output is checked before the input is so much as opened.
        ("fit absent.csv --plot fit.gif", ".png"),
        ("fit absent.csv --report absent/fit.html", "cannot write"),
    ],
)
def test_bad_input(run, line, message):
    result = run(line, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_errors_of_the_fit_name_the_file_s_line(run):
    table = "g,x\na,1\nb,2\na,0\nb,1\na,3\n"
    assert "line 4" in run("fit - --group g --value x --option basis=log", table, status=2).stderr


def test_separated_groups(run):
    assert "separat" in run("fit - --group g --value x", "g,x\na,1\na,2\nb,4\nb,5\n", status=2).stderr


def test_the_report_holds_a_command_that_repeats_it(run):
    Path("my data.csv").write_text(TABLE)
    line = "fit 'my data.csv' --group g --value x --count n --resamples 50 --report fit.html --plot fit.png --json"
    first = content_of(run(line))
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    command = html.unescape(re.search(r"welcore fit [^<]*", Path("fit.html").read_text(encoding="utf-8"))[0])
    assert content_of(run(shlex.split(command)[1:])) == first


def test_a_failed_write_keeps_the_old_file_and_the_summary(run, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    Path("fit.svg").write_text("old")
    monkeypatch.setattr(outputs.os, "fsync", fail)
    result = run(f"{QUICK} --plot fit.svg", status=2)
    assert "cannot write 'fit.svg': No space" in result.stderr
    assert "absent" in result.stdout
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"fit.svg": "old"}


def test_replacing_a_file_keeps_its_link_and_permissions():
    Path("real.svg").touch(0o600)
    Path("link.svg").symlink_to("real.svg")
    outputs.write_whole(Path("link.svg"), b"new")
    assert (Path("real.svg").read_bytes(), Path("real.svg").stat().st_mode & 0o777) == (b"new", 0o600)


@pytest.mark.parametrize("charset", ["ascii", "cp1252"])
def test_a_terminal_with_no_greek(run, charset):
    summary = run(f"{QUICK} --model length-biased", charset=charset).stdout
    assert "the chi" in summary
    assert "\\u" not in summary


def test_the_output_says_how_the_columns_were_read(run):
    table = "arm,months,Zensiert\nold,1,1\nold,3,1\nold,4,0\nnew,2,1\nnew,3,1\nnew,1,1\nnew,5,0\n"
    line = "fit - --group arm --time months --status Zensiert --resamples 0 --json"
    said, doubt = content_of(run(line, table))["data_notes"]
    assert "If that is right, pass --coding right" in doubt
    assert said.startswith(
        "the values are from the column 'months'; 'Zensiert' is read by --coding right (1 event, 0 right-censored)"
    )
    assert "--reference" in said
    assert "--reference" not in content_of(run(f"{line} --reference old", table))["data_notes"][0]
    assert content_of(run(f"{FIT} --json --resamples 0", TABLE))["data_notes"] == ["the values are from the column 'x'"]


def test_advice_for_a_group_that_is_all_below_the_limit_is_given_once(run):
    said = run("fit - --group g --value x", "g,x\na,<1\na,<1\na,<1\nb,<1\nb,2\nb,3\n", status=2).stderr
    assert said.count("--window none") == 1
