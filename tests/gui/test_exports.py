import csv
import io
import subprocess
from datetime import date, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import optiondesk
from optiondesk.gui.charts.rendering import Picture
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Axis, Chart, Page
from tests.gui.driver import PUT
from tests.tools import needs


def pdf_text(path):
    return subprocess.check_output([needs("pdftotext"), path, "-"], text=True)


def test_a_png_at_three_times_is_the_same_picture_only_sharper(desk, save_to):
    trader = desk(**PUT).show("greeks")
    images = []
    for scale in ("1×", "3×"):
        path = save_to(f"{scale}.png", scale)
        trader.menu("export_chart")
        images.append(QImage(str(path)))
    small, large = images
    assert large.size() == small.size() * 3
    ink = [
        255
        - i.scaled(1, 1, mode=Qt.TransformationMode.SmoothTransformation)
        .pixelColor(0, 0)
        .lightnessF()
        * 255
        for i in images
    ]
    assert ink[1] == pytest.approx(ink[0], rel=0.2)
    assert ink[0] > 2


def test_svg_and_pdf_are_vectors_with_a_title_and_the_inputs_on_white(desk, save_to):
    trader = desk(**PUT).menu("theme_dark").show("greeks")
    svg = save_to("chart.svg")
    trader.menu("export_chart")
    pdf = save_to("chart.pdf")
    trader.menu("export_chart").menu("copy_chart")
    for text in (" ".join(ElementTree.parse(svg).getroot().itertext()), pdf_text(pdf)):
        assert "Delta against spot" in text
        assert "Strike price 52" in text
    assert b"<image" not in svg.read_bytes()
    assert b"/Subtype /Image" not in pdf.read_bytes()
    assert QApplication.clipboard().image().pixelColor(1, 1).name() == "#ffffff"


def test_a_charts_data_leaves_at_full_precision(desk, save_to):
    trader = desk(**PUT, method="crr", steps=5)
    price = trader.facts["Value"]
    assert price == pytest.approx(optiondesk.price(**PUT, method="crr", steps=5), abs=1e-14)
    path = save_to("nodes.csv")
    trader.menu("export_table").menu("copy_table")
    cells = io.StringIO(QApplication.clipboard().text())
    for rows in (
        csv.DictReader(io.StringIO(path.read_text())),
        csv.DictReader(cells, delimiter="\t"),
    ):
        values = [float(row["Value"]) for row in rows]
        assert (len(values), values[0]) == (21, price)
    path = save_to("nodes.csv", "semicolons")
    trader.menu("export_table")
    assert repr(price).replace(".", ",") in path.read_text().splitlines()[1].split(";")


def test_a_workbook_has_numbers_formats_and_an_inputs_sheet(desk, save_to):
    path = save_to("greeks.xlsx")
    trader = desk(**PUT).show("greeks").menu("export_table")
    book = openpyxl.load_workbook(path)
    cell = book.worksheets[0]["B120"]
    assert cell.value == pytest.approx(trader.pane.page.charts[0].series[0].y[118], rel=1e-15)
    assert cell.number_format == "0.0000"
    inputs = {row[1]: row[2] for row in book["Inputs"].values}
    assert (inputs["vol"], inputs["years"], inputs["type"]) == (0.4, 0.5, "Put")


def test_a_selection_of_the_table_copies_with_its_headings(desk, qtbot):
    trader = desk(**PUT).click("Table")
    table = trader.pane.table
    table.selectRow(1)
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    trader.settle()
    assert [line.split("\t")[:2] for line in QApplication.clipboard().text().splitlines()] == [
        ["Step", "Level"],
        ["1", "0"],
    ]


def test_a_stale_view_is_not_exported(desk, save_to):
    path = save_to("stale.png")
    trader = desk(**PUT).type("spot", "x").menu("export_chart")
    assert not path.exists()
    assert "Nothing to export" in trader.text("notes")


def test_the_report_holds_the_inputs_results_and_chosen_charts(desk, save_to):
    path = save_to("report.pdf")
    trader = desk(**PUT).menu("export_report")
    dialog = trader.window.findChild(ReportDialog)
    dialog.boxes["tree"].setChecked(False)
    dialog.boxes["exercise"].setChecked(True)
    dialog.export_button.click()
    trader.settle()
    text = pdf_text(path)
    for words in (
        trader.text("price"),
        "Conventions",
        "Act/365",
        "Delta against spot",
        "Exercise boundary",
    ):
        assert words in text
    assert "CRR tree" not in text
    assert b"/Subtype /Image" not in path.read_bytes()


def test_markup_in_a_picture_stays_text(desk, tmp_path):
    desk()
    text = "<b>=1+1</b> & co"
    pages = (
        Page((Chart(text, Axis(text), Axis("y")),)),
        Page(tables=(Table("t", (Column(text, [text]),)),)),
    )
    for page in pages:
        picture = Picture(page, text)
        assert " ".join(ElementTree.fromstring(picture.encode(".svg")).itertext()).count(text) >= 3
        (tmp_path / "text.pdf").write_bytes(picture.encode(".pdf"))
        assert pdf_text(tmp_path / "text.pdf").count(text) == 3


def test_an_svgs_title_and_legend_lie_inside_their_clip(desk, save_to):
    path = save_to("chart.svg")
    desk(**PUT).show("convergence").menu("export_chart")
    root = ElementTree.parse(path).getroot()
    tops = {
        f"url(#{clip.get('id')})": float(clip[0].get("d").split()[0].split(",")[1])
        for clip in root.iterfind(".//{*}clipPath")
    }
    groups = [g for g in root.iterfind(".//{*}g[@clip-path]") if "CRR tree" in g.itertext()]
    assert len(groups) == 2
    for group in groups:
        top = float(group[0].get("transform").rstrip(")").split(",")[-1])
        assert top >= tops[group.get("clip-path")]


def test_an_export_says_what_its_empty_inputs_stood_for(desk, save_to):
    path = save_to("chart.pdf")
    desk(expiry=date.today() + timedelta(90), market_price=6.25).menu("export_chart")
    text = " ".join(pdf_text(path).split())
    assert f"Valued on {date.today()}" in text
    assert "Volatility implied by a price of 6.25" in text
