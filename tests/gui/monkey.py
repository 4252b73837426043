"""A seeded random user. The tests run a short walk, and the benchmarks a long one."""

import random
from contextlib import suppress

from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QMenu, QPushButton, QSlider

import optiondesk
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.examples import EXAMPLES

TEXTS = ("", "0", "-1", "0.5", "1", "2", "7", "30", "0,25", "1,000", "abc", "1e9", "1e-9", "<b>")
SCHEDULES = ("0.1:1; 0.3:2", "0.2; 0.4", "2031-03-21", "30d")


def pump(until=lambda: True, milliseconds=0):
    """Run the real event loop: QTest's waits hold the interpreter's lock and starve the worker."""
    clock, wake = QTimer(singleShot=True), QTimer(interval=5)
    clock.start(milliseconds)
    wake.start()
    while clock.isActive() or not until():
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


class Monkey:
    def __init__(self, window, seed):
        self.window, self.random = window, random.Random(seed)
        self.checked = 0
        self.moves = {
            self.nudge: 6, self.type: 3, self.choose: 5, self.switch_view: 3, self.press: 3,
            self.click_chart: 1, self.edit_cell: 1, self.slide: 1, self.undo: 3, self.cancel: 1,
            self.open_example: 0.4, self.check_price: 2,
        }  # fmt: skip

    def walk(self, steps):
        for _ in range(steps):
            self.random.choices(list(self.moves), list(self.moves.values()))[0]()
            pump(milliseconds=self.random.choice((0, 0, 3, 30)))
        self.check_price()

    def pick(self, kind, inside=None):
        found = (inside or self.window.centralWidget()).findChildren(kind)
        usable = [widget for widget in found if widget.isVisible() and widget.isEnabled()]
        return self.random.choice(usable) if usable else None

    def nudge(self):
        QTest.keyClick(self.pick(QLineEdit), self.random.choice((Qt.Key.Key_Up, Qt.Key.Key_Down)))

    def type(self):
        field = self.pick(QLineEdit)
        before = field.text()
        field.setText(self.random.choice(TEXTS + SCHEDULES))
        if self.random.random() < 0.7:  # or the desk would seldom be valid
            pump(milliseconds=20)
            field.setText(before)

    def choose(self):
        box = self.pick(QComboBox)
        if box.count() and box.itemData(index := self.random.randrange(box.count())):
            box.setCurrentIndex(index)

    def switch_view(self):
        self.window.tabs.show_view(self.random.choice(list(VIEWS)))

    def press(self):
        pane = self.window.tabs.pane
        button = self.pick(self.random.choice((QPushButton, QPushButton, QCheckBox)), pane)
        if button and button is not pane.export_button:
            button.click()
        while menu := pane.findChild(QMenu, "choices"):
            items = [
                a for m in [menu, *menu.findChildren(QMenu)] for a in m.actions() if not a.menu()
            ]
            self.random.choice(items).trigger()
            menu.close()
            menu.setObjectName("")

    def click_chart(self):
        if chart := next((c for c in self.window.tabs.pane.charts if c.isVisible()), None):
            point = chart.rect().center()
            point += QPoint(self.random.randint(-200, 200), self.random.randint(-60, 60))
            QTest.mouseClick(chart.viewport(), Qt.MouseButton.LeftButton, pos=point)
            QTest.keyClick(
                chart,
                self.random.choice(
                    (Qt.Key.Key_Plus, Qt.Key.Key_Minus, Qt.Key.Key_Left, Qt.Key.Key_0)
                ),
            )

    def edit_cell(self):
        if (sheet := self.window.tabs.pane.sheet) and (cells := sheet.grid.cells).rowCount():
            row, column = (
                self.random.randrange(n) for n in (cells.rowCount(), cells.columnCount())
            )
            cells.write(row, column, [[self.random.choice(TEXTS + SCHEDULES)]])

    def slide(self):
        if slider := self.pick(QSlider):
            slider.setValue(self.random.randint(0, 100))

    def undo(self):
        for _ in range(self.random.randint(1, 3)):
            self.window.menus.named[self.random.choice(("undo", "undo", "redo"))].trigger()

    def cancel(self):
        self.window.menus.named["cancel"].trigger()

    def open_example(self):
        self.window.menus.named[f"example_{self.random.choice(list(EXAMPLES))}"].trigger()

    def check_price(self):
        """A price that is not greyed is what a fresh computation gives for the inputs on show."""
        label, waited = self.window.headline.labels["price"], QTimer(singleShot=True)
        waited.start(500)
        pump(lambda: label.isEnabled() or self.window.controller.idle or not waited.isActive())
        if label.isEnabled():
            desk = self.window.model.desk
            fields = {k: f for k, f in self.window.inputs.fields.items() if f.isVisible()}
            terms = {
                name: field.currentData()
                if isinstance(field, QComboBox)
                else field.text() + "%" * bool(field.text() and field.term.percent)
                for name, field in fields.items()
            }
            if terms.get("vol") == "":
                with suppress(InputError):
                    terms["market_price"] = desk.mid_price()
            decimals = len(label.text().partition(".")[2].partition("e")[0])
            fresh = optiondesk.price(**terms)
            assert abs(float(label.text()) - fresh) <= 0.51 * 10.0**-decimals + 1e-6 * abs(
                fresh
            ) * (abs(fresh) > 1e14), terms
            self.checked += 1
