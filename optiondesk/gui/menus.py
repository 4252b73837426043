"""The menus, and with them every keyboard shortcut."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from optiondesk.desk.opening import opening_desk
from optiondesk.desk.workspace import Workspace
from optiondesk.files.desktop_entry import install_desktop_entry
from optiondesk.files.preferences import DECIMALS
from optiondesk.gui.appearance import Appearance
from optiondesk.gui.dialogs import ShortcutsDialog
from optiondesk.gui.document import Document
from optiondesk.gui.exporting import Exporter
from optiondesk.gui.file_access import FileAccess
from optiondesk.gui.views.tabs import Tabs
from optiondesk.gui.widgets.labels import button_text
from optiondesk.text.formatting import format_date
from optiondesk.text.language import LANGUAGES, _
from optiondesk.views.areas import AREAS
from optiondesk.views.examples import EXAMPLES, Example
from optiondesk.views.pins import PIN, UNPIN
from optiondesk.views.workspace import read_workspace


@dataclass(frozen=True)
class WindowCommands:
    """The commands that the window or one of its panels carries out."""

    open_file: Callable[[], None]
    paste_data: Callable[[], None]
    focus_on: Callable[[str], None]
    adopt_implied: Callable[[], None]
    add_to_position: Callable[[], None]
    finish_editing: Callable[[], None]


class Menus(QMenuBar):
    def __init__(
        self,
        files: FileAccess,
        document: Document,
        exporter: Exporter,
        tabs: Tabs,
        appearance: Appearance,
        commands: WindowCommands,
    ) -> None:
        super().__init__()
        self._files, self._document, self._exporter = files, document, exporter
        self._tabs, self._appearance, self._commands = tabs, appearance, commands
        self._controller, self._model = files.controller, files.controller.model
        self.named: dict[str, QAction] = {}
        self._file_menu(self.addMenu(_("&File")))
        self._edit_menu(self.addMenu(_("&Edit")))
        self._view_menu(self.addMenu(_("&View")))
        examples = self.addMenu(_("E&xamples"))
        for name, example in EXAMPLES.items():
            self._add(
                examples, f"example_{name}", _(example.title), partial(self._open_example, example)
            )
        self._help_menu(self.addMenu(_("&Help")))
        export = QMenu(self)
        for name in ("export_chart", "copy_chart", "export_table", "copy_table", "export_report"):
            export.addAction(self.named[name])
        self._tabs.export_wanted.connect(export.popup)
        self._controller.desk_changed.connect(self._show_history)
        self._document.lists_changed.connect(self._show_lists)
        self._document.following.changed.connect(self._show_followed)
        self._show_history()
        self._show_lists()
        self._show_followed()

    def _file_menu(self, menu: QMenu) -> None:
        document, exporter = self._document, self._exporter
        self._add(
            menu, "new", _("New"), lambda: document.replace(Workspace(opening_desk({}))), "Ctrl+N"
        )
        self._add(menu, "open", _("Open…"), self._commands.open_file, "Ctrl+O")
        self.recent = menu.addMenu(_("Recent files"))
        self.earlier = menu.addMenu(_("Earlier states"))
        self.followed = menu.addMenu(_("Followed files"))
        self.followed.aboutToShow.connect(self._list_followed)
        self._add(menu, "save", _("Save"), document.save, "Ctrl+S")
        self._add(menu, "save_as", _("Save as…"), document.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "export_chart", _("Export chart…"), exporter.export_chart, "Ctrl+E")
        self._add(menu, "export_table", _("Export table…"), exporter.export_table, "Ctrl+Shift+E")
        self._add(menu, "export_report", _("Export report…"), exporter.choose_report, "Ctrl+R")
        menu.addSeparator()
        self._add(menu, "quit", _("Quit"), self._files.window.close, "Ctrl+Q")

    def _edit_menu(self, menu: QMenu) -> None:
        commands = self._commands
        self._add(menu, "undo", _("Undo"), self._model.undo, "Ctrl+Z")
        self._add(menu, "redo", _("Redo"), self._model.redo, "Ctrl+Shift+Z; Ctrl+Y")
        menu.addSeparator()
        self._add(menu, "copy_chart", _("Copy chart"), self._exporter.copy_chart, "Ctrl+Shift+C")
        self._add(menu, "copy_table", _("Copy table"), self._exporter.copy_table, "Ctrl+Shift+T")
        self._add(menu, "paste", _("Paste market data"), commands.paste_data, "Ctrl+Shift+V")
        menu.addSeparator()
        to_line = partial(commands.focus_on, "quote_line")
        self._add(menu, "to_quote_line", _("Go to the quote line"), to_line, "F3; Ctrl+K")
        self._add(menu, "to_spot", _("Go to spot"), partial(commands.focus_on, "spot"), "Ctrl+L")
        self._add(menu, "to_bid", _("Go to bid"), partial(commands.focus_on, "bid"), "Ctrl+B")
        self._add(menu, "adopt", _("Use the implied value"), commands.adopt_implied, "Ctrl+M")
        self._add(
            menu, "add", _("Add to position"), commands.add_to_position, "Ctrl+Return; Ctrl+Enter"
        )

    def _view_menu(self, menu: QMenu) -> None:
        tabs = self._tabs
        for number, (area, title) in enumerate(AREAS.items(), start=1):
            self._add(
                menu, f"area_{area}", _(title), partial(tabs.go_to_area, area), f"Ctrl+{number}"
            )
        self._add(menu, "next_tab", _("Next tab"), partial(tabs.step, 1), "Ctrl+PgDown")
        self._add(menu, "previous_tab", _("Previous tab"), partial(tabs.step, -1), "Ctrl+PgUp")
        menu.addSeparator()
        self._add(
            menu,
            "table",
            _("Show or hide the table"),
            lambda: tabs.pane.table_button.toggle(),
            "Ctrl+T",
        )
        for name, text, keys in (
            (PIN, _("Pin the curve"), "Ctrl+P"),
            (UNPIN, _("Clear pins"), "Ctrl+Shift+P"),
        ):
            self._add(menu, name, text, partial(self._act_on_page, name), keys)
        self._add(menu, "recompute", _("Compute again"), self._controller.recompute, "F5")
        self._add(menu, "cancel", _("Cancel"), self._controller.cancel, "Esc")
        menu.addSeparator()
        system = {"system": _("As the system")}
        self._options(menu.addMenu(_("Language")), "language", system | LANGUAGES)
        self._options(
            menu.addMenu(_("Theme")), "theme", system | {"light": _("Light"), "dark": _("Dark")}
        )
        self._options(menu.addMenu(_("Decimals")), "decimals", {n: str(n) for n in DECIMALS})

    def _act_on_page(self, name: str) -> None:
        if not self._tabs.pane.act_named(name):
            said = (
                _("There is no curve to pin here.") if name == PIN else _("Nothing is pinned here.")
            )
            self._files.announced.emit(said)

    def _help_menu(self, menu: QMenu) -> None:
        self._add(
            menu,
            "shortcuts",
            _("Shortcuts"),
            lambda: ShortcutsDialog(self._files.window, self.named.values()).show(),
            "F1",
        )
        if sys.platform == "linux":
            self._add(menu, "install", _("Add to the applications menu"), self._install)

    def _add(
        self, menu: QMenu, name: str, text: str, act: Callable[[], object], keys: str = ""
    ) -> QAction:
        def triggered(_checked: bool = False) -> None:
            self._commands.finish_editing()  # or Save would miss the cell being typed
            act()

        action = menu.addAction(text)
        action.setShortcuts(QKeySequence.listFromString(keys))
        action.triggered.connect(triggered)
        self.named |= {name: action} if name else {}
        return action

    def _options(self, menu: QMenu, setting: str, labels: Mapping[Any, str]) -> None:
        def choose(value: str | int) -> None:
            self._document.remember(**{setting: value})
            self._appearance.choose(**{setting: value})

        group = QActionGroup(menu)
        for value, label in labels.items():
            action = group.addAction(
                self._add(menu, f"{setting}_{value}", label, partial(choose, value))
            )
            action.setCheckable(True)
            action.setChecked(self._appearance.chosen[setting] == value)

    def _show_history(self, *_details: object) -> None:
        self.named["undo"].setEnabled(self._model.can_undo)
        self.named["redo"].setEnabled(self._model.can_redo)

    def _show_lists(self) -> None:
        document = self._document
        self.recent.clear()
        self.earlier.clear()
        for name in self._appearance.recent:
            self._add(self.recent, "", button_text(name), partial(document.open, Path(name)))
        for path, moment in document.earlier.items():
            self._add(
                self.earlier, "", format_date(moment), partial(document.open, path, read_workspace)
            )
        for menu in (self.recent, self.earlier):
            menu.setEnabled(not menu.isEmpty())

    def _show_followed(self) -> None:
        self.followed.setEnabled(bool(self._document.following.active))

    def _list_followed(self) -> None:
        following, menu = self._document.following, self.followed
        menu.clear()
        for follow in following.active:
            menu.addSeparator()
            menu.addAction(button_text(follow.name)).setEnabled(False)
            self._add(menu, "", _("Reload now"), partial(following.reload_now, follow))
            if follow.newer:
                self._add(menu, "", _("Load it anyway"), partial(following.take, follow))
            self._add(menu, "", _("Stop following"), partial(following.stop, follow))

    def _open_example(self, example: Example) -> None:
        self._files.run(
            lambda _progress: Workspace(example.desk(), example.view), self._document.replace
        )

    def _install(self) -> None:
        self._files.run(lambda _progress: install_desktop_entry(), self._files.announce_written)
