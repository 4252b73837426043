"""The sheet of legs, and the edits that its buttons and the chart make."""

from collections.abc import Sequence

from optiondesk.desk.desk import Change, Desk
from optiondesk.risk.position import drag_text
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.views.figures import Action, Sheet
from optiondesk.views.strategy.rows import LEGS, PINNED, SECTION, panel_expiry, panel_row
from optiondesk.views.strategy.templates import strike_grid, template_menu

_MULTIPLIERS = {
    "1": N_("1 unit"),
    "10": N_("10 an index point"),
    "50": N_("50 an index point"),
    "100": N_("100 shares"),
    "1000": N_("1000 barrels"),
    "10000": N_("10 000 of a currency"),
}


def leg_sheet(desk: Desk) -> Sheet:
    held, pinned = bool(LEGS.of(desk)), bool(PINNED.of(desk))
    additions = (
        Action(_("Call"), _add_option("call")),
        Action(_("Put"), _add_option("put")),
        Action(_("Stock"), LEGS.append({"type": "stock", "quantity": "1"})),
        Action(_("Forward"), LEGS.append({"type": "forward", "quantity": "1"})),
    )
    sizes = tuple(Action(_(label), _set_multiplier(size)) for size, label in _MULTIPLIERS.items())
    pin = Action(_("Pin"), _pin, _("Keep this strategy on the chart, to compare with the next."))
    actions = [
        Action(_("Templates"), template_menu(), _("Replace the legs with a known strategy.")),
        Action(_("Add contract"), _add_panel, _("Add the contract on the input panel as a leg.")),
        Action(_("Add leg"), additions),
        Action(_("Contract size"), sizes, _("Set the multiplier.")),
        Action(_("Unpin"), lambda desk: PINNED.store(desk, [])) if pinned else pin,
    ]
    if held:
        actions.append(Action(_("Reverse"), _reverse, _("Take the other side of every leg.")))
        actions.append(Action(_("Clear"), lambda desk: LEGS.store(desk, []), _("Remove all legs.")))
    caption = "" if held else _("No legs yet: this is the panel's contract.")
    return LEGS.sheet(desk, tuple(actions), caption)


def check_stored(desk: Desk) -> None:
    LEGS.check(desk)
    PINNED.check(desk)


def drag_strike(rows: Sequence[int], span: float, strike: float) -> Change:
    """Of these rows, or else of the panel. An entry price typed for the old strike is dropped."""
    text = drag_text(strike, span)

    def change(desk: Desk) -> Desk:
        if not rows:
            return desk.with_terms(strike=text)
        moved = [
            {**row, "strike": text, "premium": ""}
            if index in rows and row.get("strike") != text
            else row
            for index, row in enumerate(LEGS.of(desk))
        ]
        return LEGS.store(desk, moved)

    return change


def _add_panel(desk: Desk) -> Desk:
    return LEGS.append(panel_row(desk))(desk)


def _add_option(kind: str) -> Change:
    def change(desk: Desk) -> Desk:
        row = {
            "type": kind,
            "exercise": "american" if desk.choices["exercise"] == "american" else "european",
            "quantity": "1",
            "strike": f"{strike_grid(desk)[0]:.12g}",
            "expiry": panel_expiry(desk),
        }
        return LEGS.append(row)(desk)

    return change


def _set_multiplier(size: str) -> Change:
    return lambda desk: desk.with_settings(SECTION, multiplier=size)


def _pin(desk: Desk) -> Desk:
    return PINNED.store(desk, LEGS.of(desk) or [panel_row(desk)])


def _reverse(desk: Desk) -> Desk:
    def opposite(quantity: str) -> str:
        try:
            return f"{-parse_number(quantity or '1'):z.15g}"
        except InputError:
            return quantity

    rows = [{**row, "quantity": opposite(row.get("quantity", ""))} for row in LEGS.of(desk)]
    return LEGS.store(desk, rows)
