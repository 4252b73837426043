from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import optiondesk
from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain, made_up_vol
from optiondesk.views.strategy import TEMPLATES, template_change
from optiondesk.views.strategy.rows import LEGS, panel_row

VIEW = VIEWS["strategy"]
MARKET = {"spot": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}


def facts(desk):
    return {fact.label: fact.value for fact in VIEW.page(desk).facts}


def with_legs(*rows, **terms):
    return LEGS.store(opening_desk(MARKET | terms), rows)


@pytest.mark.parametrize("name", TEMPLATES)
@pytest.mark.parametrize("terms", [{"spot": 1.0843, "vol": 0.07, "days": 9}, {"spot": 5893.2}])
def test_every_template_is_valid_and_near_spot(name, terms):
    desk = template_change(name)(opening_desk(terms))
    page = VIEW.page(desk)
    strikes = [float(row["strike"]) for row in LEGS.of(desk) if "strike" in row]
    assert not page.cell_errors
    assert strikes == pytest.approx([terms["spot"]] * len(strikes), rel=0.2)
    today = next(series for series in page.charts[0].series if series.name == "Today")
    assert np.interp(terms["spot"], today.x, today.y) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "direction", "unlimited"),
    [
        ("covered-call", 1, None),
        ("covered-put", -1, "Max loss"),
        ("protective-put", 1, "Max profit"),
        ("protective-call", -1, None),
        ("bull-put-spread", 1, None),
        ("bear-call-spread", -1, None),
        ("strip", -1, "Max profit"),
        ("strap", 1, "Max profit"),
        ("ratio-spread", -1, "Max loss"),
    ],
)
def test_templates_lean_the_way_their_names_say(name, direction, unlimited):
    found = facts(template_change(name)(opening_desk(MARKET)))
    assert np.sign(found["Delta"]) == direction
    assert next((label for label, v in found.items() if v == "Unlimited"), None) == unlimited


def test_a_box_earns_the_interest():
    found = facts(template_change("box")(opening_desk(MARKET)))
    assert found["Net debit"] == pytest.approx(20 * np.exp(-0.025))
    assert (found["Max profit"], found["Max loss"]) == pytest.approx((20 - found["Net debit"], 0))


@pytest.mark.parametrize(
    "terms",
    [
        {"payoff": "barrier", "barrier_kind": "up-out", "barrier": 130, "rebate": 1},
        {"payoff": "asian", "fixing_times": "0.25; 0.5", "type": "put"},
        {"payoff": "lookback"},
        {"payoff": "chooser"},
        {"payoff": "compound", "strike": 5},
        {"payoff": "forward"},
        {"exercise": "bermudan", "type": "put"},
        {"expiry": "2027-09-17", "valuation_date": "2027-01-04", "years": None},
    ],
)
def test_the_panels_contract_becomes_the_same_leg(terms):
    desk = opening_desk(MARKET | terms)
    added = facts(LEGS.append(panel_row(desk))(desk))
    assert added["Net debit"] == pytest.approx(optiondesk.price(**desk.live_terms()))
    assert added == facts(desk) | {"Open P&L": 0}


@pytest.mark.parametrize("expiry", ["0.2", "0.2y", "73d", "73 D", "2027-03-18"])
def test_an_expiry_is_years_days_or_a_date(expiry):
    dated = {"years": None, "expiry": "2027-06-01", "valuation_date": "2027-01-04"}
    desk = with_legs({"type": "call", "expiry": expiry}, **dated)
    expected = optiondesk.price(**MARKET | {"years": 0.2}, strike=100)
    assert facts(desk)["Net debit"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"strike": "-5"}, 3),
        ({"expiry": "soon"}, 4),
        ({"quantity": "1,000"}, 2),
        ({"premium": "-1"}, 6),
        ({"type": "swap"}, 0),
        ({"terms": "payoff=barrier"}, 8),
        ({"terms": "barier=90"}, 8),
        ({"terms": "spot=90"}, 8),
        ({"terms": "hello"}, 8),
    ],
)
def test_an_invalid_leg_is_marked_and_left_out(cells, column):
    page = VIEW.page(with_legs({"type": "put", "premium": "4"}, {"type": "call"} | cells))
    assert list(page.cell_errors) == [(1, column)]
    assert page.facts[1].value == 4
    assert "leaves out the invalid legs: row 2" in page.notes[0]


def test_fees_and_the_multiplier():
    desk = with_legs({"type": "call", "quantity": "-2", "premium": "8", "fee": "25"})
    found = facts(desk.with_settings("strategy", multiplier="100"))
    assert (found["Net credit"], found["Max profit"], found["Breakevens"]) == (1600, 1550, "107.75")
    assert found["Vega /pt"] == pytest.approx(-2 * optiondesk.value(**MARKET, strike=100).vega)


def test_the_sliders_reprice_at_the_later_date_and_vol():
    desk = with_legs({"type": "call", "premium": "8"})
    chart = VIEW.page(desk.with_settings("strategy", elapsed="80%", vol_shift="5")).charts[0]
    moved = chart.series[-1]
    later = optiondesk.price(spot=moved.x, strike=100, rate=0.05, vol=0.3, years=0.1)
    assert moved.y == pytest.approx(later - 8)


def test_a_simulated_leg_shows_its_expiry_first_and_says_that_it_is_rough():
    desk = opening_desk(MARKET | {"payoff": "lookback", "dividends": "0.2:1"})
    first, last = VIEW.pages(desk)
    assert [series.style for series in first.charts[0].series] == ["profit"]
    assert any("rough" in note for note in last.notes)


def test_legs_take_a_chains_vol_unless_they_have_their_own():
    rows = {"type": "put", "strike": "85", "expiry": "0.5y"}, {"type": "put", "vol": "21%"}
    desk = LEGS.store(attach(made_up_chain(date(2025, 1, 2)))(opening_desk(MARKET)), rows)
    page, true = VIEW.page(desk), made_up_vol(np.log(0.85) - 0.0125, 0.5)
    assert float(page.cell_hints[0, 5][:-1]) == pytest.approx(100 * true, abs=0.1)
    assert (page.cell_hints[1, 5], page.choices["vols"]) == ("21.00%", {})
    typed = desk.with_terms(vol="25%")
    assert VIEW.page(typed).cell_hints[0, 5] == "25.00%"
    assert "overrides the chain" in VIEW.page(typed).notes[0]
    assert VIEW.page(typed.with_settings("strategy", vols="chain")).facts[1] == page.facts[1]


@pytest.mark.parametrize("legs", ["call", [3], [{"strike": 100}], {"type": "call"}])
def test_damaged_legs_are_caught_as_a_workspace_opens(legs):
    with pytest.raises(TypeError):
        VIEW.check_stored(opening_desk({}).with_settings("strategy", pinned=legs))


@pytest.mark.parametrize("spot", [70, 100, 150, 4000])
@pytest.mark.parametrize("ticker", ["", "OTHER"])
def test_legs_take_no_vol_from_another_assets_chain(spot, ticker):
    terms = {"spot": spot, "vol": 0.3} | ({"ticker": ticker} if ticker else {})
    desk = template_change("straddle")(opening_desk(terms))
    opened = attach(replace(made_up_chain(date.today()), ticker="KELP"))(desk)
    assert (opened.ticker, LEGS.of(opened)) == ("KELP", [])
    assert VIEW.page(opened.showing(ticker)).facts == VIEW.page(desk).facts
