"""American puts and barriers on seeded rate and vol curves, beside QuantLib's grids."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, speed_up
from benchmarks.peer import TODAY

SIZE, TOLERANCE = 12, 1e-4
PILLARS = np.array([30, 91, 182, 365, 730])  # days


def random_market(random: np.random.Generator) -> dict:
    """Forward rates and forward vols that are drawn afresh for each pillar."""
    years = PILLARS / 365
    spans = np.diff(years, prepend=0.0)
    rates = np.cumsum(random.uniform(0.0, 0.08, years.size) * spans) / years
    vols = np.sqrt(np.cumsum(random.uniform(0.15, 0.45, years.size) ** 2 * spans) / years)
    return {
        "spot": 100.0,
        "rate_curve": list(zip(years.tolist(), rates.tolist(), strict=True)),
        "vol_curve": list(zip(years.tolist(), vols.tolist(), strict=True)),
        "dividend_yield": random.uniform(0, 0.03),
    }


def peer_process(terms: dict) -> ql.BlackScholesMertonProcess:
    """Its curves interpolate as ours do: in the log of the discount, and in total variance."""
    ql.Settings.instance().evaluationDate = TODAY
    count, dates = ql.Actual365Fixed(), [TODAY + int(days) for days in PILLARS]
    discounts = [float(np.exp(-years * rate)) for years, rate in terms["rate_curve"]]
    vols = [vol for _years, vol in terms["vol_curve"]]
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(terms["spot"])),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, terms["dividend_yield"], count)),
        ql.YieldTermStructureHandle(ql.DiscountCurve([TODAY, *dates], [1.0, *discounts], count)),
        ql.BlackVolTermStructureHandle(ql.BlackVarianceCurve(TODAY, dates, vols, count)),
    )


def peer_price(terms: dict, fineness: int) -> float:
    """A put that is American, or else knocked out above. A day has `fineness` time steps."""
    process, expiry = peer_process(terms), TODAY + terms["days"]
    put = ql.PlainVanillaPayoff(ql.Option.Put, terms["strike"])
    grid = fineness * terms["days"], 200 * fineness
    if "barrier" in terms:
        exercise = ql.EuropeanExercise(expiry)
        option = ql.BarrierOption(ql.Barrier.UpOut, terms["barrier"], 0.0, put, exercise)
        option.setPricingEngine(ql.FdBlackScholesBarrierEngine(process, *grid))
    else:
        option = ql.VanillaOption(put, ql.AmericanExercise(TODAY, expiry))
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, *grid))
    return float(option.NPV())


def peer_limit(terms: dict, fineness: int) -> float:
    """Extrapolated from three grids, for errors of first and second order."""
    coarse, middle, fine = (peer_price(terms, fineness * times) for times in (1, 2, 4))
    return (8 * fine - 6 * middle + coarse) / 3


def random_put(random: np.random.Generator, american: bool) -> dict:
    terms = {
        "type": "put",
        "strike": random.uniform(85, 110),
        "days": int(random.integers(60, 700)),
    }
    terms |= random_market(random)
    if american:
        return terms | {"exercise": "american"}
    return terms | {
        "payoff": "barrier",
        "barrier_kind": "up-out",
        "barrier": random.uniform(110, 140),
    }


def run() -> Iterator[Row]:
    random = np.random.default_rng(3)
    for name, american in (("American puts", True), ("up-and-out puts", False)):
        book = [random_put(random, american) for _ in range(SIZE)]

        def prices(price, book=book):
            return np.array([price(terms) for terms in book])

        ours = partial(prices, lambda terms: optiondesk.price(**terms))
        exact = prices(partial(peer_limit, fineness=4))
        for fineness in (2, 4, 8, 16, 32):  # the coarsest of its grids that is accurate enough
            start = time.perf_counter()
            gap = abs(prices(partial(peer_price, fineness=fineness)) - exact).max()
            seconds = time.perf_counter() - start
            if gap <= TOLERANCE:
                break
        yield speed_up(f"{SIZE} {name} on curves, to 1e-4", best_time(ours), seconds, at_least=1)
        error, detail = abs(ours() - exact).max(), f"the grid that was timed: {gap:.2g}"
        yield Row(
            "  worst distance from its extrapolated grids", error, "", None, TOLERANCE, detail
        )
