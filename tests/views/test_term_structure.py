"""The views under curves, events, a borrow fee, a separate rate clock, and a new payoff."""

import math
from dataclasses import dataclass
from datetime import date
from io import BytesIO

import numpy as np
import openpyxl
import pytest

import optiondesk
from optiondesk.contracts.payoffs import PAYOFFS, Payoff
from optiondesk.desk.desk import Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.reading import read_terms
from optiondesk.fitting.history import History
from optiondesk.fitting.smiles import analyse
from optiondesk.fitting.sources import chain_source
from optiondesk.risk.bounds import bounds_of
from optiondesk.terms.vocabulary import CURVE_TERMS
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.page_writing import page_as_table_file

PUT = {"type": "put", "spot": 100, "strike": 105, "years": 1}
CURVES = PUT | {
    "rate_curve": "0.25:1%;1:5%",
    "vol_curve": "0.25:35%;1:25%",
    "events": "0.4:8%",
    "borrow": 0.02,
}
FLAT = PUT | {"rate": 0.05, "vol": math.hypot(0.25, 0.08), "dividend_yield": 0.02}
NOTE = "Drawn with flat inputs to expiry (rate 5.00%; vol 26.25%)"
CLOSES = 50 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.01, 400)))
HISTORY = History("x", 86_400 * np.arange(16_000, 16_400), CLOSES, 365.0).to_json()


def desk_of(terms):
    replaced = {flat: "" for flat, curve in CURVE_TERMS.items() if curve in terms}
    return opening_desk(terms).with_terms(**replaced)


def page(name, terms, **settings):
    desk = desk_of(terms).with_settings("history", data=HISTORY, paths="500")
    return VIEWS[name].page(desk.with_settings(VIEWS[name].home, **settings))


def numbers(shown):
    return [fact.value for fact in shown.facts if isinstance(fact.value, float)]


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    "name", ["tree", "ledger", "four-ways", "replay", "resampling", "convergence", "model-curves"]
)
def test_a_flat_view_shows_the_equivalent_flat_market_and_says_so(name, exercise):
    curved, flat = (page(name, terms | {"exercise": exercise}) for terms in (CURVES, FLAT))
    assert numbers(curved)
    assert numbers(curved) == pytest.approx(numbers(flat), abs=1e-7, nan_ok=True)
    start = NOTE[:-7] if name == "resampling" else NOTE  # which takes the history's vol
    assert sum(note.startswith(start) for note in curved.notes) == 1
    assert not any("flat inputs" in note for note in flat.notes)


def test_the_live_workbook_holds_the_flat_inputs_and_their_note():
    desk, view = desk_of(CURVES), VIEWS["tree"]
    content = page_as_table_file(view, desk, view.page(desk), ".xlsx", ".")
    cells = {row[0]: row[1] for row in openpyxl.load_workbook(BytesIO(content))["Model"].values}
    assert cells["Vol"] == pytest.approx(FLAT["vol"])
    assert any(str(label).startswith(NOTE) for label in cells)


@pytest.mark.parametrize("name", ["tree", "model-curves"])
def test_a_forward_borrows_the_vol_of_the_market(name):
    desk = desk_of(CURVES).with_terms(payoff="forward")
    assert any(note.startswith(NOTE) for note in VIEWS[name].page(desk).notes)


def test_the_classic_curves_take_each_days_forward_rate_and_variance():
    benchmark = page("model-curves", CURVES, against="time").charts[0].series[1]
    for days, price in zip(benchmark.x[20::20], benchmark.y[20::20], strict=True):
        gone = 1 - days / 365
        interest = 0.05 - np.interp(gone, [0, 0.25, 1], [0, 0.0025, 0.05])
        variance = 0.0625 - np.interp(gone, [0, 0.25, 1], [0, 0.35**2 / 4, 0.0625])
        variance += 0.08**2 * (gone < 0.4)
        left = {"rate": interest / (1 - gone), "vol": math.sqrt(variance / (1 - gone))}
        assert price == pytest.approx(optiondesk.price(**FLAT | left | {"years": 1 - gone}))


@pytest.mark.parametrize(
    ("terms", "rate"),
    [
        (CURVES, 0.05),
        (FLAT | {"compounding": "annual"}, 0.05),
        (FLAT | {"compounding": "simple", "years": 2, "rate_day_count": "act/360"}, 0.05),
        (FLAT | {"day_count": "bus/252", "rate_day_count": "act/360", "rate": 0.07}, 0.07),
    ],
)
def test_the_rate_axis_passes_through_todays_rate_and_price(terms, rate):
    chart = page("greeks", terms, measure="price", against="rate", over="none").charts[0]
    today, curve = chart.markers[0], chart.series[0]
    assert (today.x, today.y) == pytest.approx((rate, optiondesk.price(**terms)))
    assert np.interp(rate, curve.x, curve.y) == pytest.approx(today.y)


@pytest.fixture(scope="module")
def on_chain():
    """A contract's ticket when the chain gives all of its market."""
    sources = [chain_source(analyse(made_up_chain(date(2031, 1, 6))))]
    return lambda **terms: read_terms({"type": "put", "years": 0.3} | terms, sources).batch.row(0)


@pytest.mark.parametrize(
    "name", ["tree", "greeks", "convergence", "model-curves", "exercise", "replay"]
)
def test_a_view_takes_its_market_from_the_ticket_alone(name, on_chain, monkeypatch):
    ticket = on_chain(strike=90)
    typed = {"spot": ticket.spot, "strike": 90, "years": 0.3, "vol": ticket.vol}
    typed |= {"rate": ticket.rate, "dividend_yield": ticket.carry_yield, "type": "put"}
    expected = page(name, typed, against="rate" if name == "greeks" else "spot")
    monkeypatch.setattr(Desk, "ticket", lambda *_given: ticket)
    shown = page(name, FLAT, against="rate" if name == "greeks" else "spot")
    assert numbers(shown) == pytest.approx(numbers(expected), nan_ok=True)
    for found, wanted in zip(shown.charts[0].series, expected.charts[0].series, strict=True):
        assert found.y == pytest.approx(wanted.y, nan_ok=True)
    assert any("smile" in note for note in shown.notes) == (name not in ("tree", "convergence"))


def test_each_strike_of_a_greeks_curve_takes_its_own_vol(on_chain, monkeypatch):
    monkeypatch.setattr(Desk, "ticket", lambda *_given: on_chain(strike=90))
    curve = page("greeks", FLAT, measure="price", against="strike", over="none").charts[0].series[0]
    for strike, price in zip(curve.x[::50], curve.y[::50], strict=True):
        assert price == pytest.approx(evaluate_one(on_chain(strike=strike), ())["price"])


def test_bounds_discount_each_date_on_the_curve():
    terms = CURVES | {"spot": 50, "borrow": 0, "exercise": "bermudan", "exercise_times": "0.25"}
    floor = bounds_of(desk_of(terms).ticket())[2]
    assert (floor.exercise_years, floor.cash) == (0.25, pytest.approx(-105 * math.exp(-0.0025)))


def test_an_american_puts_bounds_hold_where_the_curve_turns():
    terms = PUT | {"spot": 1, "vol": 0.2, "rate_curve": "0.5:-4%;1:2%", "exercise": "american"}
    floor, cap = bounds_of(desk_of(terms).ticket())[2:4]
    assert (-floor.cash, cap.cash) == pytest.approx([105 * math.exp(0.02)] * 2)


@pytest.mark.parametrize("name", ["tree", "ledger", "models", "event-tree"])
def test_a_click_changes_no_term(name):
    desk = desk_of(CURVES)
    shown = VIEWS[name].page(desk)
    clicks = [part.on_click(1, 1) for part in (*shown.charts, *shown.tables) if part.on_click]
    assert all(change(desk).terms == desk.terms for change in clicks)
    assert clicks or name == "models"


def test_a_method_is_chosen_from_the_models_menu():
    choices = {action.label: action for action in page("models", FLAT).actions[0].change}
    assert choices["pde"].change(desk_of(FLAT)).ticket().method == "pde"


@pytest.mark.parametrize(
    "name", ["tree", "ledger", "four-ways", "replay", "resampling", "exercise", "simulation"]
)
def test_a_new_payoff_is_drawn_or_refused_and_never_taken_for_a_vanilla(name, monkeypatch):
    @dataclass(frozen=True)
    class Novel(Payoff):
        name = "novel"

    ticket = desk_of(FLAT).ticket()
    monkeypatch.setitem(PAYOFFS, "novel", Novel)
    monkeypatch.setattr(Desk, "ticket", lambda *_given: ticket.with_payoff(Novel("put", 105.0)))
    if name == "simulation":
        assert page(name, FLAT).facts[-1].label == "Ends below the strike"
    elif name == "exercise":
        assert page(name, FLAT).notes == ("This payoff has no exercise boundary to draw.",)
    else:
        with pytest.raises(InputError):
            page(name, FLAT)
