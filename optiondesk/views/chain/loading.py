"""Changes that put a quote or a model on the input panel. None of them prices."""

from datetime import timedelta
from typing import Any

from optiondesk.desk.desk import Change, Desk
from optiondesk.fitting.chain import Chain, Expiry
from optiondesk.fitting.roots import Roots
from optiondesk.fitting.smiles import Smiles
from optiondesk.market.clock import CALENDAR_TIME, Clock
from optiondesk.terms.vocabulary.adjustments import PLAIN


def load_quote(smiles: Smiles, row: int) -> Change | None:
    """The contract and its quote, and nothing of the market: looking changes nothing."""
    chain = smiles.chain
    smile = next(smile for smile in smiles.expiries if row in smile.rows)
    if not (smile.days > 0 or (smile.days == 0 and chain.needs_hours)):  # the panel says what to do
        return None
    settlement = Roots(smiles).term(smile)
    bid, ask, price = (
        float(column[row]) if column[row] > 0 and smiles.vol[row] > 0 else None
        for column in (chain.bid, chain.ask, smiles.price)
    )
    terms: dict[str, Any] = {
        "type": "call" if chain.sign[row] > 0 else "put",
        "exercise": chain.exercise,
        **PLAIN,
        "settlement": None if settlement == "auto" else settlement,
        "strike": float(chain.strike[row]),
        "solve_for": "vol",
        "target_delta": None,
        "bid": bid,
        "ask": ask,
        "market_price": None if chain.two_sided[row] else price,
    }

    def change(desk: Desk) -> Desk:
        desk = desk.at_home()
        return desk.with_listed_quote(**terms, **listed_expiry(desk, chain, smile))

    return change


def listed_expiry(desk: Desk, chain: Chain, expiry: Expiry) -> dict[str, Any]:
    """The panel's term for it: a date, or else days if the chain gives the market no date."""
    if (quoted := chain.start) and desk.files.listed:
        return {"expiry": quoted + timedelta(seconds=round(86_400 * expiry.days))}
    clock = Clock.at(None, desk.choices["day_count"])
    years = float(clock.convert(expiry.years, CALENDAR_TIME, clock.day_count))
    return {"days": round(years * clock.days_per_year, 9)}


def load_model(model: str, terms: dict[str, float]) -> Change:
    values = {name: float(f"{value:.6g}") for name, value in terms.items()}
    return lambda desk: desk.at_home().with_terms(model=model, method="auto", **values)
