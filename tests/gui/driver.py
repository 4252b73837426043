"""Works the window through its widgets, as a user would."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from optiondesk.gui.importing import ImportDialog
from optiondesk.gui.panels.sections import SECTIONS
from optiondesk.text.formatting import without_groups

PUT = {
    "type": "put",
    "exercise": "american",
    "spot": 50,
    "strike": 52,
    "years": 0.5,
    "rate": 0.1,
    "vol": 0.4,
}


class Driver:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.crashes = qtbot, window, []
        window.controller.crashed.connect(self.crashes.append)

    @property
    def pane(self):
        return self.window.tabs.pane

    @property
    def facts(self):
        return {fact.label: fact.value for fact in self.pane.page.facts}

    def settle(self):
        self.qtbot.waitUntil(lambda: self.window.controller.idle, timeout=120_000)
        return self

    def widget(self, name):
        """A term's input by its name, or a view's control by "view.control"."""
        found = self.window.findChild(QWidget, name)
        assert found is not None, name
        return found

    def reach(self, name):
        """The widget, after a click on the heading that folds it or the area that has it."""
        found, inputs = self.widget(name), self.window.inputs
        if not found.isVisible() and self.window.headline.isAncestorOf(found):
            self.choose("area", "price")
        for section in SECTIONS:
            heading = inputs.headings[section.name]
            if name.replace("expiry_unit", "expiry") in section.terms and not (
                found.isVisible() or heading.isChecked()
            ):
                heading.click()
        assert found.isVisible(), name
        return found

    def quote(self, text, *, add=False):
        """Paste it into the quote line, and press Enter, or Ctrl+Enter to `add` it as well."""
        line, control = self.window.quote_line, Qt.KeyboardModifier.ControlModifier
        QGuiApplication.clipboard().setText(text)
        line.selectAll()
        self.qtbot.keyClick(line, Qt.Key.Key_V, control)
        self.qtbot.keyClick(line, Qt.Key.Key_Return, *[control] * add)
        return self.settle()

    def type(self, name, text, *, settle=True):
        field = self.reach(name)
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        return self.settle() if settle else self

    def type_cell(self, grid, row, column, text):
        grid.setCurrentIndex(index := grid.model().index(row, column))
        grid.edit(index)
        editor = grid.indexWidget(index)
        editor.selectAll()
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        self.qtbot.waitUntil(lambda: grid.indexWidget(grid.currentIndex()) is None)
        return self.settle()

    def choose(self, name, value):
        box = self.reach(name)
        assert box.findData(value) >= 0, value
        box.setCurrentIndex(box.findData(value))
        return self.settle()

    def show(self, view):
        self.window.tabs.show_view(view)
        return self.settle()

    def button(self, text):
        buttons = self.window.findChildren(QPushButton)
        return next(b for b in buttons if b.isVisible() and b.text().removesuffix(" ▾") == text)

    def click(self, text, item=None):
        """A button by its text, and then an item of the menu that it opens."""
        button = self.button(text)
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        if item:
            [*_older, action] = (a for a in button.findChildren(QAction) if a.text() == item)
            action.trigger()
            for menu in button.children():
                menu.close()
        return self.settle()

    def click_chart(self, x, y, chart=0):
        widget = self.pane.charts[chart]
        point = widget.pixel_of(x, y).toPoint()
        self.qtbot.mouseClick(widget.viewport(), Qt.MouseButton.LeftButton, pos=point)
        return self.settle()

    def click_row(self, row, column=2):
        table = self.pane.table
        table.scrollTo(index := table.model().index(row, column))
        place = table.visualRect(index).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)
        return self.settle()

    def preview(self, path):
        """The import dialog, once it has read the file."""
        self.window.open_file(path)
        [*_older, dialog] = self.window.findChildren(ImportDialog)
        self.qtbot.waitUntil(lambda: dialog.preview is not None, timeout=60_000)
        return dialog

    def load(self, path):
        dialog = self.preview(path)
        assert dialog.load_button.isEnabled(), dialog.problem.text()
        self.qtbot.mouseClick(dialog.load_button, Qt.MouseButton.LeftButton)
        return self.settle()

    def menu(self, name):
        self.window.menus.named[name].trigger()
        return self.settle()

    def text(self, key):
        return self.window.findChild(QLabel, key).text()

    def number(self, key):
        assert self.window.findChild(QLabel, key).isEnabled(), f"{key} is greyed"
        return float(without_groups(self.text(key)).removesuffix("%").replace(",", "."))

    def close(self):
        self.window.close()
