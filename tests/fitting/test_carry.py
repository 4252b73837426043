"""Dividends and borrow fees in American chains, against a binomial tree of the tests' own."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.method import Method
from optiondesk.engines.reading import read_terms
from optiondesk.engines.valuation import value_batch
from optiondesk.fitting.chain import Correction
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.inversion import invert
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.market.curves import RateCurve
from optiondesk.risk.leg import Leg
from optiondesk.risk.trade import Trade
from optiondesk.text.errors import InputError
from optiondesk.views.chain.example import made_up_chain
from tests.payers import QUARTERLY, TODAY, payer_chain

TYPED = Dividends(tuple((day / 365, cash) for day, cash in QUARTERLY), "typed")


@pytest.fixture(scope="module")
def payer():
    return payer_chain()


@pytest.fixture(scope="module")
def on_a_curve(payer):
    """A steep curve, so that discounting dividends on it differs from doing so at one rate."""
    return analyse(replace(payer[0], curve=RateCurve(((0.1, 0.03), (1.0, 0.05))), dividends=TYPED))


def worst_near_the_money(found, vols):
    chain = found.chain
    near = abs(np.log(chain.strike / 100)) < 0.7 * vols * np.sqrt(chain.days / 365)
    return abs(found.vol - vols)[near].max()


def valued(terms, source):
    reading = read_terms(terms, [source])
    results = value_batch(reading.batch, ()).or_raise()
    return results, " ".join(reading.notes_with(results))


@pytest.mark.parametrize("rate", [0.045, None])
def test_typed_dividends_give_back_the_vols_and_the_borrow_fee(payer, rate):
    found = invert(replace(payer[0], rate=rate, dividends=TYPED))
    assert worst_near_the_money(found, payer[1]) < 5e-4
    assert [one.borrow for one in found.expiries] == pytest.approx([0.007] * 8, abs=5e-4)
    last = found.expiries[-1]
    assert 100 * np.exp((last.rate - last.carry_yield) * last.years) == pytest.approx(last.forward)


def test_a_yield_alone_misses_those_vols(payer):
    found = invert(replace(payer[0], rate=0.045, dividends=Dividends()))
    assert worst_near_the_money(found, payer[1]) > 4e-3
    assert np.isnan([one.borrow for one in found.expiries]).all()


@pytest.mark.parametrize(
    ("paid", "rate", "half"),
    [
        (QUARTERLY, 0.045, 0.01),
        (QUARTERLY, None, 0.05),
        (((60, 1.0), (242, 1.8)), None, 0.01),
        (((112, 3.0),), 0.045, 0.05),
    ],
)
def test_dividends_are_implied_between_the_right_expiries(paid, rate, half):
    chain, vols = payer_chain(paid, half=half)
    found = invert(replace(chain, rate=rate))
    true = Dividends(tuple((day / 365, cash) for day, cash in paid))
    years = np.array([one.years for one in found.expiries])
    assert found.dividends.origin == "implied"
    assert found.dividends.value(years, 0.0) == pytest.approx(true.value(years, 0.0), rel=0.1)
    assert worst_near_the_money(found, vols) < 3e-3


@pytest.mark.parametrize("borrow", [0.0, 0.01, 0.15])
def test_a_share_that_pays_nothing_gets_a_borrow_fee_alone(borrow):
    found = invert(payer_chain((), borrow)[0])
    assert found.dividends == Dividends((), "implied")
    assert found.expiries[-1].borrow == pytest.approx(borrow, abs=1e-3)


def test_an_index_keeps_its_yield():
    found = invert(replace(made_up_chain(TODAY), underlying="index"))
    assert found.dividends == Dividends()
    assert found.expiries[-1].carry_yield == pytest.approx(0.015, abs=1e-3)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("more", [{}, {"day_count": "act/360"}])
def test_a_listed_option_reprices_at_its_own_vol(on_a_curve, dated, more):
    chain = on_a_curve.chain if dated else replace(on_a_curve.chain, quoted_at=None)
    source, stretch = chain_source(replace(on_a_curve, chain=chain)), 360 / 365 if more else 1.0
    for smile in on_a_curve.expiries[::2]:
        when = {"expiry": smile.moment} if dated else {"days": smile.days}
        for kind, sign in (("call", 1), ("put", -1)):
            rows = smile.rows[(chain.sign[smile.rows] == sign) & (on_a_curve.vol[smile.rows] > 0)]
            own = {"strike": chain.strike[rows], "vol": on_a_curve.vol[rows] * stretch**0.5}
            results, _notes = valued({"type": kind} | own | when | more, source)
            assert results["price"] == pytest.approx(on_a_curve.price[rows], abs=1e-3)
            assert results["forward"] == pytest.approx(smile.forward, abs=1e-8)


def test_the_forward_stays_the_chains_until_a_yield_is_typed(on_a_curve):
    source, last = chain_source(on_a_curve), on_a_curve.expiries[-1]
    call = {"strike": 100, "expiry": last.moment, "exercise": "european"}
    for more in ({"rate": 0.09}, {"dividends": "0.5:3"}, {"payoff": "asian"}):
        assert valued(call | more, source)[0]["forward"] == pytest.approx(last.forward, abs=1e-8)
    plain = valued(call | {"dividend_yield": 0.01}, source)[0]["forward"]
    assert plain == pytest.approx(100 * np.exp((last.rate - 0.01) * last.years))
    eve, day = (call | {"expiry": TODAY + timedelta(days)} for days in (120, 121))
    drop = valued(eve, source)[0]["forward"] - valued(day, source)[0]["forward"]
    assert drop == pytest.approx(0.7, abs=0.02)


def test_a_chains_vols_keep_their_escrowed_dividends(on_a_curve):
    source, put = chain_source(on_a_curve), {"type": "put", "strike": 100, "days": 200}
    results, notes = valued(put | {"dividend_model": "spot"}, source)
    assert results["price"] == valued(put, source)[0]["price"]
    assert "escrowed" in notes


def test_corrections_take_the_place_of_what_is_implied():
    chain = replace(made_up_chain(TODAY, (30, 91, 365)), dividends=TYPED)
    keys = [one.key for one in chain.expiries()]
    corrections = Correction(forward=100.5), Correction(rate=0.06), Correction(borrow=0.02)
    first, second, third = invert(
        replace(chain, corrections=dict(zip(keys, corrections, strict=True)))
    ).expiries
    assert (first.forward, second.rate, third.borrow) == pytest.approx((100.5, 0.06, 0.02))
    paid = sum(cash * np.exp(-third.rate * day / 365) for day, cash in QUARTERLY)
    assert third.forward == pytest.approx((100 - paid) * np.exp(third.rate - 0.02))


def test_dividends_worth_more_than_the_share_are_refused():
    with pytest.raises(InputError, match="below spot"):
        invert(replace(made_up_chain(TODAY), dividends=Dividends(((0.1, 120.0),), "typed")))


def test_calls_stay_in_order_across_an_ex_date(on_a_curve):
    """At a fixed strike over forward, which the surface must take from the same dividends."""
    market = read_terms({"strike": 100, "years": 1}, [chain_source(on_a_curve)]).market
    years = np.arange(5, 400) / 365
    forwards = market.forward(years)
    assert market.vols.forward(years) == pytest.approx(forwards, rel=1e-12)
    strikes = forwards * np.array([[0.8], [1.0], [1.2]])
    assert (np.diff(market.variance(strikes, years)) > 0).all()


def test_a_curve_of_spots_shares_one_solve_and_a_leg_has_its_contracts_price(on_a_curve):
    source = chain_source(on_a_curve)
    put = {"type": "put", "strike": 100, "years": 0.7}
    assert len(list(read_terms(put | {"spot": [60, 100, 140]}, [source]).batch.ladders())) == 1
    alone = read_terms(put, [source])
    leg = Leg.marked(Trade(alone.contract), alone.market, Method())
    results = value_batch(alone.batch, ["error_estimate"])
    assert (results.methods[0], results["error_estimate"][0] <= 1e-3) == ("lattice", True)
    assert evaluate_one(leg.ticket)["price"] == results["price"][0]


def test_a_slip_in_a_dividend_is_noted_on_the_price_and_moves_no_forward(payer):
    slipped = Dividends(((QUARTERLY[0][0] / 365, 10 * QUARTERLY[0][1]),), "typed")
    found, sound = (analyse(replace(payer[0], dividends=one)) for one in (slipped, TYPED))
    assert found.expiries[-1].forward == pytest.approx(sound.expiries[-1].forward, rel=3e-3)
    assert "far more than" in valued({"strike": 100, "years": 0.5}, chain_source(found))[1]
    assert "far more than" not in valued({"strike": 100, "years": 0.5}, chain_source(sound))[1]


def test_a_typed_borrow_fee_takes_the_place_of_the_chains(on_a_curve):
    last, source = on_a_curve.expiries[-1], chain_source(on_a_curve)
    terms = {"strike": 100, "expiry": last.moment, "borrow": last.borrow}
    assert valued(terms, source)[0]["forward"] == pytest.approx(last.forward, abs=0.02)
