"""Americans with cash dividends: speed beside QuantLib, and the truth of the error estimates."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks import bermudans, peer
from benchmarks.harness import Row, race, speed_up
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.reading import read_terms

TOLERANCE = 1e-3
SMILES, STRIKES, PEER_STRIKES = 4, 100, 4
CONTRACTS, SEED = 2000, 2027


def random_smile(random, kind: str, model: str) -> dict:
    """Quarterly dividends, and strikes two standard deviations either side of spot."""
    days, level = int(random.integers(90, 731)), random.uniform(0.15, 0.45)
    moves, cash = np.linspace(-2, 2, STRIKES), random.uniform(0.2, 1.0)
    return {
        "type": kind,
        "exercise": "american",
        "spot": 100.0,
        "strike": 100 * np.exp(moves * level * math.sqrt(days / 365)),
        "vol": level * (1 - random.uniform(0.02, 0.12) * moves + 0.02 * moves**2),
        "days": days,
        "rate": random.uniform(0.01, 0.07),
        "dividends": [(day / 365, cash) for day in range(int(random.integers(1, 90)), days, 91)],
        "dividend_model": model,
    }


def peer_prices(smile: dict) -> list[float]:
    """Of a few strikes across the smile. Its time does not depend on the strike."""
    kind = ql.FdBlackScholesVanillaEngine
    dates = [peer.TODAY + round(365 * time) for time, _cash in smile["dividends"]]
    dividends = ql.DividendVector(dates, [cash for _time, cash in smile["dividends"]])
    model = kind.Escrowed if smile["dividend_model"] == "escrowed" else kind.Spot

    def engine(process):
        return kind(process, dividends, 400, 400, 0, ql.FdmSchemeDesc.Douglas(), False, -1.0, model)

    terms = {name: smile[name] for name in ("type", "exercise", "spot", "days", "rate")}
    every = slice(None, None, STRIKES // PEER_STRIKES)
    return [
        peer.option(engine, **terms, dividend_yield=0, strike=strike, vol=vol).NPV()
        for strike, vol in zip(smile["strike"][every], smile["vol"][every], strict=True)
    ]


def _smiles(kind: str, model: str) -> Iterator[Row]:
    random = np.random.default_rng([SEED, kind == "call", model == "spot"])
    pricing = solving = theirs = error = miss = peer_error = 0.0
    for _smile in range(SMILES):
        smile = random_smile(random, kind, model)
        exact = optiondesk.price(**smile)
        quotes = smile | {"vol": None, "market_price": exact, "tolerance": TOLERANCE}
        price = partial(optiondesk.price, **smile, tolerance=TOLERANCE)
        implied = partial(optiondesk.implied_vol, **quotes)
        ours, slow = race(price, partial(peer_prices, smile), 2)
        pricing, theirs = pricing + ours / STRIKES, theirs + slow / PEER_STRIKES
        solving += race(implied, lambda: None, 2)[0] / STRIKES
        error = max(error, abs(price() - exact).max())
        vols = np.nan_to_num(implied())  # a deep put may have no time value, and so no vol
        miss = max(miss, abs(optiondesk.price(**smile | {"vol": vols}) - exact).max())
        few = exact[:: STRIKES // PEER_STRIKES]
        peer_error = max(peer_error, abs(peer_prices(smile) - few).max())
    name = f"{kind.capitalize()}s, {model}"
    yield speed_up(f"{name}: a price", pricing / SMILES, theirs / SMILES, at_least=10)
    yield speed_up("  an implied vol, beside its price", solving / SMILES, theirs / SMILES, 3)
    detail = f"QuantLib's is {peer_error:.1e}"
    yield Row("  worst error in a price", error, "", at_most=TOLERANCE, detail=detail)
    yield Row("  worst error in repricing an implied vol", miss, "", at_most=TOLERANCE)


def _estimates() -> Iterator[Row]:
    contracts = list(bermudans.random_contracts(CONTRACTS, SEED))
    exact, doubts = np.transpose([bermudans.american(terms) for terms in contracts])
    yield Row("The reference's own doubt, at worst", doubts.max(), "")
    for tolerance in (None, 1e-2, 1e-3, 1e-4):
        asked = {"exercise": "american", "tolerance": tolerance}
        tickets = (read_terms(terms | asked).batch.row(0) for terms in contracts)
        found = [evaluate_one(ticket, ["error_estimate"]) for ticket in tickets]
        errors = abs(np.array([one["price"] for one in found]) - exact)
        estimates = np.array([one["error_estimate"] for one in found])
        name = f"{CONTRACTS:,} within their estimate, tolerance {tolerance or 'not given'}"
        detail = f"worst error {errors.max():.1e}, worst estimate {estimates.max():.1e}"
        yield Row(name, 100 * np.mean(errors <= estimates), "%", at_least=99.9, detail=detail)


def run() -> Iterator[Row]:
    for kind in ("put", "call"):
        for model in ("escrowed", "spot"):
            yield from _smiles(kind, model)
    yield from _estimates()
