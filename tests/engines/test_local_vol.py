"""Local vol, against models whose surface and prices are both known, and against itself."""

from datetime import date, datetime

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.engines.engine import GREEKS, no_progress
from optiondesk.engines.evaluation import EVERYTHING, evaluate, evaluate_one
from optiondesk.engines.reading import read_terms
from optiondesk.engines.sweep import sweep
from optiondesk.engines.valuation import value_batch
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.market.scenario import Scenario
from optiondesk.market.sources import Source
from optiondesk.market.surface import Slice, Surface
from optiondesk.risk.leg import Leg
from optiondesk.risk.trade import Trade
from optiondesk.terms.move import Move
from optiondesk.text.errors import InputError
from optiondesk.views.chain.example import made_up_chain

SHIFT, SHIFTED_VOL = 100.0, 0.12
KNOCK_OUT = {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 90}
CONTRACTS = [
    {"type": "put", "exercise": "american", "strike": 105},
    {"type": "call", "exercise": "american"},
    {"type": "put", "exercise": "bermudan", "exercise_times": [0.1, 0.3]},
    {"payoff": "cash-digital", "type": "put", "strike": 96},
    {"payoff": "cash-digital", "exercise": "american", "strike": 112},
    {"payoff": "cash-digital", "exercise": "bermudan", "exercise_times": [0.2], "strike": 108},
    KNOCK_OUT | {"rebate": 2},
    KNOCK_OUT | {"barrier": 99.8},
    KNOCK_OUT | {"type": "put", "exercise": "american"},
    KNOCK_OUT | {"type": "put", "exercise": "american", "barrier_kind": "down-in", "rebate": 1},
    KNOCK_OUT | {"barrier_kind": "up-out", "barrier": 120},
    KNOCK_OUT | {"barrier_kind": "up-in", "barrier": 115, "type": "put"},
]


def source(vol):
    """A surface about a forward of 100, from its vol by k and years."""

    class Formula:
        @classmethod
        def joined(cls, _times, _smiles):
            return lambda k, years: vol(*np.broadcast_arrays(k, years)) ** 2

    surface = Surface((Slice(0.25, Formula(), (-1, 1)), Slice(1, Formula(), (-1, 1))), 100.0)
    return [Source("chain", "formula", spot=100.0, date=datetime(2031, 1, 6), vols=surface)]


def shifted_vol(k, years):
    """Spot plus `SHIFT` is lognormal, which gives an equity's skew."""
    reach = 1.7 * np.sqrt(years)
    strike = 100 * np.exp(np.clip(k, -reach, reach))
    sign = np.where(strike > 100, 1.0, -1.0)
    price = black_price(sign, 100 + SHIFT, strike + SHIFT, SHIFTED_VOL * np.sqrt(years))
    deviation = implied_deviation(*map(np.ravel, (sign, 0 * strike + 100, strike, price)))
    return deviation.reshape(k.shape) / np.sqrt(years)


FLAT, SHIFTED = source(lambda k, _years: 0.25 + 0 * k), source(shifted_vol)


@pytest.fixture(scope="module")
def chain():
    return [chain_source(analyse(made_up_chain(date(2031, 1, 6))))]


def read(sources, **terms):
    return read_terms({"model": "local-vol", "strike": 100, "years": 0.5} | terms, sources)


def value(sources, wanted=("error_estimate",), **terms):
    return evaluate_one(read(sources, **terms).batch.row(0), wanted)


def agree(first, second):
    gap = abs(first["price"] - second["price"])
    return gap <= first["error_estimate"] + second["error_estimate"]


@pytest.mark.parametrize(
    "terms",
    [*CONTRACTS, {"payoff": "asset-digital", "type": "put", "exercise": "american", "strike": 92}],
)
def test_a_flat_surface_gives_black_scholes_with_curves_and_dividends(terms):
    market = {"rate_curve": "0.1:2%; 0.4:6%", "dividends": "0.2:2.5; 0.45:1", "borrow": 0.01}
    if terms.get("payoff") == "cash-digital" and "exercise" not in terms:
        market["rate_curve"] = "1:4%"  # on a smile, a European's theta feels one rate to expiry
    local = value(FLAT, EVERYTHING, method="pde", **market, **terms)
    flat = value(FLAT, EVERYTHING, model="black-scholes", vol=0.25, **market, **terms)
    assert agree(local, flat)
    assert local["error_estimate"] < 3e-3 + 3e-4 * local["price"]
    usual = value(FLAT, GREEKS, **market) if "barrier" in terms else flat
    for greek in GREEKS:
        share = 0.03 if greek == "gamma" else 0.01  # gamma is one-sided beside a barrier
        assert local[greek] == pytest.approx(flat[greek], abs=share * abs(usual[greek])), greek


@pytest.mark.parametrize("terms", CONTRACTS)
def test_a_shifted_lognormal_surface_gives_that_models_prices(terms):
    terms = {"strike": 100, "years": 0.5, "rate": 0.05, "dividend_yield": 0.05} | terms
    moved = {name: terms[name] + SHIFT for name in terms.keys() & {"strike", "barrier"}}
    exact = optiondesk.value(**terms | moved, spot=100 + SHIFT, vol=SHIFTED_VOL)
    assert agree(value(SHIFTED, method="pde", **terms), vars(exact))


@pytest.mark.parametrize(
    "terms",
    [
        {"payoff": "asian", "fixing_times": [0.1, 0.3, 0.5], "strike": 108},
        {"payoff": "lookback", "type": "call"},
        {"payoff": "lookback", "lookback_kind": "fixed", "strike": 110},
        {"payoff": "chooser", "choose_years": 0.2, "strike": 92},
        KNOCK_OUT | {"type": "put", "barrier": 80},
    ],
)
def test_a_simulation_of_that_surface_gives_them_too(terms):
    terms = {"strike": 100, "years": 0.5, "rate": 0.05, "dividend_yield": 0.05} | terms
    moved = {name: terms[name] + SHIFT for name in terms.keys() & {"strike", "barrier"}}
    exact = optiondesk.value(**terms | moved, spot=100 + SHIFT, vol=SHIFTED_VOL)
    simulated = value(SHIFTED, method="mc", **terms)
    assert agree(simulated, vars(exact))
    assert simulated["error_estimate"] < 0.04 * exact.price


@pytest.mark.parametrize(
    "market",
    [
        {},
        {"years": 0.01},
        {"years": 2},
        {"spot": 102, "valuation_date": "2031-01-20"},
        {"day_count": "bus/252"},
        {"day_count": "30/360", "years": None, "expiry": "2031-03-01"},
        {"dividends": "0.2:1"},
    ],
)
def test_the_grid_gives_a_european_the_surfaces_price_and_greeks(chain, market):
    strikes = 100 * np.exp(np.array([-0.3, 0, 0.2]) * np.sqrt(market.get("years") or 0.3))
    for payoff in ("vanilla", "cash-digital"):
        terms = market | {"payoff": payoff, "strike": strikes}
        local = evaluate(read(chain, method="pde", **terms).batch, EVERYTHING)
        quoted = evaluate(read(chain, model="black-scholes", **terms).batch, EVERYTHING)
        assert (abs(local["price"] - quoted["price"]) <= local["error_estimate"]).all()
        for key in ("price", *GREEKS):
            assert local[key] == pytest.approx(quoted[key], abs=2e-3 * abs(quoted[key]).max()), key


def test_a_knock_in_and_a_knock_out_add_up_to_the_vanilla(chain):
    both = [value(chain, **KNOCK_OUT | {"barrier_kind": kind}) for kind in ("down-in", "down-out")]
    assert sum(one["price"] for one in both) == pytest.approx(value(chain)["price"], abs=1e-4)
    touched = value(chain, **KNOCK_OUT | {"barrier_kind": "down-in", "barrier": 101})
    assert touched["price"] == pytest.approx(value(chain)["price"], abs=1e-5)
    assert value(chain, **KNOCK_OUT | {"barrier": 101, "rebate": 3})["price"] == 3


@pytest.mark.parametrize("terms", [CONTRACTS[0], CONTRACTS[3], CONTRACTS[6], CONTRACTS[10]])
def test_the_grid_and_the_simulation_agree_on_a_fitted_surface(chain, terms):
    terms = terms | {"dividends": "0.2:1"}
    assert agree(value(chain, method="pde", **terms), value(chain, method="mc", **terms))


def test_a_tolerance_refines_the_grid(chain):
    usual, fine = (value(chain, **CONTRACTS[10], **asked) for asked in ({}, {"tolerance": 2e-4}))
    assert fine["error_estimate"] <= 2e-4 < usual["error_estimate"]
    assert agree(usual, fine)


def test_greeks_are_the_slopes_of_scenarios(chain):
    reading = read(chain, **KNOCK_OUT)
    leg = Leg.marked(Trade(reading.contract), reading.market, reading.method)
    greeks = evaluate_one(leg.ticket, GREEKS)

    def price(**moves):
        return leg.values(("price",), no_progress, Scenario(**moves))["price"]

    down, up = price(spot=Move(np.array([99.5, 100.5]), relative=False))
    assert up - down == pytest.approx(greeks["delta"], rel=1e-3)
    assert (up + down - 2 * greeks["price"]) * 4 == pytest.approx(greeks["gamma"], rel=0.05)
    assert np.diff(price(vol=np.array([-0.005, 0.005]))) == pytest.approx(
        greeks["vega"] / 100, rel=0.01
    )
    assert (price(elapsed=0.002) - greeks["price"]) / 0.002 == pytest.approx(
        greeks["theta"], rel=0.03
    )


def test_a_long_sweep_stays_close_to_single_prices(chain):
    ticket, spots = read(chain, **KNOCK_OUT).batch.row(0), np.linspace(88, 112, 49)
    swept = sweep(ticket, ("price",), no_progress, spot=spots)["price"][::8]
    single = evaluate(read(chain, spot=spots[::8], **KNOCK_OUT).batch)["price"]
    assert swept == pytest.approx(single, abs=0.01)


@pytest.mark.parametrize(
    "vols", [{"vol": 0.3}, {"vol_curve": "0.2:35%; 1:25%", "events": "0.1:5%"}]
)
def test_with_no_smile_it_is_black_scholes(chain, vols):
    reading = read(chain, **KNOCK_OUT, **vols)
    assert any("local vol is Black-Scholes" in note for note in reading.notes)
    flat = value(chain, model="black-scholes", **KNOCK_OUT, **vols)
    assert evaluate_one(reading.batch.row(0))["price"] == flat["price"]


def test_an_implied_vol_is_flat_and_an_implied_strike_keeps_the_surface(chain):
    american = CONTRACTS[0]
    quote = value(chain, model="black-scholes", vol=0.3, **american)["price"]
    reading = read(chain, market_price=quote, **american)
    assert value_batch(reading.batch, ())["implied_vol"] == pytest.approx(0.3)
    assert any("flat vol" in note for note in reading.notes)
    quote = value(chain, **KNOCK_OUT, strike=104)["price"]
    reading = read(chain, **KNOCK_OUT, strike=None, market_price=quote, solve_for="strike")
    assert value_batch(reading.batch, ())["solved"] == pytest.approx(104, abs=1e-3)


@pytest.mark.parametrize("method", ["pde", "mc"])
def test_arbitrage_is_noted_and_counts_in_the_estimate(method):
    falling = source(lambda k, years: np.interp(years, [0.25, 0.5], [0.3, 0.18]) + 0 * k)
    found = evaluate(read(falling, rate=0, method=method).batch, ["error_estimate"])
    assert any("arbitrage" in note for note in found.notes)
    miss = found["price"] - value(falling, rate=0)["price"]
    assert 0.5 < miss <= found["error_estimate"]
    assert not evaluate(read(SHIFTED, rate=0, method=method).batch).notes


@pytest.mark.parametrize(
    ("terms", "term"),
    [
        ({"dividends": "0.2:1", "dividend_model": "spot", "dividend_yield": 0}, "dividend_model"),
        ({"payoff": "compound", "strike": 3, "inner_strike": 100, "inner_years": 1}, "payoff"),
        ({"method": "crr"}, "method"),
        ({"method": "pde", "steps": 5000}, "steps"),
    ],
)
def test_refusals_name_the_term(chain, terms, term):
    with pytest.raises(InputError) as refusal:
        value(chain, **terms)
    assert refusal.value.term == term


def test_black_scholes_points_to_local_vol_only_where_that_can_price(chain):
    def points(**terms):
        return any("local-vol" in n for n in read(chain, model="black-scholes", **terms).notes)

    assert points(**KNOCK_OUT)
    assert not points(payoff="compound", strike=3, inner_strike=100, inner_years=1)
    assert not points()
