"""What goes into a report: an opening page on its subject, then the chosen views."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.areas import MARKET, PORTFOLIO, POSITION, PRICE, TABS, full_title, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Page
from optiondesk.views.page_writing import subject_line
from optiondesk.views.report.content import Report
from optiondesk.views.report.contract import KEY_FIGURES, contract_opening
from optiondesk.views.report.market import market_opening
from optiondesk.views.report.portfolio import portfolio_opening
from optiondesk.views.report.sections import is_of_holding, with_view
from optiondesk.views.report.strategy import position_opening, structure_opening
from optiondesk.views.report.wording import for_readers, spelled_out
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
    POSITION: ("strategy", "position-greeks", "scenarios"),
    _STRUCTURE: ("payoff", "greeks"),
    PRICE: ("payoff", "greeks"),
}
_WORKINGS = ("tree", "quotes")  # on show by default, but seldom for a client


def usual_views(desk: Desk, shown: str) -> tuple[str, ...]:
    """Those to offer for a report that is made from this view."""
    subject = _subject(desk, shown)
    usual = _USUAL_VIEWS.get(subject, ())
    if subject == PRICE:  # a tab that only some contracts have, such as that of the assets
        usual = (*(tab.views[0] for tab in TABS if tab.needs in desk.shown_terms()), *usual)
    # With no legs held, these two show what the payoff and the greeks do.
    repeats = shown in ("strategy", "position-greeks") and "payoff" in usual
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
            page = _page_of(name, own, desk, portion(progress, index, count))
        except InputError as error:
            page = Page(notes=(str(error),))
        if report is None:
            report = _opening_of(view, desk, page)
        report = with_view(report, view, desk, page, own == subject)
    assert report
    if not (report.key_figures or report.sections):
        raise InputError(" ".join([_("There is nothing to report."), *report.left_out]))
    return replace(report, notes=for_readers(report.notes))


def _page_of(view: str, subject: str, desk: Desk, progress: Progress) -> Page:
    """A quoted structure is reported as if dealt, so its greeks take its side and its size."""
    if (view, subject) == ("greeks", _STRUCTURE):
        view, desk = "position-greeks", LEGS.store(desk, ())
        desk = desk.with_settings(view, **desk.section("greeks"))
    return VIEWS[view].page(desk, progress)


def _subject(desk: Desk, view: str) -> str:
    """Empty for a view that stands alone, as a book does."""
    headline = tab_of(view).headline
    if headline == POSITION and LEGS.of(desk.at_home()):
        return POSITION
    if is_of_holding(view) or view == "greeks":
        return _STRUCTURE if desk.structure else PRICE
    return headline if headline in _OPENINGS else ""


def _opening_of(view: View, desk: Desk, page: Page) -> Report:
    facts = tuple(spelled_out(page.facts))
    subtitle = subject_line(view, desk, page)
    return Report(full_title(view), subtitle, facts[:KEY_FIGURES], facts[KEY_FIGURES:])
