"""The Quotes view: the recent quotes, each priced again in its market as that stands now."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import with_quote
from optiondesk.desk.recent import SECTION, Recent, forget, is_current, recall, recents, storing
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.quoting.describing import price_text, quote_title
from optiondesk.quoting.quote import Quote
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import MISSING, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Action, Page
from optiondesk.views.quoting.figures import has_fair_value
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.market import desk_quote
from optiondesk.views.view import Settings, View


def _figures(recent: Recent, desk: Desk, progress: Progress) -> dict[str, Any]:
    """The value and greeks are of now. The vols and the edge are at the quote's own spot."""
    try:
        quote, now = recent.quote, recall(recent, desk)
        tied = now if is_current(quote, now) else with_quote(now, quote)
        priced = desk_quote(now, progress, name=("recent", recent.number))
        then = priced if tied is now else desk_quote(tied, progress, name=("tied", recent.number))
    except InputError as error:
        term = BY_NAME.get(error.term or "")
        return {"problem": f"{_(term.label)}: {error.reason}" if term else error.reason}
    front = next(leg.ticket for leg in priced.legs if not leg.stock)
    found: dict[str, Any] = {
        key: priced.values[key] * display_scale(key, front) for key in ("delta", "vega")
    }
    found["vol"] = then.vols.get("mid", next(iter(then.vols.values()), None))
    found["value"] = priced.fair if math.isfinite(priced.fair) else priced.values["price"]
    if then.price is None and len(priced.legs) == 1:
        found["vol"] = front.pricing_vol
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
            (_("Remove"), partial(forget, held[row])),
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
        actions=(Action(_("Clear"), partial(storing, [])),),
        hint=_("Click a quote to recall it."),
        inputs=_("Each quote is priced in its own market."),
    )


def _prices(quote: Quote) -> str:
    """As a broker writes them."""
    bid, ask, price = (
        MISSING if one is None else price_text(one) for one in (quote.bid, quote.ask, quote.price)
    )
    parts = [f"{bid} / {ask}"] if (quote.bid, quote.ask) != (None, None) else []
    parts += [price] if quote.price is not None else []
    parts += [f"vs {format_short(quote.spot, 8)}"] if quote.spot is not None else []
    return " ".join(parts)


def _check(desk: Desk) -> None:
    for recent in recents(desk):
        if type(recent.number) is not int or not recent.quote:
            raise TypeError(SECTION)


VIEW = View(SECTION, N_("Quotes"), _pages, check=_check)
