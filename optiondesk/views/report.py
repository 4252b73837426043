"""What goes into a report: the inputs, conventions and results, then the chosen views."""

from collections.abc import Sequence
from dataclasses import dataclass

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import MISSING
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Page
from optiondesk.views.headline import RESULTS, Headline, price_headline
from optiondesk.views.inputs import input_rows
from optiondesk.views.second_opinion import second_opinion
from optiondesk.views.view import View

USUAL_VIEWS = ("strategy", "greeks", "tree")


@dataclass(frozen=True)
class Report:
    desk: Desk
    title: str
    inputs: Table
    results: Table
    notes: tuple[str, ...]
    conventions: tuple[str, ...]
    pages: tuple[tuple[View, Page], ...]


def make_report(desk: Desk, views: Sequence[str], progress: Progress) -> Report:
    count = len(views) + 2
    headlines: list[Headline] = []
    price_headline(desk, portion(progress, 0, count), headlines.append)
    headline = headlines[-1]
    opinion = second_opinion(desk, portion(progress, 1, count))
    pages = []
    for index, view in enumerate((VIEWS[name] for name in views), start=2):
        try:
            pages.append((view, view.page(desk, portion(progress, index, count))))
        except InputError as error:
            pages.append((view, Page(notes=(str(error),))))

    texts = {key: text for key, text in headline.texts().items() if text not in ("", MISSING)}
    results = [
        (headline.labels.get(key, _(label)), texts[key])
        for key, (label, _meaning) in RESULTS.items()
        if key in texts
    ]
    return Report(
        desk,
        headline.contract,
        _pairs(_("Inputs"), [(_(term.label), text) for term, text in input_rows(desk)]),
        _pairs(_("Results"), results),
        tuple(filter(None, (opinion.warning, *headline.notes, *opinion.notes))),
        (
            _("Results are for one unit of the underlying, in the currency of the strike."),
            _("Theta is for one day of the day count. Vega and the rhos are for one point."),
            _("Yields and storage costs are continuous. Rates compound as the inputs say."),
            _("A dividend dated today is already out of spot, and one dated on expiry counts."),
            _("The error estimate concerns the method, not how well the model fits the market."),
        ),
        tuple(pages),
    )


def _pairs(title: str, rows: list[tuple[str, str]]) -> Table:
    names, values = zip(*rows, strict=True)
    return Table(title, (Column(title, names), Column("", values)))
