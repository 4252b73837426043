import math

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from benchmarks import peer
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.reading import read_terms

TERMS = {"spot": 100.0, "strike": 95.0, "years": 0.8, "rate": 0.06, "vol": 0.25}


def test_published_figures():
    # Haug, The Complete Guide to Option Pricing Formulas (1998), pp. 2-8 and 88-90
    price = optiondesk.price
    assert price(spot=60, strike=65, years=0.25, rate=0.08, vol=0.3) == pytest.approx(
        2.1334, abs=5e-5
    )
    put = {"type": "put", "spot": 70, "strike": 65, "years": 0.5, "rate": 0.07, "vol": 0.27}
    assert price(**put, payoff="asset-digital", dividend_yield=0.05) == pytest.approx(
        20.2069, abs=5e-5
    )


def test_a_random_sweep_agrees_with_quantlib():
    random = np.random.default_rng(1)
    for _ in range(100):
        terms = {
            "type": str(random.choice(["call", "put"])),
            "spot": random.uniform(40, 200),
            "strike": 100,
            "days": int(random.integers(1, 4000)),
            "rate": random.uniform(-0.03, 0.2),
            "dividend_yield": random.uniform(-0.03, 0.2),
            "vol": random.uniform(0.02, 1.5),
        }
        ours, theirs = optiondesk.value(**terms), peer.option(ql.AnalyticEuropeanEngine, **terms)
        expected = [
            getattr(theirs, n)()
            for n in ("NPV", "delta", "gamma", "theta", "vega", "rho", "dividendRho")
        ]
        assert [getattr(ours, key) for key in ("price", *GREEKS)] == pytest.approx(
            expected, abs=1e-9
        )


@pytest.mark.parametrize("payoff", ["vanilla", "cash-digital", "asset-digital", "forward"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_every_greek_is_the_derivative_it_claims_to_be(payoff, kind):
    terms = TERMS | {
        "type": kind,
        "payoff": payoff,
        "dividend_yield": 0.02,
        "dividends": "0.3:2; 0.6:1",
    }
    ticket = read_terms(terms).batch.row(0)
    found = evaluate_one(ticket, GREEKS + HIGHER_GREEKS)
    derivatives = {
        "delta": ("price", "spot"),
        "gamma": ("delta", "spot"),
        "theta": ("price", "time"),
        "rho": ("price", "rate"),
        "dividend_rho": ("price", "carry_yield"),
        "charm": ("delta", "time"),
    }
    if payoff != "forward":
        derivatives |= {
            "vega": ("price", "vol"),
            "vanna": ("delta", "vol"),
            "volga": ("vega", "vol"),
        }
    for greek, (key, name) in derivatives.items():
        moved = [
            ticket.after(h)
            if name == "time"
            else ticket.replace(**{name: getattr(ticket, name) + h})
            for h in (-1e-5, 1e-5)
        ]
        low, high = (evaluate_one(each, {key} - {"price"})[key] for each in moved)
        assert found[greek] == pytest.approx((high - low) / 2e-5, rel=1e-6, abs=1e-7), greek


@pytest.mark.parametrize(
    "market", [{"underlying": "future"}, {"compounding": "annual"}, {"compounding": "simple"}]
)
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_rho_is_per_unit_of_the_rate_as_quoted(market, exercise):
    terms = TERMS | market | {"type": "put", "exercise": exercise}
    low, high = optiondesk.price(**terms | {"rate": [0.0599, 0.0601]})
    assert optiondesk.value(**terms).rho == pytest.approx((high - low) / 2e-4, rel=1e-5)


def test_parity_with_cash_dividends():
    terms = TERMS | {"dividends": [[0.3, 2], [0.8, 2.5], [0.9, 50]]}
    call, put = (optiondesk.price(**terms, type=kind) for kind in ("call", "put"))
    carried = 100 - 2 * math.exp(-0.018) - (2.5 + 95) * math.exp(-0.048)
    assert call - put == pytest.approx(carried) == optiondesk.price(**terms, payoff="forward")


@pytest.mark.parametrize("method", ["auto", "crr", "pde", "mc"])
def test_at_expiry_only_finite_limits_exist(method):
    inside = optiondesk.value(**TERMS | {"years": 0, "method": method})
    assert (inside.price, inside.delta, inside.gamma, inside.vega, inside.rho) == (5, 1, 0, 0, 0)
    assert inside.theta == pytest.approx(-0.06 * 95)
    kink = optiondesk.value(**TERMS | {"years": 0, "strike": 100, "method": method})
    assert (kink.price, kink.delta, kink.gamma, kink.theta) == (0, 0.5, None, None)


def test_a_digital_pays_only_strictly_in_the_money():
    terms = TERMS | {"years": 0, "payoff": "cash-digital", "spot": [95, 95.01]}
    assert optiondesk.price(**terms).tolist() == [0, 1]


@pytest.mark.parametrize("model", ["escrowed", "spot"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_with_no_vol_an_american_takes_the_best_moment(kind, model):
    random = np.random.default_rng(2)
    times = np.sort(np.append(np.linspace(0, 20, 20_001), 5 - 1e-10))
    for spot, rate, carry in random.uniform([40, -0.02, -0.02], [250, 0.12, 0.12], (20, 3)):
        growth = np.exp((rate - carry) * times)
        if model == "spot":
            path = growth * (spot - 8 * math.exp((carry - rate) * 5) * (times >= 5))
        else:
            path = growth * (spot - 8 * math.exp(-5 * rate)) + 8 * np.exp(rate * (times - 5)) * (
                times < 5
            )
        best = max((np.exp(-rate * times) * (path - 100) * (1 if kind == "call" else -1)).max(), 0)
        found = optiondesk.price(
            type=kind, exercise="american", spot=spot, strike=100, years=20, rate=rate, vol=0,
            dividend_yield=carry, dividends=[[5, 8]], dividend_model=model,
        )  # fmt: skip
        assert found == pytest.approx(best, abs=1e-6)
