from itertools import permutations

import pytest
from tables import by_group, read

from welcore import DataError, WelcoreWarning
from welcore._reading.groups import order_groups

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


def grouped(labels, **options):
    return read("g,x\n" + "".join(f"{label},{x}\n" for x, label in enumerate(labels)), group="g", value="x", **options)


def sizes(samples):
    return {label: sample.n for label, sample in samples.items()}


@pytest.mark.parametrize(
    "expected",
    [
        ["Control", "case"],
        ["placebo", "active", "other"],
        ["no", "maybe"],
        [False, True],
        [0, -1, 1],
        ["9", "10", "x"],
        ["a", "B"],
        [2.5, 10, (1, 2), None],
    ],
)
def test_the_reference_does_not_depend_on_order(expected):
    for labels in permutations(expected):
        assert order_groups(labels, None) == expected


def test_a_named_reference_comes_first():
    assert list(grouped(["control", "Treated"], reference=" treated")) == ["Treated", "control"]
    assert list(grouped(["1", "2"], reference=2.0)) == ["2", "1"]
    assert order_groups(["a", "A"], "a") == ["a", "A"]
    with pytest.raises(DataError, match="no group 'c'; the groups are 'a', 'b'"):
        grouped("ba", reference="c")


def test_spaces_accents_and_a_point_zero_make_no_new_group():
    assert sizes(grouped(["1", "1.0", " 1 ", "caf\u00e9", "cafe\u0301"])) == {"1": 3, "café": 2}


def test_letter_case_is_merged_with_a_warning_unless_labels_are_exact():
    with pytest.warns(WelcoreWarning, match="'aa', 'Aa', 'AA' are read as one group; exact_labels=True"):
        assert sizes(grouped(["Aa", "aa", "AA", "aa"])) == {"aa": 4}
    assert sizes(grouped(["Aa", "aa", "AA", "aa"], exact_labels=True)) == {"AA": 1, "Aa": 1, "aa": 2}


def test_a_full_stop_does_not_take_a_row_out_of_a_picked_group():
    with pytest.warns(WelcoreWarning, match="one group"):
        assert sizes(grouped(["a.", "a", "b", "c"], groups=["a", "b"])) == {"a": 2, "b": 1}


def test_a_group_may_be_called_total():
    assert sizes(grouped(["total", "partial", "total"])) == {"partial": 1, "total": 2}


def test_na_is_a_label_only_when_the_caller_says_so():
    with pytest.raises(DataError, match=r"line 3, column 'g': 'NA'.*exact_labels=True.*drop_missing=True"):
        grouped(["EU", "NA"])
    for options in {"exact_labels": True}, {"groups": ["EU", "NA"]}, {"reference": "NA"}:
        assert sizes(grouped(["EU", "NA"], **options)) == {"EU": 1, "NA": 1}


def test_picking_groups_leaves_the_others_unread():
    samples = read("g,x\nc,1\nb,junk\na,3\n", group="g", value="x", groups=["C", "a"])
    assert by_group(samples) == [("a", [(3, 3)]), ("c", [(1, 1)])]
    assert (samples.dropped, samples.unpicked) == (0, {"b": 1})


@pytest.mark.parametrize(
    ("groups", "message"), [(["a", "A"], "different"), (["a", "z"], "no group 'z'"), ("ab", "list")]
)
def test_bad_picks(groups, message):
    with pytest.raises(DataError, match=message):
        grouped("abc", groups=groups)


def test_a_column_of_identifiers_is_no_group_column():
    with pytest.raises(DataError, match="1,001 different labels"):
        grouped(range(1001))
