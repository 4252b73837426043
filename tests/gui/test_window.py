import threading

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QLineEdit, QTabWidget

import optiondesk
from optiondesk.engines import evaluation
from optiondesk.gui.charts.colour_scale import colour_scale
from optiondesk.gui.dialogs import FaultDialog
from optiondesk.gui.theme import LIGHT
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.views import headline
from tests.gui.driver import PUT
from tests.gui.monkey import pump


@pytest.fixture
def gate(monkeypatch):
    """Once cleared, holds the headline's pricing where it can only be cancelled or let through."""
    opened, evaluate = threading.Event(), headline.evaluate
    opened.set()

    def held(batch, wanted, progress, *rest):
        while not opened.wait(0.002):
            progress(0.3)
        return evaluate(batch, wanted, progress, *rest)

    monkeypatch.setattr(headline, "evaluate", held)
    return opened


def test_it_opens_priced_and_follows_typing_in_the_windows_units(desk):
    assert desk().number("price") > 0
    trader = desk(**PUT).type("spot", "47,5").type("vol", "31")
    expected = optiondesk.value(**PUT | {"spot": 47.5, "vol": 0.31})
    european = optiondesk.price(**PUT | {"spot": 47.5, "vol": 0.31, "exercise": "european"})
    shown = {
        "price": expected.price, "delta": expected.delta, "gamma": expected.gamma,
        "theta": expected.theta / 365, "vega": expected.vega / 100, "rho": expected.rho / 100,
        "forward": expected.forward, "intrinsic": 4.5, "time_value": expected.price - 4.5,
        "early_exercise_premium": expected.price - european,
    }  # fmt: skip
    assert {key: trader.number(key) for key in shown} == pytest.approx(shown, abs=5.1e-5)
    assert trader.text("method") == "integral"
    assert trader.facts["Spot"] == 47.5
    assert isinstance(trader.widget("views"), QTabWidget)


def test_every_input_has_its_name_a_tooltip_and_an_accessible_name(desk):
    trader = desk()
    for name, term in BY_NAME.items():
        if term.group != "position":
            assert trader.widget(name).toolTip(), name
    for widget in (*trader.window.findChildren(QLineEdit), *trader.window.findChildren(QComboBox)):
        assert widget.accessibleName(), widget.objectName()


def test_inputs_appear_only_when_they_apply_and_keep_their_text(desk):
    trader = desk(**PUT).type("dividend_yield", "3")
    assert not trader.widget("foreign_rate").isVisible()
    assert not trader.widget("steps").isVisible()
    trader.choose("underlying", "fx").choose("method", "crr").type("steps", "7")
    assert not trader.widget("dividend_yield").isVisible()
    assert trader.number("price") == round(optiondesk.price(**PUT, method="crr", steps=7), 4)
    assert trader.choose("underlying", "index").widget("dividend_yield").text() == "3"


@pytest.mark.parametrize("name", ["payoff", "model"])
def test_each_payoff_and_model_is_priced_as_soon_as_it_is_chosen(desk, name):
    trader = desk(spot=100)
    for value in BY_NAME[name].choices:
        assert trader.choose(name, value).number("price") >= 0, value


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("strike", "1,000", "1000 or 1"),
        ("vol", "-5", "at least 0%"),
        ("spot", "", "Missing"),
        ("dividends", "0.1:80", "below spot"),
    ],
)
def test_a_bad_entry_is_marked_at_its_field_and_no_number_is_left_on_show(desk, name, text, words):
    trader = desk(**PUT)
    before = trader.widget(name).text()
    trader.type(name, text)
    assert words in trader.window.inputs.problems[name].text()
    assert trader.widget(name).property("invalid")
    assert trader.text("price") == trader.text("vega") == "—"
    assert trader.pane.veil.isVisible()
    assert trader.type(name, before).number("price") == round(optiondesk.price(**PUT), 4)
    assert not trader.window.inputs.problems[name].isVisible()
    assert not trader.pane.veil.isVisible()


def test_results_grey_at_once_and_only_the_newest_request_is_shown(desk, gate):
    trader = desk(**PUT)
    seen = []
    trader.window.controller.answered.connect(lambda _key, answer: seen.append(answer))
    gate.clear()
    trader.type("spot", "61", settle=False)
    assert not trader.widget("price").isEnabled()
    assert trader.pane.desk is None
    gate.set()
    trader.settle()
    prices = {each.values["price"] for each in seen if isinstance(each, headline.Headline)}
    assert prices == {optiondesk.price(**PUT | {"spot": 61})}


def test_slow_work_shows_progress_and_can_be_cancelled_and_resumed(desk, gate, qtbot):
    trader = desk(**PUT)
    gate.clear()
    trader.type("spot", "61", settle=False)
    qtbot.waitUntil(trader.widget("cancel").isVisible)
    assert trader.window.status.progress.value() == 30
    trader.click("Cancel")
    assert trader.text("price") == "—"
    assert "Cancelled" in trader.pane.veil.message.text()
    gate.set()
    assert trader.menu("recompute").number("price") == round(
        optiondesk.price(**PUT | {"spot": 61}), 4
    )


def test_closing_in_the_middle_of_a_computation_ends_the_worker(desk, gate):
    trader = desk(**PUT)
    gate.clear()
    trader.type("spot", "61", settle=False).close()
    assert not any(thread.name == "optiondesk pricing" for thread in threading.enumerate())


def test_nothing_is_priced_on_the_gui_thread_and_hidden_tabs_wait(desk, monkeypatch):
    threads, answer = set(), evaluation._answer
    monkeypatch.setattr(
        evaluation, "_answer", lambda *a: threads.add(threading.current_thread().name) or answer(*a)
    )
    trader = desk(**PUT)
    tree = trader.pane
    page = tree.page
    trader.show("greeks").type("spot", "49").show("strategy")
    assert tree.page is page
    assert trader.show("tree").facts["Spot"] == 49
    assert threads == {"optiondesk pricing"}


def test_bid_and_ask_give_vols_and_one_click_adopts_the_mid(desk):
    trader = desk(**PUT).type("bid", "5").type("ask", "5.4")
    vols = optiondesk.implied_vol(**PUT | {"vol": None}, market_price=[5, 5.4, 5.2])
    shown = [trader.number(key) for key in ("bid_implied", "ask_implied", "implied_vol")]
    assert shown == pytest.approx(100 * vols, abs=0.005)
    assert trader.click("Use mid").number("price") == 5.2
    trader.type("bid", "1")
    assert "lower bound is 2" in trader.text("warnings")
    assert "below the bid" in trader.type("bid", "6").text("warnings")
    assert not trader.button("Use mid").isEnabled()


def test_a_market_price_in_place_of_a_vol_prices_at_its_implied_vol(desk):
    assert desk(**PUT | {"vol": None}, market_price=6.25).number("price") == 6.25


def test_arrows_nudge_the_last_digit_and_a_click_picks_a_segment(desk, qtbot):
    trader = desk(**PUT).type("rate", "4.25")
    qtbot.keyClick(trader.widget("rate"), Qt.Key.Key_Up)
    qtbot.keyClick(trader.widget("spot"), Qt.Key.Key_PageDown)
    qtbot.mouseClick(trader.widget("type"), Qt.MouseButton.LeftButton, pos=QPoint(20, 10))
    expected = optiondesk.price(**PUT | {"rate": 0.0426, "spot": 40, "type": "call"})
    assert trader.settle().number("price") == round(expected, 4)


def test_the_wheel_reaches_single_nodes_of_a_deep_tree_and_a_click_selects_one(desk, qtbot):
    trader = desk(**PUT, method="crr", steps=100_000)
    chart = trader.pane.charts[0]
    assert chart.chart.heat_map is not None
    point = chart.pixel_of(60_000, 48)
    for _ in range(12):
        wheel = QWheelEvent(
            point,
            QPointF(chart.viewport().mapToGlobal(point)),
            QPoint(),
            QPoint(0, 360),
            Qt.MouseButton.NoButton,
            Qt.KeyboardModifier.NoModifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(chart.viewport(), wheel)
    qtbot.waitUntil(lambda: chart.chart.nodes is not None, timeout=30_000)
    nodes = trader.settle().pane.page.charts[0].nodes
    middle = nodes.x.size // 2
    assert nodes.labels
    trader.click_chart(nodes.x[middle], nodes.y[middle])
    assert trader.facts["Spot"] == pytest.approx(nodes.y[middle], rel=1e-12)
    assert trader.click("Whole tree").pane.charts[0].box.viewRange()[0] == pytest.approx(
        [0, 100_000]
    )


def test_an_unexpected_exception_is_logged_and_shown_and_the_window_lives_on(
    desk, monkeypatch, private_home
):
    trader = desk(**PUT)
    with monkeypatch.context() as broken:
        broken.setattr(headline, "contract_name", lambda _ticket: 1 / 0)
        trader.type("spot", "49")
    dialog = trader.window.findChild(FaultDialog)
    dialog.copy_button.click()
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert "ZeroDivisionError" in (private_home / "faults.log").read_text()
    assert trader.text("price") == "—"
    trader.crashes.clear()
    assert trader.type("spot", "50").number("price") == round(optiondesk.price(**PUT), 4)


def test_a_field_leaves_ctrl_e_and_a_pasted_table_to_the_window(desk, qtbot):
    trader, control = desk(**PUT), Qt.KeyboardModifier.ControlModifier
    field = trader.widget("spot")
    claim = QKeyEvent(QEvent.Type.ShortcutOverride, Qt.Key.Key_E, control)
    assert not field.event(claim)
    QApplication.clipboard().setText("Date\tClose\n2024-01-02\t10\n2024-01-03\t11\n2024-01-04\t9")
    qtbot.keyClick(field, Qt.Key.Key_V, control)
    assert trader.settle().window.findChild(QDialog) is not None
    assert field.text() == "50"


def test_solving_for_a_strike_with_no_vol_says_what_is_missing(desk):
    trader = desk(**PUT | {"vol": None}, market_price=6.25).choose("solve_for", "strike")
    assert "Type a vol" in trader.text("warnings")


def test_the_window_fits_a_full_hd_screen_at_twice_the_scale(desk):
    trader = desk(spot=8713.8, strike=100).show("strategy").click("Templates", "Iron condor")
    trader.menu("language_es").window.resize(960, 540)
    pump(milliseconds=100)
    assert trader.window.size().toTuple() == (960, 540)
    assert trader.pane.charts[0].height() >= 120


def test_the_tab_key_follows_the_layout(desk):
    trader = desk(**PUT).show("hedging")
    pane, sheet = trader.pane, trader.pane.sheet
    trader.widget("views").tabBar().setFocus()
    visited = []
    while pane.action_bar.buttons[0] not in visited and len(visited) < 30:
        trader.window.focusNextChild()
        visited.append(trader.window.focusWidget())
    assert visited[0].accessibleName() == "View"
    expected = [*sheet.action_bar.buttons, sheet.remove_button, pane.table_button]
    expected += [pane.export_button, sheet.grid, pane.charts[0]]
    assert visited[2 : 2 + len(expected)] == expected


def test_a_deep_trees_probabilities_are_shaded_beyond_its_root(desk):
    trader = desk(**PUT, method="crr", steps=2000).choose("tree.label", "probability")
    field = trader.pane.page.charts[0].heat_map
    high = colour_scale(field, LIGHT).levels[-1]
    assert (field.z[-1] > high / 5).any()


def test_an_empty_control_shows_what_it_stands_for(desk):
    trader = desk(**PUT).show("explain")
    assert trader.widget("explain.vol").placeholderText() == "±0"
    assert trader.show("strategy").widget("strategy.multiplier").placeholderText() == "1"
