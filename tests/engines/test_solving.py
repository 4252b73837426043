import numpy as np
import pytest

import optiondesk

TERMS = {"spot": 100, "strike": 105, "years": 0.75, "rate": 0.04}


@pytest.mark.parametrize(("kind", "side"), [("call", 1), ("put", -1)])
def test_european_round_trips_to_ten_digits_far_from_the_money(kind, side):
    random, size = np.random.default_rng(8), 20_000
    vols, years = 10 ** random.uniform(-2.5, 0.3, size), 10 ** random.uniform(-3, 1.2, size)
    strikes = 100 * np.exp(
        side * random.uniform(0, 1, size) ** 3 * np.minimum(15 * vols * np.sqrt(years), 9)
    )
    terms = {
        "type": kind,
        "underlying": "future",
        "spot": 100,
        "strike": strikes,
        "years": years,
        "rate": 0.02,
    }
    found = optiondesk.implied_vol(**terms, market_price=optiondesk.price(**terms, vol=vols))
    assert found == pytest.approx(vols, rel=1e-10)


@pytest.mark.parametrize(
    "contract",
    [
        {"type": "put", "exercise": "american"},
        {"type": "put", "exercise": "american", "method": "crr", "steps": 7},
        {"exercise": "american", "dividends": "0.5:6"},
        {"payoff": "asset-digital", "type": "put", "strike": 90},
        {"method": "mc", "paths": 2048},
    ],
)
def test_the_selected_method_is_what_is_inverted(contract):
    price = optiondesk.price(**TERMS | contract, vol=0.31)
    found = optiondesk.value(**TERMS | contract, market_price=price)
    assert (found.implied_vol, found.price) == pytest.approx((0.31, price), abs=1e-7)


def test_a_quote_outside_the_bounds_is_refused_with_the_bound_or_is_nan_in_an_array():
    terms = TERMS | {"type": "put", "exercise": "american"}
    with pytest.raises(optiondesk.InputError, match=r"lower bound is 5\.") as refusal:
        optiondesk.implied_vol(**terms, market_price=4)
    assert refusal.value.term == "market_price"
    with pytest.raises(optiondesk.InputError, match=r"upper bound is 100\."):
        optiondesk.implied_vol(**TERMS, market_price=101)
    for contract in (terms, TERMS):
        found = optiondesk.implied_vol(**contract, market_price=[-1, 9, 200, np.nan])
        assert np.isnan(found).tolist() == [True, False, True, True]


def test_no_time_value_gives_zero_and_a_note():
    found = optiondesk.value(**TERMS, type="put", exercise="american", market_price=5)
    assert found.implied_vol == 0
    assert any("no time value" in note for note in found.notes)


@pytest.mark.parametrize("vol", [0.1, 0.2, 0.222])  # the price peaks at 0.2238
def test_of_a_digitals_two_roots_the_lower_is_given_and_the_other_noted(vol):
    terms = TERMS | {"payoff": "cash-digital"}
    found = optiondesk.value(**terms, market_price=optiondesk.price(**terms, vol=vol))
    other = 2 * (np.log(1.05) - 0.03) / 0.75 / vol  # the two give the same d2
    assert found.implied_vol == pytest.approx(vol)
    assert f"{100 * other:.6g}%" in found.notes[0]


@pytest.mark.parametrize("name", ["strike", "spot", "rate", "dividend_yield"])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_any_one_input_is_recovered_from_a_price(name, exercise):
    terms = TERMS | {
        "type": "put",
        "exercise": exercise,
        "vol": 0.3,
        "dividend_yield": 0.013,
        "compounding": "annual",
    }
    price = optiondesk.price(**terms)
    found = optiondesk.value(**terms | {name: None}, solve_for=name, market_price=price)
    assert found.solved == pytest.approx(terms[name], rel=1e-7)


def test_the_strike_for_a_delta():
    terms = TERMS | {"type": "put", "exercise": "american", "vol": 0.3, "solve_for": "strike"}
    strike = optiondesk.value(**terms, target_delta=-0.25).solved
    assert optiondesk.value(**terms | {"strike": strike, "solve_for": None}).delta == pytest.approx(
        -0.25
    )
    with pytest.raises(optiondesk.InputError, match="upper bound"):
        optiondesk.value(**terms, target_delta=0.25)


@pytest.mark.parametrize(
    ("contract", "message"),
    [
        ({"market_price": 4.99}, r"lower bound is 5\. Check the spot"),
        ({"market_price": 6, "years": 0}, r"upper bound is 5\."),
        ({"market_price": 600, "method": "jr", "steps": 10**6}, r"upper bound is 105\."),
        ({"market_price": 104.99, "method": "baw"}, r"The nearest is 104\.[0-8]"),
    ],
)
def test_a_refusal_gives_a_price_that_the_method_does_reach(contract, message):
    with pytest.raises(optiondesk.InputError, match=message):
        optiondesk.implied_vol(**TERMS | contract, type="put", exercise="american")


@pytest.mark.parametrize(
    "contract",
    [
        {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 101, "rebate": 1},
        {"payoff": "cash-digital", "type": "put", "exercise": "american"},
    ],
)
def test_a_price_that_no_vol_moves_implies_none(contract):
    result = optiondesk.value(**TERMS, **contract, market_price=1)
    assert result.implied_vol == 0
    assert any("Every vol fits" in note for note in result.notes)


@pytest.mark.parametrize("rounding", [-2e-16, 0, 2e-16])
def test_a_digital_quoted_at_its_discounted_amount_has_no_time_value(rounding):
    quote = np.exp(-0.03) + rounding
    result = optiondesk.value(**TERMS | {"strike": 60}, payoff="cash-digital", market_price=quote)
    assert result.implied_vol == 0
    assert any("no time value" in note for note in result.notes)


def test_a_target_that_a_whole_range_meets_says_so():
    put = TERMS | {"type": "put", "exercise": "american", "vol": 0.2}
    result = optiondesk.value(**put, solve_for="spot", target_delta=-1)
    assert any("whole range" in note for note in result.notes)


def test_a_digital_on_a_tree_does_not_claim_the_lowest_vol():
    terms = TERMS | {"payoff": "cash-digital", "method": "crr"}
    quote = optiondesk.price(**terms, vol=0.3)
    result = optiondesk.value(**terms, market_price=quote)
    assert result.price == pytest.approx(quote)
    assert any("other vols may fit" in note for note in result.notes)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_an_american_at_zero_vol_is_its_best_moment(kind):
    random = np.random.default_rng(3)
    strike, years = random.uniform(40, 250, 60), random.uniform(0, 30, 60)
    rate, carry = random.uniform(-0.02, 0.12, (2, 60))
    times = np.linspace(0, years, 20_001)
    gains = 100 * np.exp(-carry * times) - strike * np.exp(-rate * times)
    terms = {"strike": strike, "years": years, "rate": rate, "dividend_yield": carry}
    prices = optiondesk.price(type=kind, exercise="american", spot=100, vol=0, **terms)
    best = (gains if kind == "call" else -gains).max(axis=0, initial=0)
    assert prices == pytest.approx(best, abs=1e-6)
