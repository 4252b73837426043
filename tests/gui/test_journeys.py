"""A trader's day, from end to end, on made-up data."""

import csv
import io
import math
import os
import signal
import statistics
import subprocess
import sys
import time
from datetime import date, timedelta

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

import optiondesk
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.gui.importing import ImportDialog
from optiondesk.views.chain.example import made_up_vol
from tests.tools import needs


def load(trader, path):
    """File > Open, and Load once the preview shows."""
    trader.menu("open")
    dialog = trader.window.findChild(ImportDialog)
    assert dialog.preview.error is None, path
    dialog.load_button.click()
    return trader.settle()


def test_an_american_put_with_dividends_its_implied_vols_and_the_25_delta_strike(desk):
    expiry, first, second = (date.today() + timedelta(days) for days in (200, 40, 131))
    dividends = f"{first}:0.6; {second}:0.6"
    trader = desk().choose("expiry_unit", "expiry").type("expiry", str(expiry))
    trader.type("spot", "82").type("strike", "85").type("dividends", dividends)
    terms = {"type": "put", "exercise": "american", "spot": 82, "strike": 85, "days": 200}
    terms |= {"rate": 0.05, "dividends": [[40 / 365, 0.6], [131 / 365, 0.6]]}
    tree = optiondesk.price(**terms, vol=0.25, method="crr", steps=8000)
    assert trader.number("price") == pytest.approx(tree, abs=1e-3)
    assert "within their estimates" in trader.window.status.notes.toolTip()

    trader.type("bid", "7.6").type("ask", "7.9")
    for quote, key in ((7.6, "bid_implied"), (7.9, "ask_implied")):
        assert optiondesk.price(**terms, vol=trader.number(key) / 100) == pytest.approx(
            quote, abs=2e-3
        )
    assert trader.click("Use mid").number("price") == 7.75
    trader.choose("solve_for", "strike").type("target_delta", "-0.25").click("Use")
    assert trader.number("delta") == -0.25


def test_an_iron_condor_on_a_chains_smile_shocked_hedged_and_reported(desk, save_to):
    path, expiry = save_to("acme.csv"), date.today() + timedelta(60)
    strikes = np.arange(160.0, 245, 5)
    vols = made_up_vol(np.log(strikes / 200) - 0.04 * 60 / 365, np.float64(60 / 365))
    lines = ["Quote date,Underlying price,Expiry,Type,Strike,Bid,Ask,Style"]
    for kind in ("call", "put"):
        prices = optiondesk.price(
            type=kind, exercise="american", spot=200, strike=strikes, days=60, rate=0.04, vol=vols
        )
        start = f"{date.today()},200,{expiry},{kind}"
        lines += [
            f"{start},{strike},{max(price - 0.03, 0):.2f},{price + 0.03:.2f},American"
            for strike, price in zip(strikes, prices, strict=True)
        ]
    path.write_text("\n".join(lines))
    trader = load(desk(), path)
    trader.choose("expiry_unit", "days").type("days", "60").show("strategy")
    trader.click("Templates", "Iron condor").click("Edit", "100 shares")
    cells = trader.pane.sheet.grid.model()
    for row in range(4):
        strike, vol = (float(cells.index(row, column).data().strip("%")) for column in (3, 5))
        assert vol == pytest.approx(100 * np.interp(strike, strikes, vols), abs=0.5)
    vega, theta = trader.facts["Vega /pt"], trader.facts["Theta /day"]
    assert vega < 0 < theta

    trader.show("scenarios").type("scenarios.vol_shifts", "5")
    table = trader.pane.table.table
    week = min(table.columns[2:-1], key=lambda column: abs(int(column.name.strip("+ d")) - 7))
    row = list(table.columns[0].values).index(pytest.approx(200, abs=0.2))
    assert week.values[row] == pytest.approx(
        5 * vega + int(week.name.strip("+ d")) * theta, rel=0.3
    )

    trader.show("hedging").click("Add to strategy")
    assert abs(trader.show("strategy").facts["Delta"]) <= 0.5
    report = save_to("condor.pdf")
    trader.menu("export_report").window.findChild(ReportDialog).export_button.click()
    trader.settle()
    text = subprocess.check_output([needs("pdftotext"), report, "-"], text=True)
    assert "Max loss" in text
    assert "Stock" in text


def test_a_spanish_history_its_vol_a_few_steps_and_a_paste(desk, save_to):
    closes = np.round(9000 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.012, 120))), 1)
    days = np.busday_offset("2024-01-02", np.arange(120)).tolist()
    rows = [
        f'"{day:%d.%m.%Y}","{f"{close:,.2f}".translate(str.maketrans(".,", ",."))}"'
        for day, close in zip(days, closes, strict=True)
    ]
    path = save_to("índice.csv")
    path.write_text("\n".join(['"Fecha","Último"', *reversed(rows)]), encoding="utf-8-sig")
    trader = load(desk().choose("exercise", "european"), path)
    assert float(trader.widget("strike").text()) == pytest.approx(closes[-1], abs=5)
    vol = statistics.stdev(np.diff(np.log(closes))) * math.sqrt(252)
    assert float(trader.widget("vol").placeholderText()) == pytest.approx(100 * vol, abs=0.005)
    assert float(trader.widget("spot").placeholderText()) == closes[-1]

    trader.show("convergence").type("convergence.listed", "2; 6; 10; 20")
    trader.widget("convergence.simulate").click()
    trader.settle().menu("copy_table")
    pasted = list(csv.DictReader(io.StringIO(QApplication.clipboard().text()), delimiter="\t"))
    assert [row["Tree steps"] for row in pasted] == ["2", "6", "10", "20"]
    for column, tolerance in (("Reference", 1e-6), ("Simulation", 5e-3), ("crr", 0.05)):
        assert float(pasted[-1][column]) == pytest.approx(trader.number("price"), rel=tolerance)


@pytest.fixture
def screen():
    """A virtual X display of its own."""
    if sys.platform != "linux":
        pytest.skip("needs X11")
    command = [needs("Xvfb"), "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield os.environ | {
            "DISPLAY": ":" + server.stdout.readline().strip(),
            "QT_QPA_PLATFORM": "xcb",
        }
        server.terminate()


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def test_real_keys_save_and_after_a_kill_the_window_reopens_as_it_was(
    screen, private_home, tmp_path
):
    def xdotool(*words):
        return subprocess.run(
            [needs("xdotool"), *words], env=screen, capture_output=True, text=True
        ).stdout.strip()

    def focus(title):
        window = eventually(lambda: xdotool("search", "--onlyvisible", "--name", title))
        xdotool("windowfocus", "--sync", window.split()[-1], "sleep", "0.5")

    def holds(pattern, text):
        return lambda: any(text in path.read_text() for path in pattern())

    saved = tmp_path / "day.optiondesk"
    command = [sys.executable, "-m", "optiondesk"]
    with subprocess.Popen(command, env=screen) as first:
        try:
            focus("Untitled")
            xdotool("key", "ctrl+l", "type", "97.5")
            xdotool("key", "ctrl+s")
            focus("Save as")
            xdotool("type", str(saved))
            xdotool("key", "Return")
            eventually(holds(lambda: tmp_path.glob("*.optiondesk"), '"spot": "97.5"'))
            focus("day.optiondesk")
            xdotool("key", "ctrl+b", "type", "7.25")
            eventually(holds(lambda: private_home.glob("states/*.optiondesk"), '"bid": "7.25"'))
        finally:
            first.send_signal(signal.SIGKILL)
    assert "7.25" not in saved.read_text()
    with subprocess.Popen(command, env=screen) as second:
        try:
            focus(r"day.optiondesk\*")
            xdotool("key", "ctrl+s", "ctrl+q")
            assert second.wait(60) == 0
        finally:
            second.kill()
    assert '"bid": "7.25"' in saved.read_text()
