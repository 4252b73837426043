"""Stale, crossed and zero-bid quotes, planted in made-up chains."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from optiondesk.fitting.inversion import invert
from optiondesk.views.chain.example import RATE, made_up_chain

TODAY = date(2025, 1, 2)


def moved(chain, by):
    return replace(chain, bid=chain.bid + by, ask=chain.ask + by)


def true_forward(expiry):
    return 100 * np.exp(0.025 * expiry.years)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_live_quotes_are_not_stale_however_old_their_last_trades(exercise):
    chain = made_up_chain(TODAY, (7, 91, 730), exercise=exercise)
    idle = np.random.default_rng(1).choice([0.0, 40.0, 200.0], chain.size)
    found = invert(replace(chain, idle=idle))
    assert not found.stale.any()
    assert not any("doubtful" in note for note in found.notes)


def test_a_majority_of_old_calls_does_not_set_the_forward():
    chain = made_up_chain(TODAY, (730,))
    old = (chain.sign > 0) & (chain.strike < 115)
    found = invert(replace(moved(chain, -4.0 * old), idle=150.0 * old))
    [expiry] = found.expiries
    assert found.stale.tolist() == old.tolist()
    assert expiry.forward == pytest.approx(true_forward(expiry), abs=0.05)
    assert not old[expiry.fitted].any()
    assert set(np.array(found.flags)[old]) == {"stale"}
    assert "doubtful: many quotes are stale" in " ".join(found.notes)


@pytest.mark.parametrize("seed", range(8))
def test_quotes_with_no_dates_are_found_by_parity(seed):
    rng, chain = np.random.default_rng(seed), made_up_chain(TODAY, (91, 365))
    rows = 2 * rng.choice(chain.size // 2, 4, replace=False) + rng.integers(2, size=4)
    rows = rows[chain.bid[rows] > 0]
    by = np.zeros(chain.size)
    by[rows] = rng.uniform(1, 3, rows.size)
    found = invert(moved(chain, by))
    assert np.flatnonzero(found.stale).tolist() == sorted(rows)
    for expiry in found.expiries:
        assert expiry.forward == pytest.approx(true_forward(expiry), abs=0.01)


def test_an_undated_run_of_calls_in_the_money_is_blamed_and_not_the_puts():
    chain = made_up_chain(TODAY, (365,))
    old = (chain.sign > 0) & (chain.strike < 104)
    found = invert(moved(chain, -3.0 * old))
    assert found.stale.tolist() == old.tolist()


def test_a_quote_with_no_partner_is_found_by_arbitrage():
    chain = made_up_chain(TODAY, (365,))
    chain.bid[chain.sign < 0] = 0
    odd = (chain.sign > 0) & (chain.strike == 110)
    found = invert(replace(moved(chain, 1.5 * odd), rate=0.04, dividend_yield=0.015))
    assert found.stale.tolist() == odd.tolist()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("offered", [True, False])
def test_zero_bids_and_old_last_prices_imply_no_wild_rate(seed, offered):
    rng, chain = np.random.default_rng(seed), made_up_chain(TODAY, (30,))
    # Options in the money last traded long ago, when they were less so.
    last = (chain.bid + chain.ask) / 2 * rng.uniform(0.85, 1.0, chain.size)
    dead = rng.uniform(size=chain.size) < 0.92
    ask = np.where(dead & (not offered), 0.0, chain.ask)
    found = invert(replace(chain, bid=np.where(dead, 0.0, chain.bid), ask=ask, last=last))
    [expiry] = found.expiries
    assert not abs(expiry.rate - RATE) > 0.055
    assert found.notes or np.isnan(expiry.rate)
    if offered:
        assert {found.reasons[row] for row in np.flatnonzero(dead)} == {"no-bid"}


def test_a_high_rate_that_good_quotes_prove_is_kept():
    chain = made_up_chain(TODAY, (91, 182))
    lower = np.exp(-0.22 * chain.days / 365)  # discounting at 26% in place of 4%
    found = invert(replace(chain, bid=chain.bid * lower, ask=chain.ask * lower))
    assert [one.rate for one in found.expiries] == pytest.approx([0.26, 0.26], abs=2e-3)


def test_an_expiry_that_is_stale_throughout_is_called_doubtful():
    chain = made_up_chain(TODAY)
    found = invert(moved(chain, 6.0 * ((chain.days == 182) & (chain.sign > 0) & (chain.bid > 0))))
    assert "2025-07-03 is doubtful: it is out of line" in " ".join(found.notes)
