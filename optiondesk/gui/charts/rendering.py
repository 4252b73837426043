"""A page's charts as a picture: always on a light background, with the inputs beneath."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QFontMetrics, QImage, QPageSize, QPainter, QPdfWriter, QPicture
from PySide6.QtSvg import QSvgGenerator

from optiondesk.gui import theme
from optiondesk.gui.charts.header import Legend
from optiondesk.gui.charts.table_painting import paint_table, table_height
from optiondesk.gui.charts.widget import ChartWidget
from optiondesk.views.figures import Chart, Page, chart_rows

_WIDTH, _MARGIN, _TITLE = 1000, 14, 26
_WRAP = int(Qt.TextFlag.TextWordWrap)


def paint_chart(painter: QPainter, chart: Chart, target: QRectF) -> None:
    widget = ChartWidget(theme.LIGHT)
    widget.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    widget.resize(target.size().toSize())
    widget.show()
    widget.show_chart(chart)
    widget.plotItem.layout.activate()
    widget.scene().prepareForPaint()
    widget.scene().render(painter, target, QRectF(widget.rect()))
    widget.hide()
    widget.deleteLater()


def paint_charts(painter: QPainter, charts: Sequence[Chart], target: QRectF) -> None:
    """All of a page's charts, laid out as in the window."""
    rows, top = chart_rows(charts), target.top()
    if charts[0].small:
        legend = Legend(charts[0].heading, charts, target.width())
        painter.save()
        painter.translate(target.topLeft())
        legend.paint(painter, theme.LIGHT)
        painter.restore()
        top += legend.height
    width = target.width() // len(rows[0])
    heights = chart_heights([row[0] for row in rows], target.bottom() - top)
    for row, height in zip(rows, heights, strict=True):
        for column, chart in enumerate(row):
            paint_chart(painter, chart, QRectF(target.left() + column * width, top, width, height))
        top += height


def text_height(text: str, pixels: int, width: float) -> int:
    bounds = QRect(0, 0, int(width), 100_000)
    return (
        QFontMetrics(theme.font(pixels)).boundingRect(bounds, _WRAP, text).height() if text else 0
    )


def paint_text(painter: QPainter, text: str, pixels: int, colour: str, target: QRectF) -> None:
    painter.setFont(theme.font(pixels))
    painter.setPen(theme.LIGHT.colour(colour))
    painter.drawText(target, _WRAP, text)


def page_footer(page: Page, inputs: str) -> str:
    """The figures, and the notes that the line of inputs does not repeat."""
    facts = " · ".join(f"{fact.label} {fact.text}" for fact in page.facts)
    return "\n".join(filter(None, [facts, " ".join(n for n in page.notes if n not in inputs)]))


def chart_heights(charts: Sequence[Chart], total: float) -> list[int]:
    return [int(total * chart.weight / sum(c.weight for c in charts)) for chart in charts]


@contextmanager
def pdf_painter(buffer: QBuffer, size: QSizeF, title: str) -> Iterator[tuple[QPainter, QPdfWriter]]:
    """A painter whose units are pixels, on pages of `size`."""
    writer = QPdfWriter(buffer)
    writer.setResolution(resolution())
    inches = size / resolution()
    writer.setPageSize(
        QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    writer.setCreator("optiondesk")
    with QPainter(writer) as painter:
        yield painter, writer


def resolution() -> int:
    """pyqtgraph replays its axes from a QPicture, which any other resolution would rescale."""
    return QPicture().logicalDpiX()


class Picture:
    """A page's charts, or its first table if it has none."""

    def __init__(self, page: Page, inputs: str) -> None:
        self._charts = page.charts
        self._footer = "\n".join(filter(None, [page_footer(page, inputs), inputs]))
        self._table = None if page.charts else page.all_tables()[0]
        heading = page.charts[0].heading if page.charts else ""
        self._title = heading or (self._table or page.charts[0]).title
        charts = 300 + (170 if heading else 260) * len(chart_rows(page.charts))
        self._height = (
            table_height(self._table, _WIDTH - 2 * _MARGIN) + _TITLE if self._table else charts
        )
        footer = text_height(self._footer, 11, _WIDTH - 2 * _MARGIN)
        self._size = QSize(_WIDTH, self._height + footer + 2 * _MARGIN + 6)

    def image(self, scale: float = 2.0) -> QImage:
        image = QImage(self._size * scale, QImage.Format.Format_RGB32)
        for set_density in (image.setDotsPerMeterX, image.setDotsPerMeterY):
            set_density(round(resolution() / 0.0254))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self._paint(painter)
        return image

    def encode(self, suffix: str, scale: float = 2.0) -> bytes:
        """As .png, .svg or .pdf."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if suffix == ".png":
            self.image(scale).save(buffer, "PNG")  # type: ignore[call-overload]
        elif suffix == ".svg":
            generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # 1.1 has clipping
            generator.setOutputDevice(buffer)
            generator.setResolution(resolution())
            generator.setSize(self._size)
            generator.setViewBox(QRect(0, 0, self._size.width(), self._size.height()))
            generator.setTitle(self._title)
            with QPainter(generator) as painter:
                self._paint(painter)
        else:
            with pdf_painter(buffer, QSizeF(self._size), self._title) as (painter, _pages):
                self._paint(painter)
        return bytes(buffer.data().data())

    def _paint(self, painter: QPainter) -> None:
        painter.fillRect(QRect(0, 0, _WIDTH, self._size.height()), theme.LIGHT.colour("base"))
        top = _MARGIN
        if self._table:
            paint_text(painter, self._title, 14, "ink", QRectF(_MARGIN, top, _WIDTH, _TITLE))
            paint_table(painter, self._table, _MARGIN, top + _TITLE, _WIDTH - 2 * _MARGIN)
        else:
            paint_charts(
                painter, self._charts, QRectF(_MARGIN, top, _WIDTH - _MARGIN, self._height)
            )
        top += self._height
        footer = QRectF(_MARGIN, top + 6, _WIDTH - 2 * _MARGIN, self._size.height() - top)
        paint_text(painter, self._footer, 11, "muted", footer)
