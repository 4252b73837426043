"""The smooth surface, against Black's formula, mixtures with known prices, and its own bounds."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import lognorm

from optiondesk.engines.black import black_price
from optiondesk.engines.density import log_density
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.expectations import (
    event_move,
    expected_move,
    forward_vols,
    percentiles,
)
from optiondesk.fitting.marks import Mark, marked
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.views.chain.example import made_up_chain

TODAY = datetime(2031, 1, 6)  # a Monday


def mixture_chain(parts, days, strikes, half=0.005):
    """At no interest. `parts(years)` gives each lognormal's weight, forward and σ√T."""
    left, strike, sign = (g.ravel() for g in np.meshgrid(days, strikes, [1.0, -1.0], indexing="ij"))
    price = sum(w * black_price(sign, f, strike, s) for w, f, s in parts(left / 365))
    expiry, none = [TODAY + timedelta(int(n)) for n in left], np.full(left.size, np.nan)
    quotes = sign, strike, expiry, 1.0 * left, (price - half).clip(0), price + half, none, none
    return Chain("mixture", *quotes, [""] * left.size, TODAY, 100.0, 0.0, 0.0)


def flat(vol):
    return lambda years: [(1.0, 100.0, vol * np.sqrt(years))]


def check_no_arbitrage(surface, random):
    """On prices out of the money, which lose nothing to rounding."""
    times = surface.times
    dates = np.sort([*times, *np.exp(random.uniform(-3, 2, 30)) * random.choice(times, 30)])
    k = float(surface.vol_at(0.0, times[-1])) * times[-1] ** 0.5 * np.sinh(np.linspace(-3, 3, 601))
    k = np.unique([*k, *k / 7])
    strikes, sign = np.exp(k), np.where(k >= 0, 1.0, -1.0)
    prices = black_price(
        sign, 1.0, strikes, surface.vol_at(k, dates[:, None]) * dates[:, None] ** 0.5
    )
    assert (np.diff(prices, axis=0) >= -1e-9 * prices[1:] - 1e-40).all()
    slopes = np.diff(prices) / np.diff(strikes) - (k[1:] <= 0)
    assert np.diff(slopes).min() > -1e-9
    assert -1 - 1e-12 <= slopes.min() <= slopes.max() <= 1e-40


def test_a_flat_chain_has_one_vol_at_every_strike_and_date():
    chain = mixture_chain(flat(0.3), [30, 91, 182], np.arange(70, 131, 5.0))
    surface = chain_source(analyse(chain)).vols
    years = np.array([1e-4, 0.02, 0.0822, 0.15, 0.4, 1.0, 5.0])[:, None]
    vols = surface.vol_at(np.linspace(-2.5, 2.5, 21) * 0.3 * np.sqrt(years), years)
    assert vols == pytest.approx(0.3, abs=2e-3)
    assert vols[:, 2:-2] == pytest.approx(0.3, abs=1e-3)
    assert vols[:, 10] == pytest.approx(0.3, abs=1e-4)


def test_two_humps_before_earnings_are_fitted_inside_a_cent():
    def parts(years):
        return [(0.5, forward, 0.2 * np.sqrt(years)) for forward in (95.0, 105.0)]

    chain = mixture_chain(parts, [7, 35, 91], np.arange(75, 126, 1.0))
    found = analyse(chain)
    assert (found.inside(), analyse(chain, fit="svi").inside() < 0.8) == (1.0, True)
    smile, prices = found.fits[0], np.linspace(85, 115, 61)
    width = 0.2 * np.sqrt(smile.years)
    true = sum(lognorm.pdf(prices, width, scale=f * np.exp(-(width**2) / 2)) for f in (95, 105)) / 2
    density = log_density(smile.deviation, np.log(prices / 100)) / prices
    assert density == pytest.approx(true, abs=0.1 * true.max())


def test_a_bad_quote_leaves_its_neighbours_inside():
    chain = mixture_chain(flat(0.25), [60], np.arange(80, 121, 1.0), 0.02)
    bad = (chain.strike == 95) & (chain.sign < 0)
    found = analyse(replace(chain, bid=chain.bid + 0.07 * bad, ask=chain.ask + 0.07 * bad))
    rows = np.setdiff1d(found.fits[0].fitted, np.flatnonzero(bad))
    assert (found.bid_vol[rows] < found.fitted_vol[rows]).all()
    assert (found.fitted_vol[rows] < found.ask_vol[rows]).all()


@pytest.mark.parametrize("seed", range(12))
def test_no_quotes_and_no_marks_can_bring_an_arbitrage(seed):
    random = np.random.default_rng(seed)
    vol, crash, weight = (
        np.exp(random.uniform(-2.8, 0.3)),
        random.uniform(0.6, 1),
        random.random() / 8,
    )
    days = np.unique(np.geomspace(1, 900, 40)[random.choice(40, random.integers(1, 9))].round())
    jitter = random.lognormal(0, 0.25 * (seed % 2), 1000)  # so that variance may fall with expiry

    def parts(years):
        width = vol * np.sqrt(years) * jitter[(365 * years).round().astype(int)]
        low = 100 * crash ** (3 * width)
        return [(weight, low, 2 * width), (1 - weight, (100 - weight * low) / (1 - weight), width)]

    strikes = 100 * np.exp(vol * np.sinh(np.linspace(-1.3, 1, random.choice([7, 25, 80]))) / 2)
    chain = mixture_chain(parts, days, strikes)
    noise = random.lognormal(0, 0.1 * (seed % 3), chain.size)
    found = analyse(replace(chain, bid=chain.bid * noise, ask=chain.ask * noise))
    check_no_arbitrage(chain_source(found).vols, random)
    marks = {smile.day: Mark(*random.normal(0, 0.2 * vol, 2)) for smile in found.fits[::2]}
    check_no_arbitrage(chain_source(marked(found, marks)).vols, random)


@pytest.mark.parametrize(("fit", "within"), [("smooth", 2e-5), ("svi", 2e-4)])
def test_a_mark_moves_its_own_expiry_by_what_it_says(fit, within):
    found = analyse(made_up_chain(date(2025, 1, 2), (30, 182, 365)), fit=fit)
    old, k = found.fits[1], np.linspace(-0.25, 0.15, 9)
    raised = marked(found, {old.day: Mark(level=0.015)})
    assert raised.fits[1].vol(k) == pytest.approx(old.vol(k) + 0.015, abs=within)
    assert [smile.marked for smile in raised.fits] == [False, True, False]
    assert raised.fits[0].vol(k) == pytest.approx(found.fits[0].vol(k), abs=1e-5)
    new = marked(found, {old.day: Mark(skew=0.01)}).fits[1]
    reversals = [smile.at_put_delta(0.75) - smile.at_put_delta(0.25) for smile in (old, new)]
    assert np.diff(reversals) == pytest.approx(0.01, abs=1e-3)
    assert new.vol(0.0) == pytest.approx(old.vol(0.0), abs=2e-4)


def test_an_unmarked_neighbour_gives_way_and_two_marks_in_conflict_are_named():
    found = analyse(made_up_chain(date(2025, 1, 2), (30, 31, 365)))
    first, second, _last = found.fits
    pushed = marked(found, {first.day: Mark(0.03)})
    assert pushed.fits[0].vol(0.0) == pytest.approx(first.vol(0.0) + 0.03, abs=1e-4)
    assert pushed.notes[0] == f"To stay free of arbitrage, the marks also move: {second.label}."
    assert all(a.deviation(0.0) < b.deviation(0.0) for a, b in pairwise(pushed.fits))
    torn = marked(found, {first.day: Mark(0.03), second.day: Mark(-0.03)})
    assert torn.refused_marks == {first.day, second.day}
    assert torn.fits[0].vol(0.0) == first.vol(0.0)


@pytest.mark.parametrize("fit", ["smooth", "svi"])
@pytest.mark.parametrize(
    "mark", [Mark(-0.4), Mark(-0.12), Mark(skew=-0.2), Mark(skew=0.3), Mark(1)]
)
def test_a_large_mark_is_followed_or_refused_and_spares_the_rest(fit, mark):
    found = analyse(made_up_chain(date(2025, 1, 2)), fit=fit)
    after, old = marked(found, {found.fits[2].day: mark}), found.fits[2]
    level = 0.0 if after.refused_marks else mark.level
    assert after.fits[2].vol(0.0) == pytest.approx(old.vol(0.0) + level, abs=0.01)
    assert after.fits[-1].vol(0.0) < found.fits[-1].vol(0.0) + max(level, 0.0) + 0.01
    assert bool(after.refused_marks) == ("left out" in " ".join(after.notes))


def test_a_lognormal_has_its_own_percentiles_and_mean_move():
    [smile] = analyse(mixture_chain(flat(0.4), [146], np.arange(50, 200, 5.0))).fits
    true = lognorm(width := 0.4 * 0.4**0.5, scale=100 * np.exp(-(width**2) / 2))
    assert percentiles(smile, (0.05, 0.5, 0.84)) == pytest.approx(true.ppf([0.05, 0.5, 0.84]), 1e-3)
    assert expected_move(smile) == pytest.approx(true.expect(lambda x: abs(x - 100)), 1e-3)


def test_an_events_move_is_found_beside_calm_weekends():
    days = [2, 4, 7, 9, 11, 18, 46]

    def parts(years):
        left = (365 * years).round().astype(int)
        weekdays = np.busday_count("2031-01-07", np.datetime64("2031-01-07") + left)
        return [(1.0, 100.0, np.sqrt(0.015**2 * weekdays + 0.06**2 * (left >= 8)))]

    fits = analyse(mixture_chain(parts, days, np.arange(85, 116, 1.0))).fits
    assert event_move(fits, 3, TODAY) == pytest.approx(0.06, abs=3e-4)
    assert event_move(fits, 5, TODAY) < 0.004
    assert forward_vols(fits)[4] == pytest.approx(0.015 * 365**0.5, rel=0.02)
