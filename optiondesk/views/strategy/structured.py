"""Templates of structured notes: a zero-coupon bond with an option, for one unit of the underlying.

The bond's face value is the option's strike. A note is sold at that value, so one of its legs is
sized on the worker, as it is entered, to what the others leave of it.
"""

import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

from optiondesk.desk.desk import Desk
from optiondesk.risk.leg import Leg
from optiondesk.text.language import N_, _
from optiondesk.views.strategy.placing import nearest_expiry, strike_at
from optiondesk.views.strategy.rows import BALANCE, TEMPLATE, Row

TITLE = N_("With a bond")


class Note(NamedTuple):
    title: str
    about: str
    steps: int  # of its strike above spot
    legs: tuple[tuple[str, str, str], ...]  # type, quantity and any dilution
    at_par: bool = True  # the last leg's quantity makes it cost its face value


_BOND = ("bond", "1", "")
# fmt: off
NOTES = {
    "protected-note": Note(
        N_("Capital-protected note"),
        N_("In the capital-protected note the bond repays the sum invested, and its discount "
           "bought the calls. Their quantity is the participation: none, unless rates are above "
           "zero."),
        0, (_BOND, ("call", "", ""))),
    "reverse-convertible": Note(
        N_("Reverse convertible"),
        N_("The reverse convertible repays its face value, or the underlying if that is worth "
           "less. The second bond is its coupon: the interest and the put's premium. Its "
           "quantity is the coupon for the whole life, as a share of the face value."),
        0, (_BOND, ("put", "-1", ""), ("bond", "", ""))),
    "convertible": Note(
        N_("Convertible bond"),
        N_("The convertible is a bond and a warrant struck at its face value, which converts at "
           "maturity alone. It has no coupons, and the issuer cannot call it. Set the warrant's "
           "dilution to the issue's."),
        1, (_BOND, ("call", "1", "dilution=10%")), at_par=False),
}
# fmt: on


def note_rows(name: str, desk: Desk) -> list[Row]:
    """At the panel's expiry. No pricing."""
    note, expiry = NOTES[name], nearest_expiry(desk, desk.leg_expiry)
    face = f"{strike_at(desk, note.steps, expiry):.12g}"
    diluted = desk.choices["underlying"] == "stock"  # nothing else issues shares
    rows = [
        {"type": kind, "quantity": quantity, "expiry": expiry, TEMPLATE: name}
        | (
            {"terms": f"amount={face}"}
            if kind == "bond"
            else {"exercise": "european", "strike": face, "terms": terms * diluted}
        )
        for kind, quantity, terms in note.legs
    ]
    if note.at_par:
        rows[-1] |= {"quantity": "0", BALANCE: json.dumps([face, rows[:-1]])}
    return list(rows)


def balanced(row: Row, read: Callable[[Row], Leg]) -> Row:
    """With the quantity at which its note costs its face value, at the fills that are written."""
    if BALANCE not in row:
        return row

    def fill(leg: Leg) -> float:
        return float(f"{leg.trade.fill:.10g}")

    face, others = json.loads(row[BALANCE])
    left = float(face) - sum(leg.trade.quantity * fill(leg) for leg in map(read, others))
    price = fill(read(row))
    quantity = left / price if left > 0 and price > 0 else 0.0
    return {**row, "quantity": f"{quantity:.15g}", BALANCE: ""}


def template_notes(rows: Iterable[Row]) -> list[str]:
    """What each note among these rows is, while all of its legs are as it made them."""
    names = [row.get(TEMPLATE) for row in rows]
    return [_(note.about) for name, note in NOTES.items() if names.count(name) >= len(note.legs)]
