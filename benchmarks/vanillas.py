"""Deep trees, a book of Americans, and European implied vols."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks import peer
from benchmarks.harness import Row, race, speed_up

PUT = {"type": "put", "exercise": "american", "strike": 100}


def run() -> Iterator[Row]:
    yield from _trees()
    yield from _book()
    yield from _implied_vols()


def _trees() -> Iterator[Row]:
    terms = PUT | {"spot": 100, "days": 365, "rate": 0.05, "dividend_yield": 0.02, "vol": 0.25}

    def tree(steps):
        return partial(optiondesk.price, **terms, method="crr", steps=steps)

    for steps, target, rounds in ((1000, 2.5, 60), (10_000, 60, 7)):
        option = peer.option(lambda p, n=steps: ql.BinomialVanillaEngine(p, "crr", n), **terms)
        ours, theirs = race(tree(steps), option.recalculate, rounds)
        yield speed_up(f"American CRR tree, {steps} steps", ours, theirs, target)
        ours, deeper = race(tree(steps), tree(10 * steps), 9)
        yield Row(
            "  cost of ten times the steps", deeper / ours, "×", None, 35, f"{1e3 * deeper:.3g} ms"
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
    ours, theirs = race(
        lambda: optiondesk.price(**PUT | book), lambda: [o.recalculate() for o in accurate], 7
    )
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
    yield speed_up("100,000 European implied vols", *race(invert, loop), 3)
    yield Row("  worst relative error", abs(invert() / vols - 1).max(), "", None, 1e-10)
