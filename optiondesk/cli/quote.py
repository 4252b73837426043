"""The `quote` command."""

import argparse
from dataclasses import replace
from datetime import datetime
from typing import Any

from optiondesk.cli.command import (
    Command,
    add_output_flags,
    add_source_flags,
    add_term_flags,
    emit,
    given_terms,
)
from optiondesk.cli.sources import read_sources
from optiondesk.engines.engine import GREEKS, further_greeks, no_progress
from optiondesk.market.pairs import pair_of, usual_terms
from optiondesk.market.tickers import check_ticker
from optiondesk.quoting.describing import describe_quote, structure_name
from optiondesk.quoting.pricing import PricedQuote, price_quote, usual_multiplier, with_dates
from optiondesk.quoting.quote import Quote, QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.risk.leg import Leg
from optiondesk.risk.reading import MARKET_GROUPS, LegReader, finite
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt
from optiondesk.text.tables import Column, Table

_LISTS = ("legs", "notes")


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    about = _("a quote, such as: KELP Mar31 80P 3.40/3.60 vs 84.37")
    parser.add_argument("text", nargs="+", metavar="TEXT", help=about)
    parser.usage = "%(prog)s " + _("TEXT [--option VALUE ...]")
    add_output_flags(parser)
    also = (*EXPIRY_TERMS, "exercise", "settlement", "atm", "multiplier", "greeks")
    shared = [term for name, term in BY_NAME.items() if term.group in MARKET_GROUPS or name in also]
    add_term_flags(parser, shared)
    add_source_flags(parser)


def _run(arguments: argparse.Namespace) -> int:
    flags = given_terms(arguments)
    further = further_greeks(flags.pop("greeks", ""))
    quote = _read(" ".join(map(str.strip, arguments.text)), flags.get("ticker", ""))
    check_ticker(quote.ticker, flags.get("ticker", ""), "--ticker")
    pair = pair_of(quote.ticker or flags.get("ticker", ""))
    written = {"ticker": quote.ticker or None, "spot": quote.spot, **quote.terms}
    terms: dict[str, Any] = (usual_terms(pair) if pair else {}) | flags
    terms |= {name: value for name, value in written.items() if value is not None}
    reader = LegReader.of(terms, read_sources(arguments, terms))
    market = reader.market
    if "multiplier" not in terms:
        usual = usual_multiplier(market.ticker, market.underlying)
        reader = replace(reader, terms={**reader.terms, "multiplier": usual})
    quote = with_dates(replace(quote, ticker=market.ticker), market.clock, market.expiries)
    priced = price_quote(quote, reader, no_progress, greeks=GREEKS + further)
    result = _result(priced, reader) | {key: finite(priced.values[key]) for key in further}
    emit(arguments, lambda: result, lambda: _tables(result, not arguments.output))
    return 0


def _read(text: str, ticker: str) -> Quote:
    """A refusal is one line, so the word at fault is marked in place."""
    try:
        return read_quote(text, ticker)
    except QuoteError as error:
        before, word, after = text[: error.start], text[error.start : error.end], text[error.end :]
        marked = f"{before[-60:]}>>{excerpt(word)}<<{after[:60]}"
        raise InputError(f"{error.reason} {marked}" if word else error.reason) from None


def _result(priced: PricedQuote, reader: LegReader) -> dict[str, Any]:
    quote, listed = priced.quote, priced.listed
    notes = [*reader.notes(reader.position([leg.trade for leg in priced.legs]))]
    notes += [priced.impossible] if priced.impossible else dict.fromkeys(priced.no_vol.values())
    if priced.gap_is_of_one_leg and finite(priced.vol_gap):
        notes.append(_("The legs' vegas all but cancel, so rich_vol_points is of one leg's vol."))
    if priced.at_quote:
        notes.append(_("Priced at the vol that the quote implies."))
    return {
        "reading": describe_quote(quote),
        "ticker": quote.ticker or None,
        "structure": structure_name(quote.legs),
        "spot": float(reader.market.spot),
        "size": quote.size,
        "multiplier": priced.multiplier,
        "bid": quote.bid,
        "ask": quote.ask,
        "quoted_price": quote.price,
        "natural_bid": listed.bid if listed else None,
        "natural_ask": listed.ask if listed else None,
        "natural_mid": listed.mid if listed else None,
        "value": finite(priced.values["price"]),
        "implied_vol": priced.vols.get("mid"),
        "bid_vol": priced.vols.get("bid"),
        "ask_vol": priced.vols.get("ask"),
        "edge": finite(priced.edge),
        "rich_vol_points": None if priced.impossible else finite(100 * priced.vol_gap),
        **{key: finite(priced.values[key]) for key in GREEKS},
        "hedge": finite(priced.hedge),
        "legs": [
            _leg(leg, written.type, quote.size) | {"value": values["price"]}
            for leg, written, values in zip(priced.legs, quote.legs, priced.leg_values, strict=True)
        ],
        "notes": notes,
    }


def _leg(leg: Leg, kind: str, size: float) -> dict[str, Any]:
    expiry = leg.contract.expiry
    option = {
        "strike": leg.ticket.strike,
        "expiry": expiry if isinstance(expiry, datetime) else None,
        "time_to_expiry": leg.ticket.years,
        "exercise": leg.contract.exercise,
        "pricing_vol": finite(leg.ticket.pricing_vol),
    }
    own = dict.fromkeys(option) if leg.stock else option
    count = float(size * leg.trade.quantity)
    return {"quantity": int(count) if count.is_integer() else count, "type": kind, **own}


def _tables(result: dict[str, Any], on_screen: bool) -> list[Table]:
    """The summary is a row in a file. On the screen it is a list, without what does not exist."""
    figures = {key: value for key, value in result.items() if key not in _LISTS}
    columns = [Column(key, [value], percent=key.endswith("_vol")) for key, value in figures.items()]
    legs = [
        Column(key, [leg[key] for leg in result["legs"]], percent=key.endswith("_vol"))
        for key in result["legs"][0]
    ]
    notes = Table(_("Notes"), (Column(_("Notes"), result["notes"]),))
    if not on_screen:
        return [Table(_("Summary"), tuple(columns)), Table(_("Legs"), tuple(legs)), notes]
    shown = {c.name: c.text(0) for c in columns[1:] if c.values[0] is not None}
    shown |= {key: format_short(result[key], 12) for key in ("size", "multiplier")}
    return [
        Table(_("Reading"), (Column(_("Reading"), [result["reading"]]),)),
        Table(_("Summary"), (Column(_("Figure"), [*shown]), Column(_("Value"), [*shown.values()]))),
        Table(_("Legs"), tuple(legs)),
        *[notes] * bool(result["notes"]),
    ]


COMMANDS = (Command("quote", N_("Read a broker's quote, and price it."), _add_arguments, _run),)
