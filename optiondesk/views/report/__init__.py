"""What goes into a report: an opening page on its subject, then the chosen views."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import statements
from optiondesk.desk.quoting import multiplier_text, quoted_size
from optiondesk.engines.engine import Progress, portion
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import MISSING, format_amount
from optiondesk.text.language import _
from optiondesk.text.tables import Table
from optiondesk.views.areas import MARKET, PORTFOLIO, POSITION, PRICE, full_title, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Chart, Page
from optiondesk.views.page_writing import control_rows, sheet_table, subject_line
from optiondesk.views.report.content import Report, Section
from optiondesk.views.report.contract import KEY_FIGURES, contract_opening
from optiondesk.views.report.market import market_opening
from optiondesk.views.report.portfolio import portfolio_opening
from optiondesk.views.report.strategy import position_opening, structure_opening
from optiondesk.views.report.wording import for_readers
from optiondesk.views.strategy.market import position_multiplier
from optiondesk.views.strategy.rows import LEGS
from optiondesk.views.view import View

_STRUCTURE = "structure"  # a subject, as the areas' names and `PORTFOLIO` are
_OPENINGS: dict[str, Callable[[Desk, Progress], Report]] = {  # by rank
    PORTFOLIO: portfolio_opening,
    POSITION: position_opening,
    _STRUCTURE: structure_opening,
    PRICE: contract_opening,
    MARKET: market_opening,
}
_USUAL_VIEWS = {
    PORTFOLIO: ("portfolio", "portfolio-stress", "portfolio-vega"),
    POSITION: ("strategy", "scenarios"),
    _STRUCTURE: ("payoff",),
    PRICE: ("payoff", "greeks"),
}
_WORKINGS = ("tree", "quotes")  # on show by default, but seldom for a client


def usual_views(desk: Desk, shown: str) -> tuple[str, ...]:
    """Those to offer for a report that is made from this view."""
    usual = _USUAL_VIEWS.get(_subject(desk, shown), ())
    repeats = shown == "strategy" and "payoff" in usual  # with no legs, they are the same chart
    return usual if repeats or shown in (*usual, *_WORKINGS) else (*usual, shown)


def make_report(desk: Desk, views: Sequence[str], progress: Progress) -> Report:
    """It opens on the widest subject that one of its views has."""
    subjects = [_subject(desk, name) for name in views or ("payoff",)]
    subject = next((one for one in _OPENINGS if one in subjects), "")
    count = len(views) + 1
    report = _OPENINGS[subject](desk, portion(progress, 0, count)) if subject else None
    for index, (name, own) in enumerate(zip(views, subjects, strict=False), start=1):
        view = VIEWS[name]
        try:
            page = view.page(desk, portion(progress, index, count))
        except InputError as error:
            page = Page(notes=(str(error),))
        if report is None:
            report = _opening_of(view, desk, page)
        report = _with_view(report, view, desk, page, own == subject)
    assert report
    if not (report.key_figures or report.sections):
        raise InputError(" ".join([_("There is nothing to report."), *report.left_out]))
    return replace(report, notes=for_readers(report.notes))


def _subject(desk: Desk, view: str) -> str:
    """Empty for a view that stands alone, as a book does."""
    headline = tab_of(view).headline
    if headline == POSITION and LEGS.of(desk.at_home()):
        return POSITION
    if _is_of_holding(view):
        return _STRUCTURE if desk.structure else PRICE
    return headline if headline in _OPENINGS else ""


def _is_of_holding(view: str) -> bool:
    return view == "payoff" or tab_of(view).headline == POSITION


def _opening_of(view: View, desk: Desk, page: Page) -> Report:
    facts = page.facts
    subtitle = subject_line(view, desk, page)
    return Report(full_title(view), subtitle, facts[:KEY_FIGURES], facts[KEY_FIGURES:])


def _with_view(report: Report, view: View, desk: Desk, page: Page, of_subject: bool) -> Report:
    """Its cautions go to the opening page, and nothing that the report has said is said again."""
    if page.lacks or not page.all_tables():
        reason = _("{view} is left out of the report.").format(view=full_title(view))
        reason = " ".join([reason, *page.notes])
        return replace(report, left_out=(*report.left_out, reason))
    said = {*for_readers(report.notes), *(n for section in report.sections for n in section.notes)}
    notes = [note for note in for_readers(page.notes) if note not in said]
    shown = {fact.label: fact.text for fact in (*report.key_figures, *report.figures)}
    facts = [fact for fact in page.facts if fact.text not in (shown.get(fact.label), MISSING)]
    plotted = {id(chart.data) for chart in page.charts}
    tables = [t for t in page.tables if t.row_count and (id(t) not in plotted or page.table_below)]
    if of_subject:
        facts = [fact for fact in facts if fact.on_screen]  # the others are the headline's
        tables = [table for table in tables if not _is_idle(table, desk)]
    if view.name != "strategy" or not of_subject:  # the opening page has those legs
        tables = [*filter(None, [sheet_table(view, desk, page)]), *tables]
    section = Section(
        _(view.title)
        if of_subject and _subject(desk, view.name) == PORTFOLIO
        else full_title(view),
        tuple(facts),
        tuple(map(_uncluttered, page.charts)),
        tuple(tables),
        tuple(note for note in notes if not (of_subject and isinstance(note, Caution))),
        _caption(report, view, desk, page, of_subject),
    )
    cautions = (note for note in notes if of_subject and isinstance(note, Caution))
    return replace(report, notes=(*report.notes, *cautions), sections=(*report.sections, section))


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
    parts = [] if line == report.subtitle or (of_subject and report.conventions) else [line]
    if of_subject and report.terms and _is_of_holding(view.name):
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
