"""What a command or a call gives a statement: terms for all tickers or for one, and files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol, TypeVar

from optiondesk.market.clock import start_of_today
from optiondesk.market.sources import Source
from optiondesk.market.tickers import plain_ticker, underlying_of
from optiondesk.risk.portfolio.statement import Statement
from optiondesk.risk.portfolio.valuation import BETA, EXCHANGE_RATE
from optiondesk.risk.reading import Terms
from optiondesk.terms.reading import TODAY, read_term
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

SHARED = ("valuation_date", "day_count", "rate_day_count", "compounding", "dividend_model")
EITHER = ("rate", "rate_curve", "vol", "calendar", "tolerance")  # bare, they are for all tickers
_OWN = ("spot", "dividends", "dividend_yield", "borrow", "events", "foreign_rate", "underlying")
BY_TICKER = {name: BY_NAME[name] for name in (*_OWN, *EITHER)} | {BETA.name: BETA}


class Spelling(Protocol):
    """How a message tells its reader to give an input: as a flag, or as a keyword."""

    def __call__(self, name: str, value: str = "", keys: Sequence[str] = ()) -> str:
        """`value` is a placeholder, and `keys` the tickers or currencies that it is for."""


class Owned(Protocol):
    """A file of one underlying's data."""

    @property
    def name(self) -> str: ...

    @property
    def ticker(self) -> str: ...


File = TypeVar("File", bound=Owned)


@dataclass(frozen=True)
class Given:
    """What overrides a statement, or fills in what it lacks.

    A spot or a date given here is that of the marks. One from a source moves the market on.
    """

    date: datetime | None = None
    shared: Terms = field(default_factory=dict)  # of every market that they apply to
    terms: Mapping[str, Terms] = field(default_factory=dict)  # by ticker, as are the next two
    sources: Mapping[str, Sequence[Source]] = field(default_factory=dict)
    betas: Mapping[str, float] = field(default_factory=dict)
    currency: str = ""  # of the totals
    exchange_rates: Mapping[str, float] = field(default_factory=dict)  # into that currency


def read_date(value: object) -> datetime | None:
    if is_blank(value):
        return None
    found = read_term(BY_NAME["valuation_date"], value)
    return start_of_today() if found == TODAY else found


def read_given(
    statement: Statement,
    shared: Terms,
    each: Iterable[tuple[str, str, Any]],
    exchange_rates: Mapping[str, Any],
    currency: str,
    spell: Spelling,
) -> Given:
    """Without sources. `each` has a term of `BY_TICKER`, a ticker or "", and its value."""
    shared = dict(shared)
    day = read_date(shared.pop("valuation_date", None))
    terms: dict[str, dict[str, Any]] = {}
    for name, typed, value in each:
        if typed:
            own = terms.setdefault(held_ticker(typed, statement, spell(name)), {})
        elif name in EITHER:
            own = shared
        else:
            own = terms.setdefault(_only_ticker(statement, name, spell), {})
        if name in own and own[name] != value:
            raise InputError(_("Given twice, with different values. Keep one."), spell(name))
        own[name] = value
    for name, value in shared.items():
        BY_NAME[name].read(value, from_file=True)
    betas = {
        ticker: BETA.read(own.pop(BETA.name), from_file=True)
        for ticker, own in terms.items()
        if BETA.name in own
    }
    rates = {
        code.upper(): EXCHANGE_RATE.read(rate, from_file=True)
        for code, rate in exchange_rates.items()
    }
    held = {*statement.cash, statement.currency}
    held |= {one.currency for one in statement.underlyings.values()}
    for code in rates.keys() - held:
        message = _("The statement holds nothing in {currency}.")
        raise InputError(message.format(currency=code), spell(EXCHANGE_RATE.name))
    return Given(day, shared, terms, {}, betas, currency.strip().upper(), rates)


def sources_by_ticker(
    statement: Statement,
    given: Given,
    files: Sequence[File],
    usual: str | None,
    sources_of: Callable[[Sequence[File], Terms], list[Source]],
    spell: Spelling,
) -> dict[str, list[Source]]:
    """A file is for its own ticker alone, or for the `usual` one if it names none.

    `sources_of` adds any curve, which is for every ticker.
    """
    own: dict[str, list[File]] = {}
    for one in files:
        ticker = held_ticker(one.ticker, statement, one.name) if one.ticker else usual
        if ticker is None:
            message = _("It names no ticker. Say whose it is with {flag}.")
            raise InputError(message.format(flag=spell("ticker")), one.name)
        own.setdefault(ticker, []).append(one)
    return dict.fromkeys(statement.underlyings, sources_of([], known_terms(statement, given))) | {
        ticker: sources_of(its, known_terms(statement, given, ticker))
        for ticker, its in own.items()
    }


def known_terms(statement: Statement, given: Given, ticker: str | None = None) -> Terms:
    """What the statement and the terms say of every market, or of one, before any other file."""
    terms = {**given.shared, "valuation_date": given.date or statement.date}
    if ticker is None:
        return terms
    return terms | {"spot": statement.underlyings[ticker].spot, **given.terms.get(ticker, {})}


def sole_ticker(statement: Statement) -> str | None:
    return next(iter(statement.underlyings)) if len(statement.underlyings) == 1 else None


def held_ticker(typed: str, statement: Statement, term: str) -> str:
    """The statement's own name for a ticker."""
    for spelling in (str.strip, plain_ticker, underlying_of):
        alike = [name for name in statement.underlyings if spelling(name) == spelling(typed)]
        if len(alike) == 1:
            return alike[0]
    message = _("The statement holds nothing in {ticker}. It has {tickers}.")
    held = sorted(statement.underlyings)
    listed = ", ".join([*held[:20], *["…"] * (len(held) > 20)])
    raise InputError(message.format(ticker=typed, tickers=listed), term)


def _only_ticker(statement: Statement, name: str, spell: Spelling) -> str:
    """The one that a bare value can mean: the only one held, or the only one that lacks a spot."""
    tickers = list(statement.underlyings)
    if name == "spot" and len(tickers) > 1:
        tickers = [ticker for ticker in tickers if statement.underlyings[ticker].spot is None]
    if len(tickers) != 1:
        message = _("The statement has several tickers. Say which, as {flag}.")
        raise InputError(message.format(flag=spell(name, _("VALUE"), ["TICKER"])))
    return tickers[0]
