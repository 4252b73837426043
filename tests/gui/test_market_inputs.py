"""A market for each ticker: its files, what is typed over them, and what is refused."""

import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

import optiondesk
from tests.chains import spread, whole_file
from tests.gui.driver import PUT

CURVE = ("Tenor,Zero rate", "1M,7%", "2Y,7%")
HISTORY = ("Date,Close", "2024-01-02,50", "2024-01-03,51", "2024-01-04,49.5", "2024-01-05,50.5")


def origins(trader):
    return [trader.widget(name).origin for name in ("spot", "vol", "rate", "dividend_yield")]


def go_to(trader, ticker):
    trader.type("ticker", ticker).qtbot.keyClick(trader.widget("ticker"), Qt.Key.Key_Return)
    return trader.settle()


def says(trader, words):
    labels = trader.window.findChildren(QLabel)
    return any(words in label.text() for label in labels if label.isVisible())


@pytest.fixture
def spx(desk, write):
    return desk(type="put").load(write("chain.csv", *whole_file())).type("expiry", "2025-04-03")


def test_a_typed_value_overrides_its_source_until_it_is_cleared(spx, write):
    assert (origins(spx), spx.number("price")) == (["chain"] * 4, spread(-1))
    price = spx.number("price")
    assert origins(spx.type("vol", "40")) == ["chain", "typed", "chain", "chain"]
    assert spx.number("price") > 1.5 * price
    assert spx.type("vol", "").number("price") == price

    spx.load(write("curve.csv", *CURVE))
    assert origins(spx) == ["chain", "chain", "curve", "chain"]
    # The vols are implied at the curve's rates, so the listed put still reprices.
    assert float(spx.widget("rate").placeholderText()) == pytest.approx(7)
    assert spx.number("price") == spread(-1)
    assert spx.click("Close file").number("price") == price


def test_a_history_gives_spot_and_vol(desk, write):
    trader = desk(**PUT).load(write("prices.csv", *HISTORY))
    assert origins(trader) == ["history", "history", "", ""]
    assert trader.widget("spot").placeholderText() == "50.5"


def test_each_ticker_keeps_its_own_market_and_trades(spx):
    spx.show("strategy").click("Add contract")
    price, facts = spx.number("price"), spx.facts
    go_to(spx, "acme")
    assert (spx.widget("spot").text(), spx.widget("price").isEnabled()) == ("", False)
    for name, text in (("spot", "50"), ("strike", "50"), ("vol", "30"), ("rate", "4")):
        spx.type(name, text)
    spx.click("Templates", "Straddle")
    assert [trade["ticker"] for trade in spx.window.model.desk.trades] == ["SPX", "ACME", "ACME"]
    assert (go_to(spx, "^spx").number("price"), spx.facts) == (price, facts)
    assert go_to(spx, "ACME").widget("spot").text() == "50"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("strike", "300", "outside the chain's quotes"),
        ("expiry", "2028-01-03", "after the chain's last"),
        ("expiry", "2025-01-03", "before the chain's first"),
    ],
)
def test_a_contract_beyond_the_chain_is_priced_with_a_note(spx, name, text, words):
    assert not says(spx.choose("area", "price"), words)
    assert (spx.type(name, text).number("price") > 0, says(spx, words)) == (True, True)


def test_a_chain_for_another_ticker_is_refused_at_that_field(desk, write, qtbot):
    trader = desk(**PUT)
    dialog = trader.preview(write("chain.csv", *whole_file()))
    qtbot.keyClicks(field := dialog.questions.fields["ticker"], "SPY")
    qtbot.waitUntil(lambda: dialog.preview is not None)
    assert "is for SPX, not SPY" in dialog.problem.text()
    assert "is for SPX, not SPY" in field.accessibleDescription()
    assert (field.text(), dialog.load_button.isEnabled()) == ("SPY", False)


def test_curves_and_events_are_typed_as_tables(desk):
    trader = desk(**PUT).type("rate_curve", "0.1:1").type("vol_curve", "0.2:50")
    trader.type("events", "0.3:6").type("borrow", "2")
    for name, level in (("rate_curve", "8"), ("vol_curve", "40")):
        grid = trader.window.inputs.schedules[name]
        trader.type_cell(grid, 1, 0, "1").type_cell(grid, 1, 1, level)
    curves = {"rate_curve": [(0.1, 0.01), (1, 0.08)], "vol_curve": [(0.2, 0.5), (1, 0.4)]}
    terms = PUT | curves | {"rate": None, "vol": None, "events": [(0.3, 0.06)], "borrow": 0.02}
    expected = optiondesk.value(**terms, by_tenor=True)
    assert trader.number("price") == pytest.approx(expected.price, abs=1e-4)
    assert not trader.widget("rate").isVisible()
    years, _days, _rho, vega = trader.show("tenors").pane.page.tables[0].columns
    vegas = {t: 100 * size for t, size in zip(years.values, vega.values, strict=True) if size}
    assert vegas == pytest.approx(dict(expected.vega_by_tenor))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("rate_curve", "1:4; 0.5:3", "not later"),
        ("vol_curve", "0.5:40; 1:20", "Total variance falls"),
        ("calendar", "nasdak", "not known"),
    ],
)
def test_bad_input_is_explained_at_its_field_and_kept(desk, name, text, words):
    trader = desk(**PUT, day_count="bus/252")
    price = trader.number("price")
    problem = trader.type(name, text).window.inputs.problems[name]
    assert (problem.isVisible(), words in problem.text()) == (True, True)
    assert (trader.widget(name).text(), trader.widget("price").isEnabled()) == (text, False)
    assert trader.type(name, "").number("price") == price


def test_the_currency_example_runs_its_variance_on_act_365(desk):
    trader = desk().menu("example_currency").type("vol_smile", "").type("vol", "12.5")
    home, away = (math.log1p(rate * 182 / 360) * 365 / 182 for rate in (0.085, 0.04))
    terms = {"underlying": "fx", "spot": 17.2, "strike": 18, "days": 182, "vol": 0.125}
    expected = optiondesk.price(**terms, rate=home, foreign_rate=away)
    assert trader.number("price") == pytest.approx(expected, abs=5e-5)


def test_the_sources_show_again_on_coming_back_to_a_market(spx):
    assert origins(go_to(spx, "SPZ")) == [""] * 4
    assert origins(go_to(spx, "SPX")) == ["chain"] * 4


def test_a_second_history_takes_a_market_of_its_own(desk, write):
    trader = desk(**PUT).load(write("first.csv", *HISTORY)).show("strategy").click("Add contract")
    facts = trader.facts
    trader.load(write("other.csv", *(line.replace(",5", ",6") for line in HISTORY)))
    assert trader.widget("ticker").text() == "OTHER"
    assert go_to(trader, "").show("strategy").facts == facts


def test_a_typed_rate_on_a_chain_says_that_it_keeps_the_forwards(spx):
    forward = spx.number("forward")
    assert spx.type("rate", "9").number("forward") == forward
    assert says(spx, "the forwards stay the chain's")
