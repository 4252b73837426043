import io
import json

import numpy as np
import openpyxl
import pytest

from optiondesk.desk.opening import opening_desk
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.engines.engine import no_progress
from optiondesk.text.errors import InputError
from optiondesk.text.language import set_language
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.examples import EXAMPLES
from optiondesk.views.report import make_report
from optiondesk.views.report.workbook import report_xlsx
from optiondesk.views.strategy.rows import LEGS
from optiondesk.views.workspace import read_workspace

CALL = {"type": "call", "spot": 100, "strike": 100, "years": 0.5, "vol": 0.25, "rate": 0.04}


def act(desk, view, name="pin"):
    return next(one for one in VIEWS[view].page(desk).actions if one.name == name).change(desk)


def pins(desk, view="greeks", chart=0):
    series = VIEWS[view].page(desk).charts[chart].series
    return {one.name: one for one in series if one.style == "pinned"}


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({}, "Pinned"),
        ({"vol": 0.3}, "Pinned: Volatility 25%"),
        ({"type": "put"}, "Pinned: Call"),
        ({"days": 30}, "Pinned: Expiry 0.5 years"),
        ({"dividend_yield": 0.02}, "Pinned: without Div. yield"),
        ({"payoff": "cash-digital"}, "Pinned: Vanilla"),
        ({"strike": 90, "spot": 95, "vol": 0.2}, "Pinned: Strike price 100; Spot 100; …"),
    ],
)
def test_a_pin_keeps_its_points_and_is_named_after_what_has_changed(change, name):
    desk = opening_desk(CALL)
    before = VIEWS["greeks"].page(desk).charts[0].series[0]
    [kept] = pins(act(desk, "greeks").with_terms(**change)).values()
    assert kept.name == name
    assert np.array_equal([kept.x, kept.y], [before.x, before.y])


def test_a_pin_shows_only_while_the_axes_mean_the_same():
    desk = act(opening_desk(CALL).with_settings("greeks", measure="theta"), "greeks")
    assert pins(desk.with_settings("greeks", over="vol"))
    assert pins(desk.with_settings("greeks", measure="main"), chart=3)
    assert not pins(desk.with_settings("greeks", measure="main"), chart=1)
    assert not pins(desk.with_settings("greeks", against="strike"))
    assert not pins(desk.with_settings("greeks", style="map"))
    assert not pins(desk.with_terms(years=0.001))  # theta then runs to the expiry
    named = act(opening_desk(CALL | {"ticker": "KELP"}), "greeks")
    assert not pins(opening_desk(CALL | {"ticker": "ORBX"}, named))
    set_language("es")
    assert list(pins(desk.with_terms(vol=0.3))) == ["Fijada: Volatilidad 25%"]


def test_the_newest_three_are_kept_and_nothing_else_moves():
    desk = opening_desk(CALL)
    for vol in (0.1, 0.2, 0.3, 0.3, 0.4):
        desk = act(before := desk.with_terms(vol=vol), "greeks")
        assert (desk.markets, desk.trades) == (before.markets, before.trades)
    shown = pins(desk.with_terms(vol=0.5))
    assert [name[-3:] for name in shown] == ["20%", "30%", "40%"]
    assert len({one.dashes for one in shown.values()}) == 3
    assert not pins(act(desk, "greeks", "unpin"))


def test_a_strategys_pin_names_the_leg_and_is_exported():
    leg = {"type": "call", "exercise": "european", "strike": "100", "expiry": "0.5y"}
    desk = act(LEGS.store(opening_desk(CALL), [leg | {"premium": "7"}]), "strategy")
    desk = LEGS.store(desk, [leg | {"premium": "3", "strike": "110"}])
    at_expiry, today = pins(desk, "strategy").values()
    assert at_expiry.name.startswith("Pinned: 1 × Call 100")
    assert at_expiry.y == pytest.approx(np.maximum(at_expiry.x - 100, 0) - 7)
    table = VIEWS["strategy"].page(desk).all_tables()[-2]
    assert (table.title, list(table.columns[2].values)) == (
        "Pinned curves",
        [*at_expiry.y, *today.y],
    )


def test_a_reports_workbook_has_greeks_side_by_side_once_and_then_their_pins():
    desk = act(opening_desk(CALL).with_settings("greeks", measure="main"), "greeks")
    content = report_xlsx(make_report(desk, ["greeks"], no_progress))
    names = openpyxl.load_workbook(io.BytesIO(content), read_only=True).sheetnames
    assert [name for name in names if "greeks" in name.lower() or "Pinned" in name] == [
        "Main greeks against spot",
        "Pinned curves",
    ]


def test_a_smile_may_be_pinned_against_another_expiry():
    desk = EXAMPLES["smile"].desk()
    first = VIEWS["chain"].page(desk)
    desk = act(desk, "chain").with_settings("chain", expiry=list(first.choices["expiry"])[-1])
    assert list(pins(desk, "chain")) == [first.charts[0].title.replace("Smile,", "Pinned:")]
    assert not pins(desk.with_settings("chain", axis="delta"), "chain")


def test_pins_are_saved_and_damaged_ones_are_refused(tmp_path):
    desk, path = act(opening_desk(CALL), "greeks"), tmp_path / "a.optiondesk"
    path.write_bytes(Encoder().encode(Workspace(desk)))
    assert np.array_equal(pins(read_workspace(path).desk)["Pinned"].y, pins(desk)["Pinned"].y)
    damaged = json.loads(path.read_text())
    next(iter(damaged["settings"]["pins"]["greeks"][0]["curves"].values()))[0][1].pop()
    for document in (damaged, json.loads(path.read_text()) | {"angles": {"greeks": ["a", 1]}}):
        path.write_text(json.dumps(document))
        with pytest.raises(InputError, match="damaged"):
            read_workspace(path)
