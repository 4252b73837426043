"""Export and copy the view on show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication

from optiondesk.desk.desk import Desk
from optiondesk.files.atomic import write_atomically
from optiondesk.files.table_writing import to_cells
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.gui.file_access import FileAccess
from optiondesk.gui.views.tabs import Tabs
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Table
from optiondesk.views.figures import Page
from optiondesk.views.page_writing import inputs_line, page_as_table_file
from optiondesk.views.report import make_report, usual_views
from optiondesk.views.report.content import Report
from optiondesk.views.report.wording import for_readers
from optiondesk.views.report.workbook import report_xlsx

if TYPE_CHECKING:
    from optiondesk.gui.charts.rendering import Picture

_PDF, _WORKBOOK = N_("PDF document (*.pdf)"), N_("Excel workbook (*.xlsx)")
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
    _WORKBOOK: (".xlsx", "."),
}
_REPORTS = {_PDF: ".pdf", _WORKBOOK: ".xlsx"}


class Exporter:
    def __init__(self, files: FileAccess, tabs: Tabs) -> None:
        self._files, self._tabs = files, tabs

    def export_chart(self) -> None:
        if picture := self._picture():
            suffixes = {label: suffix for label, (suffix, _scale) in _PICTURES.items()}
            if target := self._files.ask_where(_("Export chart"), self._name(), suffixes):
                content = picture.encode(*_PICTURES[target[1]])
                self._files.write(target[0], lambda _progress: content)

    def copy_chart(self) -> None:
        if picture := self._picture():
            QGuiApplication.clipboard().setImage(picture.image())
            self._files.announced.emit(_("Chart copied."))

    def export_table(self) -> None:
        pane = self._tabs.pane
        if not (shown := self._shown()) or not (table := pane.current_table()):
            return
        formats = sorted(_TABLES, key=lambda label: _TABLES[label] != (".csv", STYLE.decimal_mark))
        suffixes = {label: _TABLES[label][0] for label in formats}
        if target := self._files.ask_where(_("Export table"), self._name(), suffixes):
            suffix, mark = _TABLES[target[1]]
            desk, page = shown
            page = Page(tables=(table,)) if suffix == ".csv" else page
            self._files.write(
                target[0], lambda _progress: page_as_table_file(pane.view, desk, page, suffix, mark)
            )

    def copy_table(self, selection: Table | None = None) -> None:
        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._files.announced.emit(_("Table copied."))

        if self._shown() and (table := selection or self._tabs.pane.current_table()):
            self._files.run(lambda _progress: to_cells(table), copy)

    def choose_report(self) -> None:
        ticked = usual_views(self._files.controller.model.desk, self._name())
        ReportDialog(self._files.window, ticked, partial(self._export_report, ticked)).show()

    def _export_report(self, usual: Sequence[str], chosen: list[str]) -> None:
        desk = self._files.controller.model.desk
        views = [name for name in dict.fromkeys([*usual, *chosen]) if name in chosen]
        if target := self._files.ask_where(_("Export report"), _("report"), _REPORTS):
            self._files.run(partial(make_report, desk, views), partial(self._write, target[0]))

    def _write(self, path: Path, report: Report) -> None:
        from optiondesk.gui.charts.report import report_pdf

        def written(_nothing: None) -> None:
            self._files.announce_written(path)
            self._files.reported.emit(" ".join(report.left_out))

        # Charts are painted by widgets, and so on this thread.
        pdf = report_pdf(report) if path.suffix.lower() == ".pdf" else b""
        self._files.run(
            lambda _progress: write_atomically(path, pdf or report_xlsx(report)),
            written,
            cancellable=False,
        )

    def _name(self) -> str:
        return self._tabs.pane.view.name

    def _shown(self) -> tuple[Desk, Page] | None:
        """Never a stale page, which other inputs produced, nor a part that looks like the whole."""
        pane = self._tabs.pane
        if pane.desk is None or not pane.finished:
            self._files.announced.emit(_("Nothing to export until this view is computed."))
            return None
        return pane.desk, pane.page

    def _picture(self) -> "Picture | None":
        from optiondesk.gui.charts.rendering import Picture

        if not (shown := self._shown()):
            return None
        pane, (desk, page) = self._tabs.pane, shown
        if not page.all_tables():
            return None
        charts = tuple(widget.chart_in_view() for widget in pane.charts[: len(page.charts)])
        page = replace(page, charts=charts, notes=for_readers(page.notes))
        return Picture(page, inputs_line(pane.view, desk, page))
