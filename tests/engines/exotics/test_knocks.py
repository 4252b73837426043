"""Double barriers, touches and monitoring dates."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import zeta

import optiondesk
from optiondesk.engines.engine import GREEKS, no_progress
from optiondesk.engines.reading import read_terms
from optiondesk.engines.sweep import sweep
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks
from tests.engines.curved_markets import HESTON, priced

MARKET = {"spot": 100.0, "years": 1.0, "rate": 0.05, "dividend_yield": 0.01, "vol": 0.25}
FX = {"underlying": "fx", "spot": 100, "years": 1, "rate": 0.04, "foreign_rate": 0.02}
CORRIDOR = {"lower_barrier": 80.0, "upper_barrier": 125.0}
CURVES = {
    "rate": None,
    "vol": None,
    "rate_curve": [(0.3, 0.02), (0.8, 0.06)],
    "vol_curve": [(0.2, 0.15), (0.6, 0.24), (2, 0.2)],
    "events": [(0.45, 0.06)],
}
QUARTERS = {"monitoring_times": [0.1, 0.25, 0.5, 0.9]}
OPTION = {"strike": 102.0, "rebate": 2.0}
SINGLE = {
    "down-out": OPTION | {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 88.0},
    "up-in": OPTION | {"payoff": "barrier", "barrier_kind": "up-in", "barrier": 115.0},
}
TOUCHES = {
    "hit": {"payoff": "one-touch", "barrier": 115.0, "amount": 7.0},
    "expiry": {"payoff": "one-touch", "barrier": 88.0, "amount": 7.0, "pay_at": "expiry"},
    "no-touch": {"payoff": "no-touch", "barrier": 118.0, "amount": 7.0},
}
DOUBLE = {
    "knock-out": OPTION | CORRIDOR | {"payoff": "double-barrier", "type": "put"},
    "knock-in": OPTION | CORRIDOR | {"payoff": "double-barrier", "barrier_kind": "knock-in"},
    "double-no-touch": CORRIDOR | {"payoff": "double-no-touch", "amount": 7.0},
}
ALL = SINGLE | TOUCHES | DOUBLE
NODES = np.polynomial.legendre.leggauss(100)


def each(contracts):
    return pytest.mark.parametrize("contract", contracts.values(), ids=contracts)


def corridors(seed, size=30, least_rate=-0.03):
    terms, random = checks.markets(seed, size, least_rate), np.random.default_rng(seed + 1)
    lower, upper = terms["spot"] * np.exp(random.uniform(0.01, 0.6, (2, size)) * [[-1], [1]])
    return terms | {"lower_barrier": lower, "upper_barrier": upper}


def without(terms, *names):
    return {name: value for name, value in terms.items() if name not in names}


def assert_agree(terms, first, second):
    (one, error), (other, more) = priced(**terms | first), priced(**terms | second)
    assert abs(one - other) <= error + more < 0.02 * (one + 1)


def by_sine_series(terms, pays, low=0.0, high=np.inf):
    """Of a claim paid between two spots if the corridor holds, and of 1 paid at its breach."""
    lower, years, vol = terms["lower_barrier"], terms["years"], terms["vol"]
    width, x = math.log(terms["upper_barrier"] / lower), math.log(terms["spot"] / lower)
    tilt = (terms["rate"] - terms["dividend_yield"]) / vol**2 - 0.5
    waves = np.pi * np.arange(1, 200) / width
    decay = terms["rate"] + 0.5 * vol**2 * (tilt**2 + waves**2)
    modes = 2 / width * np.exp(-tilt * x - decay * years) * np.sin(waves * x)
    start, end = np.log(np.clip([low, high], lower, terms["upper_barrier"]) / lower)
    nodes, weights = NODES
    y = start + (end - start) * (nodes + 1) / 2
    paid = weights * (end - start) / 2 * pays(lower * np.exp(y)) * np.exp(tilt * y)
    root = np.emath.sqrt(tilt**2 + 2 * terms["rate"] / vol**2)
    ends = np.sinh(root * (width - x)) + np.exp(tilt * width) * np.sinh(root * x)
    outflow = 0.5 * vol**2 * waves * (1 - np.exp(tilt * width) * np.cos(waves * width))
    forever = np.real(np.exp(-tilt * x) * ends / np.sinh(root * width))
    return modes @ np.sin(np.outer(waves, y)) @ paid, forever - modes @ (outflow / decay)


@pytest.mark.parametrize("right", checks.TYPES)
def test_the_images_match_the_sine_series_for_any_strike_rate_and_rebate(right):
    terms = corridors(3) | {"payoff": "double-barrier", "type": right, "rebate": 3}
    got = optiondesk.value(**terms)
    for row, price, error in zip(checks.rows(terms), got.price, got.error_estimate, strict=True):
        strike = row["strike"]
        money = (strike, np.inf) if right == "call" else (0.0, strike)
        claim, hit = by_sine_series(row, lambda spot, strike=strike: abs(spot - strike), *money)
        assert abs(price - claim - 3 * hit) < error + 1e-11 < 1e-9


@pytest.mark.parametrize("right", checks.TYPES)
def test_double_barriers_agree_with_quantlib_where_the_strike_is_in_the_corridor(right):
    terms = corridors(5, 12) | {"payoff": "double-barrier", "type": right}
    terms["strike"] = terms["lower_barrier"] ** 0.6 * terms["upper_barrier"] ** 0.4
    for name, kind in (("out", ql.DoubleBarrier.KnockOut), ("in", ql.DoubleBarrier.KnockIn)):
        prices = optiondesk.price(**terms, barrier_kind="knock-" + name)
        for row, price in zip(checks.rows(terms), prices, strict=True):
            levels = row["lower_barrier"], row["upper_barrier"]
            option = ql.DoubleBarrierOption(kind, *levels, 0.0, *checks.vanilla_parts(row))
            theirs = checks.quantlib_price(option, ql.AnalyticDoubleBarrierEngine, row, 40)
            assert price == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("pay_at", ["hit", "expiry"])
def test_one_touches_on_both_sides_at_once_agree_with_quantlib(pay_at):
    terms = checks.markets(7, 20, least_rate=0)
    terms["barrier"] = terms.pop("strike")
    prices = optiondesk.price(**terms, payoff="one-touch", amount=5, pay_at=pay_at)
    for row, price in zip(checks.rows(terms), prices, strict=True):
        right = checks.TYPES["call" if row["barrier"] > row["spot"] else "put"]
        when = ql.AmericanExercise(checks.TODAY, checks.date_at(row["years"]), pay_at == "expiry")
        option = ql.VanillaOption(ql.CashOrNothingPayoff(right, row["barrier"], 5), when)
        theirs = checks.quantlib_price(option, ql.AnalyticDigitalAmericanEngine, row)
        assert price == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize(
    ("barrier", "dates", "published"),
    [(95, 25, 6.63156), (99.9, 25, 3.00887), (95, 125, 6.16864), (99.9, 125, 1.51021)],
)
def test_fusai_abrahams_and_sgarra_2006(barrier, dates, published):
    terms = {"spot": 100, "strike": 100, "rate": 0.1, "vol": 0.2, "years": 0.5, "barrier": barrier}
    times = np.linspace(0, 0.5, dates + 1)[1:]
    price = optiondesk.price(
        **terms, payoff="barrier", barrier_kind="down-out", monitoring_times=times
    )
    assert price == pytest.approx(published, abs=1e-5)


@pytest.mark.parametrize("dates", [{}, {"monitoring_times": [0.01, 0.03, 0.05]}])
@pytest.mark.parametrize("right", checks.TYPES)
def test_in_and_out_make_the_vanilla(right, dates):
    terms = corridors(9, 8) | {"type": right}
    market = checks.market_of(terms)
    down = market | {"payoff": "barrier", "barrier": terms["lower_barrier"]}
    for kind, own in (("knock", terms | {"payoff": "double-barrier"}), ("down", down)):
        both = (
            optiondesk.price(**own, **dates, barrier_kind=kind + way) for way in ("-in", "-out")
        )
        np.testing.assert_allclose(sum(both), optiondesk.price(**market), atol=1e-11)


@pytest.mark.parametrize("more", [{}, {"monitoring_times": [0.01, 0.05]}, {"method": "pde"}])
def test_a_touch_and_a_no_touch_make_the_discounted_amount(more):
    terms = checks.markets(11, 4) | {"amount": 5} | more
    terms["barrier"] = terms.pop("strike")
    touch = optiondesk.price(**terms, payoff="one-touch", pay_at="expiry")
    no_touch = optiondesk.price(**terms, payoff="no-touch", pay_at="expiry")
    paid = 5 * np.exp(-terms["rate"] * terms["years"])
    np.testing.assert_allclose(touch + no_touch, paid, atol=1e-9)


@pytest.mark.parametrize("dates", [{}, {"monitoring_times": [0.02, 0.05]}])
@pytest.mark.parametrize("way", ["in", "out"])
def test_a_far_second_barrier_leaves_a_single_one(way, dates):
    terms = corridors(13, 8) | {"type": "put", "rebate": 2} | dates
    market = without(terms, *CORRIDOR)
    for side, near, far in (
        ("down", "lower", {"upper_barrier": 1e9}),
        ("up", "upper", {"lower_barrier": 1e-7}),
    ):
        double = optiondesk.price(
            **terms | far, payoff="double-barrier", barrier_kind="knock-" + way
        )
        single = {"barrier_kind": f"{side}-{way}", "barrier": terms[near + "_barrier"]}
        np.testing.assert_allclose(
            double, optiondesk.price(**market, payoff="barrier", **single), atol=1e-9
        )


@each(ALL)
def test_dense_dates_shift_the_barriers_as_broadie_glasserman_and_kou_say(contract):
    """The shift is of order 1/√n, so what it leaves must fall as 1/n or faster."""
    terms = MARKET | contract

    def left(count):
        shift = math.exp(-zeta(0.5) / math.sqrt(2 * math.pi * count) * terms["vol"])
        levels = terms.keys() & {"barrier", *CORRIDOR}
        moved = {name: terms[name] * shift ** np.sign(terms[name] - 100) for name in levels}
        dense = optiondesk.price(**terms, monitoring_times=np.arange(1, count + 1) / count)
        return abs(dense - optiondesk.price(**terms | moved))

    assert left(400) < min(left(50) / 6, 4e-3)


def test_watched_at_expiry_alone_it_is_a_spread_less_a_digital():
    market = checks.markets(15, 8) | {"years": 0.7}
    level = 1.2 * market["strike"]
    knock = {"payoff": "barrier", "barrier_kind": "up-out", "barrier": level, "rebate": 2}
    beyond = market | {"strike": level}
    digital = optiondesk.price(**beyond, payoff="cash-digital")
    parts = optiondesk.price(**market) - optiondesk.price(**beyond)
    parts += (2 - (level - market["strike"])) * digital
    got = optiondesk.value(**market, **knock, monitoring_times=[0.7])
    assert (abs(got.price - parts) < got.error_estimate).all()
    assert (got.error_estimate < 1e-8).all()


@each(ALL)
@pytest.mark.parametrize(
    "more",
    [QUARTERS, QUARTERS | CURVES | {"dividends": [(0.25, 3.0), (0.7, 2.0)]}, CURVES, {}],
    ids=["dates", "dates on curves", "curves", "flat"],
)
def test_a_simulation_agrees_within_the_estimates(contract, more):
    assert_agree(MARKET | contract | more, {}, {"method": "mc", "paths": 16384})


@each(TOUCHES)
def test_the_grids_price_touches_with_cash_dividends(contract):
    terms = MARKET | contract | {"dividends": [(0.4, 3.0)]}
    assert_agree(terms, {"method": "pde"}, {"method": "mc", "paths": 16384})
    steady = HESTON | {"heston_v0": 0.0625, "heston_theta": 0.0625, "heston_xi": 1e-5}
    assert_agree(terms, {}, steady | {"vol": None, "method": "pde", "tolerance": 2e-3})


@each(TOUCHES | DOUBLE)
def test_local_vol_on_a_level_smile_gives_the_formula(contract):
    assert_agree(FX | contract, {"model": "local-vol", "vol_smile": "1y: 20% 0% 0%"}, {"vol": 0.2})


def test_local_vol_prices_a_double_no_touch_on_an_fx_smile_as_its_paths_do():
    terms = FX | DOUBLE["double-no-touch"] | {"vol_smile": "1y: 20% -3% 0.6%"}
    assert_agree(terms | {"model": "local-vol"}, {}, {"method": "mc", "paths": 32768})


@each(DOUBLE)
def test_curves_that_hardly_bend_give_the_formula(contract):
    bent = {"vol": None, "vol_curve": [(0.1, 0.25), (0.5, 0.25 + 1e-11), (2, 0.25)]}
    formula, stepped = (optiondesk.value(**MARKET | contract | more) for more in ({}, bent))
    assert (formula.method, stepped.method) == ("analytic", "convolution")
    for name in ("price", "delta", "gamma", "theta"):
        assert getattr(stepped, name) == pytest.approx(getattr(formula, name), abs=1e-8)


@each(TOUCHES | DOUBLE)
def test_greeks_match_differences(contract):
    terms = MARKET | contract | {"spot": np.array([93.0, 108.0])}
    checks.assert_greeks_match_differences(terms, GREEKS)


@each({name: ALL[name] for name in ("down-out", "hit", "knock-in")})
def test_greeks_on_dates_match_differences(contract):
    terms = MARKET | contract | QUARTERS | {"dividends": [(0.3, 2.0)]}
    checks.assert_greeks_match_differences(terms, set(GREEKS) - {"theta"})
    ticket = read_terms(terms).batch.row(0)
    prices = sweep(ticket, ("price",), no_progress, [0.0, 1e-6])["price"]
    assert np.diff(prices)[0] / 1e-6 == pytest.approx(optiondesk.value(**terms).theta, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_spot_past_a_barrier_counts_only_if_today_is_watched(method):
    terms = MARKET | SINGLE["down-out"] | {"spot": 87, "method": method}
    alive = checks.results(terms | {"monitoring_times": [0.5]}, ())
    assert alive["price"][0] > 5
    assert not alive.notes
    assert optiondesk.price(**terms, monitoring_times=[0, 0.5]) == pytest.approx(2)


def test_dates_that_have_passed_drop_out_and_leave_no_continuous_barrier():
    terms = MARKET | SINGLE["down-out"] | {"spot": 87}
    ticket = read_terms(terms | {"monitoring_times": [0.25, 0.5]}).batch.row(0)
    later = sweep(ticket, ("price",), no_progress, [0.3, 0.5, 0.6])["price"]
    one_left = optiondesk.price(**terms | {"years": 0.7}, monitoring_times=[-0.05, 0.2])
    vanilla = optiondesk.price(**checks.market_of(terms) | {"years": 0.4})
    np.testing.assert_allclose(later, [one_left, 2.0, vanilla], rtol=1e-10)


def test_dates_work_as_years_do():
    today, days = date(2027, 3, 3), [30, 91, 200]
    terms = without(MARKET, "years") | SINGLE["up-in"]
    dates = [str(today + timedelta(day)) for day in [-5, *days]]
    dated = optiondesk.price(
        **terms, valuation_date=today, expiry=dates[-1], monitoring_times=dates
    )
    in_years = optiondesk.price(**terms, days=200, monitoring_times=np.divide(days, 365))
    assert dated == pytest.approx(in_years, rel=1e-12)


def test_a_date_is_watched_at_the_time_of_day_of_the_expiry():
    terms = without(MARKET, "years") | SINGLE["down-out"] | {"spot": 88.5, "strike": 85}
    terms |= {"valuation_date": "2027-03-03 10:30", "expiry": "2027-03-05 16:00"}
    days = [f"2027-03-0{day}" for day in (2, 3, 4, 5)]
    bare = optiondesk.value(**terms, monitoring_times=days)
    assert bare.price == optiondesk.price(
        **terms, monitoring_times=[d + " 16:00" for d in days[1:]]
    )
    assert "Monitoring dates that have passed are taken as not breached." in bare.notes


@each(TOUCHES)
def test_a_touch_keeps_its_side_as_spot_moves_past_the_barrier(contract):
    terms = MARKET | contract
    beyond = 100 + 1.5 * (contract["barrier"] - 100)
    swept = sweep(read_terms(terms).batch.row(0), ("price",), no_progress, spot=[beyond])["price"]
    paid = 7 * math.exp(-0.05 * ("pay_at" in contract)) * (contract["payoff"] == "one-touch")
    assert swept == pytest.approx([paid])
    for more in ({}, {"method": "pde"}, {"method": "mc"}, HESTON | {"vol": None}):
        held = terms | {"spot": beyond, "initial_spot": 100} | more
        assert priced(**held)[0] == pytest.approx(paid)


@each(ALL)
@pytest.mark.parametrize("dates", [{}, {"monitoring_times": [0.3, 0.7]}])
@pytest.mark.parametrize("rate", [-0.4, 0.02, 0.5])
def test_no_vol_is_the_limit_of_a_small_one(contract, dates, rate):
    prices = optiondesk.price(**MARKET | contract | dates | {"rate": rate, "vol": [0, 1e-6]})
    assert prices[0] == pytest.approx(prices[1], abs=1e-7)


@each(TOUCHES | DOUBLE)
def test_extreme_inputs_stay_within_what_it_can_pay(contract):
    terms = contract | checks.extremes(strike=[0, 100, 1e7], spot=[1e-6, 80, 80.0001, 100, 1e8])
    strike = terms["strike"] if "strike" in contract else 0 * terms.pop("strike")
    price = checks.results(terms, ()).or_raise()["price"]
    asset, cash = checks.present_values(terms | {"strike": strike})
    most = 7 * np.maximum(np.exp(-terms["rate"] * terms["years"]), 1)
    assert (
        (price >= 0) & (price <= (most + (asset + cash) * ("strike" in contract)) * 1.001)
    ).all()


@pytest.mark.parametrize(
    ("terms", "blamed"),
    [
        (DOUBLE["knock-out"] | {"lower_barrier": 130}, "upper_barrier"),
        (DOUBLE["knock-out"] | {"barrier_kind": "up-out"}, "barrier_kind"),
        (DOUBLE["knock-out"] | {"exercise": "american"}, "exercise"),
        (SINGLE["up-in"] | {"barrier_kind": "knock-in"}, "barrier_kind"),
        (SINGLE["up-in"] | {"monitoring_times": [1.5]}, "monitoring_times"),
        (SINGLE["up-in"] | QUARTERS | {"exercise": "american"}, "monitoring_times"),
        (SINGLE["up-in"] | QUARTERS | {"method": "pde"}, "method"),
        (SINGLE["up-in"] | QUARTERS | {"method": "analytic"}, "method"),
        (TOUCHES["no-touch"] | {"pay_at": "hit"}, "pay_at"),
        (TOUCHES["hit"] | {"rebate": 1}, "rebate"),
    ],
)
def test_a_refusal_names_its_cause(terms, blamed):
    with pytest.raises(InputError) as refusal:
        optiondesk.price(**MARKET | terms)
    assert refusal.value.term == blamed
