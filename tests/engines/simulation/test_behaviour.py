"""Identities, greeks, seeds, limits and cancellation."""

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, THIRD_ORDER, Cancelled
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.engines.simulation.sampling import BLOCK_NUMBERS, SobolSets, brownian, normal_blocks

BASE = {"spot": 100, "strike": 100, "years": 1, "rate": 0.05, "vol": 0.25}
MC = BASE | {"method": "mc", "paths": 4096}
AMERICAN = {"type": "put", "exercise": "american"}
HESTON = {"model": "heston", "vol": None, "heston_v0": 0.04, "heston_kappa": 1.5}
HESTON |= {"heston_theta": 0.06, "heston_xi": 0.7, "heston_rho": -0.7}


def test_the_same_seed_gives_the_same_price_alone_or_in_a_ladder():
    terms = MC | {"payoff": "lookback", "extreme": 85}
    price = optiondesk.price(**terms)
    assert optiondesk.value(**terms).price == price
    assert optiondesk.price(**terms | {"spot": np.array([90, 100, 110])})[1] == price
    assert optiondesk.price(**terms, seed=2**53) != price


@pytest.mark.parametrize("model", [{}, HESTON])
def test_parity_and_shape_in_strike(model):
    strikes = np.linspace(60, 160, 11)
    terms = MC | model | {"strike": strikes, "dividends": [(0.5, 2)]}
    calls, puts = (optiondesk.price(**terms, type=kind) for kind in ("call", "put"))
    forward = 100 - 2 * np.exp(-0.025) - strikes * np.exp(-0.05)
    assert calls - puts == pytest.approx(forward, abs=1e-9)
    assert np.all(np.diff(calls) < 0)
    assert np.all(np.diff(calls, 2) > 0)


@pytest.mark.parametrize("model", [{}, HESTON])
def test_in_and_out_make_the_vanilla(model):
    model = model | {"steps": 16}
    terms = MC | model | {"payoff": "barrier", "barrier": 90}
    both = sum(optiondesk.price(**terms, barrier_kind=kind) for kind in ("down-in", "down-out"))
    assert both == pytest.approx(optiondesk.price(**MC | model), abs=1e-9)


def test_more_exercise_dates_are_worth_more():
    styles = [{}, {"exercise": "bermudan", "exercise_times": [0.5]}, AMERICAN]
    prices = [optiondesk.price(**MC | {"type": "put"} | style) for style in styles]
    assert prices == sorted(prices)


@pytest.mark.parametrize(
    "terms",
    [
        {"type": "put", "dividends": [(0.4, 3)], "dividend_yield": 0.01},
        {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 99.8, "rebate": 3},
        {"payoff": "barrier", "barrier_kind": "up-in", "barrier": 100.1},
        {"payoff": "lookback"},
        {"payoff": "asian", "average": "geometric"},
        {"payoff": "compound", "strike": 8, "inner_strike": 100, "inner_years": 2},
        {"model": "bachelier", "vol": 20, "spot": -3, "strike": 0},
    ],
)
def test_greeks_match_the_closed_forms(terms):
    exact = optiondesk.value(**BASE | terms)
    found = optiondesk.value(**MC | terms | {"paths": 2**14})
    for name in GREEKS:
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=0.03)


def test_higher_greeks_match_the_closed_forms():
    exact, found = (
        evaluate(read_terms(terms | {"strike": 130}).batch, HIGHER_GREEKS)
        for terms in (BASE, BASE | {"method": "mc"})
    )
    for name in HIGHER_GREEKS:
        expected = np.nan if name in THIRD_ORDER else exact[name]
        assert found[name] == pytest.approx(expected, rel=0.02, nan_ok=True)


@pytest.mark.parametrize("terms", [AMERICAN, HESTON])
def test_greeks_of_rough_paths_are_near_or_null(terms):
    exact = optiondesk.value(**BASE | terms)
    found = optiondesk.value(**MC | terms)
    assert found.delta == pytest.approx(exact.delta, abs=0.01)
    assert found.rho == pytest.approx(exact.rho, rel=0.05)
    for name in GREEKS:
        if (greek := getattr(found, name)) is not None:
            assert greek == pytest.approx(getattr(exact, name), rel=0.1)


def test_a_noisy_greek_is_null_with_a_note():
    found = optiondesk.value(**MC | {"payoff": "cash-digital", "paths": 256})
    assert found.gamma is None
    assert any("noisy" in note for note in found.notes)


def test_an_exercised_put_is_its_intrinsic_value():
    found = optiondesk.value(**MC | AMERICAN | {"spot": 50, "steps": 8, "paths": 256})
    assert (found.price, found.delta, found.gamma, found.theta) == (50, -1, 0, 0)


@pytest.mark.parametrize("terms", [{}, {"payoff": "asian", "fixing_times": [0.5, 1]}])
@pytest.mark.parametrize("method", ["mc", "tree-mc"])
def test_implied_vol_round_trips(terms, method):
    terms = MC | terms | {"method": method}
    quote = optiondesk.price(**terms)
    found = optiondesk.implied_vol(**terms | {"vol": None}, market_price=quote)
    assert found == pytest.approx(0.25, abs=1e-9 if method == "mc" else 1e-3)


def test_auto_simulates_only_as_a_last_resort():
    assert optiondesk.value(**BASE | HESTON).method == "analytic"
    assert optiondesk.value(**BASE | HESTON, payoff="lookback", paths=64).method == "mc"


EXOTICS = [
    {"payoff": "barrier", "barrier_kind": "up-out", "barrier": 103, "rebate": 2},
    {"payoff": "barrier", "barrier_kind": "down-in", "barrier": 100},
    {"payoff": "asian"},
    {"payoff": "lookback", "type": "put"},
    {"payoff": "chooser", "choose_years": 0},
    {"payoff": "compound", "strike": 1, "inner_strike": 90, "inner_years": 2},
]


@pytest.mark.parametrize("terms", EXOTICS)
@pytest.mark.parametrize("limit", [{"vol": 0}, {"years": 0}])
def test_no_vol_or_no_time_gives_the_limit(terms, limit):
    terms = BASE | {"strike": 95} | terms | limit
    found = optiondesk.value(**terms, method="mc", paths=64)
    assert found.price == pytest.approx(optiondesk.price(**terms), abs=found.error_estimate + 1e-9)
    assert found.error_estimate < 1e-4


def test_extreme_inputs_give_a_bounded_price_or_a_refusal():
    rng = np.random.default_rng(4)
    options = {
        "spot": [1e-6, 100, 1e9],
        "strike": [0, 100, 1e9],
        "years": [1e-9, 1, 30, 1000],
        "rate": [-0.2, 0, 0.2],
        "vol": [1e-9, 0.1, 0.7, 10],
        "type": ["call", "put"],
        "method": ["mc", "tree-mc"],
    }
    answered, refused = 0, set()
    for extra in [{}, *EXOTICS[:5]] * 40:
        terms = {name: values[rng.integers(len(values))] for name, values in options.items()}
        results = evaluate(read_terms(terms | extra | {"paths": 64}).batch, ["error_estimate"])
        if results.errors:
            assert "reliable" not in results.errors[0].reason
            refused.add(results.errors[0].term)
            continue
        answered += 1
        assert 0 <= results["price"][0] < np.inf
        assert 0 < results["error_estimate"][0] < np.inf or terms["strike"] == 0
        if not extra:
            discounted = terms["strike"] * np.exp(-terms["rate"] * terms["years"])
            ceiling = terms["spot"] if terms["type"] == "call" else discounted
            assert results["price"][0] <= ceiling * (1 + 1e-12)
    assert answered > 100
    assert refused == {"method", "steps"}


@pytest.mark.parametrize(
    ("terms", "term"),
    [
        ({"payoff": "asian", "paths": 10**8}, "paths"),
        ({"payoff": "asian", "steps": 10**6}, "steps"),
        ({"payoff": "lookback", "method": "tree-mc", "steps": 10**6}, "steps"),
        (AMERICAN | {"steps": 5000}, "steps"),
        (AMERICAN | {"method": "tree-mc"}, "method"),
        (HESTON | {"heston_rho": 1, "heston_xi": 5, "years": 10, "steps": 2}, "steps"),
        ({"vol": 3, "years": 4}, "method"),
    ],
)
def test_refusals_name_the_term(terms, term):
    with pytest.raises(optiondesk.InputError) as refusal:
        optiondesk.price(**MC | terms)
    assert refusal.value.term == term


@pytest.mark.parametrize("steps", [1, 64, 4000])
def test_a_block_does_not_grow_with_the_paths(steps):
    block = next(normal_blocks(SobolSets.of(10**8), 1, steps, [1]))
    assert block.size <= 2 * BLOCK_NUMBERS


def test_the_bridge_has_the_covariance_of_brownian_motion():
    times = np.array([0, 0.1, 0.1, 0.35, 0.4, 1.7, 2])
    loadings = brownian(times, np.eye(6))
    assert loadings @ loadings.T == pytest.approx(np.minimum.outer(times, times))


@pytest.mark.parametrize("terms", [{}, AMERICAN, HESTON, {"method": "tree-mc"}])
def test_a_long_run_can_be_cancelled(terms):
    seen = []

    def cancel(fraction):
        seen.append(fraction)
        if len(seen) == 200:
            raise Cancelled

    with pytest.raises(Cancelled):
        evaluate(read_terms(MC | terms | {"paths": 5 * 10**6}).batch, progress=cancel)
    assert max(seen) < 0.2
