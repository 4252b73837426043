"""Well-known strategies, centred on spot."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.terms.reading import expiry_terms
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_moment, parse_number
from optiondesk.text.rounding import round_step
from optiondesk.views.figures import Action
from optiondesk.views.strategy.rows import LEGS, Row, panel_expiry


class _Leg(NamedTuple):
    quantity: int
    type: str
    steps: int = 0  # strikes above the central one
    later: bool = False  # expires after the panel's expiry


_C, _P, _S = "call", "put", "stock"
_Template = tuple[str, list[tuple[int, str] | tuple[int, str, int] | tuple[int, str, int, bool]]]

# fmt: off
_GROUPS: dict[str, dict[str, _Template]] = {
    N_("With stock"): {
        "covered-call": (N_("Covered call"), [(1, _S), (-1, _C, 1)]),
        "protective-put": (N_("Protective put"), [(1, _S), (1, _P, -1)]),
        "covered-put": (N_("Covered put"), [(-1, _S), (-1, _P, -1)]),
        "protective-call": (N_("Protective call"), [(-1, _S), (1, _C, 1)]),
        "collar": (N_("Collar"), [(1, _S), (1, _P, -1), (-1, _C, 1)]),
    },
    N_("Spreads"): {
        "bull-call-spread": (N_("Bull call spread"), [(1, _C, -1), (-1, _C, 1)]),
        "bull-put-spread": (N_("Bull put spread"), [(1, _P, -1), (-1, _P, 1)]),
        "bear-call-spread": (N_("Bear call spread"), [(-1, _C, -1), (1, _C, 1)]),
        "bear-put-spread": (N_("Bear put spread"), [(-1, _P, -1), (1, _P, 1)]),
        "ratio-spread": (N_("Ratio spread"), [(1, _C, 0), (-2, _C, 1)]),
        "calendar": (N_("Calendar spread"), [(-1, _C, 0), (1, _C, 0, True)]),
        "diagonal": (N_("Diagonal spread"), [(-1, _C, 1), (1, _C, 0, True)]),
    },
    N_("Wings"): {
        "call-butterfly": (N_("Call butterfly"), [(1, _C, -1), (-2, _C, 0), (1, _C, 1)]),
        "put-butterfly": (N_("Put butterfly"), [(1, _P, -1), (-2, _P, 0), (1, _P, 1)]),
        "iron-butterfly": (N_("Iron butterfly"),
                           [(1, _P, -1), (-1, _P, 0), (-1, _C, 0), (1, _C, 1)]),
        "call-condor": (N_("Call condor"), [(1, _C, -2), (-1, _C, -1), (-1, _C, 1), (1, _C, 2)]),
        "put-condor": (N_("Put condor"), [(1, _P, -2), (-1, _P, -1), (-1, _P, 1), (1, _P, 2)]),
        "iron-condor": (N_("Iron condor"), [(1, _P, -2), (-1, _P, -1), (-1, _C, 1), (1, _C, 2)]),
    },
    N_("Volatility"): {
        "straddle": (N_("Straddle"), [(1, _P, 0), (1, _C, 0)]),
        "strangle": (N_("Strangle"), [(1, _P, -1), (1, _C, 1)]),
        "strip": (N_("Strip"), [(2, _P, 0), (1, _C, 0)]),
        "strap": (N_("Strap"), [(1, _P, 0), (2, _C, 0)]),
    },
    N_("Synthetics"): {
        "risk-reversal": (N_("Risk reversal"), [(-1, _P, -1), (1, _C, 1)]),
        "synthetic-forward": (N_("Synthetic forward"), [(-1, _P, 0), (1, _C, 0)]),
        "box": (N_("Box"), [(1, _C, -1), (-1, _P, -1), (-1, _C, 1), (1, _P, 1)]),
    },
}
# fmt: on
TEMPLATES = {name: template for group in _GROUPS.values() for name, template in group.items()}


def template_change(name: str, *, adds: bool = False) -> Change:
    """A template's legs, at the panel's spot and expiry, after those held or in their place."""
    legs = [_Leg(*leg) for leg in TEMPLATES[name][1]]

    def change(desk: Desk) -> Desk:
        kept = LEGS.of(desk) if adds else []
        return LEGS.store(desk, [*kept, *_rows(legs, desk.at_home())])

    return change


def template_menu(*, adds: bool = False) -> tuple[Action, ...]:
    change = partial(template_change, adds=adds)
    return tuple(
        Action(_(title), tuple(Action(_(t[0]), change(name)) for name, t in group.items()))
        for title, group in _GROUPS.items()
    )


def strike_at(desk: Desk, steps: int, *expiries: str) -> float:
    """So many round steps from spot, each about half a deviation at the first of the expiries.

    With a chain it is the nearest strike that they all list, if there is one within half a step.
    """
    spot, timed = 100.0, desk.with_terms(**expiry_terms(expiries[0]))
    with suppress(InputError):
        spot = desk.rough_spot()
    years = max(_number(timed.expiry_as("years"), 0.5), 0.0)
    move = 0.5 * _number(desk.terms.get("vol", ""), 0.25) * math.sqrt(years)
    if desk.choices["model"] not in NORMAL_MODELS:
        move = abs(spot) * min(max(move, 0.002), 0.15)
    step = round_step(min(max(move, 1e-9), 1e12))
    tick = 10.0 ** math.floor(math.log10(step / 2))
    strike = round(spot / tick) * tick + steps * step
    listed = set.intersection(*(_listed(desk).get(expiry[:10], set()) for expiry in expiries))
    near = (one for one in sorted(listed) if abs(one - strike) < step / 2)
    return min(near, key=lambda one: abs(one - strike), default=strike)


def later_expiry(desk: Desk, expiry: str) -> str:
    """Twice as far off, and written the same way; or the chain's later expiry nearest to that."""
    desk = desk.with_terms(**expiry_terms(expiry))
    days = _number(desk.expiry_as("days"), 0.0) or 15.0
    later = desk.with_terms(days=2 * days)
    if desk.expiry_term == "years":
        return f"{_number(later.expiry_as('years'), 0.0):.10g}y"
    if desk.expiry_term != "expiry" or days < 1 or not (target := later.expiry_as("expiry")):
        return f"{2 * days:.6g}d"
    listed = (day for day in _listed(desk) if day > desk.expiry_as("expiry")[:10])
    weekday = str(np.busday_offset(target[:10], 0, "forward")) + target[10:]
    return min(
        listed, key=lambda day: abs(parse_moment(day) - parse_moment(target)), default=weekday
    )


def _listed(desk: Desk) -> dict[str, set[float]]:
    """The chain's strikes, by the day of their expiry."""
    chain = desk.files.listed
    found: dict[str, set[float]] = {}
    for expiry, strike in zip(chain.get("expiry", ()), chain.get("strike", ()), strict=True):
        found.setdefault((expiry or "")[:10], set()).add(strike)
    return found


def _number(text: str, fallback: float) -> float:
    try:
        return parse_number(text)
    except InputError:
        return fallback


def _rows(legs: list[_Leg], desk: Desk) -> Iterator[Row]:
    expiries = [panel_expiry(desk)]
    expiries += [later_expiry(desk, expiries[0])] if any(leg.later for leg in legs) else []
    exercise = desk.choices["exercise"] or "european"
    dates = desk.terms.get("exercise_times", "")
    for leg in legs:
        row = {"type": leg.type, "quantity": str(leg.quantity)}
        if leg.type != _S:
            row["exercise"], row["expiry"] = exercise, expiries[leg.later]
            row["strike"] = f"{strike_at(desk, leg.steps, *expiries):.12g}"
            row["terms"] = f"exercise_times={dates}" if exercise == "bermudan" else ""
        yield row
