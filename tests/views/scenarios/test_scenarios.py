import itertools
import math

import numpy as np
import pytest

import optiondesk
from optiondesk import InputError
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.risk.bounds import bounds_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.strategy import template_change

MARKET = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}


def page(view, desk=None, **settings):
    return VIEWS[view].page(
        (desk or opening_desk(MARKET)).with_settings(VIEWS[view].home, **settings)
    )


def columns(page):
    return {column.name: np.array(column.values) for column in page.tables[0].columns}


def facts(page):
    return {fact.label: fact.value for fact in page.facts}


def price(**changes):
    return optiondesk.price(**MARKET | changes)


def test_the_grid_runs_from_today_to_the_payoff():
    grid = columns(page("scenarios", style="full"))
    spots = grid.pop("Spot")
    assert (spots.size, len(grid), 100 in spots) == (41, 30, True)
    assert grid["Today"] == pytest.approx(price(spot=spots) - price())
    assert grid["+63 d"] == pytest.approx(price(spot=spots, years=0.5 - 63 / 365) - price())
    assert grid["Expiry"] == pytest.approx(np.maximum(spots - 100, 0) - price())


def test_the_grid_shows_a_greek_over_vol_in_the_windows_units():
    grid = columns(page("scenarios", measure="theta", across="vol", days="73"))
    moved = MARKET | {"spot": grid["Spot"], "vol": 0.29, "years": 0.3}
    assert grid["+4 pts"] == pytest.approx(optiondesk.value(**moved).theta / 365)


def test_each_expiry_takes_its_own_vol_shift():
    calendar = template_change("calendar")(opening_desk(MARKET))
    grid = columns(page("scenarios", calendar, measure="price", vol_shifts="4; -1"))
    expected = price(spot=grid["Spot"], years=1, vol=0.24) - price(spot=grid["Spot"], vol=0.29)
    assert grid["Today"] == pytest.approx(expected)
    with pytest.raises(InputError, match="one for each expiry"):
        page("scenarios", calendar, vol_shifts="1; 2; 3")


def test_the_heat_map_holds_the_tables_numbers():
    shown = page("scenarios", style="map")
    assert shown.charts[0].heat_map.z[0] == pytest.approx(columns(shown)["Today"][::-1])


def test_the_ladder_keeps_parity():
    ladder = columns(page("ladder", opening_desk(MARKET | {"payoff": "lookback"})))
    assert ladder["Call"] - ladder["Put"] == pytest.approx(
        100 - ladder["Strike"] * math.exp(-0.025)
    )
    assert ladder["Call Δ"] - ladder["Put Δ"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("terms", "carry"),
    [
        ({}, "dividend_yield"),
        ({"underlying": "fx", "compounding": "annual"}, "foreign_rate"),
        ({"underlying": "commodity"}, "storage_cost"),
        ({"underlying": "future", "compounding": "simple"}, None),
    ],
)
def test_explain_reprices_fully_and_its_residual_is_of_second_order(terms, carry):
    residuals = []
    for size in (0.1, 0.01):
        new = {"spot": 100 + size, "vol": 0.25 + size / 100, "rate": 0.05 + size / 100}
        new |= {carry: size / 50} if carry else {}
        typed = {name: str(value) for name, value in new.items()}
        found = facts(page("explain", opening_desk(MARKET | terms), date="0", **typed))
        assert found["Full repricing"] == pytest.approx(price(**terms | new) - price(**terms))
        residuals.append(found["Residual"])
    assert residuals[0] / residuals[1] == pytest.approx(100, rel=0.05)


def test_explain_takes_days_or_a_date_up_to_the_first_expiry():
    dated = MARKET | {"years": None, "expiry": "2027-06-01", "valuation_date": "2027-01-04"}
    found = facts(page("explain", opening_desk(dated), date="2027-01-06"))
    assert found == facts(page("explain", opening_desk(dated), date="2"))
    assert found["Theta term"] == pytest.approx(found["Full repricing"], rel=0.01)
    with pytest.raises(InputError, match="first expiry"):
        page("explain", date="400")


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    "carry", [{}, {"dividend_yield": 0.08}, {"dividends": "0.2:6"}, {"dividend_yield": -0.03}]
)
def test_no_model_price_breaches_a_bound(exercise, carry):
    for strike, rate, vol in itertools.product((60, 150), (-0.02, 0.06), (0.0, 0.6)):
        terms = {"strike": strike, "rate": rate, "vol": vol, "exercise": exercise}
        ticket = opening_desk(MARKET | carry | terms).ticket()
        call, put = (evaluate_one(ticket.replace(type=kind))["price"] for kind in ("call", "put"))
        costs = [bound.cost(call, put, 100) for bound in bounds_of(ticket)]
        assert min(costs) > -1e-9
        if vol == 0:  # the floors are then the prices, so they could be no tighter
            assert (costs[0], costs[2]) == pytest.approx((0, 0), abs=1e-9)


def test_hulls_parity_arbitrage():
    """Selling the put and the share and buying the call lends 30.25, which grows to 31.02."""
    desk = opening_desk({"spot": 31, "strike": 30, "rate": 0.1, "years": 0.25})
    checked = page("quote-check", desk, call="3", put="2.25")
    assert facts(checked)["Riskless profit a unit"] * math.exp(0.025) == pytest.approx(
        1.02, abs=5e-3
    )
    assert checked.notes[:3] == (
        "Buy the call at 3.0000.",
        "Sell the put at 2.2500.",
        "Sell 1 of the underlying short.",
    )


@pytest.mark.parametrize(
    ("put", "verdict"),
    [
        ("1.67", "Arbitrage"),
        ("1.69", "No arbitrage"),
        ("2.49", "No arbitrage"),
        ("2.51", "Arbitrage"),
    ],
)
def test_hulls_american_put_lies_between_its_two_limits(put, verdict):
    terms = {"spot": 19, "strike": 20, "rate": 0.1, "years": 5 / 12, "exercise": "american"}
    assert (
        facts(page("quote-check", opening_desk(terms), call="1.5", put=put))["Verdict"] == verdict
    )


def test_one_quote_is_never_tested_against_the_models_price():
    assert facts(page("quote-check", call="30"))["Verdict"] == "No arbitrage"


@pytest.mark.parametrize("view", ["quote-check", "ledger", "four-ways", "tree"])
def test_views_that_need_the_dividends_paid_in_full_refuse_more_than_spot(view):
    desk = opening_desk(MARKET | {"dividends": "0.25:120", "dividend_model": "spot"})
    with pytest.raises(InputError, match="below spot"):
        page(view, desk)
