"""The trades in one underlying, valued in its market and in its own currency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.risk.leg import Leg, Values, revalued
from optiondesk.risk.marking import read_mark
from optiondesk.risk.portfolio.statement import check_size
from optiondesk.risk.position import Position, open_pnl
from optiondesk.risk.reading import LegReader, Terms, read_holding
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Array, is_blank
from optiondesk.terms.vocabulary import EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_GREEKS = ("delta", "gamma", "theta", "vega")
FIGURES = ("value", "open_pnl", *_GREEKS)


@dataclass(frozen=True)
class Entry:
    """One trade. NaN is what is not known."""

    terms: Terms
    leg: Leg | None = None  # None if it has an error, and is then left out of all risk
    error: InputError | None = None
    price: float = math.nan  # of one unit, today
    vol: float = math.nan
    # `FIGURES` in money and in the engines' units. A mark gives a value even with an error.
    figures: Mapping[str, float] = field(default_factory=lambda: dict.fromkeys(FIGURES, math.nan))


@dataclass(frozen=True, eq=False)
class Holdings:
    ticker: str
    entries: tuple[Entry, ...]  # one for each row given, in order
    position: Position | None  # of the entries that have a leg; None if the market is refused
    error: InputError | None = None  # of the market, such as a missing spot
    notes: tuple[str, ...] = ()

    @property
    def spot(self) -> float:
        return self.position.spot if self.position else math.nan

    def total(self, key: str) -> float:
        """Over the entries that have this figure."""
        return math.fsum(x for one in self.entries if math.isfinite(x := one.figures[key]))

    def gains(self, scenario: Scenario, progress: Progress) -> Array:
        """The change from today's value, in the shape of the scenario. NaN marks a refusal."""
        own = zip(self.entries, self.gains_by_entry(scenario, progress), strict=True)
        return np.asarray(sum((gain for one, gain in own if one.leg), np.zeros(scenario.shape)))

    def gains_by_entry(self, scenario: Scenario, progress: Progress) -> list[Array]:
        """The same for each entry; NaN for those that have an error."""
        legs = [one.leg for one in self.entries if one.leg]
        moved = iter(revalued(legs, ("price",), progress, scenario))
        return [
            one.leg.size * (next(moved)["price"] - one.price)
            if one.leg
            else np.full(scenario.shape, np.nan)
            for one in self.entries
        ]


def value_holdings(
    ticker: str,
    rows: Sequence[Terms | InputError],
    reader: LegReader | InputError,
    progress: Progress,
    shared: Terms | None = None,
) -> Holdings:
    """An error stands for a row, or a market, that could not be read.

    Shares and futures are valued even without a market, so `shared` then has what is known of it:
    any spot, valuation date and multiplier.
    """
    check_size(len(rows), 1)
    error, wanted = None, list(rows)
    if isinstance(reader, InputError):
        error, shared = reader, shared or {}
        wanted = [row if isinstance(row, InputError) or _is_linear(row) else error for row in rows]
        if (bare := _bare_reader(ticker, rows, shared, error)) is None:
            reasons = (row if isinstance(row, InputError) else error for row in rows)
            entries = (_refused(*pair, shared) for pair in zip(rows, reasons, strict=True))
            return Holdings(ticker, tuple(entries), None, error)
        reader, error = bare, error if any(row is error for row in wanted) else None
    read = reader.legs(wanted, portion(progress, 0, 1.5))
    trades = {index: leg.trade for index, leg in enumerate(read) if isinstance(leg, Leg)}
    # With no options, the market's own expiry would be the horizon, though it may be past.
    undated = replace(
        reader, terms={k: v for k, v in reader.terms.items() if k not in EXPIRY_TERMS}
    )
    position = undated.position(
        [trade for trade in trades.values() if trade.quantity], own_spot=False
    )
    held = iter(position.legs)
    for index, trade in trades.items():
        read[index] = next(held) if trade.quantity else read[index]
    legs = [leg for leg in read if isinstance(leg, Leg)]
    units = iter(revalued(legs, ("price", *_GREEKS), portion(progress, 2, 3), TODAY))
    found = [
        _entry(row, leg, next(units), reader.terms)
        if isinstance(leg, Leg)
        else _refused(row, leg, reader.terms)
        for row, leg in zip(rows, read, strict=True)
    ]
    position = position.with_legs(one.leg for one in found if one.leg and one.leg.size)
    notes = list(reader.notes(position))
    if any(leg.trade.future for leg in position.legs):
        notes.append(_("Futures are settled daily, so they add to open P&L but not to value."))
    return Holdings(ticker, tuple(found), position, error, tuple(notes))


def _is_linear(row: Terms) -> bool:
    return str(row.get("type", "")).strip().lower() in ("stock", "future")


def _bare_reader(
    ticker: str, rows: Sequence[Terms | InputError], shared: Terms, error: InputError
) -> LegReader | None:
    """For shares and futures, in a market that lacks a rate or a spot. Their marks give a spot."""
    linear = [row for row in rows if not isinstance(row, InputError) and _is_linear(row)]
    linear.sort(key=lambda row: row["type"] != "stock")
    spots = [row.get("mark_spot") or row.get("mark") for row in linear]
    if not linear or (error.term == "spot" and not is_blank(shared.get("spot"))):
        return None
    known = {name: shared.get(name) for name in ("valuation_date", "multiplier", "underlying")}
    spot = next((spot for spot in (shared.get("spot"), *spots) if not is_blank(spot)), None)
    try:
        return LegReader.of(known | {"ticker": ticker, "spot": spot, "rate": 0.0})
    except InputError:
        return None


def _entry(row: Terms | InputError, leg: Leg, unit: Values, shared: Terms) -> Entry:
    assert not isinstance(row, InputError)
    price, trade = float(unit["price"]), leg.trade
    if math.isnan(price):
        return _refused(row, _why_unpriced(leg), shared)
    costed = is_blank(row.get("mark")) or not is_blank(row.get("premium"))
    figures = {key: leg.size * float(unit[key]) + 0.0 for key in _GREEKS}
    figures |= _worth(trade, price, costed)
    vol = math.nan if leg.linear or not leg.ticket.years else leg.ticket.vol
    return Entry(row, leg, None, price, vol, figures)


def _why_unpriced(leg: Leg) -> InputError:
    try:
        evaluate_one(leg.ticket)
    except InputError as error:
        return error
    return InputError(_("No method can price this contract."))


def _refused(row: Terms | InputError, error: InputError, shared: Terms) -> Entry:
    """With its risk left out. A mark still says what it is worth."""
    if isinstance(row, InputError):
        return Entry({}, error=error)
    try:
        mark, holding = read_mark(row), read_holding(row, shared)
    except InputError:
        mark = None
    if mark is None or (mark.price < 0 and row.get("type") in ("call", "put")):
        return Entry(row, error=error)
    fill = holding.pop("premium")
    trade = Trade(None, fill=fill or 0.0, future=row.get("type") == "future", **holding)
    figures = dict.fromkeys(FIGURES, math.nan) | _worth(trade, mark.price, fill is not None)
    return Entry(row, None, error, mark.price, figures=figures)


def _worth(trade: Trade, price: float, costed: bool) -> dict[str, float]:
    value = trade.size * price + 0.0
    return {
        "value": 0.0 if trade.future else value,
        "open_pnl": open_pnl(trade, value) if costed else math.nan,
    }
