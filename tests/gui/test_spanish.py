import pytest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QMenu

import optiondesk
from optiondesk.files.preferences import read_preferences
from optiondesk.gui.charts.axes import ticks
from optiondesk.text.language import read_catalogue, set_language
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Axis


def texts_on_show(window):
    texts = {
        w.text()
        for kind in (QLabel, QAbstractButton)
        for w in window.findChildren(kind)
        if w.isVisible()
    }
    texts |= {
        box.itemText(i)
        for box in window.findChildren(QComboBox)
        if box.isVisible()
        for i in range(box.count())
    }
    texts |= {action.text() for menu in window.findChildren(QMenu) for action in menu.actions()}
    page = window.tabs.pane.page
    texts |= {column.name for table in page.all_tables() for column in table.columns}
    texts |= {
        part
        for c in page.charts
        for part in (c.title, c.x.label, c.y.label, *(m.label for m in c.markers))
    }
    return texts | {*page.notes, *(series.name for chart in page.charts for series in chart.series)}


def test_after_the_switch_no_view_shows_english_or_outgrows_the_window(desk):
    trader = desk().menu("example_smile").show("chain-quotes").menu("language_es")
    spanish = read_catalogue("es")
    english = spanish.keys() - set(spanish.values())
    for view in VIEWS:
        assert texts_on_show(trader.show(view).window) & english == set(), view
        assert trader.window.size().toTuple() == (1280, 720), view
    tabs = trader.window.tabs
    assert tabs.tabBar().sizeHint().width() <= tabs.width()
    assert read_preferences().language == "es"


def test_numbers_and_dates_are_typed_and_shown_the_spanish_way(desk):
    terms = {
        "spot": 1.085,
        "strike": 1.1,
        "rate": 0.035,
        "vol": 0.08,
        "valuation_date": "2031-01-02",
    }
    trader = desk(**terms, expiry="2031-06-20").menu("language_es")
    assert [trader.widget(name).text() for name in ("spot", "rate", "expiry")] == [
        "1,085",
        "3,5",
        "20/06/2031",
    ]
    trader.type("expiry", "03/04/2031").type("strike", "1,095")
    expected = optiondesk.price(**terms | {"strike": 1.095}, expiry="2031-04-03")
    assert trader.text("price") == f"{expected:.4f}".replace(".", ",")
    assert trader.type("strike", "1.095").widget("strike").property("invalid")
    trader.type("strike", "1,095").menu("language_en")
    assert trader.number("price") == pytest.approx(expected, abs=5e-5)


def test_the_theme_and_decimals_are_applied_and_remembered(desk):
    desk().menu("theme_dark").menu("decimals_2").close()
    trader = desk()
    assert trader.text("price") == "6.02"
    assert trader.window.palette().window().color().lightness() < 64


def test_a_legs_date_is_typed_and_shown_day_first(desk):
    trader = desk(spot=100).menu("language_es").show("strategy").click("Añadir contrato")
    cells = trader.pane.sheet.grid.cells
    cells.write(0, 4, [["03/04/2041"]])
    assert trader.window.model.desk.trades[0]["expiry"] == "2041-04-03"
    assert cells.text(0, 4) == "03/04/2041"


@pytest.mark.parametrize(("language", "label"), [("en", "2023-04"), ("es", "04/2023")])
def test_month_ticks_follow_the_region(language, label):
    set_language(language)
    assert label in dict(ticks(Axis("", dates=True), 19_358, 19_723, 4)).values()
