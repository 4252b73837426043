"""A report as A4 pages, with its charts as vectors."""

from datetime import date

from PySide6.QtCore import QBuffer, QRectF, QSizeF
from PySide6.QtGui import QPainter, QPdfWriter

from optiondesk.gui import theme
from optiondesk.gui.charts.rendering import (
    chart_heights,
    page_footer,
    paint_chart,
    paint_text,
    pdf_painter,
    resolution,
    text_height,
)
from optiondesk.gui.charts.table_painting import paint_table, table_height
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _
from optiondesk.text.tables import Table
from optiondesk.views.areas import full_title
from optiondesk.views.figures import Page
from optiondesk.views.page_writing import inputs_line, sheet_table
from optiondesk.views.report import Report
from optiondesk.views.view import View

_PAGE = QSizeF(900, 1273)  # units of the layout, which is scaled to A4
_MARGIN = 60
_WIDTH = _PAGE.width() - 2 * _MARGIN
_A4_INCHES = QSizeF(210 / 25.4, 297 / 25.4)


def report_pdf(report: Report) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    paper = _A4_INCHES * resolution()
    with pdf_painter(buffer, paper, report.title) as (painter, writer):
        painter.scale(paper.width() / _PAGE.width(), paper.width() / _PAGE.width())
        pages = _Pages(painter, writer)
        pages.heading(report.title, 22, "ink")
        top = pages.take(max(table_height(report.inputs), table_height(report.results)) + 10)
        for left, table in ((_MARGIN, report.inputs), (_MARGIN + _WIDTH / 2 + 15, report.results)):
            paint_table(painter, table, left, top, _WIDTH / 2 - 15)
        pages.text(" ".join(report.notes), "ink")
        pages.heading(_("Conventions"), 13)
        pages.text("\n".join(report.conventions), "ink")
        for view, page in report.pages:
            _add_view(pages, report, view, page)
    return bytes(buffer.data().data())


class _Pages:
    """Hands out room from the top down, and turns the page when it runs out."""

    def __init__(self, painter: QPainter, writer: QPdfWriter) -> None:
        self.painter, self._writer = painter, writer
        self._number = 0
        self._begin()

    def keep_together(self, height: float) -> None:
        if self._top > _MARGIN and self._top + height > _PAGE.height() - _MARGIN:
            self._writer.newPage()
            self._begin()

    def take(self, height: float) -> float:
        self.keep_together(height)
        self._top += height
        return self._top - height

    def heading(self, text: str, pixels: int, colour: str = "accent") -> None:
        top = self.take(2 * pixels + 8)
        self.painter.setFont(theme.font(pixels, bold=True))
        self.painter.setPen(theme.LIGHT.colour(colour))
        self.painter.drawText(QRectF(_MARGIN, top + 8, _WIDTH, 2 * pixels), text)

    def text(self, text: str, colour: str = "muted") -> None:
        height = text_height(text, 11, _WIDTH) + 6
        paint_text(
            self.painter, text, 11, colour, QRectF(_MARGIN, self.take(height), _WIDTH, height + 14)
        )

    def table(self, table: Table) -> None:
        paint_table(self.painter, table, _MARGIN, self.take(table_height(table) + 6), _WIDTH)

    def _begin(self) -> None:
        self._number += 1
        self._top: float = _MARGIN
        footer = _("optiondesk · {date} · page {number}").format(
            date=format_date(date.today()), number=self._number
        )
        paint_text(
            self.painter, footer, 10, "muted", QRectF(_MARGIN, _PAGE.height() - 44, _WIDTH, 20)
        )


def _add_view(pages: _Pages, report: Report, view: View, page: Page) -> None:
    heights = chart_heights(page.charts, 220 + 190 * len(page.charts))
    tables = [
        *filter(None, [sheet_table(view, report.desk, page)]),
        *page.tables[: 0 if page.charts else 3],
    ]
    inputs = inputs_line(view, report.desk, page)
    footer = page_footer(page, inputs)
    pages.keep_together(
        sum(heights) + sum(map(table_height, tables[:1])) + text_height(footer, 11, _WIDTH) + 90
    )
    pages.heading(full_title(view), 15)
    for table in tables:
        pages.table(table)
    for chart, height in zip(page.charts, heights, strict=True):
        paint_chart(pages.painter, chart, QRectF(_MARGIN, pages.take(height), _WIDTH, height))
    pages.text(footer, "ink")
    pages.text(inputs)
