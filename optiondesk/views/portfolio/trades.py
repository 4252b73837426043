"""The table of trades, grouped by ticker and in order of expiry, and its subtotals by expiry."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import statements
from optiondesk.desk.state import OVERLAPS, STATED, Texts
from optiondesk.desk.statements import as_stated
from optiondesk.risk.portfolio.holdings import Entry
from optiondesk.risk.portfolio.shown import shown_figures, summed
from optiondesk.risk.portfolio.valuation import TOTALS, Exposure, Valuation
from optiondesk.risk.portfolio.vega import expiry_day
from optiondesk.risk.reading import LEG_TYPES, PAYOFF_TYPES
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _
from optiondesk.text.parsing import parse_moment, parse_number
from optiondesk.text.tables import CellEdit, Column, Look, RowAction, Table
from optiondesk.views.portfolio.editing import keep_apart, market_edit, remove_trade, trade_edit
from optiondesk.views.portfolio.figures import (
    LABELS,
    in_currency,
    money_decimals,
)
from optiondesk.views.portfolio.parts import showing
from optiondesk.views.portfolio.valuing import lacks_spot, ticker_text
from optiondesk.views.strategy.closing import trade_actions

_EDITED = {2: "quantity", 3: "multiplier", 4: "premium", 5: "mark"}  # by column
_PRICE = 5


class _Line(NamedTuple):
    """A trade, or a total. A cell that does not apply is an empty text."""

    name: str
    figures: Array  # `TOTALS`
    ticker: str | None = None  # None for the portfolio's total
    expiry: date | str = ""
    price: float | str = ""  # a trade's, or a ticker's spot
    typed: bool = False  # the price overrides a statement's
    problem: str = ""
    row: Texts | None = None  # of a trade
    place: int = 0  # among its ticker's rows
    quantity: float | str = ""
    multiplier: float | str = ""
    cost: float | str = ""
    vol: float | str = ""


def trade_tables(desk: Desk, valuation: Valuation) -> tuple[Table, Table]:
    """Each ticker's lines are remembered, so that an edit in a large portfolio is quick."""
    base, groups = valuation.currency, []
    for exposure in valuation.exposures:
        lines = partial(_ticker_lines, desk, exposure, base)
        inputs = exposure, base, statements(desk)
        groups.append(desk.memory.recall(("lines", exposure.ticker), inputs, lines))
    subtotals = np.reshape([trades[0].figures for trades, _expiries in groups], (-1, len(TOTALS)))
    total = _Line(_("Total"), summed(subtotals))
    by_trade = [total, *(line for trades, _expiries in groups for line in trades)]
    by_expiry = [total, *(line for _trades, expiries in groups for line in expiries)]
    return _trade_table(desk, by_trade, base), _expiry_table(by_expiry, base)


def money_columns(figures: Sequence[Array]) -> Iterator[Column]:
    """One for each of `TOTALS`."""
    for key, values in zip(TOTALS, np.reshape(figures, (-1, len(TOTALS))).T, strict=True):
        label, heading, meaning = map(_, LABELS[key])
        losses = dict.fromkeys(
            np.flatnonzero(values < -0.005).tolist() * (key == "open_pnl"), "loss"
        )
        look = Look(heading=heading, meaning=meaning, inks=losses, largest_first=True)
        yield Column(label, values, 0 if "cash" in key else money_decimals(values), look=look)


def _ticker_lines(desk: Desk, exposure: Exposure, base: str) -> tuple[list[_Line], list[_Line]]:
    """Its total over its trades, and the same over its subtotals by expiry."""
    ticker, figures, own = exposure.ticker, shown_figures(exposure), desk.markets[exposure.ticker]
    name = ticker_text(ticker)
    total = _Line(
        name if exposure.currency in ("", base) else f"{name} ({exposure.currency})",
        summed(figures),
        ticker,
        price=exposure.holdings.spot,
        typed=bool(own.market.get("spot") and own.sections.get("statement")),
        problem=_market_problem(exposure),
    )
    trades = [_trade_line(desk, exposure, place, row) for place, row in enumerate(figures)]
    trades.sort(key=lambda line: (line.expiry or date.min, _strike(line.row or {})))
    expiries = (
        _Line(name if expiry else f"{name} {_('Stock')}", summed(figures[places]), ticker, expiry)
        for expiry, lines in groupby(trades, lambda line: line.expiry)
        for places in [[line.place for line in lines]]
    )
    return [total, *trades], [total, *expiries]


def _trade_line(desk: Desk, exposure: Exposure, place: int, figures: Array) -> _Line:
    row, entry = desk.trades_by_ticker[exposure.ticker][place], exposure.holdings.entries[place]
    leg, linear = entry.leg, row.get("type") in ("stock", "future", *PAYOFF_TYPES)
    return _Line(
        f"{ticker_text(exposure.ticker)} {_contract(row, entry)}",
        figures,
        exposure.ticker,
        _expiry(row, entry) or "",
        entry.price,
        typed=STATED in row and row.get("mark") != as_stated(desk, row).get("mark"),
        problem=_trade_problem(exposure, row, entry),
        row=row,
        place=place,
        quantity=leg.trade.quantity if leg else _number(row.get("quantity")),
        multiplier=leg.trade.multiplier if leg else _number(entry.terms.get("multiplier")),
        cost=_number(row.get("premium")),
        vol="" if linear else entry.vol,
    )


def _trade_table(desk: Desk, lines: Sequence[_Line], currency: str) -> Table:
    def sizes(name: str, heading: str, values: Sequence[float | str]) -> Column:
        return Column(name, values, _decimals(values, 0, 4), look=Look(heading=heading))

    def prices(name: str, values: Sequence[float | str], **look: Any) -> Column:
        return Column(name, values, _decimals(values, 2, 3), look=Look(**look))

    typed = {at: "accent" for at, line in enumerate(lines) if line.typed}
    about = _("A ticker's spot, or a trade's mark, in its own currency. Blue is what you typed.")
    columns = (
        sizes(_("Quantity"), _("Qty"), [line.quantity for line in lines]),
        sizes(_("Multiplier"), "×", [line.multiplier for line in lines]),
        prices(_("Cost"), [line.cost for line in lines]),
        prices(_("Price"), [line.price for line in lines], meaning=about, inks=typed),
        Column(_("Vol"), [line.vol for line in lines], 1, percent=True),
    )
    totals = [at for at, line in enumerate(lines) if line.row is None]
    table = _table(in_currency(_("Trades"), currency), columns, lines, totals)
    return replace(
        table, row_actions=partial(_actions, desk, lines), edit=partial(_edit, desk, lines)
    )


def _expiry_table(lines: Sequence[_Line], currency: str) -> Table:
    totals = [at for at, line in enumerate(lines) if at == 0 or line.price != ""]
    return _table(in_currency(_("By expiry"), currency), (), lines, totals)


def _table(title: str, own: Sequence[Column], lines: Sequence[_Line], totals: list[int]) -> Table:
    columns = (
        Column(_("Position"), [line.name for line in lines]),
        Column(_("Expiry"), [line.expiry for line in lines]),
        *own,
        *money_columns([line.figures for line in lines]),
    )
    return Table(
        title,
        columns,
        flagged=frozenset(at for at, line in enumerate(lines) if line.problem),
        on_click=showing([line.ticker for line in lines]),
        frozen=True,
        fixed=frozenset(totals),
        strong=frozenset(totals),
        tip=lambda row, _column: lines[row].problem,
    )


def _edit(desk: Desk, lines: Sequence[_Line], row: int, column: int) -> CellEdit | None:
    line = lines[row]
    if line.row and column in _EDITED:
        return trade_edit(line.row, _EDITED[column], float(line.multiplier))
    if line.ticker is not None and column == _PRICE:
        return market_edit(desk, line.ticker, "spot")
    return None


def _actions(desk: Desk, lines: Sequence[_Line], row: int) -> Sequence[RowAction]:
    line = lines[row]
    if line.row is None or line.ticker is None:
        return ()
    today = float(line.price), math.nan if line.vol == "" else float(line.vol)
    closing = trade_actions(desk, line.ticker, line.place, *today)
    apart = [(_("It is not in the statement"), keep_apart(line.row))] * (OVERLAPS in line.row)
    return (*closing, *apart, (_("Remove"), remove_trade(line.row), "Del"))


def _contract(row: Texts, entry: Entry) -> str:
    kind, leg = row.get("type", ""), entry.leg
    if leg and not leg.stock and not leg.contract.plain:
        return leg.name.rpartition(" · ")[0]
    strike = [format_short(_strike(row), 8)] if kind in ("call", "put") and _strike(row) else []
    return " ".join([_(LEG_TYPES.get(kind, kind)), *strike])


def _strike(row: Texts) -> float:
    return 0.0 if math.isnan(strike := _number(row.get("strike"))) else strike


def _expiry(row: Texts, entry: Entry) -> date | None:
    if entry.leg and not entry.leg.stock:
        return expiry_day(entry.leg)
    with suppress(InputError):
        return parse_moment(row.get("expiry", "")).date()
    return None


def _trade_problem(exposure: Exposure, row: Texts, entry: Entry) -> str:
    if OVERLAPS in row:
        return _("The broker's quantity has changed since. If that includes this trade, remove it.")
    return "" if exposure.holdings.error else str(entry.error or "")


def _market_problem(exposure: Exposure) -> str:
    """It is marked once, on its ticker's row."""
    if lacks_spot(exposure.holdings):
        return _("Type its spot under Price.")
    if math.isnan(exposure.exchange_rate):
        return _("No exchange rate for {currency}.").format(currency=exposure.currency)
    return str(exposure.holdings.error or "")


def _number(text: Any) -> float:
    with suppress(InputError):
        return parse_number(str(text)) if text else math.nan
    return math.nan


def _decimals(values: Sequence[float | str], least: int, most: int) -> int:
    """As many as the numbers need. Those under a cent, such as a currency option's, get more."""
    numbers = np.abs([x for x in values if not isinstance(x, str)])
    most += 2 * bool(((numbers > 0) & (numbers < 0.01)).any())
    enough = (n for n in range(least, most) if not (abs(numbers.round(n) - numbers) > 1e-7).any())
    return next(enough, most)
