"""Changes that carry a chain, a quote, a vol or a model into the desk. None of them prices."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.heston import Parameters
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.text.errors import InputError
from optiondesk.text.parsing import parse_number
from optiondesk.views.chain.surface import SECTION, forward_at, rate_at

_RATE_DECIMALS = 8  # short enough to read, and moves no vol that the window shows


def load_chain(chain: Chain) -> Change:
    data = chain.to_json()
    return lambda desk: desk.with_settings(SECTION, data=data, expiry=None)


def load_quote(smiles: Smiles, row: int) -> Change | None:
    """The desk's vol is left empty, so that it implies the same vol from the same prices."""
    chain = smiles.chain
    smile = next(smile for smile in smiles.expiries if row in smile.rows)
    if not (smile.years > 0 and np.isfinite(smile.spot + smile.carry_yield + smile.rate)):
        return None
    bid, ask, price = (
        float(column[row]) if column[row] > 0 else None
        for column in (chain.bid, chain.ask, smiles.price)
    )
    terms = _market(chain, smile.spot, smile.rate, smile.carry_yield) | _timing(chain, smile)
    terms |= {
        "type": "call" if chain.sign[row] > 0 else "put",
        "exercise": chain.exercise,
        "payoff": "vanilla",
        "strike": float(chain.strike[row]),
        "day_count": "act/365",
        "model": "black-scholes",
        "method": "auto",
        "solve_for": "vol",
        "target_delta": None,
        "bid": bid,
        "ask": ask,
        "market_price": None if chain.two_sided[row] else price,
        "vol": "",
    }
    if not smiles.vol[row] > 0 and smiles.fitted_vol[row] > 0:
        terms["vol"] = float(f"{smiles.fitted_vol[row]:.6g}")
    return lambda desk: desk.with_terms(**terms)


def load_market(smiles: Smiles, years: float) -> Change:
    """The chain's spot and date, and the rate and yield that give its forward at `years`."""
    chain, fits = smiles.chain, smiles.fits
    years = max(years, fits[0].years)
    forward, rate = forward_at(fits, years), rate_at(fits, years)
    spot = min(fits, key=lambda smile: abs(smile.years - years)).spot
    spot = forward if chain.underlying == "future" else spot
    terms = _market(chain, spot, rate, rate - np.log(forward / spot) / years)
    if chain.quoted_at:
        terms["valuation_date"] = chain.quoted_at.date().isoformat()
    low, high = float(chain.strike.min()), float(chain.strike.max())
    nearest = float(chain.strike[abs(chain.strike - forward).argmin()])

    def change(desk: Desk) -> Desk:
        """A strike that belongs to another asset moves to the money, and its quote goes."""
        try:
            foreign = not low <= parse_number(desk.terms.get("strike", "")) <= high
            foreign |= desk.is_far_from(spot)
        except InputError:
            foreign = True
        moved = {"strike": nearest, "bid": None, "ask": None, "market_price": None}
        if foreign and not desk.terms.get("vol"):
            moved["vol"] = round(float(fits[0].vol(0.0)), 4)
        return desk.with_terms(**terms, **(moved if foreign else {}))

    return change


def load_vol(vol: float) -> Change:
    return lambda desk: desk.with_terms(vol=float(f"{vol:.6g}"))


def load_heston(parameters: Parameters) -> Change:
    values = {f"heston_{name}": float(f"{v:.6g}") for name, v in parameters._asdict().items()}

    def change(desk: Desk) -> Desk:
        desk = desk.with_terms(model="heston", method="auto", **values)
        return desk if desk.engine() else desk.with_terms(exercise="european")

    return change


def _market(chain: Chain, spot: float, rate: float, carry_yield: float) -> dict[str, Any]:
    terms = {
        "underlying": chain.underlying,
        "spot": float(f"{spot:.10g}"),
        "rate": round(float(rate), _RATE_DECIMALS),
        "compounding": "continuous",
    }
    if chain.underlying != "future":
        terms |= {"dividend_yield": round(float(carry_yield), _RATE_DECIMALS), "dividends": ""}
    return terms


def _timing(chain: Chain, smile: Smile) -> dict[str, Any]:
    """Dates where they give the same time to expiry, and otherwise days."""
    if chain.quoted_at and smile.moment:
        moments = chain.quoted_at, smile.moment
        days = (datetime(moment.year, moment.month, moment.day) for moment in moments)
        for start, end in (tuple(days), moments):
            if abs((end - start) / timedelta(1) - smile.days) < 1e-9:
                return {"valuation_date": start, "expiry": end}
    return {"days": smile.days}
