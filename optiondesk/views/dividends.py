"""The Dividends view: a dividend history, and the schedule that it projects."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.fitting.dividend_history import DividendHistory
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import EPOCH, format_date, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Colour, Marker, Page, Series
from optiondesk.views.view import Imported, Settings, View

_BEFORE, _AFTER = timedelta(6 * 365), timedelta(2 * 365)  # the span of the chart


def dividend_pages(desk: Desk, _settings: Settings, _progress: Progress) -> Iterator[Page]:
    history, today = desk.files.dividend_history(), desk.clock().today
    projection = history.projected(today)
    last, coming = history.payments[-1].date, projection.payments or ()
    special = {*projection.specials, *(one for one in history.payments if one.special)}
    groups: dict[str, tuple[Colour, list[tuple[datetime, float]]]] = {
        _("Regular"): (0, [one[:2] for one in history.payments if one not in special]),
        _("Special"): (1, [one[:2] for one in sorted(special)]),
        _("Projected"): (2, [pair for pair in coming if pair[0] > last]),
    }
    start, end = min(today, last) - _BEFORE, max(today, last) + _AFTER
    series = (
        _points(name, [pair for pair in pairs if start < pair[0] < end], colour)
        for name, (colour, pairs) in groups.items()
    )
    rows = sorted((*pair, name) for name, (_colour, pairs) in groups.items() for pair in pairs)
    columns = (
        Column(_("Ex-date"), [row[0].date() for row in rows]),
        Column(_("Amount"), [row[1] for row in rows], 4),
        Column(_("Type"), [row[2] for row in rows]),
    )
    top = max(row[1] for row in rows if start < row[0] < end)
    chart = Chart(
        history.name,
        Axis(_("Ex-date"), dates=True),
        Axis(_("Dividend (cash a share)"), span=(0.0, 1.1 * top)),
        tuple(one for one in series if one.x.size),
        (Marker(_("Valuation date"), (today - EPOCH).days),),
        data=Table(_("Dividends"), columns),
    )
    year = sum(cash for date, cash in coming if (date - today).days < 364)
    facts = [Fact(_("In the next year"), format_short(year))]
    for date, cash in coming[:1]:
        facts[:0] = (
            Fact(_("Next ex-date"), format_date(date)),
            Fact(_("Amount"), format_short(cash)),
        )
    notes = list(projection.notes)
    if desk.terms.get("dividends"):
        notes.append(Caution(_("The typed dividends override these. Clear them to go back.")))
    yield Page((chart,), facts=tuple(facts), notes=tuple(notes), inputs=history.name)


def _points(name: str, pairs: Sequence[tuple[datetime, float]], colour: Colour) -> Series:
    days = np.array([(date - EPOCH).days for date, _cash in pairs], dtype=float)
    return Series(name, days, np.array([cash for _date, cash in pairs]), "points", colour)


_DATA = Imported(
    DividendHistory.from_json,
    N_("No dividend history is open"),
    N_(
        "To project dividends from their history, open it with File > Open, drop its file on this "
        "window, or paste its cells. It needs ex-dates and cash amounts."
    ),
)
VIEWS: tuple[View, ...] = (
    View("dividends", N_("Dividends"), dividend_pages, imported=_DATA, stays_home=True),
)
