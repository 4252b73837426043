"""Zero and very low vols, and a spot that dividends take to zero."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import optiondesk
from optiondesk.engines import certain
from optiondesk.engines.engine import Request
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms

CERTAIN = {"spot": 100, "strike": 90, "years": 1, "rate": 0.05, "vol": 0}
UP_OUT = CERTAIN | {"payoff": "barrier", "barrier_kind": "up-out", "rebate": 2}


def walked(terms):
    """The best payment along the known path, looked for at 40,001 moments."""
    years, rate, dividends = terms["years"], terms["rate"], terms["dividends"]
    times = np.union1d(
        np.linspace(0, years, 40_001), [t - e for t, _ in dividends for e in (0, 1e-9)]
    )
    drift = rate - terms["dividend_yield"]
    if terms["dividend_model"] == "spot":
        paid = sum(cash * math.exp(-drift * t) * (times >= t) for t, cash in dividends)
        spots = (100 - paid) * np.exp(drift * times)
    else:
        spots = (100 - sum(cash * math.exp(-rate * t) for t, cash in dividends)) * np.exp(
            drift * times
        )
        spots += sum(cash * np.exp(rate * (times - t)) * (times < t) for t, cash in dividends)
    gains = (spots - terms["strike"]) * (1 if terms["type"] == "call" else -1)
    pays = {"cash-digital": 1.0, "asset-digital": spots}.get(terms["payoff"], gains) * (gains > 0)
    discounts = np.exp(-rate * times)
    worth = discounts * pays * ((times == years) | (terms["exercise"] == "american"))
    if terms["payoff"] != "barrier":
        return worth.max()
    side = 1 if terms["barrier_kind"].startswith("up") else -1
    hit = np.maximum.accumulate(side * (spots - terms["barrier"]) >= 0)
    if terms["barrier_kind"].endswith("in"):
        return (worth * hit).max() if hit[-1] else terms["rebate"] * discounts[-1]
    return max((worth * ~hit).max(), terms["rebate"] * discounts[hit.argmax()] * hit[-1])


@pytest.mark.parametrize("payoff", ["barrier", "cash-digital", "asset-digital"])
def test_zero_vol_agrees_with_a_walk_along_the_path(payoff):
    random = np.random.default_rng(5)
    options = {
        "type": ["call", "put"],
        "strike": [80, 97, 104, 120],
        "rate": [-0.02, 0, 0.05, 0.1],
        "dividend_yield": [-0.03, 0, 0.03, 0.2],
        "dividends": [[], [(1.2, 3)], [(1, 8), (4, 30)]],
        "dividend_model": ["escrowed", "spot"],
        "exercise": ["european", "american", "american"],
    }
    if payoff == "barrier":
        options |= {"barrier": [85, 98.5, 102, 115], "rebate": [0, 2]}
        options["barrier_kind"] = ["down-in", "down-out", "up-in", "up-out"]
    for _ in range(200):
        terms = CERTAIN | {"payoff": payoff, "years": 4}
        terms |= {name: values[random.integers(len(values))] for name, values in options.items()}
        [price] = certain.run(read_terms(terms).batch, Request()).values["price"]
        assert price == pytest.approx(walked(terms), rel=5e-5, abs=3e-3 * (payoff == "barrier"))


@pytest.mark.parametrize("method", ["auto", "mc", "tree-mc"])
def test_a_barrier_on_a_certain_forward_has_no_vega_or_rho(method):
    result = optiondesk.value(**UP_OUT, barrier=100 * math.exp(0.05), method=method)
    assert (result.vega, result.rho, result.dividend_rho) == (None, None, None)


@pytest.mark.parametrize("method", ["auto", "mc", "tree-mc"])
def test_a_barrier_off_a_certain_forward_keeps_its_greeks(method):
    missed = optiondesk.value(**UP_OUT, barrier=105.2, method=method)
    assert (missed.vega, missed.rho) == pytest.approx((0, 90 * math.exp(-0.05)), abs=1e-5)
    hit = optiondesk.value(**UP_OUT, barrier=103, dividends=[[0.9, 1]], method=method)
    assert (hit.price, hit.delta) == pytest.approx((2 * 100 / 103, 2 / 103))


def test_a_simulated_tree_with_no_vol_gives_the_limit():
    price = optiondesk.price(**CERTAIN, payoff="lookback", lookback_kind="fixed", method="tree-mc")
    assert price == pytest.approx(100 - 90 * math.exp(-0.05))


@pytest.mark.parametrize("method", ["mc", "lr"])
def test_rho_at_a_very_low_vol_is_not_smeared_by_its_bump(method):
    terms = CERTAIN | {"strike": 104.9, "vol": 0.002}
    exact = optiondesk.value(**terms).rho
    assert optiondesk.value(**terms, method=method).rho == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_drop_worth_more_than_spot_is_floored_at_zero(method):
    put = {"type": "put", "strike": 90, "rate": 0.05, "vol": 0.4}

    def after_the_drop(z):
        spot = 100 * math.exp(-0.015 + 0.4 * math.sqrt(0.5) * z) - 120
        return norm.pdf(z) * optiondesk.price(**put, spot=max(spot, 1e-9), years=0.5)

    expected = math.exp(-0.025) * quad(after_the_drop, -8, 8, points=[0.7], epsabs=1e-6)[0]
    terms = put | {"spot": 100, "years": 1, "dividends": [[0.5, 120]]}
    result = optiondesk.value(**terms, dividend_model="spot", method=method)
    assert abs(result.price - expected) <= result.error_estimate < 0.01
    assert result.forward is None
    assert any("more than spot" in note for note in result.notes)
    for refused in ({}, {"payoff": "forward", "dividend_model": "spot"}):
        with pytest.raises(optiondesk.InputError, match="below spot"):
            optiondesk.price(**terms, **refused)


def test_escrowing_dividends_worth_more_than_spot_gives_no_price():
    terms = CERTAIN | {"vol": 0.2, "dividends": [[0.5, 120]], "dividend_model": "spot"}
    results = evaluate(read_terms(terms).batch.replace(dividend_model="escrowed"))
    assert results.errors[0].term == "dividends"


def test_an_american_knock_out_with_no_vol_is_exercised_just_before_the_barrier():
    terms = {"spot": 100, "strike": 90, "years": 1, "rate": 0.05, "vol": 0, "barrier": 104}
    found = optiondesk.price(**terms, exercise="american", payoff="barrier", barrier_kind="up-out")
    assert found == pytest.approx((104 - 90) * 100 / 104)
