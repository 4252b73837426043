"""The board's fair values and edge, and the templates that it trades."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.strategy.templates import TEMPLATES, template_legs

TODAY = date(2025, 1, 2)
CHAIN = made_up_chain(TODAY, (30, 200), np.arange(85.0, 116.0, 0.5))


def columns(page):
    return {column.name: np.asarray(column.values) for column in page.tables[0].columns}


def board(desk):
    return columns(VIEWS["board"].page(desk))


def test_every_fair_value_is_the_headlines_and_the_near_ones_come_first():
    chain = made_up_chain(TODAY, (200,), np.arange(88.0, 112.0, 0.5), "american")
    desk = attach(chain)(opening_desk({})).with_terms(dividends="2025-03-14:0.6")
    before, random = board(desk), np.random.default_rng(0)
    for typed in ({"spot": 101.3}, {"vol": 0.3}, {"valuation_date": "2025-02-03", "rate": 0.06}):
        desk = desk.with_terms(**typed)
        first, *_others, last = map(columns, VIEWS["board"].pages(desk))
        near = abs(last["Strike"] - 100) < 8
        for kind in ("Call", "Put"):
            name = f"{kind} fair value"
            assert first[name][near] == pytest.approx(last[name][near], abs=0.02)
            assert abs(last[name] - before[name]).max() > 0.1
            for row in random.choice(near.size, 3):
                own = desk.with_terms(type=kind.lower(), strike=float(last["Strike"][row]))
                headline = evaluate_one(own.ticket())["price"]
                assert last[name][row] == pytest.approx(headline, abs=1e-3)
        before = last


def test_edge_is_what_crossing_the_spread_gains_and_a_move_of_spot_makes_none():
    desk = attach(CHAIN)(opening_desk({}))
    assert np.nanmax(board(desk)["Call edge"]) <= 0
    for vol, gain in ((0.3, "{0} fair value-{0} ask"), (0.1, "{0} bid-{0} fair value")):
        found = board(typed := desk.with_terms(vol=vol))
        more, less = (found[name][30] for name in gain.format("Put").split("-"))
        assert found["Put edge"][30] == pytest.approx(more - less)
        assert more - less > 0.5
        page = VIEWS["board"].page(typed.with_terms(spot=103))
        assert columns(page)["Put edge"] == pytest.approx(found["Put edge"], nan_ok=True)
        assert "bids and asks are old, and edge is as at 100" in " ".join(page.notes)


def test_a_crossed_quote_is_marked_and_has_no_edge():
    crossed = (CHAIN.sign > 0) & (CHAIN.strike == 100) & (CHAIN.days == 30)
    chain = replace(CHAIN, bid=np.where(crossed, CHAIN.ask + 0.5, CHAIN.bid))
    [table] = VIEWS["board"].page(attach(chain)(opening_desk({}))).tables
    names = [column.name for column in table.columns]
    assert list(table.columns[names.index("Call bid")].look.struck) == [30]
    assert np.isnan(table.columns[names.index("Call edge")].values[30])
    assert "The bid is above the ask." in table.tip(30, names.index("Call bid"))


@pytest.mark.parametrize(
    "terms", [{"expiry": "3M"}, {"days": 182.5}, {"expiry": "2031-03-21 16:00"}, {"spot": 65_000}]
)
def test_every_leg_is_marked_and_nets_off_however_the_expiry_is_written(terms):
    def click(desk, row, name):
        [table] = VIEWS["board"].page(desk).tables
        return table.on_click(row, [column.name for column in table.columns].index(name))(desk)

    def marks(desk):
        return sum(len(one.look.badges) for one in VIEWS["board"].page(desk).tables[0].columns)

    start = opening_desk({"valuation_date": "2031-01-06", **terms})
    desk = click(click(click(start, 20, "Call bought"), 22, "Call sold"), 18, "Put sold")
    assert marks(desk) == 3
    assert marks(click(desk, 22, "Call bought")) == 2
    [menu] = VIEWS["board"].page(start).actions
    offered = {action.label: action.change for group in menu.change for action in group.change}
    assert [marks(offered[name](start)) for name in ("Iron condor", "Collar")] == [4, 2]


@pytest.mark.parametrize("seed", range(6))
def test_templates_take_listed_contracts_and_never_share_a_strike(seed):
    random = np.random.default_rng(seed)
    grid = np.arange(40.0, 200.0, random.choice([0.5, 2.5, 10]))
    strikes = np.sort(random.choice(grid, random.integers(5, grid.size), replace=False))
    chain = made_up_chain(TODAY, sorted(random.choice(400, 3, replace=False) + 1), strikes)
    desk = attach(chain)(opening_desk({}))
    desk = desk.with_terms(spot=float(random.uniform(30, 210)), days=int(random.integers(1, 600)))
    expiries = {str(moment.date()) for moment in chain.expiry}
    for name, (_title, written) in TEMPLATES.items():
        pairs = zip(written, template_legs(name, desk), strict=True)
        options = [(own, leg) for own, leg in pairs if leg.type != "stock"]
        assert all(float(leg.strike) in strikes and leg.expiry in expiries for _own, leg in options)
        placed = sorted({(own[2], float(leg.strike)) for own, leg in options})
        assert (np.diff(placed, axis=0) > 0).all(), name
        assert len({leg.expiry for _own, leg in options}) == len({len(own) for own, _ in options})


def test_a_butterfly_has_equal_wings_as_wide_as_the_chains_vol():
    strikes = [*range(70, 100, 5), *range(100, 131)]
    desk = attach(made_up_chain(TODAY, (365,), strikes))(opening_desk({}))
    assert [leg.strike for leg in template_legs("call-butterfly", desk)] == ["90", "100", "110"]
