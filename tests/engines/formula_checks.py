"""Sampling and independent references that the tests of the closed forms share."""

import itertools

import numpy as np
import QuantLib as ql

import optiondesk
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

TODAY = ql.Date(2, 1, 2025)
TYPES = {"call": ql.Option.Call, "put": ql.Option.Put}
SIGNS = {"call": 1, "put": -1}


def markets(seed, size, least_rate=-0.03):
    """Ordinary markets, with whole days of an Act/360 year so that QuantLib has the same life."""
    random = np.random.default_rng(seed)
    return {
        "spot": random.uniform(70, 130, size),
        "strike": random.uniform(70, 130, size),
        "years": random.integers(20, 1500, size) / 360,
        "rate": random.uniform(least_rate, 0.12, size),
        "dividend_yield": random.uniform(least_rate, 0.1, size),
        "vol": random.uniform(0.08, 0.7, size),
    }


def extremes(**changes):
    """Every combination of edge values."""
    axes = {
        "spot": [1e-6, 99.999, 100, 1e8],
        "strike": [0, 1e-4, 100, 1e7],
        "years": [0, 1e-9, 1, 60],
        "rate": [-0.4, 0, 1e-12, 0.05, 1.5],
        "dividend_yield": [-0.4, 0, 0.05, 1.5],
        "vol": [0, 1e-9, 1e-3, 0.3, 10],
    } | changes
    return dict(zip(axes, np.array(list(itertools.product(*axes.values()))).T, strict=True))


def rows(terms):
    size = max(np.size(value) for value in terms.values() if isinstance(value, np.ndarray))
    for row in range(size):
        yield {k: float(v[row]) if isinstance(v, np.ndarray) else v for k, v in terms.items()}


def results(terms, wanted=(*GREEKS, *HIGHER_GREEKS, "error_estimate")):
    return evaluate(read_terms(terms).batch, wanted)


def present_values(terms):
    """Of the asset and of the strike at expiry."""
    years = terms["years"]
    asset = terms["spot"] * np.exp(-terms.get("dividend_yield", 0) * years)
    return asset, terms["strike"] * np.exp(-terms["rate"] * years)


def market_of(terms):
    names = ("type", "spot", "strike", "years", "rate", "dividend_yield", "vol", "dividends")
    return {name: terms[name] for name in names if name in terms}


def date_at(years):
    return TODAY + round(360 * years)


def quantlib_price(option, engine, terms, *settings):
    ql.Settings.instance().evaluationDate = TODAY

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual360()))

    vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), terms["vol"], ql.Actual360())
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(terms["spot"])),
        curve(terms["dividend_yield"]),
        curve(terms["rate"]),
        ql.BlackVolTermStructureHandle(vol),
    )
    option.setPricingEngine(engine(process, *settings))
    return option.NPV()


def vanilla_parts(terms):
    payoff = ql.PlainVanillaPayoff(TYPES[terms["type"]], terms["strike"])
    return payoff, ql.EuropeanExercise(date_at(terms["years"]))


def expectation(payoff, forward, deviation):
    """E[payoff(S)] for a lognormal S, by adaptive Simpson: scipy's quad can step over a kink."""

    def integrand(z):
        spot = forward * np.exp(deviation * z - 0.5 * deviation**2)
        return payoff(spot) * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)

    starts, width, total = np.arange(-10, 12, 0.25) + 0.01, 0.25, 0.0
    while starts.size:
        f = integrand(starts + width * np.linspace(0, 1, 5)[:, None])
        coarse, fine = width * (np.array([[2, 0, 8, 0, 2], [1, 4, 2, 4, 1]]) / 12) @ f
        done = abs(fine - coarse) < 1e-12
        total += (fine + (fine - coarse) / 15)[done].sum()
        width /= 2
        starts = np.concatenate([starts[~done], starts[~done] + width])
    return total


def assert_greeks_match_differences(terms, names=GREEKS + HIGHER_GREEKS, tolerance=2e-4):
    """Against central differences of the public price, in which time passes for every date."""
    got, strike = results(terms).or_raise(), read_terms(terms).batch.strike

    def moved(name, step):
        if name != "time":
            return terms | {name: terms.get(name, 0.0) + step}
        later = {n: terms[n] - step for n in terms if n.endswith("years")}
        later.pop("rebalance_years", None)  # which is an interval, and no date
        if "dividends" in terms:
            later["dividends"] = [(time - step, cash) for time, cash in terms["dividends"]]
        if "fixing_times" in terms:
            later["fixing_times"] = [time and time - step for time in terms["fixing_times"]]
        return terms | later

    plans = {
        "delta": ("spot", "price"),
        "gamma": ("spot", "delta"),
        "vega": ("vol", "price"),
        "theta": ("time", "price"),
        "rho": ("rate", "price"),
        "dividend_rho": ("dividend_yield", "price"),
        "vanna": ("vol", "delta"),
        "volga": ("vol", "vega"),
        "charm": ("time", "delta"),
        "speed": ("spot", "gamma"),
        "color": ("time", "gamma"),
        "veta": ("time", "vega"),
        "zomma": ("vol", "gamma"),
        "dual_delta": ("strike", "price"),
    }
    for greek in names:
        name, key = plans[greek]
        if name == "strike" and not np.nan_to_num(strike).any():  # it has none, or one of zero
            assert np.isnan(got[greek]).all()
            continue
        step = 1e-3 if name in ("spot", "strike") else 1e-5
        down, up = (results(moved(name, s), {key} - {"price"})[key] for s in (-step, step))
        slope = (up - down) / (2 * step)
        floor = tolerance * (0.01 * abs(slope).max() + 1e-6)
        np.testing.assert_allclose(got[greek], slope, rtol=tolerance, atol=floor, err_msg=greek)


def assert_monotonic_and_convex_in_strike(terms, strikes, noise=1e-10):
    columns = {k: v[:, None] if isinstance(v, np.ndarray) else v for k, v in terms.items()}
    prices = optiondesk.price(**columns | {"strike": strikes})
    assert (SIGNS[terms.get("type", "call")] * np.diff(prices) <= noise).all()
    assert (np.diff(prices, 2) >= -noise).all()


def assert_vol_round_trips(terms, tolerance=1e-7):
    """A price that two vols fit may give the other one, so compare prices."""
    quote = optiondesk.price(**terms)
    vol = optiondesk.implied_vol(**terms | {"vol": None, "market_price": quote})
    np.testing.assert_allclose(optiondesk.price(**terms | {"vol": vol}), quote, atol=tolerance)
