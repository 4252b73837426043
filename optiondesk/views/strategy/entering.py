"""Entering new legs: what they took from the market and the panel is written into their rows.

From then on a trade has its own fill, strike and expiry, and no click or market moves them.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.expiry import is_shorthand
from optiondesk.desk.portfolio import in_market
from optiondesk.desk.state import ENTERED, WRITTEN
from optiondesk.engines.engine import Progress
from optiondesk.quoting.reading import read_quote
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import is_normal
from optiondesk.risk.reading import MAX_LEGS, LegReader
from optiondesk.terms.reading import is_relative
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.views.strategy.holding import read_row
from optiondesk.views.strategy.market import leg_reader, market_quote
from optiondesk.views.strategy.rows import (
    IMPLY,
    LEGS,
    PACKAGE,
    PLACE,
    RIVAL,
    Row,
    terms_of,
    with_further_term,
)
from optiondesk.views.strategy.structured import balanced


def waiting_rows(desk: Desk) -> list[tuple[str, Row]]:
    """Those not yet entered, each with its ticker."""
    rivals = (
        (ticker, own.sections.get(RIVAL.section, {}).get(RIVAL.key) or ())
        for ticker, own in desk.markets.items()
    )
    return [
        (ticker, row)
        for ticker, rows in (*desk.trades_by_ticker.items(), *rivals)
        for row in [row for row in rows if ENTERED not in row][:MAX_LEGS]
    ]


def enter(desk: Desk, progress: Progress) -> Change:
    """Worker only. The change suits any later desk, where it finds the rows that are unedited."""
    found: list[tuple[str, Row, Row]] = []
    readers = {}
    for ticker, row in waiting_rows(desk):
        own = in_market(desk, ticker)
        with suppress(InputError):  # the sheet marks it, and it waits until it is mended
            if ticker not in readers:
                readers[ticker] = leg_reader(own, progress)
            filled = _from_package(own, row, readers[ticker], progress)
            read = partial(read_row, own, reader=readers[ticker], progress=progress)
            leg = read(filled := balanced(filled, read))
            entered = _entered(filled, leg, own.leg_expiry)
            found.append((ticker, row, _dated(entered, leg) if own.files.date else entered))

    def change(desk: Desk) -> Desk:
        later = desk
        for ticker in desk.markets.keys() & readers.keys():
            pairs = [(old, new) for own, old, new in found if own == ticker]
            for source in (LEGS, RIVAL):
                rows = source.of(later := in_market(later, ticker))
                entered = [next((new for old, new in pairs if old == row), row) for row in rows]
                later = later if entered == rows else source.store(later, entered)
        return replace(later, ticker=desk.ticker, behind=desk.behind)

    return change


def _from_package(desk: Desk, row: Row, reader: LegReader, progress: Progress) -> Row:
    """With its share of its quote's price as its fill, and its vol if the market has just one."""
    if PACKAGE not in row:
        return row
    priced = market_quote(desk, read_quote(row[PACKAGE]), reader, progress, name="package")
    place = int(row[PLACE])
    cells = {"premium": f"{priced.fills()[place]:.10g}"}
    flat = desk.has_typed_vol or (
        priced.at_quote and ("vol" in desk.assumed or not reader.market.vols)
    )
    if flat and math.isfinite((leg := priced.legs[place]).ticket.vol) and not leg.linear:
        cells["vol"] = _vol_text(leg.trade.marks.get("vol", leg.ticket.vol), leg)
    return {
        **cells,
        **row,
        WRITTEN: " ".join(name for name in cells if name not in row),
        PACKAGE: "",
        PLACE: "",
    }


def _vol_text(vol: float, leg: Leg) -> str:
    vol = float(f"{vol:.11g}")
    return repr(vol) if is_normal(leg.ticket) else BY_NAME["vol"].write(vol)


def _dated(row: Row, leg: Leg) -> Row:
    """On a chain's calendar, whole days to expiry become its date, so that the leg ages."""
    contract, clock = leg.contract, leg.market.clock
    # Further terms may hold times in years, which would not age along with the expiry.
    if leg.stock or contract.dated or row.get("terms"):
        return row
    day = clock.date_after(contract.expiry)
    same = abs(clock.years(leg.market.listed(day)) - contract.expiry) < SAME_TIME
    return {**row, "expiry": BY_NAME["expiry"].write(day)} if same else row


def _entered(row: Row, leg: Leg, expiry: str) -> Row:
    typed, ticket = terms_of(row), leg.ticket
    found = {"premium": f"{leg.trade.fill:.10g}"}
    if "vol" in leg.trade.marks and not typed.keys() & {"market_price", "mark"}:
        found["vol"] = _vol_text(leg.trade.marks["vol"], leg)
    written = [name for name in found if name not in typed]
    if not leg.stock:
        found |= {"strike": f"{ticket.strike:.12g}"} if math.isfinite(ticket.strike) else {}
        found |= {} if typed.keys() & EXPIRY_TERMS else {"expiry": expiry}
        found |= {} if leg.linear else {"exercise": leg.contract.exercise}
    cells = {name: text for name, text in found.items() if name not in typed}
    # Shorthand gives way to what it came to, or the trade would follow the market and never age.
    if "strike" in found and is_relative(row.get("strike", "")):
        cells["strike"] = found["strike"]
    if leg.contract.dated and is_shorthand({**row, **cells}.get("expiry", "")):
        cells["expiry"] = BY_NAME["expiry"].write(leg.contract.expiry)
    marks = {
        ENTERED: "yes",
        IMPLY: "",
        WRITTEN: " ".join([*row.get(WRITTEN, "").split(), *written]),
    }
    if "mark_date" in row and "mark" not in row:  # a rolled leg is held at the vol of its fill
        marks |= {"mark": found["premium"], "vol": "", WRITTEN: "premium"}
    for name in () if leg.stock else ticket.payoff.set_when_traded:
        if name not in typed:
            row = with_further_term(row, name, f"{ticket.numbers[name]:.12g}")
    return {**row, **cells, **marks}
