from datetime import date, timedelta

import pytest

import optiondesk
from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.desk.quoting import with_quote
from optiondesk.engines.engine import no_progress
from optiondesk.quoting.reading import read_quote
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.language import set_language
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.report import make_report, usual_views
from optiondesk.views.strategy.entering import enter
from optiondesk.views.strategy.rows import LEGS
from optiondesk.views.strategy.templates import template_change

CALL = {"type": "call", "spot": 100, "strike": 105, "rate": 0.04, "vol": 0.3}
DATED = {"valuation_date": "2031-01-06", "expiry": "2031-03-21"}
CONDOR = ((10, "put", 90), (-10, "put", 95), (-10, "call", 105), (10, "call", 110))


def rows_of(table):
    texts = ([column.text(row) for column in table.columns] for row in range(table.row_count))
    return {label: rest for label, *rest in texts}


def holding(legs, desk=None, expiry="2031-03-21"):
    rows = [
        {"quantity": str(size), "type": kind}
        | ({"strike": str(strike), "expiry": expiry} if strike else {})
        | ({"terms": more[0]} if more else {})
        for size, kind, strike, *more in legs
    ]
    return LEGS.store(desk or opening_desk({**CALL, **DATED, "ticker": "KELP"}), rows)


def test_a_contract_opens_with_its_name_its_date_and_its_figures():
    report = make_report(opening_desk({**CALL, **DATED, "ticker": "KELP"}), (), no_progress)
    assert report.title == "KELP · European call, strike 105"
    assert report.subtitle.startswith("Valuation of 2031-01-06 · Expiry 2031-03-21 (74 d)")
    expected = optiondesk.value(**CALL, **DATED)
    assert [fact.value for fact in report.key_figures[:2]] == pytest.approx(
        [expected.price, expected.delta]
    )


@pytest.mark.parametrize(
    ("legs", "title"),
    [
        (CONDOR, "KELP 21 Mar 31 90/95/105/110 short iron condor"),
        (((3, "call", 100), (-6, "call", 110)), "KELP 21 Mar 31 100/110 1×2 call spread"),
        (((200, "stock", 0), (-200, "call", 110)), "KELP 21 Mar 31 110 covered call"),
        (((-5, "stock", 0), (-5, "put", 95)), "KELP · Covered put"),
        (((4, "call", 100), (2, "put", 100)), "KELP · Strap"),
        (((4, "call", 100), (2, "put", 90), (1, "put", 80)), "KELP · Strategy"),
    ],
)
def test_legs_are_titled_by_their_structure_and_not_by_the_panel(legs, title):
    assert make_report(holding(legs), ["strategy"], no_progress).title == title


def test_a_structured_note_is_titled_as_its_template():
    desk = template_change("protected-note")(opening_desk(CALL))
    report = make_report(enter(desk, no_progress)(desk), ["strategy"], no_progress)
    assert report.title == "Capital-protected note"


def test_an_exotic_leg_lists_its_terms_and_lends_no_plain_name():
    legs = ((1, "call", 100, "payoff=barrier barrier_kind=up-out barrier=130"), (-1, "call", 110))
    report = make_report(holding(legs), ["strategy"], no_progress)
    assert "spread" not in report.title
    assert rows_of(report.tables[0])["Call Barrier 100"][-1] == "Kind: Up and out · Barrier: 130"


def test_each_input_says_where_it_came_from():
    chain = made_up_chain(date(2031, 1, 6), days=(30, 91))
    desk = attach(chain)(opening_desk({"type": "call"})).with_terms(rate=0.07, days=91)
    market = rows_of(make_report(desk.with_terms(market_price=5), (), no_progress).market)
    assert market["Spot"] == ["100", f"Chain: {chain.name}"]
    assert market["Interest rate"] == ["7%", "Given"]
    assert market["Volatility"][1] == "Implied by a price of 5"
    assert market["Day count"] == ["Act/365", "Default"]
    legs = make_report(holding(CONDOR, desk, "30d"), ["strategy"], no_progress)
    assert rows_of(legs.market)["Volatility"] == ["By leg", f"Chain: {chain.name}"]


def test_an_example_input_is_a_caution():
    report = make_report(opening_desk({"type": "call", "spot": 50}), (), no_progress)
    [caution] = (note for note in report.notes if isinstance(note, Caution))
    assert caution.endswith("not market data: Volatility, Interest rate.")


def test_the_profit_of_a_sized_contract_says_its_size():
    desk = opening_desk({**CALL, "quantity": 5, "multiplier": 100})
    [section] = make_report(desk, ["payoff"], no_progress).sections
    debit = section.facts[0].value
    assert section.caption == "For a purchase of 500 units"
    assert debit == pytest.approx(500 * optiondesk.price(**CALL, years=0.5))


def test_a_view_of_another_subject_says_what_it_shows():
    report = make_report(holding(CONDOR), ["strategy", "tree"], no_progress)
    assert ["Strike price 105" in one.caption for one in report.sections] == [False, True]


def test_an_empty_view_is_left_out_and_only_its_author_is_told():
    desk = opening_desk(CALL)
    report = make_report(desk, ["payoff", "history", "book"], no_progress)
    assert [section.title for section in report.sections] == ["Payoff"]
    assert [reason.split()[0] for reason in report.left_out] == ["History", "Book"]
    with pytest.raises(InputError, match="nothing to report"):
        make_report(desk, ["book"], no_progress)


def test_the_usual_views_follow_the_area_and_what_is_held():
    assert usual_views(opening_desk(CALL), "strategy") == ("payoff", "greeks")
    assert usual_views(holding(CONDOR), "hedging")[::3] == ("strategy", "hedging")


def test_long_lists_and_assets_have_tables_of_their_own():
    days = [date(2031, 1, 7) + timedelta(count) for count in range(8)]
    terms = {**CALL, **DATED, "payoff": "asian", "average": "geometric"}
    desk = opening_desk(terms | {"fixing_times": "; ".join(map(str, days))})
    report = make_report(desk, (), no_progress)
    assert rows_of(report.terms)["Fixings"] == ["8 entries, listed apart"]
    assert [day.date() for day in report.lists[0].columns[0].values] == days
    assets = {"assets": "Oil: 80 35%; Gas: 60 50% 2%", "correlation": "1 0.6; 0.6 1"}
    desk = opening_desk({"type": "call", "payoff": "best-of", "strike": 80, **assets})
    markets, matrix = map(rows_of, make_report(desk, (), no_progress).tables)
    assert (markets["Gas"], matrix["Gas"]) == (["60.00", "50.00%", "2.00%"], ["0.60", "1.00"])


def test_a_report_speaks_the_users_language_and_numbers():
    set_language("es")
    report = make_report(
        opening_desk({**CALL, **DATED, "vol": 0.1417409087731995}), (), no_progress
    )
    assert report.title.startswith("Call europea")
    assert "06/01/2031" in report.subtitle
    assert rows_of(report.market)["Volatilidad"][0] == "14,1741%"


def test_a_sold_structures_greeks_are_charted_as_sold():
    desk = with_quote(holding(CONDOR), read_quote("sell 10 2031-03-21 100/110 CS"))
    report = make_report(desk.with_settings("greeks", measure="delta"), ("greeks",), no_progress)
    [today] = [marker.y for marker in report.sections[0].charts[0].markers if marker.y is not None]
    long, short = optiondesk.value(**CALL | {"strike": [100, 110]}, **DATED).delta
    assert today == pytest.approx(-10 * (long - short))
