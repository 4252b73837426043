"""Prices and greeks on rate curves, vol curves and events."""

import numpy as np
import pytest

import optiondesk
from benchmarks import curves as peer
from optiondesk.engines.reading import read_terms
from optiondesk.engines.table import ENGINES, engine_for
from tests.engines.curved_markets import KINDS, draw, means, pairs, priced, raised

PUT = {"type": "put", "spot": 100, "strike": 100, "years": 1}
RATES, VOLS = [(0.25, 0.01), (1, 0.05)], [(0.5, 0.35), (1, 0.3)]
BARRIER = {"payoff": "barrier", "barrier_kind": "up-out", "barrier": 120, "rebate": 2}
PATH_DEPENDENT = {
    "american": {"exercise": "american"},
    "barrier": BARRIER,
    "knock-in": BARRIER | {"barrier_kind": "up-in"},
    "touch": {"payoff": "cash-digital", "exercise": "american", "strike": 85},
    "lookback": {"payoff": "lookback", "lookback_kind": "fixed"},
}


def slope(terms, name, step):
    up, down = (optiondesk.price(**raised(terms, name, way * step)) for way in (1, -1))
    return (up - down) / (2 * step)


def later(terms, elapsed):
    """The terms that a user would type `elapsed` years on, were the forwards to come true."""
    moved = {k: terms[k] - elapsed for k in terms.keys() & {"years", "choose_years", "inner_years"}}
    for name in terms.keys() & {"events", "dividends"}:
        moved[name] = [(time - elapsed, size) for time, size in terms[name]]
    for name in terms.keys() & {"exercise_times", "fixing_times"}:
        moved[name] = [time - elapsed for time in terms[name]]
    pace = 365 / 360 if "rate_day_count" in terms else 1
    for name, power, gone in (("rate_curve", 1, pace * elapsed), ("vol_curve", 2, elapsed)):
        if name in terms:
            times, levels = np.transpose(terms[name] + [(50, terms[name][-1][1])] * (power - 1))
            left = (times * levels**power - gone * levels[0] ** power) / (times - gone)
            moved[name] = pairs(times - gone, left ** (1 / power))
    return terms | moved


@pytest.mark.parametrize("american", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_grid_agrees_with_quantlib(american, seed):
    terms = peer.random_put(np.random.default_rng(seed), american)
    assert optiondesk.price(**terms) == pytest.approx(peer.peer_limit(terms, 2), abs=2e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_auto_takes_the_whole_curve_and_agrees_with_a_simulation(kind):
    for seed in range(3):
        terms = draw(kind, seed)
        engine = engine_for(read_terms(terms).batch.row(0))
        assert (engine.takes_curves, engine.method == "mc") == (True, False)
        (price, error), (simulated, noise) = priced(**terms), priced(**terms, method="mc")
        assert abs(price - simulated) <= error + noise


@pytest.mark.parametrize("kind", PATH_DEPENDENT)
def test_a_rate_in_step_with_the_variance_is_a_flat_market_on_another_clock(kind):
    random = np.random.default_rng(4)
    for _ in range(6):
        times = np.append(np.sort(random.uniform(0.02, 0.98, 4)), 1.0)
        variances = means(times, random.uniform(0.1, 0.5, 5) ** 2)
        rates = random.uniform(0.1, 0.8) * variances
        terms = PUT | PATH_DEPENDENT[kind]
        curves = {"rate_curve": pairs(times, rates), "vol_curve": pairs(times, variances**0.5)}
        price, error = priced(**terms, **curves)
        flat, flat_error = priced(**terms, rate=rates[-1], vol=variances[-1] ** 0.5)
        assert abs(price - flat) <= error + flat_error


@pytest.mark.parametrize("kind", ["american", "barrier", "knock-in", "touch"])
@pytest.mark.parametrize("move", [0.03, 0.15])
def test_an_event_at_once_averages_the_flat_price_over_its_jump(kind, move):
    terms = PUT | {"rate": 0.05, "vol": 0.25} | PATH_DEPENDENT[kind]
    draws = np.linspace(-7, 7, 4001)
    weights = np.exp(-0.5 * draws**2)
    after = optiondesk.price(**terms | {"spot": 100 * np.exp(move * draws - move**2 / 2)})
    price, error = priced(**terms, events=[(1e-6, move)])
    assert price == pytest.approx(np.average(after, weights=weights), abs=error + 1e-5)


def test_an_american_is_within_its_estimate_of_a_far_finer_grid():
    for seed in range(9):
        terms = draw("american", seed)
        price, error = priced(**terms)
        assert abs(price - optiondesk.price(**terms, method="pde", steps=1200)) <= error < 1e-4


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("seed", range(3))
def test_greeks_are_the_slopes_of_the_public_price(kind, seed):
    terms = draw(kind, seed)
    found = optiondesk.value(**terms)
    expected = {"rho": slope(terms, "rate_curve", 5e-4), "delta": slope(terms, "spot", 0.1)}
    expected["dividend_rho"] = slope(terms, "borrow", 5e-4)
    if "vol_curve" in terms:
        expected["vega"] = slope(terms, "vol_curve", 1e-3)
    if "calendar" not in terms and kind != "continuous asian":  # whose average would start afresh
        step = 1e-3 * terms["years"]
        near, far = (optiondesk.price(**later(terms, steps * step)) for steps in (1, 2))
        expected["theta"] = (4 * near - far - 3 * found.price) / (2 * step)
    for name, value in expected.items():
        least = 2e-4 if name == "delta" else 0.02
        assert getattr(found, name) == pytest.approx(value, rel=0.01, abs=least), name


@pytest.mark.parametrize("kind", ["european", "american", "bermudan", "asian", "chooser"])
def test_an_implied_vol_leaves_the_events_out(kind):
    for seed in range(3):
        terms = draw(kind, seed)
        vol = terms.pop("vol_curve")[0][1]
        price = optiondesk.price(**terms, vol=vol)
        assert optiondesk.implied_vol(**terms, market_price=price) == pytest.approx(vol, abs=1e-6)


def test_a_quote_below_what_the_events_alone_give_is_refused():
    with pytest.raises(optiondesk.InputError, match=r"lower bound is 3\.98"):
        optiondesk.implied_vol(**PUT, rate=0, events=[(0.5, 0.1)], market_price=3)


@pytest.mark.parametrize(
    "method",
    sorted({e.method for e in ENGINES if "american" in e.exercises} - {"analytic", "lattice"}),
)
def test_a_method_takes_the_curves_or_says_that_it_does_not(method):
    terms = PUT | {"exercise": "american", "method": method}
    terms |= {"type": "call"} if method == "roll-geske-whaley" else {}
    terms |= {"up": 1.1, "down": 0.9, "steps": 8} if method == "custom" else {}
    terms |= {"paths": 2048} if method == "mc" else {}
    curved = {"rate_curve": RATES, "vol_curve": VOLS, "events": [(0.7, 0.4)]}
    found = optiondesk.value(**terms, **curved)
    flat = optiondesk.price(**terms, rate=0.05, vol=0.5)
    noted = any("flat inputs" in note for note in found.notes)
    assert noted == (method not in ("pde", "mc")) == (found.price == pytest.approx(flat, rel=1e-9))
    if method != "custom":  # whose tree is the model
        truth = optiondesk.price(**terms | {"method": "pde", "paths": None}, **curved)
        assert abs(found.price - truth) <= found.error_estimate


def test_rows_that_expire_before_the_curve_bends_keep_the_flat_method():
    terms = PUT | {"exercise": "american", "rate_curve": RATES, "vol_curve": VOLS}
    years = np.array([0.1, 0.4, 2.0])
    found = optiondesk.value(**terms | {"years": years})
    assert (found.method.tolist(), found.notes) == (["integral", "pde", "pde"], [])
    for row, life in enumerate(years):
        alone = optiondesk.value(**terms | {"years": life})
        for name in ("price", "delta", "theta", "vega", "rho"):
            assert getattr(found, name)[row] == pytest.approx(getattr(alone, name), rel=1e-6)


def test_with_no_vol_an_american_is_exercised_when_the_forward_rate_turns_positive():
    terms = PUT | {"strike": 130, "exercise": "american", "vol": 0}
    price = optiondesk.price(**terms, rate_curve=[(0.5, -0.04), (1, 0.02)])
    assert price == pytest.approx(130 * np.exp(0.02) - 100)
