"""Zero-coupon bonds as contracts and as legs, and the notes that are built on them."""

import json
import math
import random

import numpy as np
import openpyxl
import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.desk.closing import realised
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.market.scenario import TODAY
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.examples import EXAMPLES
from optiondesk.views.portfolio.valuing import desk_valuation
from optiondesk.views.strategy import enter, template_change
from optiondesk.views.strategy.closing import trade_actions
from optiondesk.views.strategy.editing import drag_strike
from optiondesk.views.strategy.holding import desk_holding
from optiondesk.views.strategy.rows import LEGS

MARKET = {"spot": 100, "rate": 0.04, "vol": 0.22, "dividend_yield": 0.02, "years": 3}
BOND = {"type": "bond", "expiry": "2y", "terms": "amount=1000"}


def entered(desk):
    return enter(desk, no_progress)(desk)


def built(name, **terms):
    return entered(template_change(name)(opening_desk(MARKET | terms)))


def facts(desk):
    return {fact.label: fact.value for fact in VIEWS["strategy"].page(desk).facts}


def at_maturity(desk, spots):
    position = desk_holding(desk, no_progress).position
    return position.total("price", no_progress, TODAY.at(np.array(spots), position.horizon))


def test_a_bond_is_its_face_value_discounted_on_the_curve():
    bond = {"payoff": "bond", "amount": 250, "spot": 80, "dividend_yield": 0.03, "years": 2}
    found = optiondesk.value(**bond, rate_curve="1:3%;3:5%", dividends="0.5:2", by_tenor=True)
    price = 250 * math.exp(-(0.03 + 0.15) / 2)  # rate × time is linear between the pillars
    assert (found.price, found.rho, found.theta) == pytest.approx((price, -2 * price, 0.03 * price))
    assert (found.delta, found.gamma, found.dividend_rho) == (0, 0, 0)
    np.testing.assert_allclose(found.rho_by_tenor, [(1, -0.5 * price), (3, -1.5 * price)])
    assert "credit" in found.notes[0]
    implied = optiondesk.value(**bond, compounding="annual", market_price=260, solve_for="rate")
    assert implied.solved == pytest.approx(math.sqrt(250 / 260) - 1)


def test_a_later_bond_with_a_rate_of_its_own_in_a_strategy_s_file(write, capsys):
    legs = [
        {"type": "bond", "amount": 100, "years": 3, "rate": 0.07},
        {"type": "put", "strike": 90, "years": 1, "quantity": -1, "premium": 5},
    ]
    path = write("note.json", json.dumps({"spot": 100, "rate": 0.04, "vol": 0.2, "legs": legs}))
    assert main(["strategy", str(path), "--shock", "rate=+1", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    today, then = 100 * math.exp(-0.21), 100 * math.exp(-0.14)
    assert found["max_profit"] == pytest.approx(then - today + 5)
    assert found["breakevens"] == pytest.approx([90 - found["max_profit"]])
    bond = found["legs"][0]
    assert (bond["leg"], bond["delta"], bond["vega"]) == ("Bond 100 · 1095 d", 0, 0)
    assert bond["scenario_pnl"] == pytest.approx(today * math.expm1(-0.03))


def test_a_bond_in_a_portfolio_has_value_but_no_exposure_and_can_be_closed():
    desk = entered(LEGS.store(opening_desk(MARKET), [BOND | {"quantity": "3", "premium": "900"}]))
    valuation, price = desk_valuation(desk, no_progress), 1000 * math.exp(-0.08)
    assert "strike" not in LEGS.of(desk)[0]
    assert (valuation.total("value"), valuation.total("cash_delta")) == pytest.approx(
        (3 * price, 0)
    )
    form = trade_actions(desk, "", 0, price, math.nan)[0][1]
    answers = {term.name: form.texts.get(term.name, "") for term in form.fields}
    assert realised(form.submit(answers)(desk))[""] == pytest.approx(3 * (price - 900))
    with pytest.raises(InputError, match="exit"):
        form.submit(answers | {"exit": "-1"})(desk)


@pytest.mark.parametrize(("cell", "words"), [("strike", "face value"), ("premium", "negative")])
def test_a_bond_takes_no_strike_and_no_negative_fill(cell, words):
    desk = LEGS.store(opening_desk(MARKET), [BOND | {cell: "-5" if cell == "premium" else "95"}])
    [error] = desk_holding(desk, no_progress).entries.errors.values()
    assert words in error


def test_a_financed_bond_makes_nothing():
    desk = LEGS.store(opening_desk(MARKET), [BOND]).with_settings("strategy", financing="yes")
    found = facts(entered(desk))
    assert (found["Max profit"], found["Max loss"]) == (0, 0)


@pytest.mark.parametrize("seed", range(4))
def test_notes_cost_their_face_value_and_pay_what_their_options_buy(seed):
    draw = random.Random(seed).uniform
    terms = {"spot": draw(1, 5000), "rate": draw(0.005, 0.1), "vol": draw(0.1, 0.6)}
    terms |= {"years": draw(0.2, 6), "dividend_yield": draw(0, 0.05)}
    note, reverse = built("protected-note", **terms), built("reverse-convertible", **terms)
    face, growth = float(LEGS.of(note)[1]["strike"]), math.exp(terms["rate"] * terms["years"])
    call, put = (optiondesk.price(**terms, strike=face, type=kind) for kind in ("call", "put"))
    participation, coupon = face * (1 - 1 / growth) / call, (face + put) * growth - face
    spots = [0.5 * face, 1.5 * face]
    assert at_maturity(note, spots) == pytest.approx([face, face * (1 + participation / 2)])
    assert at_maturity(reverse, spots) == pytest.approx([face / 2 + coupon, face + coupon])
    assert [facts(one)["Net debit"] for one in (note, reverse)] == pytest.approx([face] * 2)
    assert (facts(note)["Max loss"], "Return on risk" in facts(note)) == (0, False)


def test_with_no_discount_a_note_buys_no_calls_and_says_so():
    desk = built("protected-note", rate=-0.005)
    assert LEGS.of(desk)[1]["quantity"] == "0"
    notes = " ".join(desk_holding(desk, no_progress).notes)
    assert "unless rates are above zero" in notes
    assert "issuer's credit is left out" in notes


def test_a_note_that_is_edited_is_no_longer_described():
    desk = built("protected-note")
    moved = entered(drag_strike([1], 100, 110)(desk))
    assert LEGS.of(moved)[1]["quantity"] == LEGS.of(desk)[1]["quantity"]
    assert not any("participation" in note for note in desk_holding(moved, no_progress).notes)


def test_a_convertible_is_a_bond_and_a_diluted_call():
    desk = built("convertible")
    face = float(LEGS.of(desk)[1]["strike"])
    warrant = facts(desk)["Net debit"] - face * math.exp(-0.12)
    call = optiondesk.price(**MARKET | {"spot": 100 + 0.1 * warrant}, strike=face)
    assert warrant == pytest.approx(call / 1.1)  # Galai and Schneller's equation
    assert at_maturity(desk, [50, face + 55]) == pytest.approx([face, face + 55])
    assert not desk_holding(built("convertible", underlying="index"), no_progress).entries.errors


@pytest.mark.parametrize(("name", "words"), [("employee", "forfeiture"), ("real", "rivals")])
def test_an_example_says_what_it_leaves_out_while_it_is_that_contract(name, words):
    example = EXAMPLES[name]
    view, desk = VIEWS[example.view], example.desk()
    assert words in view.page(desk).notes[1]
    assert words not in " ".join(view.page(desk.with_terms(exercise="european")).notes)


def test_a_bond_s_tree_exports_with_no_strike(tmp_path):
    path = tmp_path / "tree.xlsx"
    assert main(["export", "--view", "tree", "--payoff", "bond", "-o", str(path)]) == 0
    names = openpyxl.load_workbook(path).defined_names
    assert ("Amount" in names, "Strike" in names) == (True, False)
