import json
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
    assert [line.rsplit(maxsplit=2) for line in lines[2:-1]] == [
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
