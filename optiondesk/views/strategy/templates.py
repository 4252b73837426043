"""Well-known strategies, centred on spot."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from optiondesk.desk.desk import Change, Desk
from optiondesk.quoting.quote import QuotedLeg
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Action
from optiondesk.views.strategy.placing import Guide, calendar_expiries, nearest_expiry, strikes_at
from optiondesk.views.strategy.rows import LEGS, Row
from optiondesk.views.strategy.structured import NOTES, TITLE, note_rows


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


def template_legs(
    name: str, desk: Desk, expiry: str = "", guide: Guide | None = None
) -> list[QuotedLeg]:
    """At this expiry or the panel's, and as wide as the market's vol suggests."""
    legs = [_Leg(*leg) for leg in TEMPLATES[name][1]]
    two = any(leg.later for leg in legs)
    expiry = expiry or desk.leg_expiry
    expiries = calendar_expiries(desk, expiry) if two else [nearest_expiry(desk, expiry)]
    strikes = strikes_at(desk, {leg.steps for leg in legs if leg.type != _S}, expiries, guide)
    return [
        QuotedLeg(leg.quantity, leg.type)
        if leg.type == _S
        else QuotedLeg(leg.quantity, leg.type, f"{strikes[leg.steps]:.12g}", expiries[leg.later])
        for leg in legs
    ]


def template_change(name: str, *, adds: bool = False) -> Change:
    """A template's legs, at the panel's spot and expiry, after those held or in their place."""

    def change(desk: Desk) -> Desk:
        home, kept = desk.at_home(), LEGS.of(desk) if adds else []
        if name in NOTES:
            return LEGS.store(desk, [*kept, *note_rows(name, home)])
        return LEGS.store(desk, [*kept, *(_row(leg, home) for leg in template_legs(name, home))])

    return change


def template_menu(*, adds: bool = False) -> tuple[Action, ...]:
    change = partial(template_change, adds=adds)
    notes = tuple(Action(_(note.title), change(name)) for name, note in NOTES.items())
    return (*menu_of(change), Action(_(TITLE), notes))


def menu_of(change: Callable[[str], Change]) -> tuple[Action, ...]:
    """Every template that can be quoted, by its group, each with the change for its name."""
    return tuple(
        Action(_(title), tuple(Action(_(t[0]), change(name)) for name, t in group.items()))
        for title, group in _GROUPS.items()
    )


def _row(leg: QuotedLeg, desk: Desk) -> Row:
    row = {"type": leg.type, "quantity": f"{leg.ratio:g}"}
    if leg.type == _S:
        return row
    exercise = desk.files.listed.get("exercise") or desk.choices["exercise"] or "european"
    dates = f"exercise_times={desk.terms.get('exercise_times', '')}" * (exercise == "bermudan")
    return row | {"exercise": exercise, "expiry": leg.expiry, "strike": leg.strike, "terms": dates}
