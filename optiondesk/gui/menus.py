"""The menus, and with them every keyboard shortcut."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from optiondesk.language import _

if TYPE_CHECKING:
    from optiondesk.gui.main_window import MainWindow


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        bar = QMenuBar()
        super().__init__(bar)
        self._window = window
        self.actions: dict[str, QAction] = {}
        exporter, model = window.exporter, window.model
        file = bar.addMenu(_("&File"))
        self._add(file, "export_chart", _("Export chart…"), exporter.export_chart, "Ctrl+E")
        self._add(file, "export_table", _("Export table…"), exporter.export_table, "Ctrl+Shift+E")
        self._add(file, "quit", _("Quit"), window.close, "Ctrl+Q")
        edit = bar.addMenu(_("&Edit"))
        self._add(edit, "undo", _("Undo"), model.undo, "Ctrl+Z")
        self._add(edit, "copy_chart", _("Copy chart"), exporter.copy_chart, "Ctrl+Shift+C")
        self._add(edit, "copy_table", _("Copy table"), exporter.copy_table, "Ctrl+Shift+T")
        view = bar.addMenu(_("&View"))
        for index in range(window.tabs.count()):
            show = partial(window.tabs.setCurrentIndex, index)
            key = f"Ctrl+{index + 1}" if index < 9 else ""
            self._add(view, f"tab_{index}", window.tabs.tabText(index), show, key)
        self._add(view, "recompute", _("Compute again"), window.controller.recompute, "F5")
        self._add(view, "cancel", _("Cancel"), window.controller.cancel, "Esc")
        export = QMenu(bar)
        for name in ("export_chart", "copy_chart", "export_table", "copy_table"):
            export.addAction(self.actions[name])
        window.tabs.export_wanted.connect(export.popup)
        window.setMenuBar(bar)

    def _add(
        self, menu: QMenu, name: str, text: str, act: Callable[[], object], keys: str = ""
    ) -> QAction:
        self.actions[name] = action = menu.addAction(text)
        action.setShortcuts(QKeySequence.listFromString(keys))
        action.triggered.connect(lambda _checked=False: act())
        return action
