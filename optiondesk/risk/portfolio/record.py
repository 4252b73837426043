"""A statement's value and risk as plain data, for the `portfolio` command and for Python."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from optiondesk.engines.engine import no_progress
from optiondesk.market.clock import start_of_today
from optiondesk.market.sources import suppliers
from optiondesk.risk.portfolio.given import Given, Spelling
from optiondesk.risk.portfolio.holdings import FIGURES, Entry
from optiondesk.risk.portfolio.stated import value_statement
from optiondesk.risk.portfolio.statement import StatedPosition, Statement
from optiondesk.risk.portfolio.stress import (
    Shocks,
    Stress,
    at_risk,
    margin_method,
    read_index_shock,
    shocked,
)
from optiondesk.risk.portfolio.valuation import TOTALS, Exposure, Valuation
from optiondesk.risk.reading import finite
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _

Record = dict[str, Any]


class Report(NamedTuple):
    record: Record
    warnings: list[str]  # what was assumed or left out; the record's notes begin with them
    whole: bool  # whether the totals leave nothing out


def report_on(
    statement: Statement, given: Given, shock: str | None, stress: bool, spell: Spelling
) -> Report:
    warnings = list(_assumptions(statement, given, spell))
    if statement.date is None:
        statement = replace(statement, date=_date_of_chain(given) or start_of_today())
    valuation = value_statement(statement, given, no_progress)
    result = _result(statement, given.date or statement.date, valuation, spell)
    unpriced = []
    if shock is not None:
        unpriced += _add_shock(result, valuation, shock)
    if stress:
        unpriced += _add_stress(result, valuation)
    gaps = list(_gaps(valuation, unpriced, spell))
    if statement.left_out:
        text = _("The totals leave out holdings that cannot be priced here, on lines {lines}.")
        gaps.append(text.format(lines=", ".join(map(str, statement.left_out))))
    result["notes"][:0] = warnings + gaps
    return Report(result, warnings + gaps, not gaps)


def _date_of_chain(given: Given) -> datetime | None:
    return next((one.date for own in given.sources.values() for one in own if one.date), None)


def _assumptions(statement: Statement, given: Given, spell: Spelling) -> Iterator[str]:
    optional = {one.ticker for one in statement.positions if one.type in ("call", "put")}
    if any(
        not {*given.shared, *given.terms.get(ticker, ())} & {"rate", "rate_curve"}
        and "rates" not in suppliers(given.sources[ticker])
        for ticker in optional
    ):
        text = _("No rate is given, so 0 is used. Give {rate} or {curve}.")
        yield text.format(rate=spell("rate"), curve=spell("curve"))
    if not (given.date or statement.date or _date_of_chain(given)):
        text = _("The file has no date, so its marks are taken as today's. Give {flag}.")
        yield text.format(flag=spell("valuation_date"))


def _gaps(valuation: Valuation, unpriced: Sequence[str], spell: Spelling) -> Iterator[str]:
    """What the totals leave out, and the input that would bring it in."""
    if spotless := [one.ticker for one in valuation.exposures if one.holdings.error]:
        text = _("The risk leaves out {tickers}, for want of a spot. Give {flags}.")
        flags = spell("spot", "PRICE", spotless)
        yield text.format(tickers=", ".join(spotless), flags=flags)
    if missing := valuation.missing_rates:
        text = _("The totals leave out {currencies}, for want of an exchange rate. Give {flags}.")
        needed = [spell("currency", "CODE")] * (not valuation.currency)
        flags = " ".join([*needed, spell("exchange_rate", "RATE", missing)])
        yield text.format(currencies=", ".join(missing), flags=flags)
    faulty = sum(
        entry.error not in (None, one.holdings.error)
        for one in valuation.exposures
        for entry in one.holdings.entries
    )
    if faulty:
        text = _("Positions that cannot be valued: {count}. The totals leave out their risk.")
        yield text.format(count=faulty)
    if unpriced:
        text = _("{tickers} cannot be valued after every move, so those totals are missing.")
        yield text.format(tickers=", ".join(dict.fromkeys(unpriced)))


def _result(
    statement: Statement, day: datetime | None, valuation: Valuation, spell: Spelling
) -> Record:
    held, notes = statement.by_ticker(), []
    for one in valuation.exposures:
        notes += [f"{one.ticker}: {note}" for note in one.holdings.notes]
        if (own := _date_of(one)) and own != day:
            text = _("{ticker} is valued on {date}, the date of its chain.")
            notes.append(text.format(ticker=one.ticker, date=format_date(own)))
    if costless := sum(one.cost is None for one in statement.positions):
        notes.append(
            _("Positions with no cost: {count}. They have no open P&L.").format(count=costless)
        )
    return {
        "date": day,
        "currency": valuation.currency or None,
        "cash": valuation.total_cash,
        **{key: finite(valuation.total(key)) for key in TOTALS},
        "left_out": {key: count for key in TOTALS if (count := valuation.left_out(key))},
        "underlyings": [_underlying(one) for one in valuation.exposures],
        "positions": [
            _position(stated, entry, one, spell)
            for one in valuation.exposures
            for stated, entry in zip(held[one.ticker], one.holdings.entries, strict=True)
        ],
        "skipped": [{"line": line, "reason": reason} for line, reason in statement.skipped],
        "differences": list(statement.differences),
        "notes": notes,
    }


def _date_of(exposure: Exposure) -> datetime | None:
    return position.market.clock.today if (position := exposure.holdings.position) else None


def _underlying(exposure: Exposure) -> Record:
    """In its own currency."""
    holdings, own = exposure.holdings, replace(exposure, exchange_rate=1.0)
    return {
        "ticker": exposure.ticker,
        "currency": exposure.currency or None,
        "exchange_rate": finite(exposure.exchange_rate),
        "date": _date_of(exposure),
        "spot": finite(holdings.spot),
        "beta": exposure.beta,
        **{key: finite(own.total(key)) for key in (*FIGURES, *TOTALS)},
    }


def _position(stated: StatedPosition, entry: Entry, exposure: Exposure, spell: Spelling) -> Record:
    """Likewise."""
    figures = dict(entry.figures) | ({"open_pnl": math.nan} if stated.cost is None else {})
    error = entry.error and str(entry.error)
    if entry.error and entry.error is exposure.holdings.error:
        error = _("No spot. Give {flag}.").format(flag=spell("spot", "PRICE", [stated.ticker]))
    names = ("line", "ticker", "type", "strike", "expiry", "quantity", "multiplier", "mark", "cost")
    return {
        **{name: getattr(stated, name) for name in names},
        "exercise": stated.exercise or None,
        "currency": exposure.currency or None,
        "price": finite(entry.price),
        "implied_vol": finite(entry.vol),
        **{key: finite(figures[key]) for key in FIGURES},
        "cash_delta": finite(figures["delta"] * exposure.holdings.spot),
        "error": error,
    }


def _add_shock(result: Record, valuation: Valuation, text: str) -> list[str]:
    """The change from today's value. Returns the tickers that have no price after it."""
    positions = iter(result["positions"])
    counted: dict[str, float] = {}
    for one, record in zip(valuation.exposures, result["underlyings"], strict=True):
        holdings, total = one.holdings, math.nan
        gains = [math.nan] * len(holdings.entries)
        if holdings.position and holdings.position.legs:
            scenario = read_index_shock(text, one, alone=len(valuation.exposures) == 1)
            gains = [float(gain) for gain in holdings.gains_by_entry(scenario, no_progress)]
            total = sum(x for x, entry in zip(gains, holdings.entries, strict=True) if entry.leg)
            counted |= {one.ticker: total * one.exchange_rate} if one.exchange_rate > 0 else {}
        record["scenario_pnl"] = finite(total)
        for gain in gains:
            next(positions)["scenario_pnl"] = finite(gain)
    whole = counted or not valuation.exposures
    result["scenario_pnl"] = finite(math.fsum(counted.values())) if whole else None
    if count := valuation.left_out("cash_delta"):
        result["left_out"]["scenario_pnl"] = count
    note = _("Scenario: {moves}. A move of spot in percent is the index's, times each beta.")
    result["notes"].append(note.format(moves=text.strip()))
    return [ticker for ticker, total in counted.items() if math.isnan(total)]


def _add_stress(result: Record, valuation: Valuation) -> list[str]:
    """Returns the tickers that lack a price at some move."""
    shocks = Shocks.spanning()
    parts = [(e, shocked(e.holdings, e.beta, shocks, no_progress)) for e in at_risk(valuation)]
    stress, known = Stress(shocks, parts), 1.0 if parts or not valuation.exposures else math.nan
    loss, move = stress.index_loss
    result["stress"] = {
        "index_moves": shocks.moves,
        "vol_points": shocks.vols,
        "pnl": [[finite(cell) for cell in row] for row in (known * stress.grid).tolist()],
    }
    result["margin_estimate"] = finite(known * stress.margin)
    result["worst_index_loss"], result["worst_index_move"] = (
        finite(known * loss),
        finite(known * move),
    )
    margins = {one.ticker: finite(0.0 - float(gains.own.min())) for one, gains in parts}
    for record in result["underlyings"]:
        record["margin_estimate"] = margins.get(record["ticker"])
    result["notes"].append(margin_method())
    return stress.unpriced
