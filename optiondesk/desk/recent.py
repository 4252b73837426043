"""The recent quotes. A market keeps its own as quote lines, and their numbers put all in order."""

from dataclasses import replace
from typing import NamedTuple

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import with_quote
from optiondesk.quoting.quote import Quote
from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.writing import storable_line
from optiondesk.text.errors import InputError

SECTION = "quotes"
MOST_RECENT = 50


class Recent(NamedTuple):
    number: int  # the highest is the latest
    ticker: str
    line: str  # without the ticker, which a market may still be given

    @property
    def quote(self) -> Quote:
        return replace(read_quote(self.line), ticker=self.ticker)


def recents(desk: Desk) -> list[Recent]:
    """From the latest."""
    stored = (
        Recent(row["number"], ticker, row["line"])
        for ticker, own in desk.markets.items()
        for row in own.sections.get(SECTION, {}).get("rows", ())
    )
    return sorted(stored, reverse=True)


def remember(desk: Desk, quote: Quote) -> Desk:
    """Of the market on the panel. The same quote again only moves to the top."""
    try:
        line, held = storable_line(replace(quote, ticker="")), recents(desk)
    except InputError:
        return desk
    latest = Recent(held[0].number + 1 if held else 1, desk.ticker, line)
    if held and held[0][1:] == latest[1:]:
        return desk
    return storing([latest, *(one for one in held if one[1:] != latest[1:])][:MOST_RECENT], desk)


def recall(recent: Recent, desk: Desk) -> Desk:
    """Looking moves no market. So if spot has left the quote's, its prices are left behind."""
    desk, quote = desk.showing(recent.ticker), recent.quote
    if not is_current(quote, desk):
        quote = replace(quote, bid=None, ask=None, price=None)
    return with_quote(desk, replace(quote, spot=None))


def is_current(quote: Quote, desk: Desk) -> bool:
    try:
        return quote.spot in (None, desk.rough_spot())
    except InputError:
        return False


def storing(kept: list[Recent], desk: Desk) -> Desk:
    for ticker, own in desk.markets.items():
        rows = [{"number": one.number, "line": one.line} for one in kept if one.ticker == ticker]
        if rows or SECTION in own.sections:
            desk = desk.with_market(ticker, sections={**own.sections, SECTION: {"rows": rows}})
    return desk


def forget(recent: Recent, desk: Desk) -> Desk:
    return storing([one for one in recents(desk) if one != recent], desk)
