"""A report as a PDF of A4 pages, with its charts as vectors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from optiondesk.gui import theme
from optiondesk.gui.charts.paper import HEIGHT, LEFT, WIDTH, Paper, text_height, write
from optiondesk.gui.charts.rendering import paint_charts
from optiondesk.gui.charts.table_painting import (
    Band,
    cut_note,
    lay_out,
    rows_in_view,
    text_width,
    wrapped,
)
from optiondesk.text.errors import Caution
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Chart, chart_rows
from optiondesk.views.report.content import MOST_IN_LINE, Report, Section

MOST_ROWS = 1000  # of one table, which is some twenty pages
_BODY, _GAP, _GUTTER = 12, 16, 28
_HEADING, _SUBHEADING = 48, 22  # the heights that they take
_LIST_COLUMNS = 8  # that a long list is folded into
_SHORT_TABLE = 24  # rows; such a table is kept on one page


def report_pdf(report: Report) -> bytes:
    paper = Paper()
    _add_opening(paper, report)
    notes = [note for note in report.notes if not isinstance(note, Caution)]
    closing = {_("Notes on the method"): notes, _("Conventions"): report.conventions}
    closing = {title: texts for title, texts in closing.items() if texts}
    ending = sum(_HEADING + _notes_height(texts) for texts in closing.values())
    for section in report.sections:
        _add_section(paper, section, ending if section is report.sections[-1] else 0)
    for title, texts in closing.items():
        _add_heading(paper, title, _notes_height(texts[:8]))
        _add_notes(paper, texts)
    if lists := [_folded(table) for table in report.lists if table.row_count > MOST_IN_LINE]:
        _add_heading(paper, _("Lists of inputs"), _start(_bands(lists[0])[0]))
    for table in lists:
        _add_table(paper, table)
    return paper.pdf(report.title, " · ".join([report.title, report.subtitle.split(" · ")[0]]))


def _add_opening(paper: Paper, report: Report) -> None:
    size = next((n for n in (26, 24, 22) if text_width(report.title, n, bold=True) < WIDTH), 20)
    paper.text(report.title, size, bold=True)
    paper.text(report.subtitle, 13, "muted")
    paper.skip(8)
    paper.rule("accent", 2)
    paper.skip(_GAP)
    _add_tiles(paper, report.key_figures)
    _add_cautions(paper, [note for note in report.notes if isinstance(note, Caution)])
    _add_facts(paper, report.figures)
    inputs = [table for table in (report.terms, report.market) if table and table.row_count]
    beside = len(inputs) == 2 and _add_beside(paper, inputs, 0.37)
    tables = report.tables if beside else (report.terms, *report.tables, report.market)
    for table in tables:
        if table and table.row_count:
            _add_table(paper, table)


def _add_section(paper: Paper, section: Section, following: float) -> None:
    """Its charts take what is left of the page once the rest, and what follows, has its room."""
    tables = [_bands(table) for table in section.tables]
    above = sum(band.height() + _GAP for band in _fact_bands(section.facts)[:1])
    above += text_height(section.caption, _BODY) + 6 if section.caption else 0
    notes = _notes_height(section.notes)
    least, most = _chart_limits(section.charts)
    beneath = _GAP + (0 if tables else min(notes, 120))  # what must share the charts' page
    first = least + beneath if section.charts else 0
    _add_heading(paper, section.title, above + (first or (_start(tables[0][0]) if tables else 0)))
    if section.caption:
        paper.text(section.caption, _BODY, "muted")
        paper.skip(6)
    _add_facts(paper, section.facts)
    if section.charts:
        rest = sum(_SUBHEADING + band.height() + _GAP for own in tables for band in own)
        spare = (paper.room - notes - rest - _GAP - more for more in (following + 1, 1))
        room = next((room for room in spare if room >= least), paper.room - beneath)
        _add_charts(paper, section.charts, min(max(room, least), most))
    for table, bands in zip(section.tables, tables, strict=True):
        headed = table is section.tables[0] and not (section.charts or section.facts)
        _add_table(paper, table, bands, titled=not (headed and section.title.endswith(table.title)))
    _add_cautions(paper, [note for note in section.notes if isinstance(note, Caution)])
    _add_notes(paper, [note for note in section.notes if not isinstance(note, Caution)])


def _add_heading(paper: Paper, title: str, following: float) -> None:
    paper.keep(_HEADING + following)
    paper.skip(12)
    paper.text(title, 17, "accent", bold=True)
    paper.rule("line", 0.8)
    paper.skip(10)


def _add_charts(paper: Paper, charts: Sequence[Chart], height: float) -> None:
    place = QRectF(LEFT, paper.take(height), WIDTH, height)
    paper.add(partial(paint_charts, charts=charts, target=place))
    paper.skip(_GAP)


def _chart_limits(charts: Sequence[Chart]) -> tuple[float, float]:
    """The least height at which they can be read, and the most that they gain from."""
    rows = len(chart_rows(charts)) if charts else 0
    least, most = (190, 300) if charts and charts[0].small else (210, 420)
    least = 400 if any(chart.nodes or chart.angle for chart in charts) else least
    return min(90 + least * rows, 0.75 * HEIGHT), min(100 + most * rows, 0.9 * HEIGHT)


def _add_tiles(paper: Paper, facts: Sequence[Fact]) -> None:
    """In one row, or in two if their labels or their numbers need the width."""
    if not facts:
        return
    needs = [max(text_width(f.label, 11), text_width(f.text, 18, bold=True)) + 24 for f in facts]
    across = len(facts) if sum(needs) + 8 * len(facts) <= WIDTH else math.ceil(len(facts) / 2)
    for start in range(0, len(facts), across):
        row, room = facts[start : start + across], WIDTH - 8 * (across - 1)
        slack = (room - sum(needs)) / across
        widths = [need + slack for need in needs] if across == len(facts) else [room / across] * 3
        lines = [
            (wrapped(fact.label, width - 20, 11), wrapped(fact.text, width - 20, 18, bold=True))
            for fact, width in zip(row, widths, strict=False)
        ]
        height = 20 + max(15 * len(label) + 23 * len(value) for label, value in lines)
        top, left = paper.take(height), LEFT
        for (label, value), width in zip(lines, widths, strict=False):
            paper.add(partial(_draw_tile, QRectF(left, top, width, height), label, value))
            left += width + 8
        paper.skip(8)
    paper.skip(_GAP - 8)


def _draw_tile(place: QRectF, label: list[str], value: list[str], painter: QPainter) -> None:
    painter.fillRect(place, theme.LIGHT.colour("window"))
    baseline = place.topLeft() + QPointF(10, 6)
    for lines, pixels, step, colour in ((label, 11, 15, "muted"), (value, 18, 23, "ink")):
        for line in lines:
            baseline += QPointF(0, step)
            write(line, baseline, pixels, colour, lines is value, painter)


def _add_cautions(paper: Paper, cautions: Sequence[str]) -> None:
    for caution in cautions:
        text = _("Caution: {note}").format(note=caution)
        paper.keep(height := text_height(text, _BODY, 12) + 8)
        place = QRectF(LEFT, paper.take(4), WIDTH, height)
        paper.add(partial(_draw_caution, place))
        paper.text(text, _BODY, indent=12)
        paper.skip(4)
    paper.skip(_GAP * bool(cautions))


def _draw_caution(place: QRectF, painter: QPainter) -> None:
    painter.fillRect(place, theme.LIGHT.colour("exercise", 0.12))
    edge = QRectF(place.left(), place.top(), 3, place.height())
    painter.fillRect(edge, theme.LIGHT.colour("exercise"))


def _notes_height(notes: Sequence[str]) -> float:
    return sum(text_height(note, _BODY) + 3 for note in notes)


def _add_notes(paper: Paper, notes: Sequence[str]) -> None:
    for note in notes:
        paper.text(note, _BODY)
        paper.skip(3)


def _fact_bands(facts: Sequence[Fact]) -> list[Band]:
    """Two columns of labels and values, the taller first."""
    half = math.ceil(len(facts) / 2)
    tables = (
        Table("", (Column("", [fact.label for fact in part]), Column("", part)))
        for part in (facts[:half], facts[half:])
        if part
    )
    return [lay_out(table, (WIDTH - _GUTTER) / 2, fill=True)[0] for table in tables]


def _add_facts(paper: Paper, facts: Sequence[Fact]) -> None:
    for start in range(0, len(facts), 40):  # at most what fits on a page at a time
        bands = _fact_bands(facts[start : start + 40])
        top = paper.take(max(band.height() for band in bands))
        for band, left in zip(bands, (LEFT, LEFT + (WIDTH + _GUTTER) / 2), strict=False):
            paper.add(partial(band.paint, left=left, top=top))
        paper.skip(_GAP)


def _add_beside(paper: Paper, tables: Sequence[Table], share: float) -> bool:
    """Two tables side by side, if they fit on this page. The first has `share` of the width."""
    widths = (share * (WIDTH - _GUTTER), (1 - share) * (WIDTH - _GUTTER))
    laid = [lay_out(table, width, fill=True) for table, width in zip(tables, widths, strict=True)]
    height = _SUBHEADING + max(bands[0].height() for bands in laid)
    if height > paper.room or any(len(bands) > 1 for bands in laid):
        return False
    top = paper.take(height)
    for [band], left in zip(laid, (LEFT, LEFT + widths[0] + _GUTTER), strict=True):
        paper.add(partial(write, band.table.title, QPointF(left, top + 13), 13, "ink", True))
        paper.add(partial(band.paint, left=left, top=top + _SUBHEADING))
    paper.skip(_GAP)
    return True


def _bands(table: Table) -> list[Band]:
    return lay_out(table, WIDTH, rows_in_view(table, MOST_ROWS), fill=len(table.columns) > 2)


def _start(band: Band) -> float:
    """The room to begin a table in. A short one is kept whole."""
    return _SUBHEADING + band.height(band.rows if len(band.rows) <= _SHORT_TABLE else band.rows[:6])


def _add_table(
    paper: Paper, table: Table, bands: Sequence[Band] = (), *, titled: bool = True
) -> None:
    for index, band in enumerate(bands or _bands(table)):
        paper.keep(_start(band))
        title = _("{title} (continued)").format(title=table.title) if index else table.title
        if titled or index:
            paper.text(title, 13, bold=True)
            paper.skip(3)
        paper.band(band, table.title)
        paper.skip(_GAP)
    if note := cut_note(table, rows_in_view(table, MOST_ROWS)):
        paper.text(note, 11, "muted")


def _folded(table: Table) -> Table:
    """A narrow list as several side by side, read across, so that it takes fewer pages."""
    folds = _LIST_COLUMNS // len(table.columns) if table.row_count > _SHORT_TABLE else 1
    columns = (
        replace(column, values=column.values[start::folds])
        for start in range(folds)
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))
