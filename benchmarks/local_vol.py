"""Knock-outs under local vol, beside QuantLib's finite differences on the same surface.

The surface is that of a price which, plus `SHIFT`, is lognormal. So each barrier has a closed form.
"""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

import optiondesk
from benchmarks.harness import Row, best_time, speed_up
from optiondesk.engines.black import black_price
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.market.sources import Source
from optiondesk.market.surface import Slice, Surface

SHIFT, SHIFTED_VOL, RATE = 100.0, 0.12, 0.04
CONTRACTS = 8
PEER_GRID = (200, 400, 2)  # time steps, prices and damping steps


def vols(k: Any, years: Any) -> np.ndarray:
    reach = 1.7 * np.sqrt(np.minimum(years, 1.0))  # beyond it, a price has no digits to invert
    strike, root = np.broadcast_arrays(100 * np.exp(np.clip(k, -reach, reach)), np.sqrt(years))
    sign = np.where(strike > 100, 1.0, -1.0)
    price = black_price(sign, 100 + SHIFT, strike + SHIFT, SHIFTED_VOL * root)
    deviation = implied_deviation(*map(np.ravel, (sign, 0 * strike + 100, strike, price)))
    return deviation.reshape(root.shape) / root


class _Shifted:
    @classmethod
    def joined(cls, _times: Any, _smiles: Any) -> Any:
        return lambda k, years: vols(k, years) ** 2


def _peer_engine(today: ql.Date) -> ql.PricingEngine:
    days, strikes = np.arange(7, 372, 7), np.geomspace(20, 500, 161)
    table = ql.Matrix(vols(np.log(strikes / 100)[:, None], days / 365).tolist())
    dates, count = [today + int(day) for day in days], ql.Actual365Fixed()
    surface = ql.BlackVarianceSurface(today, ql.NullCalendar(), dates, strikes, table, count)
    surface.setInterpolation("bicubic")
    surface.enableExtrapolation()
    rate = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, count))
    spot, vol = ql.QuoteHandle(ql.SimpleQuote(100)), ql.BlackVolTermStructureHandle(surface)
    process = ql.BlackScholesMertonProcess(spot, rate, rate, vol)
    # Where its local variance comes out negative, it takes the vol at the money.
    return ql.FdBlackScholesBarrierEngine(
        process, *PEER_GRID, ql.FdmSchemeDesc.Douglas(), True, 0.24
    )


def run() -> Iterator[Row]:
    today = ql.Settings.instance().evaluationDate = ql.Date(6, 1, 2031)
    surface = Surface((Slice(1.0, _Shifted(), (-1, 1)),), 100.0)
    sources = [Source("chain", "", spot=100.0, date=datetime(2031, 1, 6), vols=surface)]
    engine, random, found = _peer_engine(today), np.random.default_rng(1), []
    for _ in range(CONTRACTS):
        days, side, call = (
            int(random.integers(30, 365)),
            random.choice([-1, 1]),
            random.random() < 0.5,
        )
        move = 0.24 * np.sqrt(days / 365)
        strike, barrier = 100 * np.exp(
            move * np.array([random.normal(0, 0.5), side * random.uniform(0.3, 1.5)])
        )
        terms = {"payoff": "barrier", "barrier_kind": "up-out" if side > 0 else "down-out"}
        terms |= {
            "type": "call" if call else "put",
            "days": days,
            "rate": RATE,
            "dividend_yield": RATE,
        }
        moved = {"spot": 100 + SHIFT, "strike": strike + SHIFT, "barrier": barrier + SHIFT}
        exact = optiondesk.price(**terms, **moved, vol=SHIFTED_VOL)
        terms |= {"model": "local-vol", "strike": strike, "barrier": barrier}
        ours = partial(evaluate, read_terms(terms, sources).batch)
        option = ql.BarrierOption(
            ql.Barrier.UpOut if side > 0 else ql.Barrier.DownOut,
            barrier,
            0.0,
            ql.PlainVanillaPayoff(ql.Option.Call if call else ql.Option.Put, strike),
            ql.EuropeanExercise(today + days),
        )
        option.setPricingEngine(engine)
        times = best_time(ours, 1), best_time(option.NPV, 1)  # ours tabulates each new expiry
        found.append((*times, abs(ours()["price"][0] - exact), abs(option.NPV() - exact)))
    own_time, peer_time, own_error, peer_error = np.transpose(found)
    name = "Local-vol knock-outs"
    yield speed_up(name, np.median(own_time), np.median(peer_time), at_least=2)
    yield Row(f"{name}: largest error", own_error.max(), "", at_most=1e-3)
    yield Row(f"{name}: QuantLib's largest error", peer_error.max(), "")
