"""The board where two roots share a date, on expiry day, and in a typed market."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.desk.quoting import quoted, with_quote
from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.quoting.reading import read_quote
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.quoting.headline import quote_headline
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.entering import enter
from optiondesk.views.strategy.market import desk_quote
from optiondesk.views.strategy.placing import later_expiry
from optiondesk.views.strategy.templates import template_legs
from tests.views.board.test_values import board

TODAY = date(2025, 1, 2)  # 15 days before a third Friday


def with_roots(first, second, ticker):
    """Both expire in 15 days, and only the second in 22. The first is wider, and lists fewer."""
    chain = made_up_chain(TODAY, (15, 22), np.arange(92.0, 109.0))
    twins = np.flatnonzero((chain.days == 15) & (abs(chain.strike - 100) < 5))
    both = chain.only(np.r_[twins, np.arange(chain.size)])
    own = np.arange(both.size) < twins.size
    bid, ask = (both.bid - 0.12 * own).clip(0).round(2), (both.ask - 0.08 * own).round(2)
    roots = np.where(own, first, second).tolist()
    return attach(replace(both, bid=bid, ask=ask, root=roots, ticker=ticker))(opening_desk({}))


def showing(desk, label):
    choices = VIEWS["board"].page(desk).choices["expiry"]
    [key] = [key for key, text in choices.items() if text.startswith(label)]
    return desk.with_settings("chain", expiry=key)


def click(desk, strike, name):
    [table] = VIEWS["board"].page(desk).tables
    cells = board(desk)
    return table.on_click(cells["Strike"].tolist().index(strike), list(cells).index(name))(desk)


def put_market(desk):
    cells = board(desk)
    return tuple(cells[name][cells["Strike"] == 100][0] for name in ("Put bid", "Put ask"))


def notes(desk):
    return " ".join(VIEWS["board"].page(desk).notes)


def headline(desk):
    found = []
    quote_headline(desk, no_progress, found.append)
    return found[-1]


@pytest.mark.parametrize(("root", "session"), [("SPX", "AM"), ("SPXW", "PM")])
def test_prices_and_fills_are_those_of_the_root_clicked_or_named(root, session):
    desk = showing(with_roots("SPX", "SPXW", "SPX"), f"2025-01-17 {root} ")
    sides, bought = put_market(desk), click(desk, 100, "Put ask")
    named = with_quote(desk, read_quote(f"{root}250117P00100000"))
    for own in (bought, named, click(desk, 100, "Put fair value")):
        priced = desk_quote(own, no_progress)
        assert priced.listed[:2] == sides
        assert np.isnan(priced.edge) == (root == "SPX")
    assert np.isnan(board(desk)["Put edge"]).all() == (root == "SPX")
    assert f"put {session}" in headline(bought).title
    added = add_to_position(bought)
    [trade] = enter(added, no_progress)(added).trades
    assert float(trade["premium"]) == pytest.approx(sum(sides) / 2)


def test_a_structure_spans_dates_but_never_mixes_the_roots_of_one():
    desk = click(showing(with_roots("SPX", "SPXW", "SPX"), "2025-01-17 SPX "), 100, "Put bid")
    later, other = showing(desk, "2025-01-24"), showing(desk, "2025-01-17 SPXW")
    calendar = desk_quote(click(later, 100, "Put ask"), no_progress)
    assert calendar.listed.ask == pytest.approx(put_market(later)[1] - put_market(desk)[0])
    assert "cannot mix" in notes(other)
    assert "cannot mix" not in notes(later)
    assert not any(one.look.badges for one in VIEWS["board"].page(other).tables[0].columns)
    fresh = quoted(click(other, 101, "Put ask"))
    assert ([leg.strike for leg in fresh.legs], fresh.terms["settlement"]) == (["101"], "pm")


def test_a_named_option_is_the_standard_root_and_an_adjusted_one_is_not_traded():
    desk = with_roots("KELP", "KELP1", "KELP")
    named = desk_quote(with_quote(desk, read_quote("KELP 2025-01-17 100P")), no_progress)
    assert named.listed[:2] == put_market(showing(desk, "2025-01-17 KELP "))
    adjusted = showing(desk, "2025-01-17 KELP1")
    assert not any(one.look.button for one in VIEWS["board"].page(adjusted).tables[0].columns)
    assert "not traded" in notes(adjusted)


def test_time_value_on_the_chains_own_date_is_refused_and_never_priced_at_nothing():
    chain = made_up_chain(TODAY, (1, 2, 30), np.arange(97.0, 104.0))
    chain = replace(chain, days=chain.days - 2, quoted_at=datetime(2025, 1, 4, 0, 30))
    desk = attach(chain)(opening_desk({}))
    today = showing(desk, "2025-01-04")
    assert "hours must be counted" in notes(today)
    assert "had expired" in notes(showing(desk, "2025-01-03 (expired)"))
    typed = with_quote(desk, read_quote("0dte 100C")), desk.with_terms(days=0)
    for own in (*typed, click(today, 100, "Call ask")):
        with pytest.raises(InputError, match="hours must be counted"):
            headline(own)
    settled = replace(chain, bid=np.where(chain.days == 0, 0.0, chain.bid))
    for own in (attach(settled)(opening_desk({})), opening_desk({"valuation_date": "2025-01-04"})):
        assert "No time is left" in " ".join(headline(own.with_terms(expiry="2025-01-04")).notes)


@pytest.mark.parametrize("typed", [{}, {"spot": 103, "vol": 0.3}, {"valuation_date": "2025-01-20"}])
def test_the_facts_are_those_of_the_market_in_force(typed):
    desk = attach(made_up_chain(TODAY, (30,)))(opening_desk({})).with_terms(**typed)
    facts = {fact.label: fact.value for fact in VIEWS["board"].page(desk).facts}
    ticket = desk.with_terms(strike=facts["Forward"]).ticket()
    assert float(facts["Forward"]) == pytest.approx(ticket.forward, abs=1e-3)
    assert facts["ATM vol"] == pytest.approx(ticket.vol, abs=1e-5)
    assert facts["Discount"] == pytest.approx(np.exp(-ticket.rate * ticket.years))


def test_a_currency_has_its_quoted_delta_and_its_own_name():
    desk = opening_desk({"underlying": "fx", "delta_convention": "spot-premium-adjusted"})
    cells = board(desk)
    own = evaluate_one(desk.with_terms(strike=float(cells["Strike"][20])).ticket(), ("delta",))
    assert cells["Call Δ"][20] == pytest.approx(own["delta"] - own["price"] / desk.ticket().spot)
    assert VIEWS["hedging"].sheet(desk).columns[0].choices["stock"] == "Currency"


@pytest.mark.parametrize("expiry", ["2025-03-03", "2025-03-04"])
def test_a_calendar_at_the_end_of_a_chain_reaches_back_for_its_near_leg(expiry):
    desk = attach(made_up_chain(TODAY, (7, 29, 59, 60, 61)))(opening_desk({}))
    legs = template_legs("calendar", desk, expiry)
    assert [leg.expiry for leg in legs] == ["2025-01-31", expiry]


def test_a_later_expiry_on_the_last_day_is_in_hours():
    desk = opening_desk({"valuation_date": "2025-01-02 14:01"})
    assert later_expiry(desk, "2025-01-02 16:00") == "4h"
