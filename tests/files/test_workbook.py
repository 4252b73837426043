import io
import re
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.files.workbook import Matrix, Tab, to_xlsx
from optiondesk.text.language import set_language
from optiondesk.text.tables import Column, Fact, Table


def opened(*tables):
    return openpyxl.load_workbook(io.BytesIO(to_xlsx(tables)))


def exported(path, words):
    assert main(["export", *words.split(), "-o", str(path)]) == 0
    return path


def test_a_day_that_excel_cannot_count_is_written_as_text():
    days = [date(1871, 1, 3), datetime(1899, 12, 31, 16), date(1900, 2, 28), datetime(1900, 3, 1)]
    sheet = opened(Table("t", (Column("day", days),))).active
    written = [cell.value for cell in sheet["A"][1:]]
    assert written == ["1871-01-03", "1899-12-31 16:00:00", "1900-02-28", datetime(1900, 3, 1)]


def test_what_is_not_finite_leaves_its_cell_empty():
    odd = np.array([np.nan, np.inf, -np.inf, 1.5])
    table = Table("t", (Column("n", odd), Column("f", [Fact("", value) for value in odd])))
    matrix = Matrix("m", Column("x", odd), Column("y", [1.0]), odd[:, None])
    for sheet in opened(table, Tab("m", matrix)):
        assert list(sheet.values)[1:] == [(None, None)] * 3 + [(1.5, 1.5)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("terms", "live"), [("--steps 200", False), ("--steps 12 --years 1", True)]
)
def test_a_tree_too_wide_for_a_spreadsheet_has_no_live_sheets(tmp_path, terms, live):
    path = exported(tmp_path / "a.xlsx", f"--view tree --method tian --vol 400% --years 30 {terms}")
    with zipfile.ZipFile(path) as parts:
        text = b"".join(map(parts.read, parts.namelist()))
    assert not re.search(rb"(?i)>-?(nan|inf)<", text)
    assert (b'name="Model"' in text) == live


def test_a_heat_map_is_a_matrix_as_well_as_a_long_table(tmp_path):
    words = "--view greeks --set style=map --set measure=price --set over=vol --type call "
    words += "--exercise european --spot 100 --strike 100 --years 1 --rate 5% --vol 20%"
    book = openpyxl.load_workbook(exported(tmp_path / "a.xlsx", words), read_only=True)
    assert book.sheetnames[:2] == ["Price against spot", "Inputs"]
    (corner, *vols), *rows = list(book["Matrix"].values)[2:]
    spots, prices = np.array(rows)[:, :1], np.array(rows)[:, 1:]
    assert corner.split() == ["Spot", "(price)", "↓", "Vol", "(%", "a", "year)", "→"]
    assert prices.size == book.worksheets[0].max_row - 1
    expected = optiondesk.price(spot=spots, vol=np.array(vols), strike=100, years=1, rate=0.05)
    assert prices == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("language", "text"), [("en", "4,136.48"), ("es", "4.136,48")])
def test_a_figure_is_a_number_with_its_own_format(language, text):
    set_language(language)
    facts = [Fact("", 0.634, True, 1), Fact("", 0.000861), Fact("", text), Fact("", "Unlimited")]
    cells = opened(Table("t", (Column("f", facts),))).active["A"][1:]
    assert [(cell.value, cell.number_format) for cell in cells] == [
        (0.634, "0.0%"),
        (0.000861, "0.000000"),
        (4136.48, "#,##0.00"),
        ("Unlimited", "General"),
    ]


def test_a_column_is_as_wide_as_a_number_far_down_it():
    sheet = opened(Table("t", (Column("n", [1.0] * 500 + [-123456789.0]),))).active
    assert sheet.column_dimensions["A"].width > len("-123,456,789.0000")
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")


def test_a_solved_input_is_short_in_a_picture_and_whole_in_a_workbook(tmp_path, qapp):
    words = "--view payoff --exercise european --vol 0.1417409087731995 --spot 4136.4825"
    text = exported(tmp_path / "a.svg", words).read_text()
    assert "Volatility 14.1741%" in text
    assert "Spot 4136.4825" in text
    book = openpyxl.load_workbook(exported(tmp_path / "a.xlsx", words))
    assert {row[1]: row[2] for row in book["Inputs"].values}["vol"] == 0.1417409087731995
