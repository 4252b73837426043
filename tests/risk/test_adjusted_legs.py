"""Quantos and warrants as the legs of a position, and on the window's panel."""

import json

import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.summaries import position_summary

MARKET = {"spot": 100, "years": 0.5, "rate": 0.08, "vol": 0.2}
QUANTO = {"quanto_rate": 0.05, "quanto_vol": 0.1, "quanto_correlation": 0.3, "quanto_fx": 1.5}


def strategy(write, capsys, **leg):
    file = write("legs.json", json.dumps(MARKET | {"legs": [{"strike": 105, **leg}]}))
    assert main(["strategy", str(file), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_quanto_pays_at_its_fixed_rate(write, capsys):
    found = strategy(write, capsys, type="put", premium=6, **QUANTO)
    assert found["breakevens"] == pytest.approx([105 - 6 / 1.5])
    assert found["max_profit"] == pytest.approx(1.5 * 105 - 6)
    price = optiondesk.price(**MARKET, **QUANTO, type="put", strike=105)
    assert found["value"] == pytest.approx(price)
    assert any("payout currency" in note for note in found["notes"])


def test_a_warrant_ends_as_a_call_does(write, capsys):
    found = strategy(write, capsys, type="call", premium=3, dilution=0.5)
    assert found["breakevens"] == pytest.approx([108])
    assert found["value"] == pytest.approx(optiondesk.price(**MARKET, strike=105, dilution=0.5))


@pytest.mark.parametrize("terms", [QUANTO, {"dilution": 0.5}])
def test_a_leg_keeps_them_when_the_panel_drops_them(terms):
    desk = add_to_position(opening_desk(MARKET | terms | {"strike": 105}))
    desk = desk.with_terms(**dict.fromkeys(terms))
    facts = {fact.label: fact.value for fact in position_summary(desk, no_progress).facts}
    assert facts["Value"] == pytest.approx(optiondesk.price(**MARKET, **terms, strike=105))
    assert not desk.ticket().adjusted
