"""What must hold of a vanilla whichever method prices it. A new engine is covered by its row."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from benchmarks import peer
from optiondesk.engines.table import ENGINES

VANILLA = [
    engine
    for engine in ENGINES
    if "vanilla" in engine.payoffs and "black-scholes" in engine.models and engine.uses_vol
]
CHEAP = {"paths": 2048}
AMERICAN_PUT = {"type": "put", "exercise": "american", "strike": 100, "years": 1, "vol": 0.2}


def each(engines):
    return pytest.mark.parametrize("engine", engines, ids=lambda engine: engine.method)


def contracts(engine, count, **fixed):
    """Seeded, over days to years and quiet to wild vols, within the engine's reach."""
    random = np.random.default_rng(ENGINES.index(engine))
    for _ in range(1 if engine.family == "simulation" else count):
        years, vol = round(10 ** random.uniform(0.5, 3.3)) / 365, 10 ** random.uniform(-1, 0)
        terms = {
            "type": random.choice(["call", "put"]),
            "exercise": random.choice([e for e in engine.exercises if e != "bermudan"]),
            "spot": 100,
            "strike": 100 * np.exp(0.5 * random.normal() * vol * np.sqrt(years)),
            "years": years,
            "vol": vol,
            "rate": random.uniform(-0.02, 0.12),
            "dividend_yield": random.choice([0, random.uniform(0, 0.1)]),
            "method": engine.method,
        }
        if engine.method == "roll-geske-whaley":
            terms |= {"type": "call", "rate": abs(terms["rate"]), "dividend_yield": 0}
            terms["dividends"] = [(random.uniform(0, years), 3)]
        yield terms | {name: CHEAP[name] for name in engine.settings.keys() & CHEAP} | fixed


def by_quantlib(terms):
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    american = terms["exercise"] == "american"
    market = {name: terms[name] for name in terms.keys() - {"years", "method", *CHEAP}}
    engine = peer.boundary_engine(scheme) if american else ql.AnalyticEuropeanEngine
    return peer.option(engine, **market, days=round(365 * terms["years"])).NPV()


@each([engine for engine in VANILLA if engine.method != "roll-geske-whaley"])
def test_the_distance_from_quantlib_is_within_the_estimate(engine):
    for terms in contracts(engine, 4):
        found = optiondesk.value(**terms)
        peers_own = 5e-6 if terms["exercise"] == "american" else 1e-12  # between its fine schemes
        assert abs(found.price - by_quantlib(terms)) <= found.error_estimate + peers_own, terms


@each([engine for engine in VANILLA if engine.family != "simulation"])
def test_monotone_and_convex_in_strike(engine):
    for terms in contracts(engine, 3):
        width = min(terms["vol"] * terms["years"] ** 0.5, 0.8)
        prices = optiondesk.price(**terms | {"strike": 100 + 100 * width * np.linspace(-1, 1, 7)})
        assert (np.diff(prices if terms["type"] == "put" else -prices) >= 0).all(), terms
        assert (np.diff(prices, 2) >= -1e-9).all(), terms


@each([e for e in VANILLA if "european" in e.exercises and e.family != "simulation"])
def test_put_call_parity(engine):
    for terms in contracts(engine, 3, exercise="european"):
        call, put = (optiondesk.price(**terms | {"type": kind}) for kind in ("call", "put"))
        shares = 100 * np.exp(-terms["dividend_yield"] * terms["years"])
        cash = terms["strike"] * np.exp(-terms["rate"] * terms["years"])
        tolerance = 1e-4 if engine.family == "grid" else 1e-8
        assert call - put == pytest.approx(shares - cash, abs=tolerance), terms


@each([e for e in VANILLA if "bermudan" in e.exercises and e.family == "tree"])
def test_more_chances_to_exercise_are_worth_more(engine):
    for terms in contracts(engine, 3, type="put", rate=0.06):
        dates = {"exercise_times": [terms["years"] * part for part in (0.25, 0.5, 0.75)]}
        european, bermudan, american = (
            optiondesk.price(**terms | {"exercise": exercise} | more)
            for exercise, more in (("european", {}), ("bermudan", dates), ("american", {}))
        )
        assert european - 1e-9 <= bermudan <= american + 1e-9, terms


@each([engine for engine in VANILLA if engine.family != "simulation"])
def test_implied_vol_round_trips(engine):
    for terms in contracts(engine, 2, strike=100):
        quote = {"market_price": optiondesk.price(**terms), "vol": None}
        assert optiondesk.implied_vol(**terms | quote) == pytest.approx(terms["vol"], rel=1e-5)


@pytest.mark.parametrize("method", ["integral", "pde", "crr", "smooth-tree"])
def test_just_inside_the_exercise_region_nothing_but_spot_matters(method):
    found = optiondesk.value(**AMERICAN_PUT, spot=80.87, rate=0.05, method=method)
    assert (found.price, found.vega, found.rho, found.dividend_rho) == (100 - 80.87, 0, 0, 0)


@pytest.mark.parametrize("method", ["integral", "pde", "baw", "bjerksund-stensland"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_at_zero_rates_an_american_has_the_europeans_rhos(method, kind):
    terms = AMERICAN_PUT | {"type": kind, "spot": 100, "rate": 0}
    found = optiondesk.value(**terms, method=method)
    european = optiondesk.value(**terms | {"exercise": "european"})
    assert (found.rho, found.dividend_rho) == pytest.approx(
        (european.rho, european.dividend_rho), rel=1e-4
    )


@pytest.mark.parametrize("method", ["baw", "bjerksund-stensland"])
@pytest.mark.parametrize(("kind", "zero"), [("put", "rate"), ("call", "dividend_yield")])
def test_a_bump_does_not_stray_to_where_there_are_two_boundaries(method, kind, zero):
    terms = AMERICAN_PUT | {"type": kind, "spot": 100, "rate": -0.03, "dividend_yield": -0.03}
    found, nearby = (optiondesk.value(**terms | {zero: at}, method=method) for at in (0, 2e-4))
    assert (found.rho, found.dividend_rho) == pytest.approx(
        (nearby.rho, nearby.dividend_rho), rel=0.01
    )


@pytest.mark.parametrize(
    ("contract", "vega"),
    [
        ({"payoff": "barrier", "barrier_kind": "down-out", "barrier": 90, "rate": 0.05}, 0),
        ({"payoff": "asian", "rate": 0}, 100 / (6 * np.pi) ** 0.5),  # the average has σ/√3
        ({"payoff": "lookback", "rate": 0}, 100 * (2 / np.pi) ** 0.5),  # the mean of |W|
    ],
)
def test_an_exotics_vega_at_zero_vol_is_its_limit(contract, vega):
    found = optiondesk.value(spot=100, strike=100, years=1, vol=0, **contract)
    assert found.vega == pytest.approx(vega, abs=1e-4)


@pytest.mark.parametrize("payoff", ["vanilla", "cash-digital"])
def test_rows_at_their_limits_keep_their_greeks_in_any_company(payoff):
    terms = AMERICAN_PUT | {"payoff": payoff, "vol": 0, "rate": 0.02, "dividend_yield": 0.06}
    spots, lives = [105, 90, 100, 103], [2, 0, 0, 1]
    together = optiondesk.value(**terms | {"spot": spots, "years": lives})
    for row in (0, 3):
        alone = optiondesk.value(**terms | {"spot": spots[row], "years": lives[row]})
        for name in ("delta", "theta", "rho", "dividend_rho"):
            assert np.ma.filled(getattr(together, name), np.nan)[row] == getattr(alone, name)


@pytest.mark.parametrize("method", ["integral", "pde", "smooth-tree"])
def test_rho_follows_the_boundary_when_both_rates_are_tiny(method):
    terms = AMERICAN_PUT | {"spot": 82.6, "years": 0.5, "vol": 0.1, "dividend_yield": 0.001}
    larger = terms | {"spot": 826, "strike": 1000}  # which is priced to more digits
    low, high = optiondesk.price(**larger, rate=[0.001 - 3e-6, 0.001 + 3e-6]) / 10
    found = optiondesk.value(**terms, rate=0.001, method=method)
    assert found.rho == pytest.approx((high - low) / 6e-6, rel=5e-3)
