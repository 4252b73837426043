"""A European digital on a smile is the limit of tight call spreads in the same market."""

from datetime import date

import numpy as np
import pytest

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs.terminal import AssetDigital, CashDigital, Vanilla
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, no_progress
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.reading import read_terms
from optiondesk.engines.sweep import sweep
from optiondesk.engines.table import capable_engines
from optiondesk.engines.valuation import value_batch
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.market.scenario import Scenario
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.leg import Leg
from optiondesk.risk.trade import Trade
from optiondesk.terms.move import Move
from optiondesk.views.chain.example import made_up_chain

KEYS = ("price", *GREEKS, *HIGHER_GREEKS)
HALF = 1e-3  # of a spread's width
DIGITAL = {"payoff": "cash-digital", "strike": 97, "expiry": "2031-05-30"}


@pytest.fixture(scope="module")
def read():
    sources = [chain_source(analyse(made_up_chain(date(2031, 1, 6))))]
    return lambda **terms: read_terms(DIGITAL | terms, sources)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    "market",
    [
        {},
        {"spot": 103, "valuation_date": "2031-02-03"},
        {"day_count": "bus/252"},
        {"day_count": "30/360"},
        {"dividends": "0.1:1.5"},
    ],
)
def test_a_digital_and_its_greeks_are_those_of_a_tight_spread(read, kind, market):
    def values(payoff, shift=0.0):
        strikes = np.array([85, 97, 108]) + shift
        found = evaluate(read(payoff=payoff, type=kind, strike=strikes, **market).batch, KEYS)
        return np.array([found[key] for key in KEYS])

    sign = 1 if kind == "call" else -1
    spread = sign * (values("vanilla", -HALF) - values("vanilla", HALF)) / (2 * HALF)
    assert values("cash-digital") == pytest.approx(spread, rel=1e-4, abs=1e-6)
    shares = sign * values("vanilla") + np.array([85, 97, 108]) * spread
    shares[KEYS.index("dual_delta")] += spread[0]  # the number of spreads is the strike too
    assert values("asset-digital") == pytest.approx(shares, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("sticky_moneyness", [False, True])
def test_a_leg_stays_a_spread_in_every_scenario(read, sticky_moneyness):
    reading = read()
    spots = Move(np.array([95.0, 100, 104])[:, None, None], relative=False)
    vols, days = np.array([-0.03, 0, 0.05])[:, None], np.array([0, 0.1, 0.3])
    scenario = Scenario(spots, vols, 0.01, elapsed=days, sticky_moneyness=sticky_moneyness)

    def value(payoff):
        trade = Trade(Contract(payoff, reading.contract.expiry))
        leg = Leg.marked(trade, reading.market, reading.method)
        return leg.values(("price",), no_progress, scenario)["price"]

    spread = (value(Vanilla("call", 97 - HALF)) - value(Vanilla("call", 97 + HALF))) / (2 * HALF)
    assert value(CashDigital("call", 97.0)) == pytest.approx(spread, abs=1e-6)


def test_a_sweep_takes_each_strikes_slope_and_a_swept_vol_shifts_the_smile(read):
    ticket, strikes = read().batch.row(0), np.array([90.0, 105.0])
    swept = sweep(ticket, ("price",), no_progress, strike=strikes)["price"]
    assert swept == pytest.approx(evaluate(read(strike=strikes).batch)["price"])
    own = sweep(ticket, ("price",), no_progress, vol=np.array([ticket.vol]))["price"]
    assert own == pytest.approx(evaluate_one(ticket)["price"])


def test_every_method_follows_the_skew(read):
    ticket = read().batch.row(0)
    exact = evaluate_one(ticket)["price"]
    assert exact - evaluate_one(ticket.replace(smile=None))["price"] > 0.03
    for engine in capable_engines(ticket):
        if engine.family:
            found = evaluate_one(ticket.replace(method=engine.method), ["error_estimate"])
            assert abs(found["price"] - exact) <= found["error_estimate"] + 1e-12
            assert found["error_estimate"] < (
                0.06 if "tree" in engine.method or engine.approximate else 1e-3
            )


def test_a_typed_implied_or_marked_vol_is_flat(read):
    typed = evaluate(read(vol=0.23).batch)["price"][0]
    assert value_batch(read(market_price=typed).batch)["implied_vol"] == pytest.approx(0.23)
    reading = read()
    trade = Trade(reading.contract, marks={"vol": 0.23})
    leg = Leg.marked(trade, reading.market, reading.method)
    assert evaluate_one(leg.ticket)["price"] == pytest.approx(typed)


def test_the_chance_of_ending_below_is_an_undiscounted_digital_put(read):
    ticket = read(type="put").batch.row(0)
    chance = evaluate_one(ticket)["price"] * np.exp(ticket.rate * ticket.years)
    assert Distribution(ticket).below(np.array([97.0])) == pytest.approx(chance, abs=1e-6)


def test_what_cannot_follow_the_skew_says_so(read):
    def ignores(**terms):
        reading = read(**terms)
        return any(
            "ignores the skew" in note for note in reading.notes_with(evaluate(reading.batch))
        )

    assert not ignores()
    assert not ignores(payoff=AssetDigital.name, method="crr")
    assert ignores(exercise="american")
    assert ignores(payoff="barrier", barrier=90)
    assert ignores(dividends="0.1:1.5", dividend_model="spot", dividend_yield=0)
