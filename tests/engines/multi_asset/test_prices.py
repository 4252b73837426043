import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq
from scipy.special import ndtr

import optiondesk
from optiondesk.engines.black import black_price

SUMS, RAINBOWS = ("spread", "basket"), ("best-of", "worst-of")
PAIR = {"assets": "100 20% 1%; 96 30% 3%", "correlation": 0.4, "years": 2, "rate": 0.05}


def drawn(seed, payoff, count):
    """A contract near the money, with a full matrix and, in a basket, one negative weight."""
    random = np.random.default_rng(seed)
    loadings = random.normal(0.5, 1, (count, count + 3))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    figures = random.uniform((80, 0.1, -0.01, 0.2), (120, 0.45, 0.04, 0.8), (count, 4))
    figures[-1, 3] *= -0.5
    level = {"spread": 0.0, "basket": figures[:, 0] @ figures[:, 3]}.get(payoff, 100.0)
    return {
        "payoff": payoff,
        "type": ("call", "put")[seed % 2],
        "assets": figures[:, : 3 + (payoff == "basket")].tolist(),
        "correlation": loadings @ loadings.T,
        "strike": level + random.uniform(-15, 15),
        "years": int(random.integers(20, 1000)) / 365,
        "rate": random.uniform(-0.02, 0.08),
    }


def quantlib_price(terms):
    today = ql.Settings.instance().evaluationDate

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))

    processes = [
        ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(spot)),
            curve(income),
            curve(terms["rate"]),
            ql.BlackVolTermStructureHandle(
                ql.BlackConstantVol(today, ql.NullCalendar(), vol, ql.Actual365Fixed())
            ),
        )
        for spot, vol, income, *_weight in terms["assets"]
    ]
    right = ql.Option.Call if terms["type"] == "call" else ql.Option.Put
    plain, matrix = ql.PlainVanillaPayoff(right, terms["strike"]), terms["correlation"].copy()
    np.fill_diagonal(matrix, 1.0)
    if terms["payoff"] in RAINBOWS:
        payoff = (ql.MaxBasketPayoff if terms["payoff"] == "best-of" else ql.MinBasketPayoff)(plain)
        engine = ql.StulzEngine(*processes, matrix[0, 1])
    else:
        weights = [1.0, -1.0] if terms["payoff"] == "spread" else [a[3] for a in terms["assets"]]
        payoff = ql.AverageBasketPayoff(plain, weights)
        engine = ql.ChoiBasketEngine(processes, ql.Matrix(matrix.tolist()), 25.0)
    option = ql.BasketOption(payoff, ql.EuropeanExercise(today + round(365 * terms["years"])))
    option.setPricingEngine(engine)
    return option.NPV()


def vanilla(asset, terms):
    market = dict(zip(("spot", "vol", "dividend_yield"), asset, strict=False))
    return optiondesk.price(**market, **{k: terms[k] for k in ("type", "strike", "years", "rate")})


@pytest.mark.parametrize(
    ("payoff", "count"),
    [("spread", 2), ("basket", 2), ("basket", 3), ("best-of", 2), ("worst-of", 2)],
)
def test_agrees_with_quantlib(payoff, count):
    for seed in range(6):
        terms = drawn(seed, payoff, count)
        found = optiondesk.value(**terms)
        assert found.price == pytest.approx(quantlib_price(terms), abs=1e-7)
        assert found.error_estimate < 1e-7


@pytest.mark.parametrize(
    ("payoff", "count"),
    [("spread", 2), ("basket", 5), ("best-of", 3), ("worst-of", 3), ("worst-of", 4)],
)
def test_simulation_agrees_within_the_estimates(payoff, count):
    for seed in range(4):
        terms = drawn(seed, payoff, count)
        exact = optiondesk.value(**terms, tolerance=1e-5)
        found = optiondesk.value(**terms, method="mc", paths=32768)
        assert exact.method == "quadrature"
        assert abs(found.price - exact.price) <= found.error_estimate + exact.error_estimate < 0.15
        assert found.asset_deltas == pytest.approx(exact.asset_deltas, abs=0.01)
        for key in ("asset_vegas", "correlation_sensitivity", "theta"):
            assert getattr(found, key) == pytest.approx(getattr(exact, key), abs=0.7), key
        assert found.gamma == pytest.approx(exact.gamma, abs=5e-4)


@pytest.mark.parametrize("payoff", ["basket", *RAINBOWS])
def test_many_assets_agree_with_plain_sampling(payoff):
    terms = drawn(payoff == "worst-of", payoff, 12)
    spots, vols, yields, *weights = np.transpose(terms["assets"])
    years, rate = terms["years"], terms["rate"]
    normals = np.random.default_rng(7).multivariate_normal(0 * vols, terms["correlation"], 100_000)
    ends = spots * np.exp((rate - yields - vols**2 / 2) * years + vols * years**0.5 * normals)
    level = ends @ weights[0] if weights else ends.max(1) if payoff == "best-of" else ends.min(1)
    sign = 1 if terms["type"] == "call" else -1
    paid = np.exp(-rate * years) * np.maximum(sign * (level - terms["strike"]), 0)
    found = optiondesk.value(**terms, paths=8192)
    assert found.method == "mc"
    assert abs(found.price - paid.mean()) < found.error_estimate + 3 * paid.std() / paid.size**0.5


@pytest.mark.parametrize("correlation", [-1, -0.9999, 0.4, 0.999999, 1])
def test_a_spread_struck_at_zero_is_margrabes_exchange_option(correlation):
    found = optiondesk.value(**PAIR | {"correlation": correlation}, payoff="spread", strike=0)
    deviation = np.sqrt(2 * (0.2**2 + 0.3**2 - 2 * correlation * 0.2 * 0.3))
    expected = black_price(1, 100 * np.exp(-0.02), 96 * np.exp(-0.06), deviation)
    assert abs(found.price - expected) <= found.error_estimate < 1e-7


def test_a_spread_that_moves_as_one_may_cross_its_strike_twice():
    spots, vols = np.array([100, -80]), np.array([0.2, 0.5])
    low, high = (
        brentq(lambda x: spots @ np.exp(vols * x - vols**2 / 2) - 25, *ends)
        for ends in ((-9, -2), (-2, 5))
    )
    expected = spots @ (ndtr(high - vols) - ndtr(low - vols)) - 25 * (ndtr(high) - ndtr(low))
    terms = {"assets": "100 20%; 80 50%", "correlation": 1, "strike": 25, "years": 1, "rate": 0}
    assert optiondesk.price(payoff="spread", **terms) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("correlation", [-1, -0.3, 0.9, 1])
def test_the_best_and_the_worst_of_two_are_the_two_vanillas(correlation):
    for seed in range(4):
        terms = drawn(seed, "best-of", 2) | {"correlation": correlation}
        both = sum(optiondesk.price(**terms | {"payoff": payoff}) for payoff in RAINBOWS)
        assert both == pytest.approx(sum(vanilla(a, terms) for a in terms["assets"]), abs=1e-8)


@pytest.mark.parametrize("correlation", [-0.5, 0.3, 1])
def test_the_best_of_three_less_the_worst_follows_from_the_pairs(correlation):
    for seed in range(2):
        terms = drawn(seed, "best-of", 3) | {"correlation": correlation}
        assets, worst = terms["assets"], terms | {"payoff": "worst-of"}
        pairs = sum(
            optiondesk.price(**worst | {"assets": [assets[i - 1], assets[i]]}) for i in range(3)
        )
        expected = (
            sum(vanilla(asset, terms) for asset in assets) - pairs + optiondesk.price(**worst)
        )
        assert optiondesk.price(**terms) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("payoff", ["basket", *RAINBOWS])
@pytest.mark.parametrize("count", [2, 3, 20])
def test_assets_that_move_as_one_are_a_vanilla(payoff, count):
    terms = {"type": "put", "strike": 105, "years": 1, "rate": -0.01}
    found = optiondesk.value(
        payoff=payoff, assets=[(100, 0.3, 0.02)] * count, correlation=1, paths=256, **terms
    )
    plain = optiondesk.value(spot=100, vol=0.3, dividend_yield=0.02, **terms)
    assert abs(found.price - plain.price) <= found.error_estimate < 1e-6
    for key in ("delta", "gamma", "theta", "vega", "rho", "dividend_rho"):
        assert getattr(found, key) == pytest.approx(getattr(plain, key), rel=1e-4), key
    assert (found.correlation_sensitivity is None) == (payoff in RAINBOWS)


@pytest.mark.parametrize(
    ("payoff", "level"), [("spread", 6), ("basket", 107), ("best-of", 110), ("worst-of", 104)]
)
def test_no_time_or_no_vol_gives_the_limit(payoff, level):
    terms = {"payoff": payoff, "correlation": 0.5, "strike": 5, "rate": 0.03}
    assert optiondesk.price(**terms, assets="110 20%; 104 30%", years=0) == level - 5
    still = optiondesk.price(**terms, assets="110 0; 104 0", years=2)
    assert still == pytest.approx(level - 5 * np.exp(-0.06))


@pytest.mark.parametrize(
    ("payoff", "count"), [("spread", 2), ("basket", 3), ("best-of", 2), ("worst-of", 3)]
)
def test_the_greeks_are_the_slopes_of_the_price(payoff, count):
    terms = drawn(count, payoff, count)
    found, figures = optiondesk.value(**terms, greeks="all"), np.array(terms["assets"])

    def slope(name, move, key="price"):
        up, down = (
            getattr(optiondesk.value(**terms | {name: terms[name] + way * move}), key)
            for way in (1e-4, -1e-4)
        )
        return pytest.approx((up - down) / 2e-4, rel=2e-3 if key != "price" else 2e-5, abs=1e-6)

    terms["assets"] = figures
    cells, columns = np.eye(figures.size).reshape(*figures.shape, *figures.shape), np.eye(4)
    assert found.asset_deltas == [slope("assets", cell[0]) for cell in cells]
    assert found.asset_vegas == [slope("assets", cell[1]) for cell in cells]
    assert found.correlation_sensitivity == slope("correlation", 1 - np.eye(count))
    assert (found.rho, -found.theta) == (slope("rate", 1), slope("years", 1))
    spots, vols, yields = columns[:3, : figures.shape[1]]
    assert found.dividend_rho == slope("assets", yields)
    assert (found.vega, found.volga) == (slope("assets", vols), slope("assets", vols, "vega"))
    in_proportion = spots * figures * found.delta / (found.asset_deltas @ figures[:, 0])
    assert found.delta == slope("assets", in_proportion)
    assert found.gamma == slope("assets", in_proportion, "delta")


def test_a_rate_curve_a_future_and_a_clock_for_interest_are_honoured():
    terms = PAIR | {"payoff": "spread", "strike": -3}
    flat = optiondesk.value(**terms)
    curved = optiondesk.value(**terms | {"rate": None}, rate_curve="0.5:1%; 2:5%")
    assert curved.price == pytest.approx(flat.price)
    assert curved.theta == pytest.approx(flat.theta + 0.04 * flat.rho / 2)
    assert flat.forward == pytest.approx(100 * np.exp(0.08) - 96 * np.exp(0.04))
    futures = optiondesk.price(**terms | {"assets": "100 20%; 96 30%"}, underlying="future")
    assert futures == pytest.approx(optiondesk.price(**terms | {"assets": "100 .2 .05; 96 .3 .05"}))
    pace = 365 / 360
    faster = {"assets": [(100, 0.2, 0.01 * pace), (96, 0.3, 0.03 * pace)], "rate": 0.05 * pace}
    expected = optiondesk.price(**terms | faster)
    assert optiondesk.price(**terms, rate_day_count="act/360") == pytest.approx(expected)


@pytest.mark.parametrize("payoff", [*SUMS, *RAINBOWS])
def test_each_of_an_array_has_its_own_price_and_implies_its_inputs(payoff):
    terms = PAIR | {"payoff": payoff}
    strikes = np.array([-8.0, 5, 20]) + 100 * (payoff != "spread")
    years = np.array([1, 0.5, 1])
    found = optiondesk.value(**terms | {"years": years}, strike=strikes)
    alone = optiondesk.value(**terms | {"years": 1}, strike=strikes[2])
    assert found.price[2] == pytest.approx(alone.price, abs=1e-12)
    assert [delta[2] for delta in found.asset_deltas] == pytest.approx(alone.asset_deltas)
    quoted = terms | {"years": 1, "market_price": found.price[0], "strike": strikes[0]}
    for name, expected in (("correlation", 0.4), ("strike", strikes[0])):
        solved = optiondesk.value(**quoted | {name: None}, solve_for=name).solved
        assert solved == pytest.approx(expected, abs=1e-6)
    with pytest.raises(optiondesk.InputError, match="Solve for the correlation"):
        optiondesk.implied_vol(**quoted)
