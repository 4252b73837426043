"""Export and copy the view on show."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from optiondesk.desk.desk import Desk
from optiondesk.files.table_writing import to_cells
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Table
from optiondesk.views.figures import Page
from optiondesk.views.page_writing import inputs_line, page_as_table_file
from optiondesk.views.report import USUAL_VIEWS, Report, make_report

if TYPE_CHECKING:
    from optiondesk.gui.charts.rendering import Picture
    from optiondesk.gui.main_window import MainWindow

_PDF = N_("PDF document (*.pdf)")
# A file dialog's filter: the suffix, and the scale of a picture or the decimal mark of a CSV.
_PICTURES = {
    N_("PNG picture, 2× (*.png)"): (".png", 2),
    N_("PNG picture, 1× (*.png)"): (".png", 1),
    N_("PNG picture, 3× (*.png)"): (".png", 3),
    N_("SVG drawing (*.svg)"): (".svg", 1),
    _PDF: (".pdf", 1),
}
_TABLES = {
    N_("CSV, with decimal points (*.csv)"): (".csv", "."),
    N_("CSV, with semicolons and decimal commas (*.csv)"): (".csv", ","),
    N_("Excel workbook (*.xlsx)"): (".xlsx", "."),
}


def ask_where(
    window: "MainWindow", title: str, name: str, suffixes: dict[str, str]
) -> tuple[Path, str] | None:
    """A path, and the filter that fits it. A suffix that the user types outranks the filter."""
    shown = {_(label): label for label in suffixes}
    start = str(window.folder / (name + next(iter(suffixes.values()))))
    text, picked = QFileDialog.getSaveFileName(window, title, start, ";;".join(shown))
    if not text:
        return None
    path, label = Path(text), shown.get(picked, next(iter(suffixes)))
    untouched = text == start and path.suffix != suffixes[label]  # only the filter was changed
    if untouched or path.suffix.lower() not in suffixes.values():
        path = path.with_suffix(suffixes[label]) if untouched else Path(text + suffixes[label])
        if path.exists():  # the dialog asked about replacing another name, so ask again
            return ask_where(window, title, path.stem, {label: suffixes[label]})
    elif path.suffix.lower() != suffixes[label]:
        label = next(key for key, suffix in suffixes.items() if suffix == path.suffix.lower())
    window.folder = path.parent
    return path, label


class Exporter:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def export_chart(self) -> None:
        if picture := self._picture():
            suffixes = {label: suffix for label, (suffix, _scale) in _PICTURES.items()}
            if target := ask_where(self._window, _("Export chart"), self._name(), suffixes):
                content = picture.encode(*_PICTURES[target[1]])
                self._window.write_file(target[0], lambda _progress: content)

    def copy_chart(self) -> None:
        if picture := self._picture():
            QGuiApplication.clipboard().setImage(picture.image())
            self._window.status.announce(_("Chart copied."))

    def export_table(self) -> None:
        pane = self._window.tabs.pane
        if not (shown := self._shown()) or not (table := pane.current_table()):
            return
        formats = sorted(_TABLES, key=lambda label: _TABLES[label] != (".csv", STYLE.decimal_mark))
        suffixes = {label: _TABLES[label][0] for label in formats}
        if target := ask_where(self._window, _("Export table"), self._name(), suffixes):
            suffix, mark = _TABLES[target[1]]
            desk, page = shown
            page = Page(tables=(table,)) if suffix == ".csv" else page
            self._window.write_file(
                target[0], lambda _progress: page_as_table_file(pane.view, desk, page, suffix, mark)
            )

    def copy_table(self, selection: Table | None = None) -> None:
        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            window.status.announce(_("Table copied."))

        window = self._window
        if self._shown() and (table := selection or window.tabs.pane.current_table()):
            window.controller.run_in_background(
                lambda _progress: to_cells(table), copy, window.report
            )

    def choose_report(self) -> None:
        ticked = (*USUAL_VIEWS, self._name())
        ReportDialog(self._window, ticked, self._export_report).show()

    def _export_report(self, views: list[str]) -> None:
        from optiondesk.gui.charts.report import report_pdf

        window, desk = self._window, self._window.model.desk
        if target := ask_where(window, _("Export report"), _("report"), {_PDF: ".pdf"}):

            def write(report: Report) -> None:
                content = report_pdf(report)
                window.write_file(target[0], lambda _progress: content)

            window.controller.run_in_background(
                partial(make_report, desk, views), write, window.report
            )

    def _name(self) -> str:
        return self._window.tabs.pane.view.name

    def _shown(self) -> tuple[Desk, Page] | None:
        """Never a stale page, which other inputs produced, nor a part that looks like the whole."""
        pane = self._window.tabs.pane
        if pane.desk is None or not pane.finished:
            self._window.status.announce(_("Nothing to export until this view is computed."))
            return None
        return pane.desk, pane.page

    def _picture(self) -> "Picture | None":
        from optiondesk.gui.charts.rendering import Picture

        if not (shown := self._shown()):
            return None
        pane, (desk, page) = self._window.tabs.pane, shown
        if not page.all_tables():
            return None
        charts = tuple(widget.chart_in_view() for widget in pane.charts[: len(page.charts)])
        return Picture(replace(page, charts=charts), inputs_line(pane.view, desk, page))
