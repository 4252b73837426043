"""A 12-fixing Asian by `mc` beside QuantLib's simulation with a control variate."""

from collections.abc import Iterator
from functools import partial

import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, speed_up

MARKET = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.25, "method": "mc"}
DAYS = [30 * month for month in range(1, 13)]
PEER_PATHS = 100_000


def run() -> Iterator[Row]:
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    count = ql.Actual360()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count)),
    )
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic,
        [today + days for days in DAYS],
        ql.PlainVanillaPayoff(ql.Option.Call, 100),
        ql.EuropeanExercise(today + 360),
    )

    def peer() -> float:
        option.setPricingEngine(
            ql.MCDiscreteArithmeticAPEngine(
                process, "pseudorandom", controlVariate=True, requiredSamples=PEER_PATHS, seed=1
            )
        )
        return option.NPV()

    peer_time, target = best_time(peer, 3), option.errorEstimate()
    asian = MARKET | {"payoff": "asian", "years": 1, "fixing_times": [days / 360 for days in DAYS]}
    paths = 1024
    while (found := optiondesk.value(**asian, paths=paths)).error_estimate / 3 > target:
        paths *= 2
    ours = best_time(partial(optiondesk.price, **asian, paths=paths))
    yield speed_up(f"Asian by mc, to a standard error of {target:.1e}", ours, peer_time, 10)
    gap = abs(found.price - option.NPV()) / (found.error_estimate + 3 * target)
    yield Row("Asian by mc: gap to QuantLib, in summed estimates", gap, "", at_most=1)

    heston = {"model": "heston", "heston_v0": 0.04, "heston_kappa": 1.5, "heston_theta": 0.05}
    for name, terms in {
        "European": {},
        "American put": {"type": "put", "exercise": "american"},
        "Heston European": heston | {"heston_xi": 0.6, "heston_rho": -0.7},
    }.items():
        seconds = best_time(partial(optiondesk.value, **MARKET, years=1, **terms), 2)
        yield Row(f"{name} by mc, with greeks", 1e3 * seconds, "ms")
