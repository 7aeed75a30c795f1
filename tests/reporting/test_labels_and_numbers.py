import math
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from welcore._reporting import numbers
from welcore._reporting.labels import columns, printable, short_labels, wrap

seeded = settings(derandomize=True, deadline=None, database=None)
REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b[2Jcase", r"\x1b[2Jcase"),
        ("a\nb\u2028c", r"a\nb\u2028c"),
        ("\u202eesac", r"\u202eesac"),
        ("\x9b31m\ud800", r"\x9b31m\ud800"),
        ("对照\u3000组", "对照 组"),
        ("گروه\u200cها", "گروه\u200cها"),
        (r"<b> $x$ \n é", r"<b> $x$ \n é"),
    ],
)
def test_printable_spells_out_what_would_act_on_a_terminal(text, shown):
    assert printable(text) == shown


@seeded
@given(st.text(st.characters()))
def test_no_text_keeps_a_control_character(text):
    shown = printable(text)
    assert not any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in shown)
    assert not any(unicodedata.bidirectional(each) in REORDERING for each in shown)
    assert printable(shown) == shown


def test_wide_characters_take_two_columns_and_accents_none():
    assert [columns(text) for text in ("abc", "对照", "e\u0301")] == [3, 4, 1]


@seeded
@given(st.text("ap= 对\u0301\0", max_size=200), st.integers(4, 40))
def test_wrapped_lines_fit_and_lose_nothing(text, width):
    lines = wrap(text, width)
    assert max(map(columns, lines)) <= width
    assert "".join(lines).replace(" ", "") == printable(text).replace(" ", "")


def test_a_p_value_is_not_split_over_lines():
    assert wrap("rejected, p = 0.035", 14) == ["rejected,", "p = 0.035"]


def test_long_labels_stay_distinct():
    assert short_labels(["x" * 50 + "A", "x" * 50 + "B"], 9) == ["xxxx…xxxA", "xxxx…xxxB"]
    assert len(set(short_labels(["x" * 50 + middle + "x" * 50 for middle in "AB"], 9))) == 2


@pytest.mark.parametrize(
    ("value", "spread", "shown"),
    [
        (2.19722, None, "2.197"),
        (9.0, None, "9.000"),
        (1234.0, None, "1234"),
        (999.96, None, "1000"),
        (123456.7, None, "123457"),
        (-3.14159e-9, None, "-3.142e-09"),
        (1.7e9 + 12.34, 5.0, "1700000012.3"),
        (-0.0, None, "0"),
    ],
)
def test_numbers(value, spread, shown):
    assert numbers.number(value, spread) == shown


@seeded
@given(st.floats(-1e300, 1e300))
def test_a_number_keeps_four_digits_in_any_unit(value):
    assert math.isclose(float(numbers.number(value)), value, rel_tol=5.001e-4)


@seeded
@given(st.floats(0, 1))
def test_a_p_value_is_never_zero(p):
    assert float(numbers.pvalue(p).removeprefix("< ")) > 0


def test_shares_are_not_rounded_to_none_or_all():
    assert [numbers.share(each) for each in (0, 0.001, 0.25, 0.999, 1)] == ["0%", "under 1%", "25%", "over 99%", "100%"]


def test_open_ends():
    assert [numbers.edges(*ends) for ends in ((None, 3.0), (0.5, None))] == ["(-inf, 3]", "(0.5, inf)"]
    assert numbers.edges(1.7e9 + 1, 1.7e9 + 30) == "(1700000001, 1700000030]"
    assert numbers.limits(None, None) == "-inf to inf"


@pytest.mark.parametrize(
    ("low", "high", "said"),
    [
        (-math.inf, math.nextafter(1, 0), "below 1"),
        (-math.inf, 0.28, "0.28 or below"),
        (math.nextafter(0.1, 0), math.inf, "0.1 or above"),
        (48.0, math.inf, "above 48"),
        (38.0, 40.0, "38 to 40"),
        (1000.1, 1000.2, "1000.1 to 1000.2"),
        (2.5, 2.5, "2.5"),
        (0.0, 0.0, "0"),
        (-math.inf, math.inf, "any value"),
    ],
)
def test_a_value_that_censoring_leaves_open_is_a_range(low, high, said):
    assert numbers.value_range(low, high) == said
