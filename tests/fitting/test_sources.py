"""A chain and a curve as the market of a contract."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.reading import read_terms
from optiondesk.engines.valuation import value_batch
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source, curve_source
from optiondesk.terms.vocabulary import DAYS_PER_YEAR
from optiondesk.text.errors import InputError
from optiondesk.views.chain.example import made_up_chain

TODAY = date(2025, 1, 2)
CALL = {"strike": 100, "expiry": "2025-04-03"}


@pytest.fixture(scope="module")
def source():
    return chain_source(analyse(replace(made_up_chain(TODAY), ticker="SPX")))


def valued(terms, *sources):
    reading = read_terms(terms, sources)
    results = value_batch(reading.batch, ()).or_raise()
    return results, " ".join(reading.notes_with(results))


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("underlying", ["stock", "future"])
def test_every_fitted_quote_reprices_at_its_fitted_vol(exercise, underlying):
    chain = replace(made_up_chain(TODAY, exercise=exercise), underlying=underlying)
    smiles = analyse(chain)
    source = chain_source(smiles)
    assert len(smiles.fits) == 5
    for smile in smiles.fits:
        own = {"spot": smile.spot, "rate": smile.rate, "years": smile.years, "exercise": exercise}
        own["underlying"] = underlying
        own["dividend_yield"] = smile.carry_yield if underlying == "stock" else None
        for kind, sign in (("call", 1), ("put", -1)):
            rows = smile.fitted[chain.sign[smile.fitted] == sign]
            terms, vols = {"type": kind, "strike": chain.strike[rows]}, smiles.fitted_vol[rows]
            results, notes = valued(terms | {"expiry": smile.moment}, source)
            assert results["price"] == pytest.approx(optiondesk.price(**terms, **own, vol=vols))
            assert results["pricing_vol"] == pytest.approx(vols, abs=1e-12)
            assert results["forward"] == pytest.approx(smile.forward, abs=1e-10)
            quoted, _notes = valued(
                terms | {"expiry": smile.moment, "vol": smiles.vol[rows]}, source
            )
            assert quoted["price"] == pytest.approx(smiles.price[rows], abs=1e-4)
            assert notes == ""


@pytest.mark.parametrize("day_count", DAYS_PER_YEAR)
@pytest.mark.parametrize("rate_day_count", ["same", *DAYS_PER_YEAR])
def test_a_curve_discounts_alike_under_every_day_count(day_count, rate_day_count):
    curve = Curve("flat", TODAY, np.array([1.0, 10.0]), np.array([0.05, 0.05]), "zero")
    terms = {"payoff": "cash-digital", "spot": 100, "strike": 0, "vol": 0.2, "calendar": "nyse"}
    terms |= {"valuation_date": TODAY, "expiry": "2030-01-02"}
    clocks = {"day_count": day_count, "rate_day_count": rate_day_count}
    results, _notes = valued(terms | clocks, curve_source(curve))
    assert results["price"] == pytest.approx(np.exp(-0.05 * 1826 / 365), abs=1e-12)  # 0.7787


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"spot": 110}, "far from the chain's 100"),
        ({"strike": 300}, "outside the chain's quotes"),
        ({"strike": None, "solve_for": "strike", "target_delta": 1e-5}, "outside the chain's"),
        ({"expiry": "2025-01-10"}, "before the chain's first"),
        ({"expiry": "2028-01-10"}, "after the chain's last"),
    ],
)
def test_what_stretches_the_chain_is_noted(source, terms, words):
    assert words in valued(CALL | terms, source)[1]
    assert valued(CALL | {"spot": 102}, source)[1] == ""


def test_a_ticker_must_be_the_chains(source):
    prices = {valued(CALL | {"ticker": t}, source)[0]["price"][0] for t in ("SPXW", "^spx", "$SPX")}
    assert len(prices) == 1
    with pytest.raises(InputError, match=r"ticker: .* is for SPX, not SPY"):
        read_terms(CALL | {"ticker": "SPY"}, [source])
