"""What goes into a report: the inputs, conventions and results, then the chosen views."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from optiondesk.desk.desk import LEG_TERMS, Desk
from optiondesk.desk.portfolio import statements
from optiondesk.desk.quoting import panel_leg, quoted
from optiondesk.engines.engine import Progress, portion
from optiondesk.quoting.describing import describe_quote, leg_title
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import MISSING
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.areas import PORTFOLIO, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Page
from optiondesk.views.headline import RESULTS, Headline
from optiondesk.views.inputs import input_rows
from optiondesk.views.portfolio.figures import LABELS
from optiondesk.views.portfolio.headline import portfolio_summary
from optiondesk.views.quoting.figures import edge_facts
from optiondesk.views.quoting.headline import quote_headline
from optiondesk.views.second_opinion import Opinion, second_opinion
from optiondesk.views.view import View

USUAL_VIEWS = ("strategy", "greeks", "tree")
_OF_PORTFOLIO = ("portfolio", "portfolio-stress", "portfolio-vega")


@dataclass(frozen=True)
class Report:
    desk: Desk
    title: str
    inputs: Table
    results: Table
    notes: tuple[str, ...]
    conventions: tuple[str, ...]
    pages: tuple[tuple[View, Page], ...]


def usual_views(shown: str) -> tuple[str, ...]:
    """Those to offer for a report that is made from this view."""
    return (*(_OF_PORTFOLIO if _is_of_portfolio(shown) else USUAL_VIEWS), shown)


def make_report(desk: Desk, views: Sequence[str], progress: Progress) -> Report:
    """It opens with the panel's contract, unless all its views are of the portfolio."""
    if views and all(map(_is_of_portfolio, views)):
        return _portfolio_report(desk, views, progress)
    count = len(views) + 2
    headlines: list[Headline] = []
    quote_headline(desk, portion(progress, 0, count), headlines.append)
    headline = headlines[-1]
    opinion = Opinion() if desk.structure else second_opinion(desk, portion(progress, 1, count))
    pages = _pages(desk, views, progress)
    texts = {key: text for key, text in headline.texts().items() if text not in ("", MISSING)}
    results = [
        (headline.labels.get(key, _(label)), texts[key])
        for key, (label, _meaning) in RESULTS.items()
        if key in texts
    ]
    hidden = LEG_TERMS if desk.structure else ()
    inputs = [(_(r.term.label), r.marked) for r in input_rows(desk) if r.term.name not in hidden]
    notes = [opinion.warning, *headline.notes, *opinion.notes]
    with suppress(InputError):  # a price that cannot be read
        edge = edge_facts(desk, lambda _part: progress(1.0))
        facts = (*edge, *headline.premiums, *headline.hedge) if edge or headline.premiums else ()
        results += [(fact.label, fact.text) for fact in facts]
    if desk.structure:
        one_leg = _("The charts of one contract show the leg {leg}.")
        notes += describe_quote(quoted(desk)) + ".", one_leg.format(leg=leg_title(panel_leg(desk)))
    return Report(
        desk,
        headline.contract,
        _pairs(_("Inputs"), inputs),
        _pairs(_("Results"), results),
        tuple(filter(None, notes)),
        (
            _("Results are for one unit of the underlying, in the currency of the strike."),
            _("Theta is for one day of the day count. Vega and the rhos are for one point."),
            _("Yields and storage costs are continuous. Rates compound as the inputs say."),
            _("A dividend dated today is already out of spot, and one dated on expiry counts."),
            _("The error estimate concerns the method, not how well the model fits the market."),
        ),
        pages,
    )


def _portfolio_report(desk: Desk, views: Sequence[str], progress: Progress) -> Report:
    summary = portfolio_summary(desk, portion(progress, 0, 1 + len(views) / 2))
    files = [(_("File"), name) for name in statements(desk)] or [(_("File"), MISSING)]
    return Report(
        desk,
        _("Portfolio"),
        _pairs(_("Inputs"), files),
        _pairs(_("Results"), [(fact.label, fact.text) for fact in summary.facts]),
        (summary.title,),
        tuple(f"{_(label)}: {_(meaning)}" for label, _heading, meaning in LABELS.values()),
        _pages(desk, views, progress),
    )


def _pages(desk: Desk, views: Sequence[str], progress: Progress) -> tuple[tuple[View, Page], ...]:
    """The first two shares of the progress are the opening page's."""
    pages = []
    for index, view in enumerate((VIEWS[name] for name in views), start=2):
        try:
            pages.append((view, view.page(desk, portion(progress, index, len(views) + 2))))
        except InputError as error:
            pages.append((view, Page(notes=(str(error),))))
    return tuple(pages)


def _is_of_portfolio(view: str) -> bool:
    return tab_of(view).headline == PORTFOLIO


def _pairs(title: str, rows: list[tuple[str, str]]) -> Table:
    names, values = zip(*rows, strict=True)
    return Table(title, (Column(title, names), Column("", values)))
