"""What a view's page adds to a report, less what the report has said already."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import statements
from optiondesk.desk.quoting import multiplier_text, quoted_size
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_amount
from optiondesk.text.language import _
from optiondesk.text.tables import Table
from optiondesk.views.areas import PORTFOLIO, POSITION, full_title, tab_of
from optiondesk.views.figures import Chart, Page
from optiondesk.views.page_writing import control_rows, sheet_table, subject_line
from optiondesk.views.report.content import Report, Section
from optiondesk.views.report.wording import for_readers, spelled_out
from optiondesk.views.strategy.market import position_multiplier
from optiondesk.views.view import View


def is_of_holding(view: str) -> bool:
    return view == "payoff" or tab_of(view).headline == POSITION


def with_view(report: Report, view: View, desk: Desk, page: Page, of_subject: bool) -> Report:
    """If the view is `of_subject`, that of the opening page, its cautions go there."""
    if page.lacks or not page.all_tables():
        reason = _("{view} is left out of the report.").format(view=full_title(view))
        return replace(report, left_out=(*report.left_out, " ".join([reason, *page.notes])))
    caption = _caption(report, view, desk, page, of_subject)
    said = {caption, report.subtitle + ".", *for_readers(report.notes)}
    said |= {note for section in report.sections for note in section.notes}
    notes = [note for note in for_readers(page.notes) if note not in said]
    cautions = [note for note in notes if of_subject and isinstance(note, Caution)]
    shown = {fact.label: fact.text for fact in (*report.key_figures, *report.figures)}
    facts = [fact for fact in spelled_out(page.facts) if fact.text != shown.get(fact.label)]
    tables = [*map(_trimmed, _tables(view, desk, page, of_subject))]
    opening = tuple(_fullest(table, tables if of_subject else ()) for table in report.tables)
    in_tab = of_subject and tab_of(view.name).headline == PORTFOLIO
    section = Section(
        _(view.title) if in_tab else full_title(view),
        tuple(fact for fact in facts if fact.on_screen or not of_subject),
        tuple(map(_uncluttered, page.charts)),
        tuple(table for table in tables if all(table is not one for one in opening)),
        tuple(note for note in notes if note not in cautions),
        caption,
    )
    sections = (*report.sections, section)
    return replace(report, tables=opening, notes=(*report.notes, *cautions), sections=sections)


def _fullest(table: Table, others: Sequence[Table]) -> Table:
    """A view's table takes the place of an opening one whose columns it has, as with the assets."""
    names = {column.name for column in table.columns}
    return next((one for one in others if names <= {c.name for c in one.columns}), table)


def _tables(view: View, desk: Desk, page: Page, of_subject: bool) -> Iterator[Table]:
    """Its sheet and its tables, but not the data of its charts."""
    has_legs = of_subject and view.name == "strategy"  # which are on the opening page
    if not has_legs and (entries := sheet_table(view, desk, page)):
        yield entries
    plotted = set() if page.table_below else {id(chart.data) for chart in page.charts}
    for table in page.tables:
        if table.row_count and id(table) not in plotted and not _is_idle(table, desk):
            yield table


def _trimmed(table: Table) -> Table:
    """Without its columns of buttons, and those with nothing in them."""
    columns = tuple(
        column
        for column in table.columns
        if not column.look.label and not all(isinstance(v, str) and not v for v in column.values)
    )
    return table if len(columns) == len(table.columns) else replace(table, columns=columns)


def _is_idle(table: Table, desk: Desk) -> bool:
    """Such as one leg and its total, or the titles that were skipped in a statement."""
    if table.title == _("Differences and rows not taken"):
        return not any(one["differences"] or one["left_out"] for one in statements(desk).values())
    return table.title == _("Legs") and table.row_count == 2


def _uncluttered(chart: Chart) -> Chart:
    """Without the line of each leg, which a table gives better. Its data keeps them."""
    series = tuple(one for one in chart.series if one.style != "part")
    return (
        replace(chart, series=series, data=chart.table())
        if len(series) < len(chart.series)
        else chart
    )


def _caption(report: Report, view: View, desk: Desk, page: Page, of_subject: bool) -> str:
    """With the numbers that were typed into its controls. Its choices show in its titles."""
    line = subject_line(view, desk, page)
    # A report with conventions opens with its subject's inputs.
    parts = [] if line == report.subtitle or (of_subject and report.conventions) else [line]
    if of_subject and report.terms and is_of_holding(view.name):
        parts.append(_size_held(view, desk))
    stored = view.stored(desk)
    for row in control_rows(view, desk, page):
        if row.stored and stored.get(row.term.name) and not (row.term.slider or row.term.is_size):
            unit = "" if row.term.percent else _(row.term.unit)
            parts.append(f"{_(row.term.label)} {row.text} {unit}".strip())
    return " · ".join(filter(None, parts))


def _size_held(view: View, desk: Desk) -> str:
    """A contract's figures are for one unit, but its profit and loss is for the size quoted."""
    multiplier = position_multiplier(desk)
    if view.name == "payoff":
        multiplier = BY_NAME["multiplier"].read(multiplier_text(desk) or 1)
    if (size := quoted_size(desk) * multiplier) == 1:
        return ""
    text = _("For a purchase of {size} units") if size > 0 else _("For a sale of {size} units")
    return text.format(size=format_amount(abs(size), 12))
