"""Deep trees, a book of Americans, and European implied vols."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks import peer
from benchmarks.harness import Row, best_time, speed_up

PUT = {"type": "put", "exercise": "american", "strike": 100}


def run() -> Iterator[Row]:
    yield from _trees()
    yield from _book()
    yield from _implied_vols()


def _trees() -> Iterator[Row]:
    terms = PUT | {"spot": 100, "days": 365, "rate": 0.05, "dividend_yield": 0.02, "vol": 0.25}
    ours = {
        steps: best_time(partial(optiondesk.price, **terms, method="crr", steps=steps), 9)
        for steps in (1000, 10_000, 100_000)
    }
    for steps, target in ((1000, 2.5), (10_000, 60)):
        option = peer.option(lambda p, n=steps: ql.BinomialVanillaEngine(p, "crr", n), **terms)
        theirs = best_time(option.recalculate, 3)
        yield speed_up(f"American CRR tree, {steps} steps", ours[steps], theirs, target)
        deeper = f"{1e3 * ours[10 * steps]:.3g} ms"
        yield Row(
            "  cost of ten times the steps", ours[10 * steps] / ours[steps], "×", None, 35, deeper
        )


def _book() -> Iterator[Row]:
    random, size = np.random.default_rng(1), 2000
    book = {
        "spot": random.uniform(80, 120, size),
        "strike": random.uniform(90, 110, size),
        "days": random.integers(7, 730, size),
        "rate": random.uniform(0.005, 0.08, size),
        "dividend_yield": random.uniform(0, 0.06, size),
        "vol": random.uniform(0.1, 0.6, size),
    }

    def options(scheme):
        rows = ({name: values[row] for name, values in book.items()} for row in range(size))
        return [peer.option(peer.boundary_engine(scheme), **PUT | row) for row in rows]

    accurate = options(ql.QdFpAmericanEngine.accurateScheme())
    theirs = best_time(lambda: [option.recalculate() for option in accurate], 3)
    ours = best_time(lambda: optiondesk.price(**PUT | book), 9)
    yield speed_up("Book of 2,000 different Americans", ours, theirs, 8)
    exact = np.array([o.NPV() for o in options(ql.QdFpAmericanEngine.highPrecisionScheme())])
    error = abs(optiondesk.price(**PUT | book) - exact).max()
    detail = f"its accurate scheme: {abs([option.NPV() for option in accurate] - exact).max():.2g}"
    yield Row("  worst distance from its high-precision scheme", error, "", None, 1e-4, detail)


def _implied_vols() -> Iterator[Row]:
    random, size = np.random.default_rng(2), 100_000
    years, vols = random.uniform(0.02, 3, size), random.uniform(0.05, 1.0, size)
    strikes = 100 * np.exp(random.uniform(-2.5, 2.5, size) * vols * np.sqrt(years))
    terms = {"underlying": "future", "spot": 100, "strike": strikes, "years": years, "rate": 0.03}
    prices = optiondesk.price(**terms, vol=vols)
    quotes = list(zip(strikes.tolist(), prices.tolist(), years.tolist(), strict=True))

    def loop():
        return [
            ql.blackFormulaImpliedStdDev(
                ql.Option.Call,
                strike,
                100.0,
                price,
                math.exp(-0.03 * life),
                0.0,
                ql.nullDouble(),
                1e-11,
                200,
            )
            for strike, price, life in quotes
        ]

    invert = partial(optiondesk.implied_vol, **terms, market_price=prices)
    yield speed_up("100,000 European implied vols", best_time(invert, 9), best_time(loop, 3), 3)
    yield Row("  worst relative error", abs(invert() / vols - 1).max(), "", None, 1e-10)
