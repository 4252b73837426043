"""Forwards, vols and fits, against chains priced by QuantLib or from a known formula."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.desk.attaching import attach
from optiondesk.desk.desk import Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.fitting.arbitrage import fit_arbitrage, quote_arbitrage
from optiondesk.fitting.calibration import calibrate
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.inversion import invert
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.svi import Svi, fit_svi
from optiondesk.market.ticks import quote_tolerance
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain, made_up_vol
from optiondesk.views.chain.loading import load_quote

TODAY = date(2025, 1, 2)
STRIKES = tuple(range(80, 125, 5))
CHAIN_VIEWS = [view for view in VIEWS.values() if view.section == "chain"]


def priced_by_quantlib(exercise, rate, carry, heston=None, days=(30, 182, 540)):
    """A chain whose mids are exact, and the vols that made them."""
    chain = made_up_chain(TODAY, days, STRIKES)
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    count, spot = ql.Actual365Fixed(), ql.QuoteHandle(ql.SimpleQuote(100))
    r, q = (ql.YieldTermStructureHandle(ql.FlatForward(today, x, count)) for x in (rate, carry))
    years = chain.days / 365
    vols = made_up_vol(np.log(chain.strike / 100) - (rate - carry) * years, years) + 0.05
    prices = []
    for sign, strike, left, vol in zip(chain.sign, chain.strike, chain.days, vols, strict=True):
        flat = ql.BlackConstantVol(today, ql.NullCalendar(), vol, count)
        process = ql.BlackScholesMertonProcess(spot, q, r, ql.BlackVolTermStructureHandle(flat))
        style, engine = ql.EuropeanExercise(today + int(left)), ql.AnalyticEuropeanEngine(process)
        if exercise == "american":
            style = ql.AmericanExercise(today, today + int(left))
            engine = ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme())
        if heston:
            engine = ql.AnalyticHestonEngine(ql.HestonModel(ql.HestonProcess(r, q, spot, *heston)))
        option = ql.VanillaOption(ql.PlainVanillaPayoff(int(sign), strike), style)
        option.setPricingEngine(engine)
        prices.append(option.NPV())
    prices = np.array(prices)
    half = np.minimum(0.02, prices / 2)
    return replace(chain, bid=prices - half, ask=prices + half, exercise=exercise), vols


@pytest.mark.parametrize(
    ("exercise", "rate", "carry"),
    [
        ("european", 0.05, 0.02),
        ("european", -0.006, 0.03),
        ("american", 0.05, 0.0),
        ("american", 0.11, 0.02),
        ("american", 0.01, 0.06),
    ],
)
def test_parity_recovers_the_carry_and_the_vols(exercise, rate, carry):
    chain, vols = priced_by_quantlib(exercise, rate, carry)
    found = invert(chain)
    for smile in found.expiries:
        assert smile.forward == pytest.approx(100 * np.exp((rate - carry) * smile.years), abs=2e-3)
        assert smile.discount == pytest.approx(np.exp(-rate * smile.years), abs=3e-5)
        assert found.vol[smile.fitted] == pytest.approx(vols[smile.fitted], abs=5e-5)
        assert smile.fitted.size == len(STRIKES)
    # Three expiries cannot show whether an American's yield is paid in cash.
    assert len(found.notes) == (exercise == "american" and carry > 0)


def test_stale_quotes_do_not_move_the_forward():
    chain = made_up_chain(TODAY, (182,))
    stale = np.isin(chain.strike, [70, 72.5, 100, 125]) & (chain.sign > 0)
    [smile] = invert(replace(chain, bid=chain.bid + 3 * stale, ask=chain.ask + 3 * stale)).expiries
    assert smile.forward == pytest.approx(100 * np.exp(0.025 * 182 / 365), abs=0.01)
    assert smile.rate == pytest.approx(0.04, abs=1e-3)


def test_a_spot_of_another_hour_is_replaced():
    found = invert(replace(made_up_chain(TODAY, (7, 14, 91)), spot=101.0))
    assert found.expiries[-1].spot == pytest.approx(100, abs=0.04)
    assert "in place of 101" in found.notes[0]


def test_calls_alone_need_a_spot_and_a_rate():
    chain, vols = priced_by_quantlib("european", 0.05, 0.02)
    calls = chain.only(np.flatnonzero(chain.sign > 0))
    assert set(invert(calls).reasons) == {"no-forward"}
    found = analyse(replace(calls, rate=0.05, dividend_yield=0.02))
    assert found.vol == pytest.approx(vols[chain.sign > 0], abs=1e-8)
    assert len(found.fits) == 3


def test_each_quote_without_a_vol_has_its_reason():
    chain = replace(made_up_chain(TODAY, (91,)), rate=0.04, dividend_yield=0.015)
    cases = {
        "crossed": (31, 30),
        "no-bid": (0, 0.05),
        "below-bound": (20, 21),
        "no-ask": (1, np.nan),
        "above-bound": (150, 151),
        "no-price": (np.nan, np.nan),
    }
    chain.bid[:6], chain.ask[:6] = np.array(list(cases.values())).T
    found = invert(chain)
    assert found.reasons[:6] == list(cases)
    assert [bool(reason) for reason in found.reasons] == np.isnan(found.vol).tolist()
    assert found.ask_vol[1] > 0


def test_last_prices_serve_only_where_there_is_no_market():
    chain = made_up_chain(TODAY, (91,))
    chain = replace(chain, last=(chain.bid + chain.ask) / 2)
    chain.bid[24] = 0
    assert invert(chain).reasons[24] == "no-bid"
    found = analyse(replace(chain, bid=0 * chain.bid, ask=0 * chain.ask))
    assert found.fits[0].vol(0) == pytest.approx(made_up_vol(0, 91 / 365), abs=2e-3)
    assert "last prices" in found.notes[0]


def test_svi_is_recovered_despite_an_outlier():
    true, k = Svi(0.01, 0.12, -0.5, 0.05, 0.2), np.linspace(-0.6, 0.4, 30)
    quoted = np.sqrt(true.variance(k))
    quoted[9] += 0.05
    fit = fit_svi(k, quoted, np.full(30, 0.002), no_progress)
    assert np.sqrt(fit.variance(k)) == pytest.approx(np.sqrt(true.variance(k)), abs=1e-3)


def test_vogts_smile_has_a_butterfly_and_its_fit_has_none():
    """Gatheral and Jacquier (2014), example 3.1."""
    vogt, k = Svi(-0.0410, 0.1331, 0.3060, 0.3586, 0.4153), np.linspace(-1.5, 1.5, 61)
    found = analyse(made_up_chain(TODAY, (365,)))
    found.expiries[0] = replace(found.expiries[0], shape=vogt, reach=(-1.5, 1.5))
    [fault] = fit_arbitrage(found)
    low, high = np.log(np.array(fault.strikes) / fault.smile.forward)
    assert (fault.kind, 0.6 < low < 0.7, 1.2 < high < 1.3) == ("butterfly", True, True)
    fit = fit_svi(k, np.sqrt(vogt.variance(k)), np.full(61, 0.02), no_progress)
    assert fit.density_factor(k).min() > 0


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_a_sound_chain_has_no_arbitrage_and_fits_inside(exercise):
    found = analyse(made_up_chain(TODAY, exercise=exercise))
    assert (quote_arbitrage(found), fit_arbitrage(found)) == ([], [])
    assert found.inside() > 0.97


def test_a_butterfly_counts_only_beyond_the_spreads():
    chain = made_up_chain(TODAY, (91,), STRIKES)
    low, middle, high = np.flatnonzero(np.isin(chain.strike, [95, 100, 105]) & (chain.sign > 0))
    cover = (chain.ask[low] + chain.ask[high]) / 2
    chain.bid[middle], chain.ask[middle] = cover - 0.01, cover + 0.5
    assert quote_arbitrage(analyse(chain)) == []
    chain.bid[middle] = cover + 0.03
    [trade] = quote_arbitrage(analyse(chain))
    assert (trade.kind, trade.sold, trade.bought) == ("butterfly", middle, (low, high))
    assert trade.credit == pytest.approx(0.03)
    chain.bid[middle] = chain.ask[middle] = chain.ask[low] + 0.1
    assert "vertical" in {trade.kind for trade in quote_arbitrage(analyse(chain))}


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_expiries_in_the_wrong_order_are_a_calendar_arbitrage(exercise):
    chain = made_up_chain(TODAY, (91, 182), STRIKES, exercise)
    swapped = replace(chain, days=273 - chain.days)
    assert fit_arbitrage(analyse(swapped)) == []
    found = analyse(swapped, fit="svi")
    assert {trade.kind for trade in quote_arbitrage(found)} == {"calendar"}
    assert {fault.kind for fault in fit_arbitrage(found)} == {"calendar"}


def test_heston_recovers_quantlibs_parameters():
    true = (0.05, 1.8, 0.08, 0.7, -0.65)
    found = calibrate(analyse(priced_by_quantlib("european", 0.03, 0.01, true)[0]), "heston")
    assert found.fits[0].point == pytest.approx(true, rel=1e-3)
    assert found.fits[0].settled


def test_the_surface_follows_the_formula_between_expiries():
    market = attach(made_up_chain(TODAY))(Desk()).reading().market
    for strike, years in ((90, 0.4), (100, 0.2), (112, 0.75)):
        true = made_up_vol(np.log(strike / 100) - 0.025 * years, years)
        assert market.vol(strike, years) == pytest.approx(true, abs=2e-3)
    assert 0.15 < market.vol(100, 0) < market.vol(100, 30) < 0.35


def test_a_saved_chain_is_strict_json_and_is_not_analysed_again():
    desk = attach(made_up_chain(TODAY))(Desk())
    data = json.loads(json.dumps(desk.files.data("chain"), allow_nan=False))
    again = desk.with_settings("chain", data=data)
    assert desk.files.smiles(no_progress) is again.files.smiles(no_progress)
    with pytest.raises(InputError, match="damaged"):
        Chain.from_json(data | {"bid": [1.0]})


@pytest.mark.parametrize("underlying", ["stock", "future"])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_the_desk_implies_each_loaded_quotes_vol(exercise, underlying):
    chain = replace(made_up_chain(TODAY, (30, 365), STRIKES, exercise), underlying=underlying)
    found = analyse(chain)
    desk = opening_desk({"payoff": "barrier", "dividends": "0.1:1"})
    desk = attach(chain)(desk)
    for row in np.flatnonzero(found.vol > 0)[::5]:
        assert load_quote(found, row)(desk).ticket().vol == pytest.approx(found.vol[row], abs=1e-5)


def test_american_vols_reprice_deep_in_the_money():
    chain = made_up_chain(TODAY, (365,), (110, 120, 125, 130, 135, 140), "american")
    found = invert(replace(chain, rate=0.04, dividend_yield=0.015))
    rows = (chain.sign < 0) & (found.ask_vol > 0)
    market = {"spot": 100, "years": 1, "rate": 0.04, "dividend_yield": 0.015}
    terms = {"type": "put", "exercise": "american", "strike": chain.strike[rows], **market}
    assert rows.sum() == 6
    assert optiondesk.price(vol=found.ask_vol[rows], **terms) == pytest.approx(
        chain.ask[rows], abs=quote_tolerance(100)
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_view_copes_with_a_ragged_chain(seed):
    random = np.random.default_rng(seed)
    exercise = random.choice(["european", "american"]).item()
    chain = made_up_chain(TODAY, (1, 30, 365)[seed % 3 :], STRIKES, exercise)
    chain = chain.only(random.permutation(chain.size)[: random.choice([1, 4, 12, 60])])
    noise = random.lognormal(0, 0.2, (2, chain.size)) * (random.random((2, chain.size)) > 0.1)
    chain = replace(chain, bid=chain.bid * noise[0], ask=1.3 * chain.ask * noise[1])
    days = chain.days * (np.nan if seed == 5 else 1) - (seed == 6)
    chain = replace(chain, days=days, spot=100.0 if seed % 2 else None)
    desk = attach(chain)(opening_desk({})).with_settings("chain", axis="delta", expiry="0")
    for view in CHAIN_VIEWS:
        try:
            page = view.page(desk)
        except InputError as error:
            page = error
        assert "needs" in str(page) if isinstance(page, InputError) else page.all_tables()
