import itertools

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad, solve_ivp
from scipy.stats import ncx2

import optiondesk
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Cancelled
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.heston import Parameters, _exponent, heston_prices
from optiondesk.engines.reading import read_terms

PAYOFFS = ["vanilla", "cash-digital", "asset-digital"]
USUAL = Parameters(0.04, 1.5, 0.06, 0.7, -0.6)


def heston(parameters, **terms):
    own = {f"heston_{name}": x for name, x in zip(Parameters._fields, parameters, strict=True)}
    return {"model": "heston", "spot": 100, "rate": 0, **own, **terms}


def random_parameters(rng):
    return Parameters(*rng.uniform([0.005, 0.05, 0.005, 0.05, -0.95], [0.4, 6, 0.4, 2, 0.95]))


LEWIS = heston((0.04, 4, 0.25, 1, -0.5), years=1, rate=0.01, dividend_yield=0.02)
LEWIS_SHORT = LEWIS | {"heston_v0": 0.01, "years": 0.01}
FANG = (0.0175, 1.5768, 0.0398, 0.5751, -0.5711)


@pytest.mark.parametrize(
    ("terms", "expected", "tolerance"),
    [
        # Lewis (2019), reference prices
        (LEWIS | {"type": "put", "strike": 80}, 7.958878113256768, 1e-12),
        (LEWIS | {"strike": 100}, 16.070154917028834, 1e-12),
        (LEWIS_SHORT | {"type": "put", "strike": 90}, 4.51836035868617e-08, 1e-12),
        (LEWIS_SHORT | {"strike": 105}, 2.5274478231947e-06, 1e-12),
        # Andersen (2008), case I, which breaks the Feller condition
        (heston((0.04, 0.5, 0.04, 1, -0.9), strike=140, years=10), 0.29577444, 1e-8),
        # Fang and Oosterlee (2008), table 5
        (heston(FANG, strike=100, years=10), 22.318945791, 1e-9),
        # Kahl and Jäckel (2005)
        (heston((0.16, 1, 0.16, 2, -0.8), strike=200, years=10), 4.95212, 1e-5),
    ],
)
def test_published_prices(terms, expected, tolerance):
    assert optiondesk.price(**terms) == pytest.approx(expected, abs=tolerance)


def test_published_greeks():
    """NAG Library manual, example for s30nbf."""
    found = optiondesk.value(**heston(FANG, strike=100, years=1, rate=0.025))
    assert (found.price, found.delta, found.gamma, found.theta, found.rho) == pytest.approx(
        (7.2743, 0.6945, 0.0251, -4.9969, 62.1735), abs=5e-5
    )
    assert found.vega is None
    assert found.method == "analytic"


def test_agrees_with_quantlib_from_one_day_to_thirty_years():
    rng = np.random.default_rng(1)
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    for days in [1, 7, 90, 365, 3650, 10950] * 10:
        parameters, (rate, carry) = random_parameters(rng), rng.uniform(-0.02, 0.08, 2)
        strike = 100 * np.exp(rng.normal() * 0.3 * np.sqrt(days / 365))
        curves = [
            ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))
            for level in (rate, carry)
        ]
        process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100)), *parameters)
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + days)
        )
        option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 10**6))
        terms = heston(parameters, strike=strike, days=days, rate=rate, dividend_yield=carry)
        assert optiondesk.price(type="put", **terms) == pytest.approx(option.NPV(), abs=1e-8)


@pytest.mark.parametrize(("kappa", "xi", "rho"), [(0, 3, 1), (0.1, 2, 0.9), (0, 1, -1), (2, 0, 0)])
def test_characteristic_function_stays_on_its_branch(kappa, xi, rho):
    u = np.array([0.01, 0.3, 1, 4, 15])

    def riccati(_time, state):
        loading = state[: u.size]
        slope = (xi * loading) ** 2 / 2 - (kappa - rho * xi * (0.5 + 1j * u)) * loading
        return np.append(slope - (u * u + 0.25) / 2, kappa * 0.3 * loading)

    solved = solve_ivp(riccati, (0, 30), np.zeros(10, complex), "DOP853", rtol=1e-11, atol=1e-12)
    loading, level = np.split(solved.y[:, -1], 2)
    found = _exponent(u, 30, Parameters(0.05, kappa, 0.3, xi, rho))[0]
    assert found == pytest.approx(level + 0.05 * loading, rel=1e-7)


@pytest.mark.parametrize("strike", [85, 95, 100, 130, 400])
@pytest.mark.parametrize(("xi", "years"), [(0.3, 2), (1, 0.5), (2, 1)])
def test_error_is_within_the_estimate_where_the_integrand_hardly_decays(strike, xi, years):
    """With ρ = 1 and κ = ξ/2, ln S is linear in the final variance, a noncentral chi-square."""
    v0, kappa, theta = 0.04, xi / 2, 0.09
    scale = xi**2 * -np.expm1(-kappa * years) / (4 * kappa)
    level = xi * np.log(strike / 100) + v0 + kappa * theta * years
    exact = ncx2.sf(level / scale, 4 * kappa * theta / xi**2, v0 * np.exp(-kappa * years) / scale)
    terms = heston((v0, kappa, theta, xi, 1), strike=strike, years=years, payoff="cash-digital")
    found = optiondesk.value(**terms)
    assert abs(found.price - exact) <= found.error_estimate < 1e-9


@pytest.mark.parametrize("payoff", PAYOFFS)
@pytest.mark.parametrize("xi", [0, 1e-200, 1e-15])
@pytest.mark.parametrize("kappa", [0, 1e-9, 3])
def test_no_vol_of_vol_is_black_scholes(payoff, xi, kappa):
    terms = {"spot": 100, "strike": np.array([0, 60, 100, 170]), "years": 2, "rate": 0.04}
    terms |= {"payoff": payoff, "dividends": [(0.5, 2)], "dividend_yield": 0.01}
    found = optiondesk.value(**heston((0.09, kappa, 0.09, xi, -0.7), **terms))
    exact = optiondesk.value(vol=0.3, **terms)
    assert np.all(abs(found.price - exact.price) <= found.error_estimate + exact.error_estimate)
    for name in ("delta", "gamma", "theta", "rho", "dividend_rho"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), abs=1e-8)


def test_no_time_or_no_variance_gives_the_limit():
    assert optiondesk.price(**heston(USUAL, strike=90, years=0)) == 10
    still = optiondesk.value(**heston((0, 0, 0.04, 1, 0), strike=90, years=1, rate=0.05))
    assert (still.price, still.delta) == pytest.approx((100 - 90 * np.exp(-0.05), 1))


@pytest.mark.parametrize("payoff", PAYOFFS)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_match_differences(payoff, kind):
    rng = np.random.default_rng(2)
    for _ in range(4):
        base = {"spot": 100, "rate": 0.03, "dividend_yield": 0.01, "years": rng.uniform(0.3, 5)}
        terms = heston(random_parameters(rng), payoff=payoff, type=kind, **base)
        terms |= {"strike": rng.uniform(80, 125), "dividends": [(0.2, 3)]}
        found = optiondesk.value(**terms)
        low, high = optiondesk.price(**terms | {"spot": np.array([99.99, 100.01])})
        assert found.delta == pytest.approx((high - low) / 0.02, rel=1e-4, abs=1e-7)
        assert found.gamma == pytest.approx((high + low - 2 * found.price) / 1e-4, rel=2e-3)
        for greek, name in (("rho", "rate"), ("dividend_rho", "dividend_yield")):
            low, high = optiondesk.price(**terms | {name: base[name] + np.array([-1e-6, 1e-6])})
            assert getattr(found, greek) == pytest.approx((high - low) / 2e-6, rel=1e-5)
        low, high = (
            optiondesk.price(**terms | {"years": base["years"] - h, "dividends": [(0.2 - h, 3)]})
            for h in (-1e-5, 1e-5)
        )
        assert found.theta == pytest.approx((high - low) / 2e-5, rel=1e-5)


def test_parity_and_shape_in_strike_hold_at_every_extreme():
    strikes = 100 * np.array([1e-6, 0.01, 0.5, 0.9, 0.999, 1, 1.001, 1.1, 2, 100, 1e5])
    grid = itertools.product(
        [0, 1e-8, 0.04, 25], [0, 0.5, 1000], [0.04], [1e-5, 1, 50], [-1, 0.3, 1], [1e-6, 1, 30]
    )
    for *parameters, years in grid:
        terms = heston(parameters, strike=strikes, years=years)
        call, cash, asset = (optiondesk.value(payoff=payoff, **terms) for payoff in PAYOFFS)
        assert np.all(call.error_estimate < 1e-8 * np.sqrt(100 * strikes) + 1e-12)
        assert np.all((np.maximum(100 - strikes, 0) <= call.price) & (call.price <= 100 + 1e-12))
        slack = call.error_estimate + asset.error_estimate + strikes * cash.error_estimate
        assert np.all(abs(asset.price - strikes * cash.price - call.price) <= slack)
        # Convex and falling: each chord's slope lies between the digitals at its ends.
        slope = -np.diff(call.price) / np.diff(strikes)
        noise = 2 * call.error_estimate[1:] / np.diff(strikes) + cash.error_estimate[:-1]
        assert np.all((cash.price[1:] - noise <= slope) & (slope <= cash.price[:-1] + noise))


def test_bare_prices_and_mixed_rows_match_single_contracts():
    strikes, signs = np.array([70.0, 100, 140]), np.array([-1, 1, 1])
    bare = heston_prices(100.0, strikes, 2.0, USUAL, signs)
    table = optiondesk.price(**heston(USUAL, strike=strikes, years=np.array([[2], [0], [0.5]])))
    assert bare == pytest.approx(table[0] - [30, 0, 0], abs=1e-12)
    assert table[1].tolist() == [30, 0, 0]
    assert table[2, 1] == pytest.approx(optiondesk.price(**heston(USUAL, strike=100, years=0.5)))


def test_density_integrates_to_the_distribution():
    ticket = read_terms(heston(USUAL, strike=100, years=1)).batch.row(0)
    distribution = dynamics("heston").distribution
    below, _density = distribution(ticket, np.array([80.0, 120]))
    mass = quad(lambda x: distribution(ticket, np.array([x]))[1][0], 80, 120)[0]
    assert mass == pytest.approx(below[1] - below[0], abs=1e-9)


def test_spot_round_trips_and_there_is_no_vol_to_imply():
    terms = heston(USUAL, strike=105, years=1)
    quote = optiondesk.price(**terms)
    solved = optiondesk.value(**terms | {"spot": 80}, market_price=quote, solve_for="spot").solved
    assert solved == pytest.approx(100)
    with pytest.raises(optiondesk.InputError, match="no vol"):
        optiondesk.implied_vol(**terms, market_price=quote)


def test_can_be_cancelled():
    def cancel(fraction):
        if fraction > 0.1:
            raise Cancelled

    with pytest.raises(Cancelled):
        evaluate(read_terms(heston(USUAL, strike=100, years=1)).batch, progress=cancel)
