"""Going to a ticker's market, and what a new one starts from and still lacks."""

from optiondesk.contracts.symbols import COINS
from optiondesk.desk.desk import Desk
from optiondesk.market.pairs import pair_of, usual_terms
from optiondesk.market.tickers import INDEXES, plain_ticker


def with_underlying(desk: Desk, text: str, *, keep_examples: bool = False) -> Desk:
    """That ticker's market. A new one starts from its usual conventions, and no example prices."""
    ticker = pair.name if (pair := pair_of(text)) else plain_ticker(text)
    if text in desk.markets or ticker in desk.markets:
        return desk.showing(text if text in desk.markets else ticker)
    # An unnamed market whose trades or chain rest on example inputs is not given the new name.
    in_use = (
        not keep_examples and (desk.has_trades or bool(desk.files.listed)) and bool(desk.assumed)
    )
    was_european, was_pair = _is_european(desk.ticker), pair_of(desk.ticker)
    desk = desk.showing(ticker) if in_use else desk.with_ticker(ticker)
    if not keep_examples:
        desk = desk.reworded(**dict.fromkeys(desk.assumed.keys() & {"spot", "vol"}, ""))
    terms: dict[str, str] = {}
    if _is_european(ticker) or was_european:
        terms["exercise"] = "european" if _is_european(ticker) else "american"
    if pair and desk.choices["underlying"] != "fx":
        # Another underlying's rate may be in another currency.
        terms |= usual_terms(pair) | {"rate": "", "rate_curve": ""}
        return desk.reworded(**terms).assuming("example", foreign_rate=0.0)
    unrated = not (keep_examples or any(map(desk.terms.get, ("rate", "rate_curve"))))
    if was_pair or (unrated and not desk.files.kinds):
        desk = desk.reworded(rate=None, rate_curve=None)  # which brings back the example's
    if ticker in INDEXES and desk.choices["underlying"] == "stock":
        terms["underlying"] = "index"
    return desk.reworded(**terms)


def lacking_input(desk: Desk) -> str:
    """The first of spot, the rates and vol that is neither typed nor to be had from a file."""
    kinds, shown = set(desk.files.kinds), desk.shown_terms()
    given = {
        "spot": desk.files.spot is not None,
        "rate": bool(kinds & {"chain", "curve"}),
        "foreign_rate": "chain" in kinds,
        "vol": bool(kinds & {"chain", "history"}) or desk.implies_vol,
    }
    lacking = {"foreign_rate"} & desk.assumed.keys()
    lacking |= {name for name in ("spot", "rate", "vol") if not desk.terms.get(name)}
    empty = (name for name in given if name in shown and name in lacking)
    return next((name for name in empty if not given[name]), "")


def _is_european(ticker: str) -> bool:
    return ticker in INDEXES or ticker in COINS or pair_of(ticker) is not None
