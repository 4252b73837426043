"""Simulated prices against published figures, QuantLib and the closed forms."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

BASE = {"spot": 100, "strike": 100, "years": 1, "rate": 0.05, "vol": 0.25}
DIVIDENDS = {"dividends": [(0.2, 2), (0.6, 3)]}


def heston(*parameters, **terms):
    names = ("heston_v0", "heston_kappa", "heston_theta", "heston_xi", "heston_rho")
    return (
        BASE | {"model": "heston", "vol": None, **dict(zip(names, parameters, strict=True))} | terms
    )


def priced(terms, **more):
    results = evaluate(read_terms(terms | more).batch, ["error_estimate"]).or_raise()
    return results["price"][0], results["error_estimate"][0]


def assert_agrees(terms, expected, widest, slack=0.0, **settings):
    price, error = priced(terms, **{"method": "mc", "paths": 8192} | settings)
    assert abs(price - expected) <= error + slack
    assert error < widest


# fmt: off
PUBLISHED = {
    "Haug 1998, p. 72": (
        {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 95, "rebate": 3, "strike": 90,
         "years": 0.5, "rate": 0.08, "dividend_yield": 0.04}, 9.0246, 0.005),
    "Haug 1998, pp. 96-97": (
        {"payoff": "asian", "average": "geometric", "type": "put", "spot": 80, "strike": 85,
         "years": 0.25, "dividend_yield": -0.03, "vol": 0.2}, 4.6922, 0.02),
    "Linetsky 2004, table 3": (
        {"payoff": "asian", "spot": 2, "strike": 2, "rate": 0.02, "vol": 0.1}, 0.0559860415, 1e-4),
    "Černý and Kyriakou 2011, table 4": (
        {"payoff": "asian", "strike": 90, "rate": 0.0367, "vol": 0.17801,
         "fixing_times": [month / 12 for month in range(13)]}, 11.9049157, 0.005),
    "Haug 1998, pp. 61-62": (
        {"payoff": "lookback", "spot": 120, "extreme": 100, "years": 0.5, "rate": 0.1,
         "dividend_yield": 0.06, "vol": 0.3}, 25.3533, 0.05),
    "Haug 1998, pp. 63-64": (
        {"payoff": "lookback", "lookback_kind": "fixed", "strike": 95, "years": 0.5, "rate": 0.1,
         "vol": 0.1}, 13.2687, 0.02),
    "Haug 1998, pp. 39-40": (
        {"payoff": "chooser", "spot": 50, "strike": 50, "years": 0.5, "rate": 0.08,
         "choose_years": 0.25}, 6.1071, 0.02),
    "Haug 2007, put on call": (
        {"payoff": "compound", "type": "put", "spot": 500, "strike": 50, "years": 0.25,
         "rate": 0.08, "dividend_yield": 0.03, "vol": 0.35, "inner_strike": 520,
         "inner_years": 0.5}, 21.1965, 0.005),
    "Andersen, Lake and Offengenden 2016, table 2": (
        {"type": "put", "exercise": "american", "dividend_yield": 0.05}, 9.569445, 0.08),
    "Fang and Oosterlee 2009, section 4.1": (
        {"type": "put", "exercise": "bermudan", "strike": 110, "rate": 0.1, "vol": 0.2,
         "exercise_times": [tenth / 10 for tenth in range(1, 11)]}, 10.479520, 0.08),
    "Haug 1998, Roll-Geske-Whaley": (
        {"exercise": "american", "spot": 80, "strike": 82, "years": 1 / 3, "rate": 0.06,
         "vol": 0.3, "dividends": [(0.25, 4)]}, 4.3860, 0.04),
    "Andersen 2008, case I": (
        heston(0.04, 0.5, 0.04, 1, -0.9, strike=70, years=10, rate=0), 35.8497697, 1.0),
    "Broadie and Kaya 2006, table 1": (
        heston(0.010201, 6.21, 0.019, 0.61, -0.7, rate=0.0319), 6.80611331, 0.1),
}
# fmt: on


@pytest.mark.parametrize("source", PUBLISHED)
def test_published_prices(source):
    terms, expected, widest = PUBLISHED[source]
    assert_agrees(BASE | terms, expected, widest, slack=5e-5 * (round(expected, 4) == expected))


def market():
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    flat = [ql.FlatForward(today, level, ql.Actual365Fixed()) for level in (0.05, 0.0)]
    return today, *map(ql.YieldTermStructureHandle, flat), ql.QuoteHandle(ql.SimpleQuote(100))


def test_dividends_that_drop_the_spot_agree_with_quantlib():
    rng = np.random.default_rng(3)
    today, rate, carry, spot = market()
    for kind, american in [("call", False), ("put", False), ("call", True), ("put", True)]:
        vol, strike = rng.uniform(0.15, 0.5), rng.uniform(85, 115)
        surface = ql.BlackConstantVol(today, ql.NullCalendar(), vol, ql.Actual365Fixed())
        process = ql.BlackScholesMertonProcess(
            spot, carry, rate, ql.BlackVolTermStructureHandle(surface)
        )
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(1 if kind == "call" else -1, strike),
            ql.AmericanExercise(today, today + 365)
            if american
            else ql.EuropeanExercise(today + 365),
        )
        dividends = ql.DividendVector([today + 73, today + 219], [2, 3])
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, dividends, 400, 800))
        terms = BASE | DIVIDENDS | {"type": kind, "vol": vol, "strike": strike}
        terms |= {"dividend_model": "spot", "exercise": "american" if american else "european"}
        assert_agrees(terms, option.NPV(), 0.15 if american else 0.02, slack=2e-3)


def test_heston_americans_and_barriers_agree_with_quantlib():
    today, rate, carry, spot = market()
    parameters = (0.04, 1.5, 0.06, 0.7, -0.7)
    model = ql.HestonModel(ql.HestonProcess(rate, carry, spot, *parameters))
    put = ql.PlainVanillaPayoff(ql.Option.Put, 100)
    american = ql.VanillaOption(put, ql.AmericanExercise(today, today + 365))
    american.setPricingEngine(ql.FdHestonVanillaEngine(model, 100, 100, 40))
    terms = heston(*parameters, type="put")
    assert_agrees(terms | {"exercise": "american"}, american.NPV(), 0.2)
    barrier = ql.BarrierOption(ql.Barrier.UpOut, 112, 0, put, ql.EuropeanExercise(today + 365))
    barrier.setPricingEngine(ql.FdHestonBarrierEngine(model, 50, 100, 40))
    terms |= {"payoff": "barrier", "barrier_kind": "up-out", "barrier": 112}
    assert_agrees(terms, barrier.NPV(), 0.4)


@pytest.mark.parametrize(
    "parameters", [(0.04, 0, 0.04, 0, -1), (0, 3, 0.09, 1, 1), (0.3, 1000, 0.04, 5, -0.9)]
)
def test_heston_at_the_ends_of_its_parameters(parameters):
    assert_agrees(heston(*parameters), optiondesk.price(**heston(*parameters)), 0.6, steps=32)


def random_contract(rng, payoff):
    years, vol = np.exp(rng.uniform(np.log([0.01, 0.05]), np.log([10, 0.8])))
    width = vol * np.sqrt(years)
    terms = {"spot": 100, "years": years, "vol": vol, "type": str(rng.choice(["call", "put"]))}
    terms |= {"rate": rng.uniform(-0.03, 0.12), "dividend_yield": rng.uniform(-0.02, 0.08)}
    terms |= {"payoff": payoff, "strike": 100 * np.exp(rng.normal() * 1.5 * min(width, 0.7))}
    side, kind = [(1, "up"), (-1, "down")][rng.integers(2)]
    return terms | {
        "barrier": {
            "barrier": 100 * np.exp(side * width * rng.exponential()),
            "barrier_kind": f"{kind}-{rng.choice(['in', 'out'])}",
            "rebate": 3 * rng.integers(2),
        },
        "asian": {"average": "geometric", "fixing_times": list(np.linspace(0, years, 5))},
        "lookback": {"lookback_kind": str(rng.choice(["fixed", "floating"]))},
        "chooser": {"choose_years": years * rng.random()},
    }.get(payoff, {})


@pytest.mark.parametrize("paths", [2, 64, 2000])
def test_the_estimate_covers_the_error_over_wide_inputs(paths):
    rng = np.random.default_rng(paths)
    payoffs = [
        "vanilla",
        "cash-digital",
        "asset-digital",
        "barrier",
        "asian",
        "lookback",
        "chooser",
    ]
    shares = []
    for seed, payoff in enumerate(payoffs * 30):
        terms = random_contract(rng, payoff)
        price, error = priced(terms, method="mc", paths=paths, seed=seed)
        shares.append(abs(price - optiondesk.price(**terms)) / error)
    assert np.sum(np.array(shares) > 1) <= 2  # 0.6 are expected of three true standard errors
    assert max(shares) < 1.5


@pytest.mark.parametrize(
    "terms", [{}, {"payoff": "lookback"}, {"payoff": "asian", "fixing_times": [0.25, 0.5, 1]}]
)
def test_the_estimate_is_near_three_standard_errors(terms):
    runs = [priced(BASE | terms, method="mc", paths=4096, seed=seed) for seed in range(60)]
    prices, errors = np.array(runs).T
    assert 0.8 < errors.mean() / (3 * prices.std()) < 2


def test_the_estimate_is_not_small_when_no_path_reaches_the_money():
    price, error = priced(BASE, method="mc", strike=400, paths=64)
    assert price == 0
    assert error > 0.1


@pytest.mark.parametrize(
    "terms",
    [
        BASE | {"payoff": "asian"},
        BASE | {"type": "put", "exercise": "american"},
        heston(0.04, 0.5, 0.04, 1, -0.9, years=5),
    ],
)
def test_the_estimate_allows_for_too_few_steps(terms):
    exact = optiondesk.price(**terms)
    price, error = priced(terms, method="mc", steps=4, paths=2**15)
    assert 0.03 < abs(price - exact) < error


@pytest.mark.parametrize("kind", ["call", "put"])
def test_bachelier_with_negative_prices(kind):
    terms = BASE | {"model": "bachelier", "type": kind, "spot": -5, "strike": -8, "vol": 12}
    assert_agrees(terms, optiondesk.price(**terms), 0.002)


@pytest.mark.parametrize("steps", [1, 7, 100, 100_000])
@pytest.mark.parametrize("payoff", ["vanilla", "cash-digital"])
def test_tree_paths_give_the_tree_and_the_estimate_reaches_the_model(steps, payoff):
    terms = BASE | {"payoff": payoff}
    price, error = priced(terms, method="tree-mc", steps=steps)
    assert price == pytest.approx(optiondesk.price(**terms, method="crr", steps=steps), abs=5e-4)
    assert abs(price - optiondesk.price(**terms)) <= error


def test_tree_paths_price_a_lookback_as_all_eight_paths_do():
    up = np.exp(0.25 / np.sqrt(3))
    chance = (np.exp(0.05 / 3) - 1 / up) / (up - 1 / up)
    moves = np.array(list(np.ndindex(2, 2, 2)))
    spots = 100 * up ** np.cumsum(2 * moves - 1, axis=1)
    pays = spots[:, -1] - np.minimum(spots.min(axis=1), 100)
    exact = np.exp(-0.05) * pays @ np.where(moves, chance, 1 - chance).prod(axis=1)
    terms = BASE | {"payoff": "lookback"}
    price, error = priced(terms, method="tree-mc", steps=3)
    assert price == pytest.approx(exact, abs=0.02)
    assert abs(price - optiondesk.price(**terms)) <= error
