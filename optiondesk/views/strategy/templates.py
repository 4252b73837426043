"""Well-known strategies, centred on spot."""

import math
from typing import NamedTuple

from optiondesk.desk.desk import Change, Desk
from optiondesk.risk.position import round_step
from optiondesk.terms.vocabulary import DAYS_PER_YEAR, NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.views.figures import Action
from optiondesk.views.strategy.rows import LEGS, Row, panel_expiry


class _Leg(NamedTuple):
    quantity: int
    type: str
    steps: int = 0  # strikes above the central one
    later: bool = False  # expires at twice the panel's expiry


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


def template_change(name: str) -> Change:
    """Replace the legs with a template's, at the panel's spot, expiry and exercise."""
    legs = [_Leg(*leg) for leg in TEMPLATES[name][1]]
    return lambda desk: LEGS.store(desk, [_row(leg, desk) for leg in legs])


def template_menu() -> tuple[Action, ...]:
    return tuple(
        Action(_(title), tuple(Action(_(t[0]), template_change(name)) for name, t in group.items()))
        for title, group in _GROUPS.items()
    )


def strike_grid(desk: Desk) -> tuple[float, float]:
    """A round strike near spot, and a round step of about half a deviation at expiry."""
    spot, vol = _number(desk, "spot", 100.0), _number(desk, "vol", 0.25)
    move = 0.5 * vol * math.sqrt(max(_number(desk.with_expiry_as("years"), "years", 0.5), 0.0))
    if desk.choices["model"] not in NORMAL_MODELS:
        move = abs(spot) * min(max(move, 0.002), 0.15)
    step = round_step(min(max(move, 1e-9), 1e12))
    tick = 10.0 ** math.floor(math.log10(step / 2))
    return round(spot / tick) * tick, step


def later_expiry(desk: Desk) -> str:
    """Twice as far off as the panel's, and written the same way."""
    days = _number(desk.with_expiry_as("days"), "days", 0.0) or 15.0
    if desk.expiry_term == "years":
        return f"{2 * days / DAYS_PER_YEAR[desk.choices['day_count']]:.10g}y"
    if desk.expiry_term == "expiry" and days >= 1:
        return desk.with_terms(days=2 * days).with_expiry_as("expiry").terms["expiry"]
    return f"{2 * days:.6g}d"


def _number(desk: Desk, name: str, fallback: float) -> float:
    try:
        return parse_number(desk.terms.get(name, ""))
    except InputError:
        return fallback


def _row(leg: _Leg, desk: Desk) -> Row:
    row = {"type": leg.type, "quantity": str(leg.quantity)}
    if leg.type == _S:
        return row
    centre, step = strike_grid(desk)
    exercise = desk.choices["exercise"] or "european"
    dates = desk.terms.get("exercise_times", "")
    return row | {
        "exercise": exercise,
        "strike": f"{centre + leg.steps * step:.12g}",
        "expiry": later_expiry(desk) if leg.later else panel_expiry(desk),
        "terms": f"exercise_times={dates}" if exercise == "bermudan" else "",
    }
