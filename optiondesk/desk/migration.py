"""Brings a workspace's JSON from each earlier format to the next, so that its numbers stay."""

import re
from collections.abc import Callable, Mapping
from statistics import median
from typing import Any

from optiondesk.desk.desk import MARKET_TERMS
from optiondesk.desk.files import VOLS_ONLY
from optiondesk.desk.state import MARKET_SECTIONS
from optiondesk.text.errors import InputError
from optiondesk.text.parsing import parse_number

Document = Mapping[str, Any]
_DATE = re.compile(r"\d[-/]\d")
_LISTS = ("dividends", "exercise_times", "fixing_times")


def _from_version_1(old: Document) -> Document:
    """One flat set of terms, with files and legs among the views' settings, becomes one market.

    Its typed terms stay, and so override its files. Legs with no entry price get theirs when the
    workspace is first priced.
    """
    terms = dict(old["terms"])
    settings = {name: {**section} for name, section in old["settings"].items()}
    strategy, chain = settings.setdefault("strategy", {}), settings.get("chain", {})
    legs = [{**row, "ticker": ""} for row in strategy.pop("legs", None) or ()]

    lists = " ".join(str(terms.get(name, "")) for name in _LISTS)
    hidden = "expiry" not in terms and not _DATE.search(lists)
    if hidden and _DATE.search(str([legs, *map(settings.get, ("strategy", "hedging", "explain"))])):
        terms.pop("valuation_date", None)  # hidden, it was not in force for those dates

    # A chain gave nothing but vols, and those only to legs, if its spot was like the panel's.
    lends = "data" in chain and strategy.get("vols") != "market" and _near(terms, chain["data"])
    strategy["vols"] = "chain" if lends else "market"
    if "data" in chain:
        chain[VOLS_ONLY] = True
    if not str(terms.get("vol", "")).strip() and not lends:  # legs took the quote's vol
        legs = [row if row.get("vol") else {**row, "imply": "quote"} for row in legs]

    # Hedging instruments with no expiry took the panel's, not the position's.
    for name, unit in (("years", "y"), ("days", "d"), ("expiry", "")):
        if legs and name in terms:
            settings.setdefault("hedging", {})["expiry"] = f"{terms[name]}{unit}"

    # Explain's inputs were levels, moved one day if none was given, and served no other view.
    moves = {
        name: "=" * (name != "date" and str(text).startswith("-")) + str(text)
        for name, text in settings.pop("explain", {}).items()
    }
    settings["scenario"] = moves | {"date": moves.get("date") or "1", "everywhere": "no"}

    market = {
        "market": {name: text for name, text in terms.items() if name in MARKET_TERMS},
        "contract": {name: text for name, text in terms.items() if name not in MARKET_TERMS},
        "sections": {name: settings.pop(name) for name in MARKET_SECTIONS if name in settings},
    }
    return {**old, "ticker": "", "markets": {"": market}, "trades": legs, "settings": settings}


def _near(terms: Document, chain: Document) -> bool:
    try:
        spot = parse_number(str(terms.get("spot", "")))
    except InputError:
        return False
    return bool(0.5 < spot / (chain["spot"] or median(chain["strike"])) < 2)


def _from_version_2(old: Document) -> Document:
    """Its chains were fitted by SVI, which is no longer the default."""

    def with_svi(market: Document) -> Document:
        sections = {**market["sections"]}
        if "data" in sections.get("chain", {}):
            sections["chain"] = {**sections["chain"], "fit": "svi"}
        return {**market, "sections": sections}

    return {**old, "markets": {name: with_svi(own) for name, own in old["markets"].items()}}


def _from_version_3(old: Document) -> Document:
    """It did not tell an example's inputs from typed ones, so all of them count as typed."""
    markets = {name: {**own, "assumed": {}} for name, own in old["markets"].items()}
    return {**old, "markets": markets}


# By the old version.
MIGRATIONS: Mapping[int, Callable[[Document], Document]] = {
    1: _from_version_1,
    2: _from_version_2,
    3: _from_version_3,
    4: lambda old: old,  # it lacked statements, marks and closed trades
    5: lambda old: old,  # it lacked pins, the angles of surfaces, and the later payoffs and models
}
