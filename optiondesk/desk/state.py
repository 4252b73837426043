"""What a desk keeps: a market for each ticker, the trades, and the views' settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from optiondesk.desk.files import Files
from optiondesk.desk.memory import Memory
from optiondesk.market.sources import SOURCE_KINDS
from optiondesk.market.tickers import plain_ticker
from optiondesk.terms.vocabulary import EXPIRY_TERMS

Texts = Mapping[str, str]
Sections = Mapping[str, Mapping[str, Any]]
Angle = tuple[float, float]  # degrees: the turn about the upright axis, and the eye's height

WRITTEN = "written"  # in a trade, the cells that the desk filled in: "premium", "vol" or both
ENTERED = "entered"  # its fill, strike and expiry are written in it, and follow nothing any more
STATED = "statement"  # the name of the statement that it came from
LOT = "lot"  # which of that statement's rows of the same contract it is, after the first
CLOSED = "closed"  # in the portfolio's section, the rows of the trades that were closed
OVERLAPS = "overlaps"  # it was entered by hand, and a statement may have taken it in since
# The sections whose settings make sense in one underlying only.
MARKET_SECTIONS = (
    *SOURCE_KINDS,
    *("strategy", "scenario", "hedging", "ladder", "quote-check", "quotes", "exposure"),
)
_CONVENTIONS = ("rate", "rate_curve", "valuation_date", "day_count", "rate_day_count", "calendar")


@dataclass(frozen=True)
class Underlying:
    """What a desk keeps for one ticker. Terms stay as typed, valid or not, shown or hidden."""

    market: Texts = field(default_factory=dict)  # they override what its files give
    contract: Texts = field(default_factory=dict)  # on the input panel, with its quote and method
    sections: Sections = field(default_factory=dict)  # its files, and its position's settings
    visiting: bool = False  # a book row's, which lasts only while it is on show or traded in
    assumed: Texts = field(default_factory=dict)  # of each market term that nobody gave: its source


@dataclass(frozen=True)
class State:
    """Nothing in it is ever changed in place. All of it but `memory` is JSON."""

    markets: Mapping[str, Underlying] = field(default_factory=lambda: {"": Underlying()})
    ticker: str = ""  # of the market on the input panel
    trades: tuple[Texts, ...] = ()  # rows of text, each with its "ticker"
    settings: Sections = field(default_factory=dict)  # a section for each of the other views
    behind: str | None = None  # the ticker whose files and position stay on show during a visit
    memory: Memory = field(default_factory=Memory, compare=False, repr=False)
    # Of each view's 3-D surface. Desks that differ only in these are equal, so nothing is repriced.
    angles: Mapping[str, Angle] = field(default_factory=dict, compare=False)

    @cached_property
    def terms(self) -> Texts:
        """All that the input panel holds."""
        own = self.markets[self.ticker]
        return {**own.contract, **own.market} | ({"ticker": self.ticker} if self.ticker else {})

    @cached_property
    def trades_by_ticker(self) -> Mapping[str, Sequence[Texts]]:
        """Remembered, since a portfolio is read through one desk for each of its tickers."""

        def grouped() -> dict[str, list[Texts]]:
            found: dict[str, list[Texts]] = {}
            for row in self.trades:
                found.setdefault(row["ticker"], []).append(row)
            return found

        return self.memory.recall("trades", self.trades, grouped)

    @property
    def own_trades(self) -> Sequence[Texts]:
        """In the market on the panel."""
        return self.trades_by_ticker.get(self.ticker, ())

    @property
    def has_trades(self) -> bool:
        return bool(self.own_trades)

    @property
    def assumed(self) -> Texts:
        return self.markets[self.ticker].assumed

    @property
    def files(self) -> Files:
        own = self.markets[self.ticker]
        return Files(own.sections, own.market, self.memory)

    @property
    def home(self) -> str:
        """The ticker that the views of files and of the position are about."""
        return self.ticker if self.behind is None else self.behind

    def at_home(self) -> Self:
        return self if self.behind is None else self.showing(self.behind)

    def section(self, name: str) -> Mapping[str, Any]:
        sections = self.markets[self.home].sections if name in MARKET_SECTIONS else self.settings
        return sections.get(name, {})

    def with_settings(self, section: str, /, **values: Any) -> Self:
        """None removes a setting."""
        merged = {k: v for k, v in {**self.section(section), **values}.items() if v is not None}
        if section not in MARKET_SECTIONS:
            return replace(self, settings={**self.settings, section: merged})
        sections = {**self.markets[self.home].sections, section: merged}
        return self.with_market(self.home, sections=sections)

    def with_market(self, ticker: str, **parts: Any) -> Self:
        changed = replace(self.markets.get(ticker, Underlying()), **parts)
        return replace(self, markets={**self.markets, ticker: changed})

    def showing(self, ticker: str) -> Self:
        """That ticker's market on the panel. A new one takes no other's spot, vol or strike."""
        ticker = ticker if ticker in self.markets else plain_ticker(ticker)
        markets, left = dict(self.markets), self.markets[self.ticker]
        if ticker not in markets:
            kept = {
                k: v for k, v in left.contract.items() if k in ("type", "exercise", *EXPIRY_TERMS)
            }
            shared = [name for name in _CONVENTIONS if left.assumed.get(name) != "statement"]
            market = {k: v for k, v in left.market.items() if k in shared}
            assumed = {k: v for k, v in left.assumed.items() if k in shared}
            market |= {"spot": "", "vol": ""}
            markets[ticker] = Underlying(market, kept | {"strike": ""}, assumed=assumed)
        in_use = self.files.kinds or self.has_trades
        if ticker != self.ticker and not in_use and (left.visiting or not left.market.get("spot")):
            del markets[self.ticker]
        return replace(self, markets=markets, ticker=ticker, behind=None)

    def with_ticker(self, text: str) -> Self:
        """A new ticker names a market that has none. Any other shows its own market."""
        name = plain_ticker(text)
        if self.ticker or text in self.markets or name in self.markets:
            return self.showing(text)
        markets = {ticker or name: market for ticker, market in self.markets.items()}
        trades = tuple({**row, "ticker": row["ticker"] or name} for row in self.trades)
        named = replace(self, markets=markets, ticker=name, trades=trades)
        rows = self.section("portfolio").get(CLOSED) or ()
        closed = [{**row, "ticker": row["ticker"] or name} for row in rows]
        return named.with_settings("portfolio", **{CLOSED: closed}) if closed else named

    def without_market(self) -> Self:
        """Drops the market on the panel with its trades, unless it is the only one."""
        markets = {name: own for name, own in self.markets.items() if name != self.ticker}
        trades = tuple(row for row in self.trades if row["ticker"] != self.ticker)
        ticker = next(iter(markets), self.ticker) if self.behind is None else self.behind
        left = replace(self, markets=markets, ticker=ticker, trades=trades, behind=None)
        return left if markets else self
