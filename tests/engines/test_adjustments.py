"""Quantos and warrants."""

from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq

import optiondesk
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.text.errors import InputError
from optiondesk.views.chain.example import made_up_chain
from tests.engines import formula_checks as checks

CALL = {"spot": 100, "strike": 105, "years": 1, "rate": 0.08, "dividend_yield": 0.04, "vol": 0.2}
QUANTO = {"quanto_rate": 0.05, "quanto_vol": 0.1, "quanto_correlation": 0.3, "quanto_fx": 1.5}
WARRANT = {"dilution": 0.4}


def in_the_assets_currency(terms, payoff):
    """A quanto pays X/FX(T) times its payoff in the asset's currency, so integrate over both."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    asset = np.linspace(-9, 9, 40_001)[:, None]
    years, rho, fx_vol = terms["years"], terms["quanto_correlation"], terms["quanto_vol"]
    own, deviation = terms["quanto_rate"], terms["vol"] * np.sqrt(years)
    escrow = sum(cash * np.exp(-own * time) for time, cash in terms.get("dividends", ()))
    forward = (terms["spot"] - escrow) * np.exp((own - terms["dividend_yield"]) * years)
    paid = payoff(forward * np.exp(deviation * asset - deviation**2 / 2))
    shock = -fx_vol * np.sqrt(years) * (rho * asset + np.sqrt(1 - rho**2) * nodes)
    inverse_fx = np.exp((own - terms["rate"] - fx_vol**2 / 2) * years + shock)
    density = np.exp(-(asset[:, 0] ** 2) / 2) / (2 * np.pi)
    mean = np.trapezoid((paid * inverse_fx) @ weights * density, asset[:, 0])
    return terms["quanto_fx"] * np.exp(-own * years) * mean


def test_the_quanto_in_haugs_book():
    assert optiondesk.price(**CALL | {"years": 0.5}, **QUANTO) == pytest.approx(5.3280, abs=5e-5)


@pytest.mark.parametrize(
    ("kind", "payoff"),
    [
        ({"type": "put"}, lambda spot: np.maximum(105 - spot, 0)),
        ({"payoff": "forward"}, lambda spot: spot - 105),
        ({"dividends": [(0.3, 2), (0.8, 2)]}, lambda spot: np.maximum(spot - 105, 0)),
        ({"payoff": "forward", "dividends": [(0.3, 2)]}, lambda spot: spot - 105),
    ],
)
def test_a_quanto_is_its_value_in_the_assets_own_currency(kind, payoff):
    random = np.random.default_rng(3)
    for correlation, fx_vol, own in random.uniform([-1, 0, -0.02], [1, 0.3, 0.15], (3, 3)):
        quanto = {"quanto_correlation": correlation, "quanto_vol": fx_vol, "quanto_rate": own}
        terms = CALL | QUANTO | quanto | kind
        expected = in_the_assets_currency(terms, payoff)
        assert optiondesk.price(**terms) == pytest.approx(expected, abs=2e-6)


def test_a_warrant_is_the_root_of_its_equation():
    terms = checks.markets(4, 12) | {"dilution": np.geomspace(0.01, 20, 12)}
    found = optiondesk.value(**terms)
    for index, row in enumerate(checks.rows(terms)):

        def excess(price, row=row, dilution=row.pop("dilution")):  # noqa: B008
            equity = row["spot"] + dilution * price
            return optiondesk.price(**row | {"spot": equity}) / (1 + dilution) - price

        root = brentq(excess, 0, 1000, xtol=1e-14)
        assert abs(found.price[index] - root) <= found.error_estimate[index] + 1e-13 < 1e-7


@pytest.mark.parametrize(
    "kind",
    [
        QUANTO,
        QUANTO | {"payoff": "cash-digital"},
        QUANTO | {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 60},
        QUANTO | {"dividends": [(0.03, 1)]},
        WARRANT,
    ],
)
def test_their_greeks_match_differences(kind):
    checks.assert_greeks_match_differences(checks.markets(9, 10) | kind)


@pytest.mark.parametrize(
    "kind",
    [
        QUANTO | {"type": "put", "exercise": "american"},
        QUANTO | {"payoff": "chooser", "choose_years": 0.4},
        WARRANT | {"exercise": "american"},
        WARRANT,
    ],
)
def test_a_second_method_agrees_within_the_estimates(kind):
    other = {"method": "mc", "paths": 2**15} if "payoff" in kind else {"method": "pde"}
    first, second = (optiondesk.value(**CALL | kind | more) for more in ({}, other))
    assert first.method != second.method
    assert abs(first.price - second.price) <= first.error_estimate + second.error_estimate
    for name in GREEKS:
        assert getattr(first, name) == pytest.approx(getattr(second, name), rel=0.02), name


def test_with_no_correlation_and_one_rate_a_quanto_is_the_ordinary_contract():
    terms = CALL | {"payoff": "lookback", "greeks": "all"}
    same = QUANTO | {"quanto_correlation": 0, "quanto_rate": CALL["rate"], "quanto_fx": 2}
    plain, quanto = optiondesk.value(**terms), optiondesk.value(**terms, **same)
    for name in ("price", "delta", "gamma", "theta", *HIGHER_GREEKS[:-1]):
        assert getattr(quanto, name) == pytest.approx(2 * getattr(plain, name), rel=1e-5), name
    assert optiondesk.price(**CALL, dilution=0) == optiondesk.price(**CALL)


def test_on_curves_the_drift_follows_the_forward_rate_and_vol():
    """A geometric Asian on two fixings is lognormal, so its forward has a closed form."""
    curves = {"rate_curve": [(0.5, 0.02), (1, 0.06)], "vol_curve": [(0.5, 0.2), (1, 0.3)]}
    asian = {"payoff": "asian", "average": "geometric", "fixing_times": [0.5, 1], "strike": 0}
    terms = {"spot": 100, "years": 1, **curves, **asian, **QUANTO}
    variances = np.array([0.02, 0.07])  # of each half year
    logs = np.cumsum(0.05 / 2 - 0.03 * np.sqrt(variances / 2) - variances / 2)
    forward = 100 * np.exp(logs.mean() + (variances[0] + variances[1] / 4) / 2)
    assert optiondesk.price(**terms) == pytest.approx(1.5 * np.exp(-0.06) * forward, rel=1e-12)


def test_on_a_chain_a_quanto_keeps_the_chains_forward():
    sources = [chain_source(analyse(made_up_chain(date(2031, 1, 6))))]
    terms = {"strike": 97, "expiry": "2031-05-30", "exercise": "european"}
    listed = read_terms(terms, sources).batch
    quanto = read_terms(terms | QUANTO | {"quanto_correlation": 0, "rate": 0.2}, sources).batch
    undiscounted = [
        evaluate(one)["price"] * np.exp(one.rate * one.years) for one in (listed, quanto)
    ]
    assert undiscounted[1] == pytest.approx(1.5 * undiscounted[0], rel=1e-9)


def test_a_warrant_on_a_yield_has_a_caution():
    notes = [optiondesk.value(**CALL | WARRANT | {"dividend_yield": q}).notes for q in (0, 0.04)]
    assert [any("too low" in note for note in own) for own in notes] == [False, True]


def test_a_simulated_quanto_gives_no_higher_greeks():
    found = optiondesk.value(**CALL, **QUANTO, method="mc", paths=4096, greeks="all")
    assert (found.volga, found.delta is None) == (None, False)


@pytest.mark.parametrize("kind", [QUANTO, WARRANT])
def test_their_vols_round_trip(kind):
    quote = optiondesk.price(**CALL, **kind)
    terms = CALL | kind | {"vol": None, "market_price": quote}
    assert optiondesk.implied_vol(**terms) == pytest.approx(CALL["vol"], abs=1e-9)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"quanto_fx": 2}, "quanto_rate: Missing"),
        (QUANTO | {"model": "bachelier"}, "only when model is black-scholes"),
        (QUANTO | {"exercise": "american", "dividends": "0.5:1"}, "cannot escrow its dividends"),
        (WARRANT | {"type": "put"}, "only when type is call"),
        (WARRANT | QUANTO, "dilution: Applies only when quanto"),
    ],
)
def test_refusals_name_their_cause(terms, words):
    with pytest.raises(InputError, match=words):
        optiondesk.price(**CALL | terms)
