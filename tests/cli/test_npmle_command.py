import json
import math
import re
from pathlib import Path

import pytest


def test_json_of_blank_ends_from_standard_input(run):
    result = run("npmle - --left left --right right --json", "left,right\n,2\n1,3\n4,\n")
    content = json.loads(result.stdout)
    (sample,) = content["samples"]
    assert (content["format"], sample["group"], sample["n"], sample["atoms"]) == (1, "all", 3, [2])
    assert (*sample["masses"], sample["tail_mass"]) == pytest.approx((2 / 3, 1 / 3))


def test_the_table_shows_cells_as_they_were_written(run):
    lines = run("npmle - --value x", "x\n<0.5\n0.5\n(1;2]\n>3\n").stdout.splitlines()
    assert [re.split(r"  +", line)[:3] for line in lines[-4:]] == [
        ["(-inf, 0.5)", "0.25", "0.25"],
        ["0.5", "0.25", "0.5"],
        ["(1, 2]", "0.25", "0.75"],
        ["> 3", "0.25", "1"],
    ]


def test_any_number_of_groups(run):
    content = json.loads(run("npmle - --group g --value x --json", "g,x\nb,1\nplacebo,2\na,3\n").stdout)
    assert [sample["group"] for sample in content["samples"]] == ["placebo", "a", "b"]


def test_dropped_rows_are_counted_in_the_result_and_on_standard_error(run):
    table = "x,id\n1,a\n,b\n2,c\n"
    assert "pass --drop-missing" in run("npmle - --value x", table, status=2).stderr
    result = run("npmle - --value x --drop-missing", table)
    assert result.stderr == "Warning: left out 1 row with a missing value, at line 3\n"
    assert "left out 1 row" in result.stdout
    assert json.loads(run("npmle - --value x --drop-missing --json", table).stdout)["dropped_rows"] == 1


@pytest.mark.parametrize(
    ("line", "table", "advice"),
    [
        ("--time t --status s", "t,s\n2,2\n3,1\n", "--coding r ("),
        ("--value x", "x\n1,234\n", "--decimal '.' or --decimal ','"),
        ("--time t", "t\n1\n", "--time with --status"),
    ],
)
def test_advice_names_the_command_s_own_options(run, line, table, advice):
    result = run(f"npmle - {line}", table, status=2)
    assert advice in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_a_column_of_counts_that_was_not_named(run):
    assert "pass --count N\n" in run("npmle - --value x", "x,N \n1,30\n").stderr


def test_labels_send_no_control_characters_to_the_terminal(run):
    table = "g,x\n\x1b]0;title\x07\u202e,1\n\x1b]0;TITLE\x07\u202e,2\n" + "b,3\n" * 20
    assert run("npmle - --group g --value x", table).output.replace("\n", "").isprintable()


def test_a_plot(run):
    run("npmle --example marijuana --plot estimate.SVG")
    assert b"<svg" in Path("estimate.SVG").read_bytes()


def test_what_censoring_leaves_open_is_shown_as_a_range(run):
    table = "x\n" + "<1\n" * 7 + "2\n3\n5\n"
    text = run("npmle - --value x --brief", table).stdout
    assert "cumulative" not in text
    assert re.search(r"median +below 1 ", text)
    assert re.search(r"mean +between 1 and 1\.7 ", text)
    (sample,) = json.loads(run("npmle - --value x --quantiles 0.8,0.5 --json", table).stdout)["samples"]
    assert [(each["p"], each["estimate"], each["text"]) for each in sample["quantiles"]] == [
        (0.5, None, "below 1"),
        (0.8, 2, "2"),
    ]
    assert sample["mean"]["range"] == pytest.approx([1, 1.7])


def test_the_limits_are_greenwoods_at_the_level_asked_for(run):
    table = "t,event\n1,1\n2,0\n3,1\n4,0\n"
    line = "npmle - --time t --status event --confidence-level 0.6826894921 --json"
    (sample,) = json.loads(run(line, table).stdout)["samples"]
    errors = 3 / 4 * (1 / 12) ** 0.5, 3 / 8 * (1 / 12 + 1 / 2) ** 0.5
    assert sample["cdf_interval"]["standard_error"] == pytest.approx(errors)
    assert sample["cdf_interval"]["high"][0] == pytest.approx(1 - 0.75 ** math.exp((1 / 12) ** 0.5 / -math.log(0.75)))
    assert (sample["mean"]["upto"], sample["mean"]["estimate"]) == pytest.approx((4, 1 + 2 * 3 / 4 + 3 / 8))


def test_the_groups_means_are_restricted_to_one_end(run):
    content = json.loads(run("npmle - --group g --value x --json", "g,x\na,1\na,>4\nb,2\nb,9\n").stdout)
    assert [(each["mean"]["upto"], each["mean"]["estimate"]) for each in content["samples"]] == [(4, 2.5), (4, 3)]


def test_a_group_s_errors_count_the_clusters_in_which_it_has_nobody(run):
    """Its cluster totals of residuals are −1, 1 and 0, over n = 2, so the variance is 3/2 · 2/4."""
    table = "g,x,psu\na,1,1\na,3,2\nb,1,1\nb,2,2\nb,4,3\n"
    line = "npmle - --group g --value x --cluster psu --confidence-level 0.5 --json"
    _, high = json.loads(run(line, table).stdout)["samples"][0]["mean"]["interval"]
    assert high == pytest.approx(2 + (2 / 3) ** 0.5 * 0.75**0.5)  # the quartile of t on 2 degrees of freedom


def test_scattered_visits_say_why_the_curve_has_no_limits(run):
    assert "scattered visits" in run("npmle --example cosmesis").stdout


def test_a_bootstrap_prints_the_seed_that_repeats_it(run):
    first = run("npmle --example tongue --resamples 49").stdout
    assert run(f"npmle --example tongue --resamples 49 --seed {re.search(r'seed (.+)[.]', first)[1]}").stdout == first


def test_the_summary_comes_before_the_cells(run):
    said = run("npmle --example marijuana").stdout
    assert said.index("median") < said.index("cumulative")


def test_two_ends_with_no_common_stem_are_named(run):
    line, table = "fit - --group g --left clear --right found --resamples 0 --json", "g,clear,found\n"
    table += "".join(f"{g},{x},{x}\n" for g, values in {"a": (1, 2, 3, 5), "b": (2, 4, 6)}.items() for x in values)
    assert "per unit of value" in json.loads(run(line, table).stdout)["answer"][0]
    named = json.loads(run(f"{line} --measurement 'age (years)'", table).stdout)
    assert named["measurement"] == {"name": "age", "unit": "years"}
