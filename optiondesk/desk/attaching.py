"""Changes that attach a file to its market, detach it, or visit a book's row. None prices."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.files import RANGE, VOLS_ONLY
from optiondesk.desk.quoting import with_usual_multiplier
from optiondesk.desk.state import WRITTEN, Texts
from optiondesk.desk.stated_markets import with_later_prices
from optiondesk.fitting.chain import USUAL_DAYS, Chain
from optiondesk.fitting.dividend_history import DividendHistory
from optiondesk.fitting.history import History
from optiondesk.fitting.rates import Curve
from optiondesk.market.sources import OVERRIDES
from optiondesk.market.tickers import check_ticker, plain_ticker
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.terms.vocabulary.names import OWN_VOL_MODELS
from optiondesk.text.words import key

Attachment = Chain | Curve | History | DividendHistory
_GIVES = {
    "chain": tuple(OVERRIDES),
    "curve": ("rates",),
    "statement": ("spot", "date"),
    "history": ("spot", "vols"),
    "dividends": ("dividends", "growth"),  # a yield typed before stood for them
}
_SPOTLESS = {"curve", "dividends"}  # they do not tie a market to an underlying's price
_STOOQ_ENDING = re.compile(r"(?:[_.][a-z]{2})?_[dwm]$")  # country and frequency: spy_us_d
_SHORTEST_INNER_TICKER = 3  # letters; within a file's name, a shorter word is seldom a ticker


def usual_ticker(desk: Desk, data: Attachment) -> str:
    """The file's own, else the panel's. But a file that names none never replaces another."""
    if isinstance(data, Curve):
        return desk.home
    stem = data.name.rpartition(".")[0] or data.name
    if isinstance(data, DividendHistory):
        return data.ticker or _named_in(stem, desk.markets) or desk.home
    kind, own = "chain", data.ticker if isinstance(data, Chain) else ""
    if isinstance(data, History):
        kind, own = "history", _named_in(stem, desk.markets)
        # Among many tickers, the one that happens to be on the panel is no likelier than another.
        own = own or (plain_ticker(_STOOQ_ENDING.sub("", stem)) if is_portfolio(desk) else "")
    other = desk.section(kind).get("data", {}).get("name", data.name) != data.name
    return own or (stem if other else desk.home)


def _named_in(stem: str, tickers: Iterable[str]) -> str:
    """The first of these that a file's name spells, as aapl_us_d does AAPL and BRK-B does BRK.B."""
    known = {key(ticker): ticker for ticker in tickers}
    words = [key(word) for word in re.findall(r"(?:[^\W_]|&)+", stem)]
    for start in range(len(words)):
        for end in range(len(words), start, -1):
            spelt = "".join(words[start:end])
            if spelt in known and len(spelt) >= (_SHORTEST_INNER_TICKER if start else 1):
                return known[spelt]
    return ""


def is_portfolio(desk: Desk) -> bool:
    several = len({row["ticker"] for row in desk.trades}) > 1
    return several or "data" in desk.section("statement")


def attach(data: Attachment, ticker: str = "") -> Change:
    """To that ticker's market, or else to the usual one."""
    stored = data.to_json()
    if isinstance(data, Chain | DividendHistory):
        check_ticker(ticker, data.ticker, data.name)

    def change(desk: Desk) -> Desk:
        before, name = desk.at_home(), ticker or usual_ticker(desk, data)
        # A market with no name is taken to be this file's, unless something already rests on it.
        free = not (before.has_trades or {*before.files.kinds} - _SPOTLESS)
        desk = before.with_ticker(name) if free or ticker else before.showing(name)
        if isinstance(data, Curve):
            return _attached(desk, "curve", data=stored, quoted_as=data.quoted_as)
        if isinstance(data, DividendHistory):
            return _attached(desk, "dividends", data=stored)
        if isinstance(data, History):
            fresh = not {*desk.files.kinds} - _SPOTLESS
            settings = {"data": stored, **{term.name: None for term in RANGE}}
            if desk.has_trades and is_portfolio(desk):  # it is for their risk, and moves no value
                return desk.with_settings("history", **settings)
            desk = _attached(desk, "history", **settings)
            return desk.with_terms(**_at(float(f"{data.close[-1]:.3g}"))) if fresh else desk
        return _with_chain(desk, data, stored)

    return change


def detach(kind: str) -> Change:
    return lambda desk: with_later_prices(desk.with_settings(kind, data=None, **{VOLS_ONLY: None}))


def visit(opened: Desk, name: str) -> Change:
    """Show a book's row in a market of its own, which leaves every other as it is."""
    row = opened.markets[opened.ticker]

    def change(desk: Desk) -> Desk:
        home = desk.at_home()
        traded = desk.trades_by_ticker
        behind = home.ticker if home.ticker in traded or home.files.kinds else None
        if name not in traded:
            home = home.with_market(name, market=row.market, contract=row.contract, visiting=True)
        return replace(home.showing(name), behind=None if behind == name else behind)

    return change


def _attached(desk: Desk, kind: str, **settings: Any) -> Desk:
    """What was typed gives way to the file, except where it already overrode an earlier one."""
    kinds = [k for k in desk.files.kinds if k != "chain" or desk.files.listed]
    parts = {*_GIVES[kind]} - {part for other in kinds for part in _GIVES[other]}
    parts |= {"growth"} if kind == "chain" and not desk.files.listed else set()
    parts -= {"vols"} if desk.choices["model"] in OWN_VOL_MODELS else set()
    names = [name for part in parts for name in OVERRIDES[part]]
    if kind == "chain":  # what stood in for a statement's vol or spot gives way too
        names += [name for name, source in desk.assumed.items() if source in ("marks", "earlier")]
    # An input that is hidden now is blanked too, or it would start from an example when shown.
    typed = [name for name in names if name in desk.terms or BY_NAME[name].example is not None]
    return desk.with_settings(kind, **settings).with_terms(**dict.fromkeys(typed, ""))


def gives_forwards(chain: Chain) -> bool:
    paired = chain.vol is None and np.ptp(chain.sign) > 0
    return bool((paired or None not in (chain.spot, chain.rate)) and (chain.days > 0).any())


def _with_chain(desk: Desk, chain: Chain, stored: Mapping[str, Any]) -> Desk:
    desk = desk.without_listed_quote()
    settings = {"data": stored, "expiry": None, VOLS_ONLY: None}
    if not gives_forwards(chain):  # it has quotes to show all the same
        return desk.with_settings("chain", **settings | {VOLS_ONLY: True})
    fresh, desk = not desk.files.listed, _attached(without_entry_vols(desk), "chain", **settings)
    terms: dict[str, Any] = {"underlying": chain.underlying}
    if fresh:  # start from a listed option at the money
        days = chain.days[np.where(chain.days > 0, abs(chain.days - USUAL_DAYS), np.inf).argmin()]
        rows = np.flatnonzero(chain.days == days)
        row = rows[abs(chain.strike[rows] - (desk.files.spot or 0.0)).argmin()]
        dated = chain.quoted_at and chain.expiry[row]
        terms |= _at(float(chain.strike[row])) | {"exercise": chain.exercise}
        terms |= {"expiry": chain.expiry[row]} if dated else {"days": float(days)}
    return with_later_prices(with_usual_multiplier(desk.with_terms(**terms)))


def without_entry_vols(desk: Desk) -> Desk:
    """The vols that trades kept from their entry give way to a new chain's. Typed ones stay."""

    def unmarked(row: Texts) -> Texts:
        written = row.get(WRITTEN, "").split()
        if row["ticker"] != desk.ticker or "vol" not in written:
            return row
        rest = {**row, "vol": "", WRITTEN: " ".join(name for name in written if name != "vol")}
        return {name: text for name, text in rest.items() if text or name == "ticker"}

    normal = desk.choices["model"] in NORMAL_MODELS
    return desk if normal else replace(desk, trades=tuple(map(unmarked, desk.trades)))


def _at(strike: float) -> dict[str, Any]:
    """Another payoff's levels belonged to the old spot, so they start from examples again."""
    levels = (term.name for term in BY_NAME.values() if term.is_level)
    return {**dict.fromkeys(levels), "strike": strike}
