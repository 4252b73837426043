"""What a portfolio's figures take for granted, or have reason to doubt."""

import sys
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import currency_of, statements
from optiondesk.desk.state import OVERLAPS, STATED
from optiondesk.desk.statements import resized_tickers
from optiondesk.risk.portfolio.holdings import Entry
from optiondesk.risk.portfolio.valuation import Exposure, Valuation
from optiondesk.risk.portfolio.vega import expiry_day
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_date
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.views.portfolio.valuing import named

_MOST_NOTES = 4  # of the tickers' own
_SAME_SPOT = 0.002  # a relative difference that is not worth a caution


def portfolio_remarks(desk: Desk, valuation: Valuation, *, every: bool = False) -> Iterator[str]:
    """The gravest first, since the views of risk have room for only one. A report has `every`."""
    yield from _on_statements(desk)
    if len(days := valuation_dates(valuation)) > 1:
        note = Caution(_("The tickers are valued on different dates, from {first} to {last}."))
        yield note.format(first=format_date(days[0]), last=format_date(days[-1]))
    base, mixed = valuation.currency, len({one.currency for one in valuation.exposures}) > 1
    if resized := resized_tickers(desk):
        text = _("Changed here, and so no longer as the broker lists them: positions in {tickers}.")
        yield Caution(text.format(tickers=named(resized)))
    for kind, remarks in ((Caution, _CAUTIONS), (str, _NOTES)):
        for text, holds in remarks.items():
            if tickers := named(one.ticker for one in valuation.exposures if holds(desk, one)):
                yield kind(_(text).format(tickers=tickers))
    unnamed = named(one.ticker for one in valuation.exposures if not currency_of(desk, one.ticker))
    if base and mixed and unnamed:
        yield _("Taken to be in {currency}: {tickers}.").format(currency=base, tickers=unnamed)
    yield from _on_holdings(valuation, sys.maxsize if every else _MOST_NOTES)


def valuation_dates(valuation: Valuation) -> list[date]:
    positions = (one.holdings.position for one in valuation.exposures)
    return sorted({position.market.clock.today.date() for position in positions if position})


def _on_statements(desk: Desk) -> Iterator[str]:
    for name, statement in statements(desk).items():
        if differences := statement["differences"]:
            yield Caution(f"{name}: {differences[0]}" + " …" * (len(differences) > 1))
        if count := len(statement["left_out"]):
            held = _("Rows that are held but left out of every total: {count}.")
            yield Caution(f"{name}: {held.format(count=count)}")
        if count := len(statement["skipped"]):
            text = _("{file}: rows not taken: {count}. The last table gives the reasons.")
            yield text.format(file=name, count=count)


def _on_holdings(valuation: Valuation, most: int) -> Iterator[str]:
    """Each note once, after the tickers that it is about."""
    tickers: dict[str, list[str]] = {}
    for one in valuation.exposures:
        for note in one.holdings.notes:
            tickers.setdefault(note, []).append(one.ticker)
    notes = sorted(tickers, key=lambda note: not isinstance(note, Caution))
    for note in notes[:most]:
        yield type(note)(f"{named(tickers[note])}: {note}")
    if rest := [t for note in notes[most:] if isinstance(note, Caution) for t in tickers[note]]:
        yield Caution(_("Strategy has further cautions for {tickers}.").format(tickers=named(rest)))


def _has_other_spot(desk: Desk, exposure: Exposure) -> bool:
    own = desk.markets[exposure.ticker]
    stated = own.sections.get("statement", {}).get("data", {}).get("spot")
    chained = own.sections.get("chain", {}).get("data") and not own.market.get("spot")
    return bool(stated and chained and abs(exposure.holdings.spot / stated - 1) > _SAME_SPOT)


def _is_option(entry: Entry) -> bool:
    return bool(entry.leg and not entry.leg.linear)


def _takes_assumed_vol(desk: Desk, exposure: Exposure) -> bool:
    unmarked = (one for one in exposure.holdings.entries if not one.terms.keys() & {"mark", "vol"})
    return "vol" in desk.markets[exposure.ticker].assumed and any(map(_is_option, unmarked))


def _is_doubled(desk: Desk, exposure: Exposure) -> bool:
    """As happens once the broker lists a roll that was entered here."""
    if any(OVERLAPS in row for row in desk.trades_by_ticker[exposure.ticker]):
        return True
    if len({STATED in row for row in desk.trades_by_ticker[exposure.ticker]}) == 1:
        return False
    contracts: dict[bool, set[object]] = {True: set(), False: set()}
    for row, entry in zip(
        desk.trades_by_ticker[exposure.ticker], exposure.holdings.entries, strict=True
    ):
        if (leg := entry.leg) and not leg.linear:
            contracts[STATED in row].add(
                (leg.payoff.type, leg.ticket.strike, expiry_day(leg), leg.size > 0)
            )
    return bool(contracts[True] & contracts[False])


def _has_moved(_desk: Desk, exposure: Exposure) -> bool:
    marked = (one for one in exposure.holdings.entries if _is_option(one) and "mark" in one.terms)
    return any(abs(one.price - parse_number(str(one.terms["mark"]))) > 0.005 for one in marked)


def _lacks_cost(desk: Desk, exposure: Exposure) -> bool:
    return any(
        STATED in row and "premium" not in row for row in desk.trades_by_ticker[exposure.ticker]
    )


def _stands_in(name: str, source: str, desk: Desk, exposure: Exposure) -> bool:
    matters = name == "spot" or any(map(_is_option, exposure.holdings.entries))
    return matters and desk.markets[exposure.ticker].assumed.get(name) == source


def _marks_follow_spot(desk: Desk, exposure: Exposure) -> bool:
    marked = (one.terms for one in exposure.holdings.entries if _is_option(one))
    typed = bool(desk.markets[exposure.ticker].market.get("spot"))
    return typed and any("mark" in terms and "mark_spot" not in terms for terms in marked)


Remarks = dict[str, Callable[[Desk, Exposure], bool]]  # each with its test of a ticker
# fmt: off
_CAUTIONS: Remarks = {
    N_("Entered by hand and also in a statement, so perhaps counted twice: {tickers}."):
        _is_doubled,
    N_("The spot of {tickers} was typed before the marks changed. Type it again."):
        partial(_stands_in, "spot", "earlier"),
    N_("The spot of {tickers} is the chain's, and the statement has another."):
        _has_other_spot,
    N_("The spot is an example for {tickers}."):
        partial(_stands_in, "spot", "example"),
    N_("Some options on {tickers} have no mark, and take a vol that nobody gave."):
        _takes_assumed_vol,
    N_("The rate is an example for {tickers}. Give yours under Edit."):
        partial(_stands_in, "rate", "example"),
}
_NOTES: Remarks = {
    N_("Spot or the date has moved since the marks of {tickers}. Their vols are kept."):
        _has_moved,
    N_("The spot typed for {tickers} is taken as that of the marks. For a move, see Stress."):
        _marks_follow_spot,
    N_("No cost is known for some trades in {tickers}, so the open P&L leaves them out."):
        _lacks_cost,
}
# fmt: on
