from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optiondesk import InputError
from optiondesk.terms.vocabulary import BY_NAME, TERMS
from optiondesk.text.parsing import parse_moment, parse_number

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,25", 0.25), ("0.25", 0.25), (" 7% ", 0.07), ("7,5 %", 0.075), ("−1.5", -1.5),
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,5", 1234.5), ("1,234,567", 1234567),
        ("0,125", 0.125), ("1.085", 1.085), ("1e-3", 0.001), (".5", 0.5), ("5.", 5),
    ],
)  # fmt: skip
def test_numbers_as_typed(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,23,4", "1.2.3", "--1", "٣"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_an_ambiguous_comma_is_refused_with_both_readings():
    with pytest.raises(InputError, match=r"1250 or 1\.25"):
        parse_number("1,250")


def test_dates_as_typed():
    assert parse_moment("2027-3-9 9:30") == datetime(2027, 3, 9, 9, 30)
    assert parse_moment("19/03/2027") == parse_moment("03/19/2027") == datetime(2027, 3, 19)
    assert parse_moment(date(2027, 3, 19)) == datetime(2027, 3, 19)
    with pytest.raises(InputError, match="day first or month first"):
        parse_moment("03/04/2027")
    with pytest.raises(InputError, match="not a date"):
        parse_moment("2027-02-30")


@seeded
@given(st.floats(-1, 2), st.datetimes(), st.floats(0, 1e6))
def test_what_a_term_writes_it_reads_back_exactly(rate, moment, amount):
    for name, value in (
        ("rate", rate),
        ("expiry", moment),
        ("dividends", ((moment, amount), (rate, 1.0))),
    ):
        assert BY_NAME[name].read(BY_NAME[name].write(value)) == value


@seeded
@given(st.text('0123456789.,;:%-+eE /[]T"') | st.text())
def test_any_text_is_read_or_refused_in_its_terms_name(text):
    for term in TERMS:
        try:
            value = term.read(text, from_file=True)
        except InputError as error:
            assert error.term == term.name  # noqa: PT017
        else:
            assert term.kind not in ("number", "integer") or term.fits(value)
