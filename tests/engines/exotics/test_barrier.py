import itertools

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

import optiondesk
from tests.engines import formula_checks as checks

KINDS = {
    "down-in": ql.Barrier.DownIn,
    "down-out": ql.Barrier.DownOut,
    "up-in": ql.Barrier.UpIn,
    "up-out": ql.Barrier.UpOut,
}
EIGHT = pytest.mark.parametrize(("kind", "right"), list(itertools.product(KINDS, checks.TYPES)))
HAUG = {
    "payoff": "barrier",
    "spot": 100,
    "years": 0.5,
    "rate": 0.08,
    "dividend_yield": 0.04,
    "vol": 0.25,
}


def sample(kind, right, size=40, least_rate=-0.03):
    terms = checks.markets(1, size, least_rate)
    distance = np.random.default_rng(2).uniform(0.01, 0.4, size) * (1 if "up" in kind else -1)
    barrier = terms["spot"] * np.exp(distance)
    return terms | {
        "payoff": "barrier",
        "barrier_kind": kind,
        "type": right,
        "barrier": barrier,
        "rebate": 3,
    }


@pytest.mark.parametrize(
    ("kind", "right", "strike", "barrier", "published"),
    [
        ("down-out", "call", 90, 95, 9.0246),
        ("up-out", "call", 90, 105, 2.6789),
        ("down-in", "call", 110, 95, 2.0576),
        ("up-in", "call", 100, 105, 8.4482),
        ("down-out", "put", 100, 95, 2.2947),
        ("up-out", "put", 110, 105, 7.5187),
        ("down-in", "put", 90, 95, 2.9586),
        ("up-in", "put", 100, 105, 3.3721),
        ("down-in", "put", 100, 100, 5.9085),
    ],
)
def test_haug_1998_page_72(kind, right, strike, barrier, published):
    terms = {"barrier_kind": kind, "type": right, "strike": strike, "barrier": barrier, "rebate": 3}
    assert optiondesk.price(**HAUG, **terms) == pytest.approx(published, abs=1e-4)


def test_benchop_low_vol_within_the_estimate():
    """Von Sydow et al. 2015, problem 1c; the barrier is so far that this is also the vanilla."""
    market = {"spot": 97, "strike": 100, "years": 0.25, "rate": 0.1, "vol": 0.01}
    got = optiondesk.value(**market, payoff="barrier", barrier_kind="up-out", barrier=125)
    assert abs(got.price - 0.033913177006134) < got.error_estimate < 1e-10


@EIGHT
def test_agrees_with_quantlib_within_the_estimate(kind, right):
    terms = sample(kind, right, least_rate=0)
    got = optiondesk.value(**terms)
    expected = [
        checks.quantlib_price(
            ql.BarrierOption(KINDS[kind], row["barrier"], 3, *checks.vanilla_parts(row)),
            ql.AnalyticBarrierEngine,
            row,
        )
        for row in checks.rows(terms)
    ]
    assert (abs(got.price - expected) < got.error_estimate).all()
    assert got.error_estimate.max() < 1e-10


@EIGHT
def test_greeks_match_differences(kind, right):
    checks.assert_greeks_match_differences(sample(kind, right))


@EIGHT
def test_monotonic_and_convex_in_strike(kind, right):
    checks.assert_monotonic_and_convex_in_strike(sample(kind, right), np.linspace(0, 200, 41))


@pytest.mark.parametrize(
    ("direction", "right"), list(itertools.product(["down", "up"], checks.TYPES))
)
def test_in_and_out_make_a_vanilla_at_every_extreme(direction, right):
    market = checks.extremes(barrier=[1e-3, 100, 100.001, 1e5]) | {"type": right}
    vanilla = optiondesk.price(**checks.market_of(market))
    legs = [
        checks.results(market | {"payoff": "barrier", "barrier_kind": kind}, ["error_estimate"])
        for kind in (f"{direction}-in", f"{direction}-out")
    ]
    assert (abs(sum(leg["price"] for leg in legs) - vanilla) <= 2 * legs[0]["error_estimate"]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_rebate_is_worth_at_most_its_best_discounting(kind):
    terms = checks.extremes(strike=[0], barrier=[1e-3, 100, 100.001, 1e5])
    price = optiondesk.price(**terms, payoff="barrier", type="put", barrier_kind=kind, rebate=1)
    assert (price <= np.maximum(np.exp(-terms["rate"] * terms["years"]), 1) * (1 + 1e-12)).all()


@pytest.mark.parametrize(("rate", "carry", "vol"), [(-0.03, -0.035, 0.1), (-0.05, -0.05, 0.2)])
def test_rebate_when_the_usual_root_is_imaginary(rate, carry, vol):
    drift, distance = rate - carry - vol**2 / 2, np.log(100 / 90)
    assert drift**2 + 2 * rate * vol**2 < 0

    def discounted_first_passage(t):
        gauss = np.exp(-((distance + drift * t) ** 2) / (2 * vol**2 * t) - rate * t)
        return distance / (vol * np.sqrt(2 * np.pi * t**3)) * gauss

    terms = HAUG | {
        "rate": rate,
        "dividend_yield": carry,
        "vol": vol,
        "years": 3,
        "type": "put",
        "strike": 0,
    }
    terms |= {"barrier_kind": "down-out", "barrier": 90, "rebate": 1}
    assert optiondesk.price(**terms) == pytest.approx(quad(discounted_first_passage, 0, 3)[0])
    checks.assert_greeks_match_differences(terms)


@pytest.mark.parametrize("vol", [0, 1e-12, 1e-6])
def test_with_no_vol_the_forward_decides(vol):
    terms = HAUG | {"vol": vol, "strike": 90, "barrier_kind": "up-out", "rebate": 3}
    hit = optiondesk.value(**terms, barrier=101)
    assert hit.price == pytest.approx(3 / 1.01**2)  # discounted to ln(1.01) / 4%
    assert hit.delta == pytest.approx(2 * hit.price / 100)
    missed = optiondesk.value(**terms, barrier=103)
    assert missed.price == pytest.approx(100 * np.exp(-0.02) - 90 * np.exp(-0.04))
    assert missed.gamma == pytest.approx(0)


@pytest.mark.parametrize("spot", [95, 80])
def test_a_breached_barrier_has_the_greeks_of_what_it_became(spot):
    terms = HAUG | {"spot": spot, "strike": 100, "barrier": 95, "rebate": 3}
    dead = optiondesk.value(**terms, barrier_kind="down-out")
    assert (dead.price, dead.delta, dead.gamma, dead.theta, dead.vega, dead.rho) == (3, *[0] * 5)
    assert "knocked out" in dead.notes[0]
    alive = checks.results(terms | {"barrier_kind": "down-in"})
    vanilla = checks.results(checks.market_of(terms))
    for key in alive.values.keys() - {"error_estimate"}:
        assert alive[key] == pytest.approx(vanilla[key], rel=1e-4), key


def test_greeks_a_hair_from_the_barrier_are_those_of_the_living_side():
    terms = HAUG | {"strike": 100, "barrier": 95, "barrier_kind": "down-out"}
    beside = optiondesk.value(**terms | {"spot": 95 + 1e-9})
    at, near, further = optiondesk.price(**terms | {"spot": 95 + np.array([0, 1e-3, 2e-3])})
    assert beside.delta == pytest.approx((4 * near - further - 3 * at) / 2e-3, rel=1e-6)
    assert beside.gamma == pytest.approx((at - 2 * near + further) / 1e-6, rel=1e-3)


def test_implied_vol_round_trips():
    checks.assert_vol_round_trips(sample("up-out", "call", size=4) | {"rebate": 0})


@pytest.mark.parametrize("right", checks.TYPES)
@pytest.mark.parametrize("payoff", ["cash-digital", "asset-digital"])
def test_american_digitals(payoff, right):
    terms = checks.markets(3, 40, 0.001) | {"type": right, "payoff": payoff, "exercise": "american"}

    def peer(row):
        strike = checks.TYPES[right], row["strike"]
        cash = payoff == "cash-digital"
        pays = ql.CashOrNothingPayoff(*strike, 1) if cash else ql.AssetOrNothingPayoff(*strike)
        exercise = ql.AmericanExercise(checks.TODAY, checks.date_at(row["years"]))
        option = ql.VanillaOption(pays, exercise)
        return checks.quantlib_price(option, ql.AnalyticDigitalAmericanEngine, row)

    got = optiondesk.value(**terms)
    assert got.method == "analytic"
    np.testing.assert_allclose(got.price, [peer(row) for row in checks.rows(terms)], atol=1e-11)
    checks.assert_greeks_match_differences(terms)

    edges = checks.extremes() | {"type": right, "payoff": payoff, "method": "analytic"}
    american = checks.results(edges | {"exercise": "american"}, ())
    may_wait = edges["rate" if payoff == "cash-digital" else "dividend_yield"] < 0
    assert sorted(american.errors) == np.flatnonzero(may_wait).tolist()
    assert (american["price"] >= optiondesk.price(**edges) * (1 - 1e-9) - 1e-12)[~may_wait].all()
