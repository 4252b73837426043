"""An American put with four cash dividends, beside QuantLib's finite differences."""

from collections.abc import Iterator
from functools import partial

import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, speed_up
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

TARGET = 1e-4
DAYS, DIVIDEND, RATE, VOL = (45, 135, 225, 315), 0.5, 0.05, 0.25
PUT = {"type": "put", "exercise": "american", "spot": 100, "strike": 100, "years": 1}
PUT |= {"rate": RATE, "vol": VOL, "dividends": [(day / 360, DIVIDEND) for day in DAYS]}
# Time steps and nodes, by rising cost. Its error is first order in time, so steps outnumber nodes.
GRIDS = sorted(
    ((100 * 2**t, 100 * 2**x) for t in range(9) for x in range(5) if t >= x),
    key=lambda grid: grid[0] * grid[1],
)


def peer_price(model: str, steps: int, nodes: int) -> float:
    today, count = ql.Date(4, 1, 2027), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), VOL, count)),
    )
    engine = ql.FdBlackScholesVanillaEngine
    dividends = ql.DividendVector([today + day for day in DAYS], [DIVIDEND] * len(DAYS))
    cash = engine.Escrowed if model == "escrowed" else engine.Spot
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + 360)
    )
    scheme = ql.FdmSchemeDesc.Douglas()
    option.setPricingEngine(engine(process, dividends, steps, nodes, 0, scheme, False, -1.0, cash))
    return float(option.NPV())


def run() -> Iterator[Row]:
    for model in ("escrowed", "spot"):
        terms, name = PUT | {"dividend_model": model}, f"Put with four dividends, {model}"
        exact = optiondesk.price(**terms, steps=4000)
        error = abs(optiondesk.price(**terms) - exact)
        yield Row(f"{name}: error", error, "", at_most=TARGET)
        # QuantLib is timed on the cheapest grid that gets there, if only by luck.
        grid = next((g for g in GRIDS if abs(peer_price(model, *g) - exact) <= TARGET), None)
        if grid is None:
            yield Row(f"{name}: QuantLib never got to 1e-4", 0, "×", at_least=5)
        else:
            # In turns, so that a busy spell of the machine slows both.
            works = partial(optiondesk.price, **terms), partial(peer_price, model, *grid)
            turns = [(best_time(works[0]), best_time(works[1], 1)) for _turn in range(3)]
            ours, peer = map(min, zip(*turns, strict=True))
            yield speed_up(f"{name}: to 1e-4 ({grid[0]}×{grid[1]})", ours, peer, at_least=5)
        headline = partial(
            evaluate, read_terms(terms).batch, ("delta", "gamma", "theta", "error_estimate")
        )
        yield Row(f"{name}: with delta, gamma, theta", 1e3 * best_time(headline), "ms", at_most=30)
        everything = partial(optiondesk.value, **terms)
        yield Row(f"{name}: all greeks", 1e3 * best_time(everything), "ms", at_most=100)
