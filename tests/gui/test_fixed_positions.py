"""Looking changes nothing, a fill is a fact, and a quote belongs to its contract."""

import pytest

import optiondesk
from optiondesk.views.catalogue import VIEWS
from tests.chains import spread, whole_file

MARKET = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}
STRIKE, VOL, FILL, PRICE, OPEN_PNL = 3, 5, 6, 9, 10  # columns of the sheet


def sheet(trader):
    model = trader.show("strategy").pane.sheet.grid.model()
    legs = range(len(trader.window.model.desk.trades))
    return [[model.index(row, at).data() for at in range(model.columnCount())] for row in legs]


@pytest.fixture
def condor(desk, write):
    trader = desk().load(write("chain.csv", *whole_file())).type("expiry", "2025-04-03")
    trader.show("strategy").click("Templates", "Iron condor")
    for row, strike in enumerate((90, 96, 104, 110)):
        trader.type_cell(trader.pane.sheet.grid, row, STRIKE, str(strike))
    return trader


def test_each_leg_is_filled_inside_its_spread(condor):
    quoted = [spread(-1, 90), spread(-1, 96), spread(1, 104), spread(1, 110)]
    assert [float(row[FILL]) for row in sheet(condor)] == quoted
    assert condor.facts["Open P&L"] == 0


def test_no_quote_of_any_expiry_and_no_tab_moves_the_position(condor):
    before, contracts = (sheet(condor), condor.facts), set()
    for expiry in condor.show("chain-quotes").pane.page.choices["expiry"]:
        for row in (8, 17):
            condor.show("chain-quotes").choose("chain-quotes.expiry", expiry).click_row(row)
            contracts.add((condor.widget("strike").text(), condor.widget("expiry").text()))
            assert (sheet(condor), condor.facts) == before
    for view in VIEWS:
        condor.show(view)
    assert (sheet(condor), condor.facts, len(contracts)) == (*before, 8)


def test_a_books_row_opens_in_a_market_of_its_own(condor, write):
    before = sheet(condor), condor.facts
    book = write("book.csv", "type,spot,strike,years,rate,vol", "call,60,65,0.25,8%,30%")
    assert condor.load(book).click_row(0).number("price") == 2.1334  # Haug 2007, section 1.1.1
    assert (sheet(condor), condor.facts) == before


def test_a_move_in_spot_leaves_the_fills_and_shows_as_open_pnl(desk):
    trader = desk(**MARKET).show("strategy").click("Templates", "Straddle")
    fills = [row[FILL] for row in sheet(trader)]
    after = sheet(trader.type("spot", "110"))
    assert [row[FILL] for row in after] == fills
    gains = [
        optiondesk.price(**MARKET | {"spot": 110}, type=row[0].lower())
        - optiondesk.price(**MARKET, type=row[0].lower())
        for row in after
    ]
    assert [float(row[OPEN_PNL]) for row in after] == pytest.approx(gains, abs=1e-4)
    assert trader.facts["Open P&L"] == pytest.approx(sum(gains))


def test_a_risk_reversal_keeps_the_vol_of_each_leg(desk):
    market = {"underlying": "fx", "spot": 1.1, "days": 91, "rate": 0.04, "foreign_rate": 0.02}
    trader = desk(**market, strike=1.135, vol=0.072).show("strategy").click("Add contract")
    trader.choose("type", "put").type("strike", "1.08").type("vol", "7.8").click(
        "Add contract"
    ).type("vol", "12")
    trader.type_cell(trader.pane.sheet.grid, 1, 2, "-1")
    call = optiondesk.price(**market, strike=1.135, vol=0.072)
    put = optiondesk.price(**market, type="put", strike=1.08, vol=0.078)
    assert [row[VOL] for row in sheet(trader)] == ["7.2%", "7.8%"]
    assert (trader.facts["Net credit"], trader.facts["Open P&L"]) == (pytest.approx(put - call), 0)


def test_a_quoted_contract_is_added_at_its_mid_and_its_vol(desk):
    trader = desk(**MARKET).type("vol", "").type("bid", "9").type("ask", "9.5")
    [row] = sheet(trader.show("strategy").click("Add contract").type("strike", "120"))
    implied = optiondesk.implied_vol(**MARKET | {"vol": None}, market_price=9.25)
    assert (row[FILL], row[PRICE]) == ("9.2500", "9.2500")
    assert float(row[VOL].removesuffix("%")) == pytest.approx(100 * implied, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "moved"),
    [
        ("vol", "+4", {"vol": 0.29}),
        ("vol", "4", {"vol": 0.04}),
        ("spot", "-3%", {"spot": 97}),
        ("date", "7", {"years": 0.5 - 7 / 365}),
        ("date", "", {}),
    ],
)
def test_one_scenario_serves_explain_the_chart_and_the_grid(desk, name, text, moved):
    trader = desk(**MARKET).show("explain").type(f"explain.{name}", text)
    gain = pytest.approx(optiondesk.price(**MARKET | moved) - optiondesk.price(**MARKET))
    assert trader.facts["Full repricing"] == gain
    assert trader.show("strategy").facts.get("Scenario P&L", 0) == gain
    grid = trader.show("scenarios").pane.page.tables[0]
    assert grid.columns[1].values[min(grid.highlighted)] == gain


@pytest.mark.parametrize(
    "leave",
    [
        lambda trader: trader.type("strike", "110"),
        lambda trader: trader.type("years", "0.75"),
        lambda trader: trader.show("ladder").click_row(3, 7),
    ],
)
def test_another_contract_drops_the_quote(desk, leave):
    trader = desk(**MARKET).type("vol", "").type("bid", "9").type("ask", "9.5")
    assert trader.type("spot", "101").number("price") == 9.25
    assert [leave(trader).widget(side).text() for side in ("bid", "ask")] == ["", ""]
    assert not (trader.widget("price").isEnabled() and trader.text("price") == "9.2500")


@pytest.fixture
def quoted(condor):
    """With a quote of another expiry on the panel."""
    condor.show("chain-quotes").choose("chain-quotes.expiry", "0").click_row(12)
    assert condor.widget("bid").text()
    return condor


@pytest.mark.parametrize(("name", "text"), [("spot", "97"), ("valuation_date", "2025-01-06")])
def test_a_chains_quote_holds_only_at_its_spot_and_date(quoted, name, text):
    assert quoted.type(name, text).widget("bid").text() == ""
    assert quoted.widget("vol").origin == "chain"
    quoted.type("bid", "1").type("ask", "2")
    assert quoted.type(name, "").widget("bid").text() == "1"


def test_using_a_quotes_mid_leaves_the_legs_on_the_smile(quoted):
    before, mid = sheet(quoted), quoted.number("price")
    assert not quoted.widget("adopt").isEnabled()
    assert quoted.choose("area", "price").type("vol", "50").click("Use mid").number("price") == mid
    assert sheet(quoted) == before


def test_a_new_chain_marks_a_leg_that_kept_its_quotes_vol(quoted, write):
    [*_condor, before] = sheet(quoted.show("strategy").click("Add contract"))
    assert "own vol overrides the chain's" in quoted.pane.notes.text()
    later = [line.replace("2025-01-02", "2025-01-06") for line in whole_file()]
    [*_condor, after] = sheet(quoted.load(write("later.csv", *later)))
    assert (after[FILL], quoted.widget("bid").text()) == (before[FILL], "")
    assert float(after[PRICE]) == spread(1 if after[0] == "Call" else -1, float(after[STRIKE]), 7)


def test_a_multiplier_keeps_the_fill_and_another_payoff_does_not(desk):
    trader = desk(**MARKET, bid=9, ask=9.5).show("strategy").click("Add contract")
    grid = trader.pane.sheet.grid
    for terms in ("multipler=100", "multiplier=100"):
        assert sheet(trader.type_cell(grid, 0, 8, terms))[0][FILL] == "9.2500"
    digital = optiondesk.price(**MARKET, payoff="cash-digital")
    assert sheet(trader.type_cell(grid, 0, 8, "payoff=cash-digital"))[0][FILL] == f"{digital:.4f}"


def test_a_calendar_is_added_to_the_condor_and_its_days_become_dates(condor):
    before = sheet(condor)
    condor.choose("expiry_unit", "days").type("days", "30").click("Add leg", "Calendar spread")
    after = sheet(condor)
    assert (after[:4], after[4][4], after[5][4]) == (before, "2025-02-01", "2025-04-03")
