"""A strip of Heston strikes beside QuantLib's AnalyticHestonEngine."""

from collections.abc import Iterator

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, speed_up
from optiondesk.engines.heston import Parameters, heston_prices

PARAMETERS = Parameters(v0=0.04, kappa=1.5, theta=0.05, xi=0.6, rho=-0.7)
STRIKES = np.linspace(50, 150, 200)


def run() -> Iterator[Row]:
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    rate, carry = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))
        for level in (0.03, 0.01)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    engine = ql.AnalyticHestonEngine(
        ql.HestonModel(ql.HestonProcess(rate, carry, spot, *PARAMETERS))
    )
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

    yield speed_up("Heston, 200 strikes", best_time(ours, 30), best_time(peer, 10), at_least=5)
    yield Row("Heston, 200 strikes: largest gap", abs(ours() - peer()).max(), "", at_most=1e-6)

    def surface() -> None:
        for years in np.geomspace(1 / 52, 3, 15):
            heston_prices(100.0, STRIKES[::5], years, PARAMETERS)

    yield Row("Heston, 15 expiries of 40 strikes", 1e3 * best_time(surface), "ms")
