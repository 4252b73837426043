"""Quoting through the window: the line, its headline, the recent quotes and the position."""

from dataclasses import replace
from datetime import date

import pytest
from PySide6.QtCore import Qt

import optiondesk
from optiondesk.desk.attaching import attach
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.engines.engine import no_progress
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.report import make_report
from optiondesk.views.strategy.rows import LEGS
from optiondesk.views.workspace import read_workspace

DAY = {"valuation_date": "2031-01-06", "rate": 0.04}
MARKET = {**DAY, "exercise": "european", "spot": 100, "vol": 0.3}
MARCH = {**DAY, "expiry": "2031-03-21"}
BROKER = "KELP Mar31 80P 3.40/3.60 vs 84.37"


def column(driver, name):
    return next(c.values for c in driver.pane.page.tables[0].columns if c.name == name)


def test_a_paste_and_enter_price_a_brokers_quote_on_an_empty_desk(desk):
    trader = desk(exercise="american", **DAY)
    assert trader.window.focusWidget() is trader.widget("quote_line")
    trader.quote(BROKER)
    terms = {**MARCH, "type": "put", "exercise": "american", "spot": 84.37, "strike": 80}
    bid, mid, ask = optiondesk.implied_vol(**terms, market_price=[3.4, 3.5, 3.6])
    assert trader.number("price") == 3.5
    shown = [trader.number(key) for key in ("bid_implied", "implied_vol", "ask_implied")]
    assert shown == pytest.approx([100 * bid, 100 * mid, 100 * ask], abs=0.005)
    delta = optiondesk.value(**terms, vol=mid).delta
    assert trader.number("delta") == pytest.approx(delta, abs=1e-4)
    headline = trader.window.headline
    assert headline.title.whole == "KELP 21 Mar 31 80 put · 74 d · American"
    assert [*headline.hedge.texts().values()] == [f"buy {-100 * delta:.0f} shares"]
    assert "Fair" not in headline.edge.texts()  # nobody has given this market a vol
    # Its neighbour is priced at the last quote's vol, and the field says so.
    trader.type("strike", "85")
    neighbour = optiondesk.price(**terms | {"strike": 85}, vol=round(mid, 4))
    assert trader.number("price") == pytest.approx(neighbour, abs=1e-4)
    assert (trader.widget("vol").origin, trader.widget("quote_line").text()) == ("last quote", "")


def test_the_edge_is_against_the_markets_vol(desk):
    trader = desk(**MARKET).quote("sell 10 KELP Mar31 80P 3.40/3.60 vs 84.37")
    terms = {**MARCH, "type": "put", "spot": 84.37, "strike": 80}
    fair, vol = (
        optiondesk.price(**terms, vol=0.3),
        optiondesk.implied_vol(**terms, market_price=3.5),
    )
    assert trader.window.headline.edge.texts() == {
        "Fair": f"{fair:.4f} at 30.00%",
        "Edge to sell": f"+{1000 * (3.5 - fair):,.2f} · {100 * vol - 30:.2f} vol pts rich",
    }


def test_a_typed_quote_outranks_the_examples_vol_but_not_a_typed_one(desk):
    trader = desk()
    example = trader.number("price")
    assert trader.widget("vol").origin == "example"
    trader.type("bid", "7").type("ask", "7.2")
    assert (trader.number("price"), trader.widget("vol").origin) == (7.1, "quote")
    assert trader.type("ask", "").number("price") == example
    assert trader.type("vol", "25.0").type("ask", "7.2").number("price") == example


def test_it_spells_out_its_reading_and_points_at_a_bad_word(desk, qtbot):
    trader = desk(**MARKET)
    line, before = trader.widget("quote_line"), trader.window.model.desk
    qtbot.keyClicks(line, "KELP Mar31 80P")
    assert "21 Mar" in trader.settle().text("quote_reading")
    assert line.reading.isVisible()
    trader.quote("KELP Mar31 80P knockout 70")
    assert line.selectedText() == "knockout"
    trader.quote("KELP Mar30 80P vs 90")
    assert "Already past" in line.reading.text()
    trader.quote(f"{BROKER}\nKELP Mar31 85P <b>")
    assert line.selectedText() in "<b>"
    assert "<b>" not in line.reading.text()
    assert trader.window.model.desk == before


def test_a_structure_has_its_own_headline_and_keeps_its_price_as_a_position(desk):
    trader = desk(**MARKET).quote("ORBX Mar31 400/370 PS 500x @ 9.50 vs 412.6")
    terms = {**MARCH, "type": "put", "spot": 412.6, "vol": 0.3}
    legs = optiondesk.value(**terms, strike=[400, 370])
    assert trader.pane.view.name == "payoff"
    assert trader.number("price") == pytest.approx(legs.price @ [1, -1], abs=1e-4)
    assert trader.number("delta") == pytest.approx(legs.delta @ [1, -1], abs=1e-4)
    assert trader.facts["Max loss"] == pytest.approx(50_000 * 9.5)
    # A view of one contract shows the leg that is picked, and the structure stays.
    trader.show("tree").widget("structure").setCurrentRow(1)
    assert trader.settle().window.model.desk.ticket().strike == 370
    label = trader.window.tabs.cornerWidget()
    assert ("370 put" in label.text(), label.isVisible()) == (True, True)
    assert label.width() >= label.sizeHint().width()
    assert trader.number("price") == pytest.approx(legs.price @ [1, -1], abs=1e-4)

    trader.menu("add").show("strategy")
    assert [row["quantity"] for row in LEGS.of(trader.window.model.desk)] == ["500", "-500"]
    assert trader.facts["Net debit"] == pytest.approx(50_000 * 9.5)
    gain = 50_000 * (legs.price @ [1, -1] - 9.5)
    assert trader.window.summaries["position"].figures[0].value.text() == f"{gain:,.2f}"
    # The next quote, of another size of contract, moves no trade.
    trader.quote("ORBX Mar31 420C multiplier=10").show("strategy")
    assert trader.facts["Net debit"] == pytest.approx(50_000 * 9.5)


def test_ctrl_enter_enters_and_adds_and_undo_takes_it_back(desk):
    trader = desk(**MARKET)
    before = trader.window.model.desk
    trader.quote("sell 3 " + BROKER, add=True)
    [row] = LEGS.of(trader.window.model.desk)
    assert (row["quantity"], row["premium"], row["expiry"]) == ("-3", "3.5", "2031-03-21")
    assert trader.menu("undo").window.model.desk == before


def test_pasted_lines_make_rows_that_follow_their_markets(desk, qtbot, tmp_path):
    trader = desk(**MARKET).quote(f"{BROKER}\r\n\nKELP Mar31 85C @ 5\nORBX Mar31 400C @ 30 vs 410")
    assert trader.pane.view.name == "quotes"
    assert [title.split()[0] for title in column(trader, "Quote")] == ["ORBX", "KELP", "KELP"]
    call, vols = {**MARCH, "type": "call", "strike": 85, "vol": 0.3}, column(trader, "Vol")
    assert column(trader, "Value")[1] == pytest.approx(optiondesk.price(**call, spot=84.37))

    trader.click_row(2).type("spot", "86")
    assert column(trader, "Value")[1] == pytest.approx(optiondesk.price(**call, spot=86))
    assert column(trader, "Vol")[2] == pytest.approx(vols[2])  # it is tied to 84.37
    assert column(trader, "Vol")[1] < vols[1]
    # Recalling it moves no market, so its prices for the old spot are left behind.
    terms = trader.click_row(1).click_row(2).window.model.desk.terms
    assert (terms["spot"], terms["strike"], terms.get("bid")) == ("86", "80", None)

    qtbot.keyClick(line := trader.widget("quote_line"), Qt.Key.Key_Up)
    assert "ORBX" in line.text()
    (path := tmp_path / "desk.optiondesk").write_bytes(
        Encoder().encode(Workspace(trader.window.model.desk))
    )
    assert read_workspace(path).desk == trader.window.model.desk


def test_a_new_ticker_takes_no_example_spot(desk):
    trader = desk(**DAY).quote("SPX Mar31 6000 straddle @ 350")
    assert trader.text("price") == "—"
    assert trader.window.focusWidget() is trader.widget("spot")
    assert trader.type("spot", "6000").number("price") == 350
    assert trader.number("implied_vol") == 16.21
    assert "European" in trader.window.headline.title.whole


def test_a_currency_risk_reversal_takes_five_actions(desk):
    trader = desk(valuation_date="2031-01-06").quote("EURUSD 3m 25d RR 10m vs 1.085")
    assert trader.window.focusWidget() is trader.widget("rate")
    trader.type("rate", "4.5").type("foreign_rate", "2").type("vol_smile", "3m: 7.5 0.6 0.2")
    assert trader.number("premium_domestic_pips") == pytest.approx(
        1e4 * trader.number("price"), abs=0.06
    )
    assert trader.number("delta") == pytest.approx(0.5, abs=1e-4)
    assert [*trader.window.headline.hedge.texts().values()] == ["sell EUR 5,000,000", "50.00%"]


def test_on_a_chain_a_contract_has_one_price_however_it_was_added(desk):
    trader = desk()
    trader.window.model.apply(attach(replace(made_up_chain(date(2031, 1, 6)), ticker="KELP")))
    trader.settle().quote("buy 10 2031-02-05 95P @ 0.4")
    edge = float(trader.window.headline.edge.texts()["Edge to buy"].split()[0])
    assert trader.menu("add").show("strategy").facts["Open P&L"] == pytest.approx(edge, abs=0.006)
    assert trader.facts["Net debit"] == pytest.approx(400)  # in hundreds, as the chain's are
    trader.quote("sell 10 2031-02-05 95/90 PS @ 0.3", add=True).show("strategy")
    values = trader.pane.page.tables[1].columns[4].values
    assert values[0] == pytest.approx(-values[1])


def test_a_sold_structure_lists_its_legs_as_sold_and_stays_sold_when_resized(desk):
    trader = desk(**MARKET).quote("sell Mar31 90/95/105/110 iron condor").type("quantity", "10")
    legs = trader.widget("structure")
    assert [legs.item(row).text()[:2] for row in range(4)] == ["+1", "-1", "-1", "+1"]
    assert trader.widget("quote_line").text().startswith("sell 10 ")
    assert float(trader.window.headline.hedge.texts()["Total theta"]) > 0
    assert trader.choose("direction", "long").widget("quote_line").text().startswith("buy 10 ")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sell 10 Mar31 1.08/1.05 PS @ -0.01", "never worth -0.01"),
        ("3m 1.1C vol 15", "FX smile instead"),
        ("3m 1.1C 110/115", "57 pips"),
        ("3m 1.1C storage_cost=2%", "Applies only when"),
    ],
)
def test_what_its_market_cannot_take_refuses_the_line(desk, line, words):
    trader = desk(**DAY, underlying="fx", spot=1.08, vol_smile="3m: 7.5 0.6 0.2")
    before = trader.window.model.desk
    assert words in trader.quote(line).text("quote_reading")
    assert trader.window.model.desk == before


def test_enter_walks_through_a_pairs_inputs_and_a_share_takes_none_of_them(desk, qtbot):
    trader = desk(valuation_date="2031-01-06").quote("USDJPY 3m 25d put 10m vol 10")
    for name, text in (("spot", "150"), ("rate", "0.5"), ("foreign_rate", "4.5")):
        field = trader.window.focusWidget()
        assert field.objectName() == name
        assert ("USD rate not given" in trader.window.headline.title.whole) == (text == "4.5")
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
        trader.settle()
    # The premium is paid in dollars, so the hedge is the premium-adjusted delta.
    assert "buy USD 2,500,000" in trader.window.headline.hedge.texts().values()
    assert trader.quote(BROKER).widget("rate").text() == "5"
    assert "Interest rate not given" in trader.window.headline.title.whole


def test_ctrl_enter_adds_every_pasted_line(desk):
    trader = desk(**MARKET).quote("Mar31 90P @ 2\nsell Mar31 110C @ 2.5", add=True)
    assert [row["premium"] for row in LEGS.of(trader.window.model.desk)] == ["2", "2.5"]


def test_the_report_of_a_structure_is_of_the_whole(desk):
    trader = desk(**MARKET).quote("Mar31 95/90 PS @ 1.5")
    report = make_report(trader.window.model.desk, (), no_progress)
    results = {fact.label: fact.text for fact in report.figures}
    assert report.title == "21 Mar 31 95/90 put spread"
    assert results["Model price of one unit"] == trader.text("price")
    assert "Edge to buy" in results


def test_a_structure_with_a_mistyped_input_is_not_added_in_part(desk):
    trader = desk(**MARKET).quote("Mar31 95/90 PS @ 1.5").type("multiplier", "abc").menu("add")
    assert (trader.window.model.desk.trades, "Nothing was added" in trader.text("warnings")) == (
        (),
        True,
    )
    # Nor is a line kept that could not be read again.
    assert len(column(trader.quote("Mar31 95P").show("quotes"), "Quote")) == 1
