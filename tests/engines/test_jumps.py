"""Merton and Bates, against QuantLib, against each other's methods, and in their limits."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.engine import GREEKS
from tests.engines.formula_checks import TODAY, TYPES, markets, results, rows

PAYOFFS = ["vanilla", "cash-digital", "asset-digital"]
HESTON = {"v0": 0.04, "kappa": 2, "theta": 0.05, "xi": 0.5, "rho": -0.6}
HESTON = {f"heston_{name}": value for name, value in HESTON.items()}
# d'Halluin, Forsyth and Labahn (2004), "A penalty method for American options with jump diffusion".
CRASH = {"model": "merton", "spot": 100, "strike": 100, "years": 0.25, "rate": 0.05, "vol": 0.15}
CRASH |= {"jump_intensity": 0.1, "jump_mean": -0.9, "jump_vol": 0.45}


def merton(seed, size):
    random = np.random.default_rng([seed, 1])
    return markets(seed, size) | {
        "model": "merton",
        "jump_intensity": np.exp(random.uniform(-3, 2, size)),
        "jump_mean": random.uniform(-0.4, 0.2, size),
        "jump_vol": random.uniform(0.01, 0.3, size),
    }


def bates(seed, size):
    terms = merton(seed, size) | HESTON | {"model": "bates"}
    return terms | {"heston_v0": terms.pop("vol") ** 2, "vol": None}


def priced(terms):
    return results(terms, ["error_estimate"]).or_raise()


@pytest.mark.parametrize("kind", TYPES)
def test_bates_agrees_with_quantlib(kind):
    ql.Settings.instance().evaluationDate = TODAY
    for t in rows(bates(1, 12) | {"type": kind}):
        curves = (
            ql.YieldTermStructureHandle(ql.FlatForward(TODAY, t[name], ql.Actual360()))
            for name in ("rate", "dividend_yield")
        )
        own = [t[name] for name in (*HESTON, "jump_intensity", "jump_mean", "jump_vol")]
        process = ql.BatesProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(t["spot"])), *own)
        expiry = ql.EuropeanExercise(TODAY + round(360 * t["years"]))
        option = ql.VanillaOption(ql.PlainVanillaPayoff(TYPES[kind], t["strike"]), expiry)
        option.setPricingEngine(ql.BatesEngine(ql.BatesModel(process), 1e-11, 100_000))
        assert optiondesk.price(**t) == pytest.approx(option.NPV(), abs=1e-7)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("payoff", PAYOFFS)
def test_mertons_series_and_the_integral_agree_within_their_estimates(payoff, kind):
    terms = merton(2, 20) | {"payoff": payoff, "type": kind}
    terms |= {"events": "0.1:8%", "dividends": "0.03:2"}
    terms["jump_vol"][:4] = 0  # the characteristic function then falls and revives
    series, integral = (
        results(terms | {"method": method}, (*GREEKS, "error_estimate"))
        for method in ("analytic", "fourier")
    )
    allowed = series["error_estimate"] + integral["error_estimate"]
    assert (abs(series["price"] - integral["price"]) <= allowed).all()
    assert allowed.max() < 1e-8
    for greek in GREEKS:
        assert series[greek] == pytest.approx(integral[greek], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("sample", [merton, bates])
def test_greeks_are_the_slopes_of_the_price(sample):
    terms, step = sample(3, 8) | {"type": "put"}, 1e-4
    found = results(terms, GREEKS)
    for greek, name in (("delta", "spot"), ("theta", "years"), ("rho", "rate")):
        low, high = (optiondesk.price(**terms | {name: terms[name] + h}) for h in (-step, step))
        slope = (high - low) / (2 * step) * (-1 if greek == "theta" else 1)
        assert found[greek] == pytest.approx(slope, rel=1e-5, abs=1e-6)


def test_with_no_jumps_they_are_black_scholes_and_heston():
    assert optiondesk.price(**merton(4, 9) | {"jump_intensity": 0}) == pytest.approx(
        optiondesk.price(**markets(4, 9)), abs=1e-11
    )
    terms = bates(4, 9)
    heston = {name: value for name, value in terms.items() if "jump" not in name}
    assert optiondesk.price(**terms | {"jump_mean": 0, "jump_vol": 0}) == pytest.approx(
        optiondesk.price(**heston | {"model": "heston"}), abs=1e-11
    )


def test_with_no_diffusion_only_the_jumps_are_left():
    terms = CRASH | {"type": "put", "vol": 0, "rate": 0, "jump_mean": -5, "jump_vol": 0}
    expected = 100 * -np.expm1(-0.025)  # one jump takes nearly all
    assert optiondesk.price(**terms) == pytest.approx(expected, rel=0.01)
    frozen = terms | HESTON | {"model": "bates", "heston_v0": 0, "heston_theta": 0, "vol": None}
    assert optiondesk.price(**frozen) == pytest.approx(optiondesk.price(**terms))
    assert optiondesk.price(**CRASH | {"years": 0, "strike": 90}) == 10


@pytest.mark.parametrize(("sample", "size"), [(merton, 8), (bates, 2)])
@pytest.mark.parametrize("payoff", PAYOFFS)
def test_the_simulation_is_within_its_estimate(sample, size, payoff):
    terms = sample(5, size) | {"payoff": payoff}
    simulated = priced(terms | {"method": "mc", "paths": 4096})
    assert (abs(simulated["price"] - priced(terms)["price"]) <= simulated["error_estimate"]).all()


def test_an_asians_controls_do_not_take_the_price_to_be_lognormal():
    terms = CRASH | {"years": 1, "jump_intensity": 2, "jump_mean": -0.2, "jump_vol": 0.1}
    asian = priced(terms | {"payoff": "asian", "fixing_times": [0.5], "paths": 65_536})
    exact = optiondesk.price(**terms | {"years": 0.5}) * np.exp(-0.025)
    assert abs(asian["price"][0] - exact) <= asian["error_estimate"][0] < 0.1


def test_a_jump_through_a_barrier_touches_it_and_one_short_of_it_does_not():
    """With next to no vol, one jump takes spot below 80, and only a second takes it below 55."""
    terms = CRASH | {"payoff": "no-touch", "strike": None, "vol": 1e-4, "rate": 0, "years": 0.5}
    terms |= {"jump_intensity": 0.4, "jump_mean": -0.5, "jump_vol": 0}
    for barrier, chance in ((80, np.exp(-0.2)), (55, 1.2 * np.exp(-0.2))):
        found = priced(terms | {"barrier": barrier, "paths": 8192})
        assert abs(found["price"][0] - chance) <= found["error_estimate"][0] < 0.01


def test_the_published_american_put():
    found = priced(CRASH | {"type": "put", "exercise": "american"})
    assert abs(found["price"][0] - 3.2412) <= found["error_estimate"][0] < 0.12


def test_what_would_need_a_lognormal_price_or_unseen_paths_is_refused():
    inner = {"inner_type": "call", "inner_strike": 100, "inner_years": 1}
    with pytest.raises(optiondesk.InputError, match="under merton"):
        optiondesk.price(**CRASH | inner | {"payoff": "compound", "strike": 5})
    with pytest.raises(optiondesk.InputError, match="too rare"):
        optiondesk.price(**CRASH | {"payoff": "power", "power": 5, "jump_mean": 0})
    with pytest.raises(optiondesk.InputError, match="2,000 jumps"):
        optiondesk.price(**CRASH | {"jump_intensity": 1000, "years": 3})


def test_mertons_implied_vol_is_the_diffusions_and_says_so():
    found = optiondesk.value(**CRASH | {"vol": None, "market_price": optiondesk.price(**CRASH)})
    assert found.implied_vol == pytest.approx(0.15)
    assert "the diffusion's" in found.notes[0]
    with pytest.raises(optiondesk.InputError, match="diffusion's vol"):
        optiondesk.price(**CRASH | {"vol": None, "vol_curve": "0.1:20%; 1:25%"})
