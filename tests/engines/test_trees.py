import math

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from benchmarks import peer
from optiondesk.engines.reading import read_terms
from optiondesk.engines.trees import RULES, leaps

HULL = {"spot": 50, "strike": 50, "years": 5 / 12, "rate": 0.1, "vol": 0.4, "type": "put"}
TEXTBOOK = [method for method in RULES if method != "custom"]


def whole_tree(terms):
    """Every node, the plain way."""
    ticket = read_terms(terms).batch.row(0)
    moves = RULES[ticket.method](ticket, terms["steps"])
    count = moves.steps * moves.per_step
    interval = ticket.years / count
    chance = (math.exp((ticket.rate - ticket.carry_yield) * interval) - moves.down) / (
        moves.up - moves.down
    )
    values = np.zeros(count + 2)
    for step in range(count, -1, -1):
        ups, now = np.arange(step + 1), step * interval
        to_come = sum(d * math.exp(ticket.rate * (now - t)) for t, d in ticket.dividends if t > now)
        spots = (ticket.spot - ticket.dividend_value) * moves.up**ups * moves.down ** (
            step - ups
        ) + to_come
        values = math.exp(-ticket.rate * interval) * (
            chance * values[1:] + (1 - chance) * values[:-1]
        )
        if step == count or (ticket.exercise == "american" and step % moves.per_step == 0):
            values = np.maximum(values, ticket.intrinsic(spots))
    return values[0]


def random_terms(random, **fixed):
    return {
        "type": str(random.choice(["call", "put"])), "spot": random.uniform(60, 150), "strike": 100,
        "years": random.uniform(0.05, 4), "rate": random.uniform(-0.02, 0.1),
        "dividend_yield": random.uniform(-0.02, 0.1), "vol": random.uniform(0.25, 1.0),
    } | fixed  # fmt: skip


def test_hulls_five_step_put():
    # Hull, Options, Futures, and Other Derivatives, the worked American put: 4.49, with its greeks
    found = optiondesk.value(**HULL, exercise="american", method="crr", steps=5)
    assert [found.price, found.delta, found.gamma] == pytest.approx([4.49, -0.41, 0.03], abs=0.005)
    assert found.theta == pytest.approx(-4.3, abs=0.05)


@pytest.mark.parametrize("method", TEXTBOOK)
def test_the_band_gives_what_the_whole_tree_does(method):
    random = np.random.default_rng(5)
    for steps in (1, 2, 3, 8, 33, 150, 700) * 4:
        terms = random_terms(random, method=method, steps=steps)
        terms["exercise"] = str(random.choice(["european", "american"]))
        terms["payoff"] = str(
            random.choice(["vanilla", "vanilla", "cash-digital", "asset-digital"])
        )
        terms["dividends"] = [[0.0437, 2], [1.3131, 3]][: random.integers(3)]
        assert optiondesk.price(**terms) == pytest.approx(whole_tree(terms), abs=1e-8), terms


def test_leaps_give_what_single_steps_do(monkeypatch):
    leapt, leap = [], leaps._leap
    monkeypatch.setattr(leaps, "_leap", lambda *given: leapt.append(1) or leap(*given))
    random = np.random.default_rng(6)
    for _ in range(30):
        terms = random_terms(
            random, method="crr", exercise="american", steps=int(random.integers(400, 1900))
        )
        assert optiondesk.price(**terms) == pytest.approx(whole_tree(terms), abs=1e-9), terms
    assert len(leapt) > 10


@pytest.mark.parametrize(("method", "name"), [("lr", "lr"), ("tian", "tian")])
def test_agrees_with_quantlib_where_the_trees_are_the_same(method, name):
    terms = {
        "type": "put",
        "exercise": "american",
        "spot": 97,
        "strike": 100,
        "days": 300,
        "rate": 0.05,
        "dividend_yield": 0.01,
        "vol": 0.3,
    }
    theirs = peer.option(lambda market: ql.BinomialVanillaEngine(market, name, 51), **terms)
    ours = optiondesk.value(**terms, method=method, steps=51)
    assert [ours.price, ours.delta, ours.gamma] == pytest.approx(
        [theirs.NPV(), theirs.delta(), theirs.gamma()], abs=1e-9
    )


@pytest.mark.parametrize("method", [*TEXTBOOK, "smooth-tree"])
def test_greeks_converge_to_the_closed_form(method):
    terms = HULL | {"strike": 53, "dividends": "0.2:1", "dividend_yield": 0.01}
    tree, exact = optiondesk.value(**terms, method=method, steps=3000), optiondesk.value(**terms)
    for key in ("price", "delta", "gamma", "theta", "vega"):
        assert getattr(tree, key) == pytest.approx(getattr(exact, key), rel=4e-3), key
    # The rate shifts some trees' nodes past the strike, which leaves rho an error of order 1/√N.
    assert tree.rho == pytest.approx(exact.rho, rel=0.5 / math.sqrt(3000))
    assert abs(tree.price - exact.price) <= tree.error_estimate


def test_the_exact_tree_has_the_exact_variance():
    moves = RULES["crr-exact"](read_terms(HULL).batch.row(0), 3)
    chance = moves.probability
    assert 4 * chance * (1 - chance) * moves.log_up**2 == pytest.approx(0.16 * 5 / 36, rel=1e-13)


def test_the_smoothed_trees_error_is_within_its_estimate():
    random = np.random.default_rng(7)
    for _ in range(30):
        terms = random_terms(random, exercise="american", vol=random.uniform(0.08, 0.8))
        terms["dividends"] = [[random.uniform(0, terms["years"]), 3]] * int(random.integers(2))
        tree, best = optiondesk.value(**terms, method="smooth-tree"), optiondesk.value(**terms)
        assert abs(tree.price - best.price) <= tree.error_estimate + best.error_estimate, terms


def test_a_million_steps():
    deep = optiondesk.price(**HULL, method="crr", steps=1_000_000)
    assert deep == pytest.approx(optiondesk.price(**HULL), abs=3e-6)


def test_a_bermudan_lies_between_and_a_dividend_on_a_step_can_be_caught():
    terms = HULL | {"method": "crr", "steps": 50}
    bermudan = optiondesk.price(**terms, exercise="bermudan", exercise_times=[1 / 6, 1 / 3])
    assert optiondesk.price(**terms) < bermudan < optiondesk.price(**terms, exercise="american")
    call = terms | {"type": "call", "exercise": "american", "dividends": [[5 / 12, 5]]}
    ex_dividend = terms | {"type": "call", "strike": 45, "spot": 50 - 5 * math.exp(-0.1 * 5 / 12)}
    assert optiondesk.price(**call) == pytest.approx(optiondesk.price(**ex_dividend))


def test_what_one_step_and_given_moves_cannot_tell_is_null():
    found = optiondesk.value(
        spot=10,
        strike=11,
        years=1,
        rate=0.05,
        compounding="annual",
        method="custom",
        up=1.2,
        down=0.8,
        steps=1,
    )
    assert found.price == pytest.approx(0.625 / 1.05)
    assert (found.gamma, found.theta, found.vega) == (None, None, None)


def test_an_impossible_probability_is_refused_with_a_mend_that_works():
    terms = HULL | {"type": "call", "vol": 0.011, "years": 2, "method": "crr"}
    with pytest.raises(optiondesk.InputError, match="at least 166 steps"):
        optiondesk.price(**terms, steps=165)
    assert optiondesk.price(**terms, steps=166) == pytest.approx(50 - 50 * math.exp(-0.2))


def test_even_leisen_reimer_steps_are_raised_with_a_note():
    even = optiondesk.value(**HULL, method="lr", steps=10)
    assert even.price == optiondesk.price(**HULL, method="lr", steps=11)
    assert any("11" in note for note in even.notes)


@pytest.mark.parametrize("steps", [1, 5, 101])
@pytest.mark.parametrize(("kind", "spot"), [("call", 130), ("put", 70), ("put", 130)])
def test_leisen_reimer_far_from_the_strike_in_the_last_hour(kind, spot, steps):
    terms = {"type": kind, "spot": spot, "strike": 100, "days": 1 / 24, "rate": 0.05, "vol": 0.2}
    found, exact = optiondesk.value(**terms, method="lr", steps=steps), optiondesk.value(**terms)
    assert (found.price, found.delta) == pytest.approx((exact.price, exact.delta), abs=1e-9)
