import math
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import lognorm, norm

import optiondesk
from optiondesk.engines.engine import no_progress
from optiondesk.market.scenario import TODAY
from optiondesk.risk.outcome import outcome_of
from optiondesk.risk.reading import LegReader

MARKET = {"spot": 100, "rate": 0.03, "vol": 0.25, "years": 0.25}


def study(*legs, **market):
    shared = {name: value for name, value in (MARKET | market).items() if value is not None}
    reader = LegReader.of(shared)
    position = reader.position([reader.leg(leg, no_progress).trade for leg in legs])
    return position, outcome_of(position, no_progress)


def leg(kind, strike, quantity=1, premium=None, **more):
    return {"type": kind, "strike": strike, "quantity": quantity, "premium": premium, **more}


def spot_at_expiry(drift=0.03):
    return lognorm(0.125, scale=100 * math.exp((drift - 0.25**2 / 2) * 0.25))


def exact_profit(legs, spot):
    total = Fraction(0)
    for each in legs:
        gain = (spot - each["strike"]) * (-1 if each["type"] == "put" else 1)
        pays = {"cash-digital": 10 * (gain > 0), "asset-digital": spot * (gain > 0)}
        pays |= {"stock": spot, "forward": gain}
        paid = pays.get(each.get("payoff", each["type"]), max(gain, 0))
        total += each["quantity"] * (paid - Fraction(str(each["premium"])))
    return total


@pytest.mark.parametrize("seed", range(150))
def test_one_expiry_agrees_with_exact_arithmetic(seed):
    draw, legs = random.Random(seed), []
    for _ in range(draw.randint(1, 5)):
        kind = draw.choice(["call", "put"] * 3 + ["stock", "forward"])
        premium = 100 if kind == "stock" else draw.choice([0, 0, 0.1, 0.2, 0.3, 5, 10])
        legs.append(leg(kind, draw.choice([80, 90, 100, 110]), draw.choice([-2, -1, 1]), premium))
        if kind in ("call", "put") and draw.random() < 0.3:
            legs[-1] |= draw.choice(
                [{"payoff": "cash-digital", "amount": 10}, {"payoff": "asset-digital"}]
            )
    position, outcome = study(*legs)
    hair, knots = Fraction(1, 10**20), [0, 80, 90, 100, 110, 10**6]
    points = [Fraction(0)]
    for low, high in pairwise(knots):
        a, b = exact_profit(legs, low + hair), exact_profit(legs, high - hair)
        points += [low + hair + (high - low - 2 * hair) * a / (a - b)] if a * b < 0 else []
        points.append(Fraction(high))
    near = [exact_profit(legs, max(x + side, 0)) for x in points[:-1] for side in (-hair, 0, hair)]
    slope = exact_profit(legs, 10**7) - exact_profit(legs, 10**6)
    assert outcome.max_profit == pytest.approx(math.inf if slope > 0 else float(max(*near, 0)))
    assert outcome.max_loss == pytest.approx(math.inf if slope < 0 else float(-min(*near, 0)))

    signs = [np.sign(exact_profit(legs, (a + b) / 2)) for a, b in pairwise(points)]
    chances = np.diff(spot_at_expiry().cdf([float(x) for x in points]))
    assert outcome.probability(position) == pytest.approx(chances @ (np.array(signs) > 0), abs=1e-9)
    roots = [
        float(x)
        for x, (left, right) in zip(points[1:-1], pairwise(signs), strict=True)
        if left != right
        or (left and min(abs(exact_profit(legs, x + s)) for s in (-hair, hair)) < 1e-12)
    ]
    assert outcome.breakevens == pytest.approx(roots, abs=1e-8)


def test_a_flat_stretch_at_zero_gives_its_ends_and_is_no_profit():
    position, outcome = study(leg("put", 90, -1, 2), leg("call", 110, 1, 2))
    assert outcome.breakevens == (90, 110)
    assert outcome.probability(position) == pytest.approx(spot_at_expiry().sf(110))
    assert outcome.probability(position, 0.1) == pytest.approx(spot_at_expiry(0.1).sf(110))


def test_a_breakeven_far_beyond_any_chart_is_found():
    _, outcome = study(leg("call", 100, 1, 60), leg("call", 101, -0.999, 0))
    assert outcome.breakevens == pytest.approx([(160 - 0.999 * 101) / 0.001])


def test_a_large_digital_does_not_turn_rounding_into_an_unlimited_tail():
    legs = [leg("call", 1.1, 0.3, 0), leg("call", 1.2, -0.1, 0), leg("call", 1.3, -0.2, 0)]
    digital = leg("call", 1.1, 1, 3e8, payoff="cash-digital", amount=1e9)
    _, outcome = study(*legs, digital, spot=1.1)
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((7e8 + 0.05, 3e8), abs=0.01)


def american(kind, spot, strike, days, rate, carry):
    today, count = ql.Date(4, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (carry, rate)]
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, vol)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process))
    return option.NPV()


@pytest.mark.parametrize(("kind", "carry"), [("put", 0.0), ("call", 0.04), ("call", 0.001)])
def test_an_american_calendar_agrees_with_quantlib(kind, carry):
    _, outcome = study(
        leg(kind, 100, -1, 3, days=30),
        leg(kind, 100, 1, 5, days=103, exercise="american"),
        dividend_yield=carry,
    )

    def profit(spot):
        owed = max((spot - 100) * (1 if kind == "call" else -1), 0)
        return american(kind, spot, 100, 73, 0.03, carry) - owed - 2

    roots = [brentq(profit, 70, 100), brentq(profit, 100, 140)]
    assert outcome.breakevens == pytest.approx(roots, abs=1e-4)
    assert outcome.max_profit == pytest.approx(profit(100), abs=1e-5)
    assert outcome.max_loss == pytest.approx(2, abs=1e-9)  # early exercise bounds both tails


def test_the_tails_of_a_european_calendar_follow_the_carry():
    calendar = [leg("call", 100, -1, 3), leg("call", 100, 1, 5, years=0.5)]
    _, outcome = study(*calendar, underlying="future")
    assert outcome.max_loss == math.inf
    assert "only through carry" in outcome.notes[-1]
    _, puts = study(leg("put", 100, -1, 3), leg("put", 100, 1, 5, years=0.5))
    assert puts.max_loss == pytest.approx(2 + 100 - 100 * math.exp(-0.03 * 0.25))
    _, far = study(
        leg("call", 100, -1, 3), leg("call", 100, 1, 3.5, years=0.5), dividend_yield=1e-4
    )
    far_root = (100 - 100 * math.exp(-0.0075) - 0.5) / -math.expm1(-0.25e-4)
    assert far.breakevens[-1] == pytest.approx(far_root, rel=1e-7)


def test_a_turning_point_between_the_strikes_is_found():
    _, hedged = study(
        {"type": "stock", "quantity": -1}, leg("call", 100, 2, 12, years=1), leg("put", 1, 1, 0)
    )
    valley = minimize_scalar(
        lambda s: 2 * optiondesk.price(**MARKET | {"spot": s, "years": 0.75}, strike=100) - s + 76,
        bounds=(60, 140),
    )
    assert hedged.max_loss == pytest.approx(-valley.fun, abs=1e-7)


def test_a_curve_that_only_fades_to_zero_has_no_breakeven():
    position, outcome = study(leg("call", 100, -1, 4), leg("call", 100, 1, 4, years=0.5))
    assert (outcome.breakevens, outcome.max_loss, outcome.probability(position)) == ((), 0, 1)


def test_a_later_leg_keeps_its_cash_dividends():
    market = {"dividends": [[0.1, 1.0], [0.4, 2.0]]}
    legs = leg("call", 100, -1, 4), leg("call", 100, 1, 6, years=0.5, exercise="american")
    position, outcome = study(*legs, **market)
    later = MARKET | {"strike": 100, "exercise": "american", "dividends": [[0.15, 2.0]]}

    def profit(spot):
        terms = later | {"spot": spot, "method": "roll-geske-whaley"}
        return optiondesk.price(**terms) - max(spot - 100, 0) - 2

    low, high = brentq(profit, 70, 100), brentq(profit, 100, 140)
    assert outcome.breakevens == pytest.approx([low, high], abs=1e-3)
    assert outcome.max_loss == pytest.approx(2, abs=1e-6)
    scaled = np.diff(spot_at_expiry().cdf(np.array([low, high]) / (1 - 0.01 * math.exp(-0.003))))
    assert outcome.probability(position) == pytest.approx(scaled[0], abs=1e-4)


def test_a_normal_model_has_two_open_tails():
    position, outcome = study(leg("put", -2, 1, 1), model="bachelier", spot=-1, vol=4, rate=0)
    assert (outcome.breakevens, outcome.max_profit) == ((-3,), math.inf)
    assert outcome.probability(position) == pytest.approx(norm.cdf(-1))


@pytest.mark.parametrize(
    ("kind", "barrier_kind", "barrier", "most"),
    [("call", "down-in", 95, math.inf), ("call", "up-out", 115, 14), ("put", "up-in", 104, 99)],
)
def test_a_barrier_counts_touched_and_untouched_paths(kind, barrier_kind, barrier, most):
    terms = {"payoff": "barrier", "barrier_kind": barrier_kind, "barrier": barrier}
    position, outcome = study(leg(kind, 100, 1, 1, **terms))
    assert (outcome.max_profit, outcome.max_loss) == pytest.approx((most, 1))
    # The chance of finishing alive and a unit in the money is a slope in the strike.
    strikes = (101 if kind == "call" else 99) + np.array([-1e-3, 1e-3])
    prices = optiondesk.price(**MARKET, **terms, type=kind, strike=strikes)
    chance = abs(prices[1] - prices[0]) / 2e-3 * math.exp(0.03 * 0.25)
    assert outcome.probability(position) == pytest.approx(chance, abs=1e-7)


def test_a_barrier_already_passed_stays_touched():
    _, outcome = study(leg("call", 100, 1, 5, payoff="barrier", barrier=105))
    assert outcome.breakevens == (105,)


def test_what_depends_on_the_whole_path_is_not_guessed():
    position, outcome = study(leg("call", 100, payoff="asian"), leg("call", 100, -1))
    assert (outcome.max_profit, outcome.max_loss, outcome.probability(position)) == (None,) * 3
    assert "depend on the path" in outcome.notes[-1]


def test_a_continuous_average_is_not_restarted():
    position, _ = study(leg("call", 100, payoff="asian"))
    halfway = position.total("price", no_progress, TODAY.at(100.0, 0.125))
    fresh = optiondesk.price(**MARKET | {"years": 0.125}, strike=100, payoff="asian")
    assert halfway == pytest.approx(
        0.5 * fresh, rel=1e-3
    )  # half the average is fixed at the strike


@pytest.mark.parametrize("seed", range(20))
def test_several_expiries_agree_with_a_dense_scan(seed):
    draw = random.Random(seed)
    legs = [
        leg(
            draw.choice(["call", "put"]),
            draw.randint(80, 120),
            draw.choice([-2, -1, 1, 2]),
            years=t,
        )
        for t in (0.25, *draw.choices([0.25, 0.26, 0.5, 2], k=3))
    ]
    position, outcome = study(*legs, dividend_yield=(carry := draw.choice([0, 0.02])))
    spots = np.union1d(np.geomspace(1e-7, 1e5, 3000), np.arange(40, 250, 0.01).round(2))
    market = MARKET | {"spot": spots, "dividend_yield": carry}
    profits = -position.net_premium + sum(
        each["quantity"]
        * optiondesk.price(
            **market | {"years": each["years"] - 0.25}, type=each["type"], strike=each["strike"]
        )
        for each in legs
    )
    for found, values in ((outcome.max_profit, profits), (outcome.max_loss, -profits)):
        rising = values[-1] - values[-2] > 1e-6
        assert found == pytest.approx(math.inf if rising else max(values.max(), 0), abs=1e-5)
    crossings = spots[np.flatnonzero(np.diff(np.sign(profits)))]
    assert outcome.breakevens == pytest.approx(crossings, rel=0.01)
    chances = np.diff(spot_at_expiry(0.03 - carry).cdf(spots))
    assert outcome.probability(position) == pytest.approx(chances @ (profits[1:] > 0), abs=1e-3)
