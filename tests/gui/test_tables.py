"""Sorting, copying and the context menu, which every table has."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from optiondesk.gui.widgets.table import TableWidget
from optiondesk.text.sorting import sorted_rows
from optiondesk.text.style import style_in_force
from optiondesk.text.tables import Column, Look, Table

LEFT = Qt.MouseButton.LeftButton
TABLE = Table(
    "Legs",
    (
        Column("Leg", ["b", "c", "a", "d", "Total"]),
        Column("Value", np.array([2.0, np.nan, 3.0, -1.0, 4.0]), 0),
    ),
    flagged=frozenset({2}),
    fixed=frozenset({4}),
    on_click=lambda row, column: ("click", row, column),
    row_actions=lambda row: [("Remove", ("remove", row), "Del")],
)


@pytest.fixture
def widget(qtbot):
    done = []
    widget = TableWidget(done.append, done.append)
    widget.done = done
    qtbot.addWidget(widget)
    widget.show_table(TABLE)
    widget.show()
    return widget


def legs(widget):
    return "".join(widget.model().index(row, 0).data()[0] for row in range(5))


def click_heading(qtbot, widget, column):
    header = widget.horizontalHeader()
    point = QPoint(header.sectionViewportPosition(column) + 20, header.height() - 8)
    qtbot.mouseClick(header.viewport(), LEFT, pos=point)


def centre(widget, row, column):
    return widget.visualRect(widget.model().index(row, column)).center()


def test_three_clicks_sort_reverse_and_restore(qtbot, widget):
    for expected in ("dbacT", "abdcT", "bcadT"):
        click_heading(qtbot, widget, 1)
        assert legs(widget) == expected
    assert not widget.selectedIndexes()


def test_clicks_flags_and_copy_follow_the_sorted_rows(qtbot, widget):
    click_heading(qtbot, widget, 0)
    picture = widget.viewport().grab().toImage()
    tints = [picture.pixelColor(2, centre(widget, row, 0).y()) for row in range(3)]
    assert tints[0] != tints[1] == tints[2]
    qtbot.mouseClick(widget.viewport(), LEFT, pos=centre(widget, 0, 1))
    assert widget.done == [("click", 2, 1)]
    qtbot.keyClick(widget, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert widget.done[1].columns[0].values == ["a", "b", "c", "d", "Total"]
    shift = Qt.KeyboardModifier.ShiftModifier
    qtbot.mouseClick(widget.viewport(), LEFT, shift, centre(widget, 1, 1))
    qtbot.keyClick(widget, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    [block] = widget.done[2:]  # a click that extends the selection does nothing else
    assert list(block.columns[0].values) == [3, 2]


def test_the_sort_and_the_current_row_survive_a_redraw(qtbot, widget):
    click_heading(qtbot, widget, 1)
    widget.setCurrentIndex(widget.model().index(0, 1))
    moved = Column("Value", [1.0, 2.0, 3.0, 9.0, 0.0])
    widget.show_table(replace(TABLE, columns=(TABLE.columns[0], moved)))
    assert legs(widget) == "bcadT"
    qtbot.keyClick(widget, Qt.Key.Key_Return)
    assert widget.done == [("click", 3, 1)]


def test_the_keyboard_sorts_and_opens_the_menu(qtbot, widget):
    widget.setCurrentIndex(widget.model().index(0, 0))
    qtbot.keyClick(widget, Qt.Key.Key_S)
    assert legs(widget) == "abcdT"
    qtbot.keyClick(widget, Qt.Key.Key_Delete)
    qtbot.keyClick(widget, Qt.Key.Key_F10, Qt.KeyboardModifier.ShiftModifier)
    menu = widget.findChild(QMenu, "table_menu")
    items = {action.text().partition("\t")[0]: action for action in menu.actions()}
    for name in ("Remove", "Copy table", "Restore the order"):
        items[name].trigger()
    menu.close()
    assert widget.done[:2] == [("remove", 2)] * 2
    assert widget.done[2].columns[0].values[0] == "a"
    assert legs(widget) == "bcadT"


def test_a_table_opens_on_its_centre_and_keeps_the_users_scroll(widget):
    strikes = Column("Strike", np.arange(200.0), look=Look(axis=True))
    widget.show_table(table := Table("Board", (strikes,), centre=120))
    assert abs(widget.rowAt(widget.viewport().height() // 2) - 120) <= 1
    widget.verticalScrollBar().setValue(10)
    widget.show_table(table)
    assert widget.rowAt(0) == 10


@pytest.mark.parametrize(
    "ordered",
    [
        ["-10%", "-2%", "3%", "20%", "—"],
        ["Call 95", "call 100", "Put 9", ""],
        ["30/12/2030", "02/01/2031", "01/02/2031", None],
        [date(2030, 12, 30), date(2031, 1, 2), None],
        [-1, 2.5, 10**400, "text", float("nan")],
    ],
)
def test_text_sorts_by_the_numbers_and_dates_in_it(ordered, monkeypatch):
    monkeypatch.setattr(style_in_force(), "date_pattern", "%d/%m/%Y")
    order = sorted_rows(Table("", (Column("", ordered[::-1]),)), 0)
    assert order.tolist() == list(range(len(ordered)))[::-1]
