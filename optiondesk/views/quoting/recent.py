"""The Quotes view: the recent quotes, each priced again in its market as that stands now.

A market keeps its own, as quote lines. Their numbers put those of all markets in order.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import with_quote
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.quoting.describing import quote_title
from optiondesk.quoting.quote import Quote
from optiondesk.quoting.reading import MAX_LENGTH, read_quote
from optiondesk.quoting.writing import write_quote
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Action, Page
from optiondesk.views.quoting.figures import has_fair_value
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.market import desk_quote
from optiondesk.views.view import Settings, View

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
    line, held = write_quote(replace(quote, ticker="")), recents(desk)
    if len(line) > MAX_LENGTH:  # it could not be read back
        return desk
    latest = Recent(held[0].number + 1 if held else 1, desk.ticker, line)
    if held and held[0][1:] == latest[1:]:
        return desk
    return _storing([latest, *(one for one in held if one[1:] != latest[1:])][:MOST_RECENT], desk)


def recall(recent: Recent, desk: Desk) -> Desk:
    """Looking moves no market. So if spot has left the quote's, its prices are left behind."""
    desk, quote = desk.showing(recent.ticker), recent.quote
    if not _is_current(quote, desk):
        quote = replace(quote, bid=None, ask=None, price=None)
    return with_quote(desk, replace(quote, spot=None))


def _is_current(quote: Quote, desk: Desk) -> bool:
    try:
        return quote.spot in (None, desk.rough_spot())
    except InputError:
        return False


def _storing(kept: list[Recent], desk: Desk) -> Desk:
    for ticker, own in desk.markets.items():
        rows = [{"number": one.number, "line": one.line} for one in kept if one.ticker == ticker]
        if rows or SECTION in own.sections:
            desk = desk.with_market(ticker, sections={**own.sections, SECTION: {"rows": rows}})
    return desk


def _forget(recent: Recent, desk: Desk) -> Desk:
    return _storing([one for one in recents(desk) if one != recent], desk)


def _figures(recent: Recent, desk: Desk, progress: Progress) -> dict[str, Any]:
    """The value and greeks are of now. The vols and the edge are at the quote's own spot."""
    try:
        quote, now = recent.quote, recall(recent, desk)
        tied = now if _is_current(quote, now) else with_quote(now, quote)
        priced = desk_quote(now, progress, name=("recent", recent.number))
        then = priced if tied is now else desk_quote(tied, progress, name=("tied", recent.number))
    except InputError as error:
        return {"problem": str(error)}
    front = next(leg.ticket for leg in priced.legs if not leg.stock)
    found: dict[str, Any] = {
        key: priced.values[key] * display_scale(key, front) for key in ("delta", "vega")
    }
    found["vol"] = then.vols.get("mid", next(iter(then.vols.values()), None))
    found["value"] = priced.fair if has_fair_value(now, priced) else priced.values["price"]
    if has_fair_value(tied, then):
        found |= {"edge": then.edge, "points": 100 * then.vol_gap}
    return found


def _pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    if not (held := recents(desk)):
        hint = _(
            "Type or paste a quote in the line above and press Enter. It stays here, priced with "
            "its market. Several pasted lines make several rows."
        )
        yield Page(notes=(hint,))
        return
    rows: list[dict[str, Any]] = []
    for done, recent in enumerate(held):
        rows.append(_figures(recent, desk, portion(progress, done, len(held))))
        yield _page(held, rows + [{}] * (len(held) - len(rows)))


def _page(held: list[Recent], rows: list[dict[str, Any]]) -> Page:
    quotes = [one.quote for one in held]

    def column(name: str, key: str, decimals: int | None = None, percent: bool = False) -> Column:
        return Column(name, [row.get(key, math.nan) for row in rows], decimals, percent)

    def row_actions(row: int) -> list[tuple[str, Change]]:
        return [
            (_("Add to position"), lambda desk: add_to_position(recall(held[row], desk))),
            (_("Remove"), partial(_forget, held[row])),
        ]

    problems = [row.get("problem", "") for row in rows]
    columns = (
        Column(_("Quote"), [quote_title(quote) for quote in quotes]),
        Column(_("Size"), [q.size for q in quotes], 2 * any(q.size % 1 for q in quotes)),
        Column(_("Quoted"), [_prices(quote) for quote in quotes]),
        column(_("Vol"), "vol", percent=True),
        column(_("Value"), "value"),
        column(_("Edge"), "edge", 2),
        column(_("Rich (pts)"), "points", 2),
        column("Δ", "delta", 3),
        column(_("Vega"), "vega", 3),
        *([Column(_("Problem"), problems)] if any(problems) else []),
    )
    table = Table(
        _("Recent quotes"),
        columns,
        flagged=frozenset(row for row, problem in enumerate(problems) if problem),
        on_click=lambda row, _column: partial(recall, held[row]),
        row_actions=row_actions,
    )
    note = _("Value and greeks are of one unit, now. Vol and edge are at the quote's own spot.")
    return Page(
        tables=(table,),
        notes=(note,),
        actions=(Action(_("Clear"), partial(_storing, [])),),
        hint=_("Click a quote to recall it."),
        inputs=_("Each quote is priced in its own market."),
    )


def _prices(quote: Quote) -> str:
    """As a broker writes them."""
    bid, ask, price = (format_short(one, 8) for one in (quote.bid, quote.ask, quote.price))
    parts = [f"{bid} / {ask}"] if (quote.bid, quote.ask) != (None, None) else []
    parts += [price] if quote.price is not None else []
    parts += [f"vs {format_short(quote.spot, 8)}"] if quote.spot is not None else []
    return " ".join(parts)


def _check(desk: Desk) -> None:
    for recent in recents(desk):
        if type(recent.number) is not int or not recent.quote:
            raise TypeError(SECTION)


VIEW = View(SECTION, N_("Quotes"), _pages, check=_check)
