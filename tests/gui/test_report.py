"""The report's PDF and workbook, as their readers get them."""

import re
import subprocess
from html import unescape
from itertools import combinations

import numpy as np
import openpyxl
import pytest

from optiondesk.cli.main import main
from optiondesk.gui.charts.report import MOST_ROWS, report_pdf
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.text.tables import Column, Table
from optiondesk.views.report.content import Report
from tests.tools import needs

MARKET = {"spot": 100, "vol": 0.22, "rate": 0.04, "valuation_date": "2031-01-06"}
CONDOR = "sell 10 Mar31 90/95/105/110 iron condor @ 2.9"
_WORD = re.compile(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<')


def pages_of(path):
    """The words of each page, each after its left, top, right and bottom in points."""
    text = subprocess.check_output([needs("pdftotext"), "-bbox", path, "-"], text=True)
    return [
        [(*map(float, box), unescape(word)) for *box, word in _WORD.findall(page)]
        for page in text.split("<page ")[1:]
    ]


def text_of(page):
    return " ".join(word[-1] for word in page)


def printed(tmp_path, table):
    (tmp_path / "a.pdf").write_bytes(report_pdf(Report("Title", "Date", (), tables=(table,))))
    return pages_of(tmp_path / "a.pdf")


def overprinted(page):
    return [
        (a[-1], b[-1])
        for a, b in combinations(page, 2)
        if min(a[2], b[2]) - max(a[0], b[0]) > 0.5 and min(a[3], b[3]) - max(a[1], b[1]) > 1
    ]


@pytest.mark.parametrize(("rows", "columns"), [(70, 4), (9, 45)])
def test_any_table_prints_every_cell_within_the_margins_and_none_over_another(
    qapp, tmp_path, rows, columns
):
    random = np.random.default_rng(rows)
    words = [" ".join(f"w{r}x{n}" for n in range(random.integers(1, 25))) for r in range(rows)]
    sizes = 10.0 ** random.integers(3, 12, columns)
    figures = [Column(f"Heading{at}", random.normal(0, s, rows), 2) for at, s in enumerate(sizes)]
    names = Column("Name", [f"row{row}" for row in range(rows)])
    pages = printed(tmp_path, Table("Table", (names, *figures, Column("Words", words))))
    found = {word[-1] for page in pages for word in page}
    assert {column.text(row) for column in figures for row in range(rows)} <= found
    assert set(" ".join(words).split()) <= found
    assert len(pages) > 1
    for number, page in enumerate(pages, start=1):
        assert overprinted(page) == []
        assert all(35 < word[0] < word[2] < 561 and word[3] < 825 for word in page)
        assert "Name" in text_of(page)
        assert f"Page {number} of {len(pages)}" in text_of(page)


def test_a_cell_longer_than_a_page_runs_on_and_a_huge_table_says_that_it_stops(qapp, tmp_path):
    pages = printed(tmp_path, Table("Table", (Column("Text", ["z" * 12_000]),)))
    assert sum(text_of(page).count("z") for page in pages) == 12_000
    *_first, last = printed(tmp_path, Table("Table", (Column("Row", range(MOST_ROWS + 5)),)))
    assert f"Rows 1 to {MOST_ROWS} of {MOST_ROWS + 5}." in text_of(last)


def test_a_condor_leaves_the_window_as_a_pdf_and_a_workbook_that_agree(desk, save_to):
    trader = desk(**MARKET).quote(CONDOR, add=True).quote("Mar31 100C").show("strategy")
    for name, words in (("a.pdf", "PDF"), ("a.xlsx", "Excel")):
        path = save_to(name, words)
        dialog = trader.menu("export_report").window.findChildren(ReportDialog)[-1]
        dialog.boxes["history"].setChecked(True)
        dialog.export_button.click()
        trader.settle()
    assert "Vol is left out of the report" in trader.text("warnings")
    text = " ".join(map(text_of, pages_of(path.with_suffix(".pdf"))))
    assert text.startswith("21 Mar 31 90/95/105/110 short iron condor Valuation of 2031-01-06")
    assert not re.search(r"(?i)\b(click|drag|tab|panel|history)\b|\.\d{8}", text)
    assert text.index("Profit and loss") < text.index("Main greeks")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:4] == ["Summary", "Terms of the legs", "Legs", "Profit and loss"]
    assert len(book.sheetnames) == 6
    summary = {row[0].value: row[1] for row in book["Summary"].rows}
    for label in ("Net credit", "Max loss", "Chance of profit"):
        [fact] = (fact for fact in trader.pane.page.facts if fact.label == label)
        assert summary[label].value == pytest.approx(fact.value, rel=1e-14)
        assert fact.text in text
    assert summary["Chance of profit"].number_format == "0.0%"
    assert [summary[f"Breakevens ({n})"].value for n in (1, 2)] == [92.1, 107.9]
    assert all(sheet.freeze_panes for sheet in book.worksheets[1:])


def test_a_statements_report_names_no_account_no_folder_and_no_menu(qapp, tmp_path, write):
    statement = write(
        "Ann Lee 55501234 positions.csv",
        '"Positions for account Individual 55501234 as of 04:35 PM ET, 01/06/2031"',
        "Symbol,Quantity,Price,Cost Basis",
        "FERN,400,52.40,19240",
        "FERN 02/21/2031 55.00 C,-4,1.15,-640",
    )
    for suffix in ("pdf", "xlsx"):
        words = ["--view", "report", "--statement", statement, "-o", tmp_path / f"a.{suffix}"]
        assert main(["export", *map(str, words)]) == 0
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell)
    for text in (" ".join(map(text_of, pages_of(tmp_path / "a.pdf"))), cells):
        assert text.startswith("Portfolio Valuation of 2031-01-06")
        assert "The interest rate for FERN is an example" in text
        assert not re.search(rf"Ann|55501234|{tmp_path.name}|Edit|Click", text)
    assert book["Summary"]["B6"].value == pytest.approx(400 * 52.4 - 400 * 1.15)


def test_the_command_takes_a_quote_and_the_controls_of_the_reports_views(qapp, tmp_path):
    flags = [f"--{name}={value}" for name, value in MARKET.items()]
    flags += ["--quote", CONDOR, "--set", "style=map", "--set", "measure=charm"]
    flags = [flag.replace("_", "-") for flag in flags]
    assert main(["export", "--view", "report", "-o", str(tmp_path / "a.pdf"), *flags]) == 0
    first, second, *_rest = map(text_of, pages_of(tmp_path / "a.pdf"))
    assert "short iron condor" in first
    assert "Charm /day against spot" in second
    assert b"/Subtype /Image" not in (tmp_path / "a.pdf").read_bytes()
