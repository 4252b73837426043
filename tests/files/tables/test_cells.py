from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optiondesk.files.tables import dates, numbers
from optiondesk.files.tenors import find_tenor

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234.5", 1234.5, None),
        ("1.234,5", None, 1234.5),
        ("1,234", 1234, 1.234),
        ("0,234", None, 0.234),
        ("1\u00a0234,5 €", None, 1234.5),
        ("1'234.50", 1234.5, None),
        ("12,34,567.8", 1234567.8, None),
        ("US$ 12.5", 12.5, None),
        ("($12.50)", -12.5, None),
        ("-$12.50", -12.5, None),
        ("12,5-", None, -12.5),
        ("−7%", -0.07, -0.07),
        ("１２.５", 12.5, None),
        ("1.234E+03", 1234, None),
        (".01", 0.01, None),
    ],
)
def test_a_number_under_each_mark(text, point, comma):
    assert numbers.readings(text) == (point, comma)


@pytest.mark.parametrize(
    "text", ["110'165", "1.2.3", "12 34", "1e999", "inf", "1_000", "--5", "(5", "5M", "01.02.2024"]
)
def test_what_is_no_number(text):
    assert not numbers.is_number(text)


@quick
@given(st.floats(-1e9, 1e9), st.integers(0, 6), st.sampled_from(["", ",", " "]), st.booleans())
def test_any_spreadsheet_format_reads_back(value, decimals, group, european):
    text = f"{value:,.{decimals}f}".replace(",", group)
    text = text.translate(str.maketrans(".,", ",.")) if european else text
    assert numbers.readings(text)[european] == float(f"{value:.{decimals}f}")


@quick
@given(st.lists(st.text("0123456789.e+-", max_size=7), max_size=4))
def test_the_fast_path_agrees_with_the_slow_one(cells):
    if (values := numbers.plain_numbers(cells)) is not None:
        for cell, value in zip(cells, values, strict=True):
            assert not cell or numbers.readings(cell)[0] in (value, None)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-25",
        "2024.03.25",
        "2024/3/25",
        "20240325",
        "45376",
        "1711324800",
        "1711324800000",
        "25-Mar-2024",
        "25 Mar 24",
        "25 MAR2024",
        "25MAR2024",
        "Mar 25, 2024",
        "Monday, March 25th, 2024",
        "lunes, 25 de marzo de 2024",
        "25 mars 2024",
        "25. März 2024",
        "2024年3月25日",
        "2024- 03- 25",
        "2024-03-25T00:00:00.000Z",
        "2024-03-25 00:00:00-04:00",
        "20240325 00:00:00 US/Eastern",
        "Mar 25, 2024 at 12:00 AM EST",
    ],
)
def test_one_date_in_many_spellings(text):
    assert dates.readings(text, counts=True) == {dates.CERTAIN: datetime(2024, 3, 25)}


@pytest.mark.parametrize("text", ["2024-02-30", "1.71132E+12", "12.50", "Marks 2024", "25:61"])
def test_what_is_no_date(text):
    assert not dates.is_date(text, counts=True)


@quick
@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)),
    st.sampled_from(
        [
            ("%d/%m/%Y %H:%M", dates.DAY_FIRST),
            ("%d.%m.%y %H:%M", dates.DAY_FIRST),
            ("%m/%d/%Y %I:%M %p", dates.MONTH_FIRST),
            ("%m-%d-%y %H:%M", dates.MONTH_FIRST),
            ("%a %b %d %Y @ %H:%M ET", dates.CERTAIN),
            ("%Y%m%d;%H%M00", dates.CERTAIN),
        ]
    ),
)
def test_any_date_reads_back(moment, form):
    found = dates.readings(moment.strftime(form[0]), counts=True)
    assert found[form[1]] == moment.replace(second=0, microsecond=0)


@quick
@given(st.text("0123456789 .,:/-+%()eETZapm€²٣", max_size=24) | st.text(max_size=12))
def test_no_cell_raises(text):
    assert all(value is None or abs(value) < float("inf") for value in numbers.readings(text))
    assert all(1700 < moment.year < 3101 for moment in dates.readings(text, True).values())
    assert (find_tenor(text) or [0])[0] >= 0


@pytest.mark.parametrize(
    ("label", "years"),
    [
        ("1.5 Month", 0.125),
        ("DGS3MO", 0.25),
        ("DGS10", 10),
        ("USGG3M Index", 0.25),
        ("USGG10YR Index", 10),
        ("US2YT=RR", 2),
        ("YC.B.U2.EUR.4F.G_N_C.SV_C_YM.SR_1Y6M", 1.5),
        ("Euríbor. A tres meses", 0.25),
        ("TIIE a 28 días", 28 / 365),
        ("13 WEEKS BANK DISCOUNT", 91 / 365),
        ("10A", 10),
        ("O/N", 1 / 365),
        ("IUDMNPY", 10),
    ],
)
def test_tenors(label, years):
    assert find_tenor(label)[0] == pytest.approx(years)
