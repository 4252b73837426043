import itertools
import math

import numpy as np
import pytest

import optiondesk
from optiondesk import InputError
from optiondesk.desk.opening import opening_desk
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.hedging.neutral import INSTRUMENTS, solve_hedge
from optiondesk.views.strategy import template_change
from optiondesk.views.strategy.rows import LEGS

MARKET = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}
CARRIES = [
    {},
    {"dividend_yield": 0.08},
    {"dividends": "0.2:3; 0.375:4"},  # between steps, and on one
    {"dividends": "0.2:3", "dividend_yield": 0.03},
    {"underlying": "fx", "foreign_rate": 0.09},
    {"underlying": "future"},
    {"underlying": "commodity", "storage_cost": 0.04},
]


def page(view, desk, **settings):
    return VIEWS[view].page(desk.with_settings(view, **settings))


def facts(page):
    return {fact.label: fact.value for fact in page.facts}


@pytest.mark.parametrize("carry", CARRIES)
@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_ledger_is_self_financing_and_ends_on_the_payoff(kind, exercise, carry):
    terms = MARKET | carry | {"type": kind, "exercise": exercise, "method": "crr", "steps": 4}
    future, early = carry.get("underlying") == "future", False
    for path in itertools.product("ud", repeat=4):
        table = page("ledger", opening_desk(terms), path="".join(path)).tables[0]
        step, spot, interest, income, bought, shares, cash, portfolio, option = (
            np.array(column.values) for column in table.columns
        )
        paid = bought * (0 if future else spot)
        assert cash[0] + paid[0] == pytest.approx(optiondesk.price(**terms))
        assert interest[1:] == pytest.approx(cash[:-1] * math.expm1(0.05 / 8))
        assert np.diff(cash) == pytest.approx((interest + income - paid)[1:], abs=1e-12)
        assert shares == pytest.approx(np.cumsum(bought), abs=1e-12)
        assert portfolio == pytest.approx(option, abs=1e-11)
        # An American call exercised on an ex-date takes that day's dividend.
        due = 4 if (step[-1], kind, len(carry.get("dividends", ""))) == (3, "call", 14) else 0
        payoff = max((spot[-1] + due - 100) * (1 if kind == "call" else -1), 0)
        assert (cash[-1], shares[-1]) == pytest.approx((payoff, 0), abs=1e-11)
        early |= step[-1] < 4
    if exercise == "european" or not carry:
        assert early == (exercise == "american" and kind == "put")


def test_the_ledger_books_a_cash_dividend_with_its_interest():
    desk = opening_desk(MARKET | {"dividends": "0.2:3"})
    columns = {c.name: c.values for c in page("ledger", desk, path="uuuu").tables[0].columns}
    received = columns["Shares"][1] * 3 * math.exp(0.05 * 0.05)
    assert columns["Dividends"] == pytest.approx([0, 0, received, 0, 0])


@pytest.mark.parametrize(
    "terms",
    [
        {"payoff": "cash-digital"},
        {"payoff": "forward"},
        {"exercise": "bermudan", "type": "put"},
        {"method": "trinomial"},
        {"method": "custom"},
        {"method": "lr", "steps": 301},
    ],
)
def test_other_contracts_and_trees_replicate(terms):
    for seed in "123":
        found = facts(page("ledger", opening_desk(MARKET | terms), seed=seed))
        assert found["Difference"] == pytest.approx(0, abs=1e-9)


def simulate(terms=(), desk=None, **settings):
    desk = desk or opening_desk(MARKET | dict(terms))
    return facts(page("hedge-simulation", desk, **{k: str(v) for k, v in settings.items()}))


def test_the_hedging_error_shrinks_as_the_root_of_the_rebalances():
    counts = np.array([16, 64, 256])
    errors = [simulate(rebalances=count)["Standard deviation"] for count in counts]
    assert np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.03)
    # Kamal and Derman (1999): about √(π/4) × vega × vol / √N at the money.
    estimate = math.sqrt(math.pi / 4) * optiondesk.value(**MARKET).vega * 0.25 / np.sqrt(counts)
    assert errors == pytest.approx(estimate, rel=0.08)


@pytest.mark.parametrize(
    "terms",
    [
        *CARRIES[1:],
        {"exercise": "american", "type": "put", "rate": 0.1},
        {"exercise": "american", "dividends": "0.3:6"},
        {"dividends": "0.3:6", "dividend_model": "spot"},
    ],
)
def test_a_fair_hedge_makes_nothing_on_average(terms):
    found = simulate(terms, rebalances=40, paths=3000)
    assert abs(found["Mean"]) < 4 * found["Standard error"]
    assert found["Standard deviation"] < 1.3


def test_a_long_option_earns_the_gap_between_realised_and_implied_vol():
    found = simulate(realised_vol="35%")
    gap = optiondesk.price(**MARKET | {"vol": 0.35}) - optiondesk.price(**MARKET)
    assert found["Mean"] == pytest.approx(gap * math.exp(0.025), abs=4 * found["Standard error"])


def test_costs_are_lelands_and_those_of_opening_and_closing():
    free, charged = simulate(rebalances=100), simulate(rebalances=100, cost="0.1%")
    value = optiondesk.value(**MARKET)
    leland = value.vega * 0.001 * math.sqrt(2 / (math.pi * 0.005))
    expected = (leland + 2 * 0.001 * 100 * value.delta) * math.exp(0.025)
    assert free["Mean"] - charged["Mean"] == pytest.approx(charged["Mean costs"])
    assert charged["Mean costs"] == pytest.approx(expected, rel=0.04)


def test_a_position_with_no_risk_has_no_hedging_error():
    box = template_change("box")(opening_desk(MARKET))
    assert simulate(desk=box)["Worst"] == pytest.approx(0, abs=1e-9)


def test_a_path_dependent_leg_is_refused():
    with pytest.raises(InputError, match="depends on the path"):
        simulate({"payoff": "asian"})


def test_hulls_gamma_and_vega_hedge():
    """0.5·400 + 0.8·6,000 = 5,000 and 2·400 + 1.2·6,000 = 8,000, which add a delta of 3,240."""
    greeks = np.array([[1, 0.6, 0.5], [0, 0.5, 0.8], [0, 2.0, 1.2]])
    exact, rounded = solve_hedge(np.array([0, -5000, -8000]), greeks, np.ones(3))
    assert exact == pytest.approx([-3240, 400, 6000])
    assert rounded.tolist() == [-3240, 400, 6000]


def position(**terms):
    legs = [{"type": "put", "strike": "90", "quantity": "-50", "expiry": "0.7"}]
    desk = LEGS.store(opening_desk(MARKET | terms), legs)
    return desk.with_settings("strategy", multiplier="100").with_settings("hedging", expiry="0.5y")


@pytest.mark.parametrize("target", ["delta", "delta-gamma", "delta-gamma-vega"])
def test_the_hedge_added_to_the_strategy_leaves_what_was_promised(target):
    hedge = page("hedging", position(), target=target)
    left, after = facts(hedge), facts(page("strategy", hedge.actions[-1].change(position())))
    assert abs(left["Delta left"]) <= 0.5  # the shares take up the options' rounding
    for greek in ("Delta", "Gamma", "Vega /pt"):
        assert after[greek] == pytest.approx(left[f"{greek} left"])
    contract = optiondesk.value(**MARKET)
    assert (abs(after["Gamma"]) <= 50 * contract.gamma) == ("gamma" in target)
    assert (abs(after["Vega /pt"]) <= contract.vega) == ("vega" in target)


@pytest.mark.parametrize(
    ("rows", "target", "reason"),
    [
        ([{"type": "stock"}, {"type": "forward"}], "delta-gamma", "has any gamma"),
        (
            [{"type": "stock"}, {"type": "call"}, {"type": "put", "strike": "90"}],
            "delta-gamma-vega",
            "another expiry",
        ),
        (
            [{"type": "stock"}, {"type": "forward"}, {"type": "put"}],
            "delta-gamma-vega",
            "only delta",
        ),
        ([{"type": "call"}, {"type": "call"}], "delta-gamma", "mix of the others"),
        ([{"type": "stock", "lot": "0"}], "delta", "one valid instrument"),
    ],
)
def test_a_singular_choice_is_explained(rows, target, reason):
    hedge = page("hedging", INSTRUMENTS.store(position(), rows), target=target)
    assert not hedge.facts
    assert reason in hedge.notes[0]
