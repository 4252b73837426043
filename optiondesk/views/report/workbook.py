"""A report as a workbook: a summary, then a sheet for each table and each chart's data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optiondesk.files.workbook import Matrix, Paragraphs, Plot, SummarySheet, Tab, to_xlsx
from optiondesk.files.workbook.cells import figure_of
from optiondesk.text.errors import Caution
from optiondesk.text.language import _
from optiondesk.text.tables import Fact, Table
from optiondesk.views.figures import Chart, pinned_tables
from optiondesk.views.page_writing import facts_table, matrix_of
from optiondesk.views.report.content import Report, Section

_LONGEST_NAME = 28  # of a sheet
_LINES = ("line", "bold", "dashed", "joined", "profit")


def report_xlsx(report: Report) -> bytes:
    cautions = [note for note in report.notes if isinstance(note, Caution)]
    notes = [note for note in report.notes if note not in cautions]
    blocks: list[Table | Paragraphs | None] = [
        _figures(_("Key figures"), report.key_figures),
        Paragraphs(_("Cautions"), cautions),
        _figures(_("Further figures"), report.figures),
        report.terms,
        report.market,
    ]
    tabs = [_tab(table) for table in (*report.tables, *report.lists)]
    for section in report.sections:
        blocks.append(_figures(section.title, section.facts))
        own = " ".join(filter(None, [section.caption and section.caption + ".", *section.notes]))
        notes += [f"{section.title}: {own}"] * bool(own)
        tabs += _tabs(section)
    blocks += (
        Paragraphs(_("Notes on the method"), notes),
        Paragraphs(_("Conventions"), report.conventions),
    )
    filled = [one for one in blocks if one and (isinstance(one, Table) or one.texts)]
    return to_xlsx(tabs, summary=SummarySheet(report.title, report.subtitle, filled))


def _figures(title: str, facts: Sequence[Fact]) -> Table | None:
    return facts_table(title, [one for fact in facts for one in _apart(fact)]) if facts else None


def _apart(fact: Fact) -> list[Fact]:
    """Several numbers in one figure, such as breakevens, get a row each."""
    texts = fact.value.split(" · ") if isinstance(fact.value, str) else []
    parts = [Fact(f"{fact.label} ({at})", text) for at, text in enumerate(texts, start=1)]
    numbers = len(parts) > 1 and all(isinstance(figure_of(one)[0], float) for one in parts)
    return parts if numbers else [fact]


def _tabs(section: Section) -> Iterator[Tab]:
    yield from (_tab(table, section.title) for table in section.tables)
    for chart in section.charts:
        if matrix := matrix_of(chart):
            yield _tab(matrix, section.title)
        elif chart.small:  # those that are side by side share one table
            yield _tab(chart.table(), section.title)
            break
        elif (table := chart.table()).row_count and all(t is not table for t in section.tables):
            yield replace(_tab(table, section.title), plot=_plot(chart, table))
    yield from (_tab(table, section.title) for table in pinned_tables(section.charts))


def _tab(content: Table | Matrix, section: str = "") -> Tab:
    """Named by its title, or by as much of that as fits and makes sense, or by its section."""
    title = content.title
    short = re.sub(r" /\S+", "", re.split(r"[,:·]", title)[0]).strip()  # with no unit
    names = (short, section.split(" · ")[-1], title)
    name = next((name for name in names if 0 < len(name) <= _LONGEST_NAME), title)
    return Tab(name, content, title)


def _plot(chart: Chart, table: Table) -> Plot | None:
    """For a chart of lines that share a plain axis."""
    lines = {series.name for series in chart.series if series.style in _LINES}
    columns = tuple(at for at, column in enumerate(table.columns) if at and column.name in lines)
    plain = table.columns[0].name == chart.x.label and not (chart.x.dates or chart.x.names)
    return Plot(chart.y.label, columns) if columns and plain and not chart.x.log else None
