"""A strip of Heston strikes and an American put, beside QuantLib's Heston engines."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, race, speed_up
from optiondesk.engines.heston import Parameters, heston_prices

PARAMETERS = Parameters(v0=0.04, kappa=1.5, theta=0.05, xi=0.6, rho=-0.7)
STRIKES = np.linspace(50, 150, 200)
PEER_GRID = (400, 400, 100)  # time steps, prices and variances


def run() -> Iterator[Row]:
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    rate, carry = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))
        for level in (0.03, 0.01)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    model = ql.HestonModel(ql.HestonProcess(rate, carry, spot, *PARAMETERS))
    engine = ql.AnalyticHestonEngine(model)
    options = [
        ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(today + 365)
        )
        for strike in STRIKES
    ]

    def peer() -> list[float]:
        for option in options:
            option.setPricingEngine(engine)  # drops the cached price
        return [option.NPV() for option in options]

    terms = {f"heston_{name}": value for name, value in PARAMETERS._asdict().items()}
    terms |= {"model": "heston", "spot": 100, "years": 1, "rate": 0.03, "dividend_yield": 0.01}

    def ours() -> np.ndarray:
        return optiondesk.price(strike=STRIKES, **terms)

    yield speed_up("Heston, 200 strikes", *race(ours, peer, 30), at_least=5)
    yield Row("Heston, 200 strikes: largest gap", abs(ours() - peer()).max(), "", at_most=1e-6)

    def surface() -> None:
        for years in np.geomspace(1 / 52, 3, 15):
            heston_prices(100.0, STRIKES[::5], years, PARAMETERS)

    yield Row("Heston, 15 expiries of 40 strikes", 1e3 * best_time(surface), "ms")
    yield from _american(model, today, terms)


def _american(model: ql.HestonModel, today: ql.Date, terms: dict[str, Any]) -> Iterator[Row]:
    """QuantLib's grid is a large one, and is still the further from the limit."""
    ours = partial(optiondesk.price, type="put", exercise="american", strike=100, **terms)
    exact, name = ours(steps=800), "Heston American put"
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + 365)
    )
    option.setPricingEngine(ql.FdHestonVanillaEngine(model, *PEER_GRID))
    yield speed_up(name, best_time(ours, 3), best_time(option.NPV, 1), at_least=5)
    yield Row(f"{name}: error", abs(ours() - exact), "", at_most=1e-3)
    yield Row(f"{name}: QuantLib's error", abs(option.NPV() - exact), "")
