import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.gui.widgets.sheet import CellEditor
from optiondesk.views.currency import currency_labels, premium_facts

CALL = {
    "ticker": "EURUSD",
    "underlying": "fx",
    "spot": 1.085,
    "strike": 1.12,
    "expiry": "3m",
    "valuation_date": "2031-01-07",
    "rate": 0.045,
    "foreign_rate": 0.03,
}
BLOCK = "Tenor\tATM\t25D BF\t25D RR\r\n1M\t7,5\t0,2\t-0,3\r\n3M\t7,8\t0,25\t-0,4\r\n"


def test_one_paste_gives_a_smile_that_prices_and_can_be_edited(desk, qtbot):
    window = desk(**CALL)
    QGuiApplication.clipboard().setText(BLOCK)
    qtbot.keyClick(window.widget("vol_smile"), Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    window.settle()
    smile = "1m: 7.5 -0.3 0.2; 3m: 7.8 {} 0.25"
    expected = optiondesk.price(**CALL, vol_smile=smile.format(-0.4))
    assert window.number("price") == pytest.approx(expected, rel=1e-3)
    assert not window.widget("vol").isVisible()

    grids = window.window.findChildren(CellEditor)
    grid = next(one for one in grids if one.accessibleName() == "FX smile")
    window.type_cell(grid, 1, 2, "1.5")
    expected = optiondesk.price(**CALL, vol_smile=smile.format(1.5))
    assert window.number("price") == pytest.approx(expected, rel=1e-3)

    window.choose("butterfly", "smile").show("fx-smile")
    vols = {column.name: column.values[1] for column in window.pane.page.tables[0].columns}
    quoted = [vols[f"{name} vol"] for name in ("25Δ put", "ATM", "25Δ call")]
    assert quoted == pytest.approx([0.073, 0.078, 0.088])
    assert "smile strangles" in window.pane.page.notes[0]

    window.type("vol_smile", "")
    assert window.widget("vol").isVisible()


def test_labels_and_premiums_name_the_pair_s_currencies():
    labels = currency_labels(opening_desk(CALL))
    assert (labels["rate"], labels["foreign_rate"]) == ("USD rate", "EUR rate")
    assert currency_labels(opening_desk({"ticker": "KELP"})) == {}
    facts = {fact.label: fact.value for fact in premium_facts(1.5, 150, 160, 2e6, "USDJPY")}
    assert facts == pytest.approx(
        {
            "JPY pips": 150,
            "% USD": 0.01,
            "% JPY": 0.009375,
            "Premium (JPY)": 3e6,
            "Premium (USD)": 2e4,
        }
    )
