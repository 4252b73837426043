import json

import pytest

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.risk.book import Book
from optiondesk.views.book import VIEWS

TERMS = {"spot": 42.0, "strike": 40.0, "vol": 0.2, "years": 0.5}
ROWS = [
    TERMS | {"ticker": "A", "quantity": 3.0, "multiplier": 100.0},
    TERMS | {"ticker": "B", "quantity": -2.0, "type": "put"},
    TERMS | {"ticker": "B", "spot": -1.0},
]


@pytest.fixture
def desk():
    columns = ["ticker", *TERMS, "type", "quantity", "multiplier"]
    book = Book(columns, ROWS, [2, 3, 4], {}, "book.csv", {"rate": "10%"})
    return opening_desk({}).with_settings("book", data=json.loads(json.dumps(book.to_json())))


def test_risk_is_totalled_by_quantity_in_the_window_units(desk):
    call, put = (optiondesk.value(**TERMS, rate=0.1, type=kind) for kind in ("call", "put"))
    totals = {fact.label: fact.value for fact in VIEWS[0].page(desk).facts}
    assert totals["Value"] == pytest.approx(300 * call.price - 2 * put.price)
    assert totals["Theta per day"] == pytest.approx((300 * call.theta - 2 * put.theta) / 365)
    assert totals["Vega per point"] == pytest.approx(2.98 * call.vega)
    by_ticker = VIEWS[0].page(desk.with_settings("book", group_by="0")).tables[0]
    assert by_ticker.columns[3].values == pytest.approx([300 * call.delta, -2 * put.delta])


def test_bad_rows_are_marked_and_good_ones_open(desk):
    table = VIEWS[0].page(desk).tables[0]
    assert (table.flagged, table.columns[0].values) == ({0}, [4, 2, 3])
    assert "above zero" in table.columns[1].values[0]
    assert table.on_click(0, 0) is None
    opened = table.on_click(2, 0)(desk)
    assert (opened.ticket().sign, opened.ticket().rate) == (-1, 0.1)
    assert opened.settings == desk.settings
