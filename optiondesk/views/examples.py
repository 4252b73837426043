"""Worked desks for the Examples menu. All their data is made up."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from optiondesk.desk.attaching import attach
from optiondesk.desk.desk import Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.desk.statements import attach_statement
from optiondesk.market.clock import start_of_today
from optiondesk.text.language import N_
from optiondesk.views import example_notes
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.portfolio.example import RATE, made_up_statement
from optiondesk.views.strategy import template_change


@dataclass(frozen=True)
class Example:
    title: str
    view: str
    desk: Callable[[], Desk]  # not on the GUI thread


def _terms(**terms: object) -> Callable[[], Desk]:
    return lambda: opening_desk(terms)


def _taught(title: str, name: str, view: str, **terms: object) -> Example:
    """With its notes from `example_notes.LESSONS`."""

    def desk() -> Desk:
        return opening_desk(terms).with_settings(example_notes.SECTION, name=name, view=view)

    return Example(title, view, desk)


def _iron_condor() -> Desk:
    desk = opening_desk({"spot": 100, "days": 45, "vol": 0.22, "rate": 0.04})
    return template_change("iron-condor")(desk.with_settings("strategy", multiplier="100"))


def _smile() -> Desk:
    return attach(made_up_chain(date.today()))(opening_desk({"type": "call"}))


def _portfolio() -> Desk:
    statement = made_up_statement(start_of_today())
    return attach_statement(statement)(opening_desk({"rate": RATE}))


# fmt: off
EXAMPLES = {
    "dividends": Example(N_("Equity put with dividends"), "exercise", _terms(
        type="put", exercise="american", spot=52, strike=55, days=270, vol=0.28, rate=0.045,
        dividends="0.2:0.45; 0.45:0.45; 0.7:0.45", bid=6.35, ask=6.55)),
    "currency": Example(N_("Currency option"), "greeks", _terms(
        ticker="USDMXN", underlying="fx", spot=17.2, strike=18, days=182, quantity=5_000_000,
        rate=0.085, foreign_rate=0.04, rate_day_count="act/360", compounding="simple",
        delta_convention="spot-premium-adjusted",
        vol_smile="1m: 11.2 1.9 0.3 3.6 1; 3m: 11.8 2.3 0.4 4.4 1.3; 6m: 12.2 2.6 0.45 5 1.5; "
                  "1y: 12.6 2.9 0.55 5.6 1.8")),
    "future": Example(N_("Option on a future"), "tree", _terms(
        exercise="american", underlying="future", spot=72.5, strike=70, days=120, vol=0.34,
        rate=0.05)),
    "employee": _taught(
        N_("Employee option with vesting"), "employee", "exercise", type="call",
        exercise="bermudan", spot=50, strike=50, years=10, vol=0.3, rate=0.04, dividend_yield=0.025,
        exercise_times=[half / 2 for half in range(6, 20)]),
    "real": _taught(
        N_("Real option to defer a project"), "real", "exercise", type="call",
        exercise="american", spot=100, strike=110, years=5, vol=0.35, rate=0.04,
        dividend_yield=0.06),
    "condor": Example(N_("Iron condor"), "strategy", _iron_condor),
    "smile": Example(N_("Volatility smile"), "chain", _smile),
    "portfolio": Example(N_("Portfolio"), "portfolio", _portfolio),
}
# fmt: on
