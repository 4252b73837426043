"""Hagan's formula, against QuantLib's, and what its greeks and its cautions mean."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.engine import GREEKS
from optiondesk.engines.sabr import Sabr
from tests.engines.formula_checks import TYPES, markets, present_values, results, rows

USUAL = {"model": "sabr", "spot": 100, "strike": 90, "years": 1, "rate": 0.03}
USUAL |= {"sabr_alpha": 2.5, "sabr_beta": 0.5, "sabr_rho": -0.3, "sabr_nu": 0.6}


def sabr(seed, size):
    random, terms = np.random.default_rng([seed, 1]), markets(seed, size)
    beta = random.uniform(-0.2, 1.2, size).clip(0, 1)
    return terms | {
        "model": "sabr",
        "sabr_alpha": terms.pop("vol") * 100 ** (1 - beta),
        "sabr_beta": beta,
        "sabr_rho": random.uniform(-0.9, 0.9, size),
        "sabr_nu": random.uniform(-0.1, 0.6, size).clip(0),
        "vol": None,
    }


def slope(terms, name, step):
    low, high = (optiondesk.price(**terms | {name: terms[name] + h}) for h in (-step, step))
    return (high - low) / (2 * step)


@pytest.mark.parametrize("kind", TYPES)
def test_the_price_is_blacks_at_quantlibs_vol(kind):
    for t in rows(sabr(1, 40) | {"type": kind}):
        found = optiondesk.value(**t)
        own = (t[f"sabr_{name}"] for name in ("alpha", "beta", "nu", "rho"))
        vol = ql.sabrVolatility(t["strike"], found.forward, t["years"], *own)
        discount, deviation = np.exp(-t["rate"] * t["years"]), vol * t["years"] ** 0.5
        price = ql.blackFormula(TYPES[kind], t["strike"], found.forward, deviation, discount)
        assert (found.price, found.pricing_vol) == pytest.approx((price, vol), abs=1e-10)


@pytest.mark.parametrize("rho", [-0.9999, 0.3, 0.9999])
def test_the_vol_is_smooth_through_the_money(rho):
    k = np.concatenate([np.linspace(-0.06, 0.06, 241), np.geomspace(1e-16, 1e-3, 27)])
    vols = Sabr(2.5, 0.5, rho, 0.6).vol(100.0, 100 * np.exp(k), 1.0)
    assert np.polynomial.Chebyshev.fit(k, vols, 14)(k) == pytest.approx(vols, abs=1e-12)


def test_a_lognormal_forward_with_a_constant_vol_is_black_scholes():
    terms = markets(2, 20) | {"payoff": "asset-digital", "dividends": "0.04:3"}
    own = {"model": "sabr", "sabr_alpha": terms["vol"], "sabr_beta": 1, "sabr_rho": 0.5}
    found, exact = results(terms | own | {"sabr_nu": 0, "vol": None}), results(terms)
    for key in ("price", *GREEKS):
        assert found[key] == pytest.approx(exact[key], rel=1e-6, abs=1e-8)


def test_digitals_follow_the_smile():
    terms = sabr(3, 30)
    cash, asset = (optiondesk.price(**terms, payoff=p) for p in ("cash-digital", "asset-digital"))
    assert cash == pytest.approx(-slope(terms, "strike", 1e-3), abs=1e-8)
    assert asset - terms["strike"] * cash == pytest.approx(optiondesk.price(**terms))
    put = optiondesk.price(**terms, payoff="asset-digital", type="put")
    assert asset + put == pytest.approx(present_values(terms)[0])


def test_delta_holds_alpha_and_vega_is_per_unit_of_the_vol_at_the_money():
    terms = sabr(4, 20)
    found = optiondesk.value(**terms)
    assert found.delta == pytest.approx(slope(terms, "spot", 1e-3), abs=1e-7)
    assert found.theta == pytest.approx(-slope(terms, "years", 1e-5), abs=1e-5)
    at_the_money = terms | {"strike": found.forward}
    rise = optiondesk.value(**at_the_money).pricing_vol
    rise = (
        optiondesk.value(**at_the_money | {"sabr_alpha": terms["sabr_alpha"] + 1e-7}).pricing_vol
        - rise
    )
    assert found.vega == pytest.approx(slope(terms, "sabr_alpha", 1e-5) * 1e-7 / rise, rel=1e-4)


def test_a_negative_vol_is_refused_and_a_negative_density_is_a_caution():
    with pytest.raises(optiondesk.InputError, match="negative vol"):
        optiondesk.price(**USUAL | {"sabr_rho": -0.99, "sabr_nu": 3, "years": 10})
    assert not optiondesk.value(**USUAL).notes
    wing = optiondesk.value(**USUAL | {"strike": 20, "years": 10, "sabr_nu": 1})
    assert "negative probability" in wing.notes[0]


def test_the_process_is_near_the_formula_over_a_short_life():
    terms = USUAL | {"years": 0.25, "strike": np.array([85.0, 100, 115])}
    simulated = results(terms | {"method": "mc", "paths": 16_384}, ["error_estimate"])
    assert (abs(simulated["price"] - optiondesk.price(**terms)) < simulated["error_estimate"]).all()
    assert simulated["error_estimate"].max() < 0.08
