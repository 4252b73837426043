"""The sheet of legs, and the edits that its buttons and the chart make."""

from collections.abc import Sequence
from dataclasses import replace

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import quoted, with_quote
from optiondesk.quoting.quote import Quote
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import drag_text
from optiondesk.views.figures import Action, Sheet, SheetColumn
from optiondesk.views.headline import RESULTS
from optiondesk.views.strategy.adding import add_contract
from optiondesk.views.strategy.placing import strike_at
from optiondesk.views.strategy.rows import (
    LEGS,
    RIVAL,
    SECTION,
    edited,
    panel_trade,
    underlying_name,
)
from optiondesk.views.strategy.templates import template_menu

_MULTIPLIERS = {
    "1": N_("1 unit"),
    "10": N_("10 an index point"),
    "50": N_("50 an index point"),
    "100": N_("100 shares"),
    "1000": N_("1000 barrels"),
    "10000": N_("10 000 of a currency"),
}
# The sheet's computed columns, after those that are typed. All but the price are in money.
LEG_RESULTS = {
    "unit_price": (N_("Price"), RESULTS["price"][1]),
    "open_pnl": (N_("Open P&L"), N_("Today's value less the premium and the fees.")),
    "delta": ("Δ", RESULTS["delta"][1]),
    "gamma": ("Γ", RESULTS["gamma"][1]),
    "theta": ("Θ", RESULTS["theta"][1]),
    "vega": (N_("Vega"), RESULTS["vega"][1]),
}


def leg_sheet(desk: Desk) -> Sheet:
    held, has_rival = bool(LEGS.of(desk)), bool(RIVAL.of(desk))
    additions = (
        Action(_("Call"), _add_option("call")),
        Action(_("Put"), _add_option("put")),
        Action(underlying_name(desk), LEGS.append({"type": "stock", "quantity": "1"})),
        Action(_("Forward"), LEGS.append({"type": "forward", "quantity": "1"})),
        Action(_("Bond"), _add_bond),
        *template_menu(adds=True),
    )
    sizes = tuple(Action(_(label), _set_multiplier(size)) for size, label in _MULTIPLIERS.items())
    keep = Action(
        _("Keep as a rival"), _keep_rival, _("Value a copy of these legs beside the next.")
    )
    rare = [
        Action(_("Contract size"), sizes, _("Set the multiplier.")),
        Action(_("Drop the rival"), lambda desk: RIVAL.store(desk, [])) if has_rival else keep,
    ]
    if held:
        rare.append(Action(_("Reverse"), _reverse, _("Take the other side of every leg.")))
        rare.append(Action(_("Clear"), lambda desk: LEGS.store(desk, []), _("Remove all legs.")))
    actions = (
        Action(_("Templates"), template_menu(), _("Replace the legs with a known strategy.")),
        Action(_("Add contract"), add_contract, _("Add what is being quoted.")),
        Action(_("Add leg"), additions, _("Add a leg, or a known strategy, to those held.")),
        Action(_("Edit"), tuple(rare)),
    )
    caption = "" if held else _("No legs yet: this is the panel's contract.")
    results = (
        SheetColumn(_(name), _(about), computed=True) for name, about in LEG_RESULTS.values()
    )
    return LEGS.sheet(desk, actions, caption, *results)


def drag_panel_strike(_rows: Sequence[int], span: float, strike: float) -> Change:
    return lambda desk: desk.at_home().with_terms(strike=drag_text(strike, span))


def drag_quoted_strike(places: Sequence[int], span: float, strike: float) -> Change:
    """Of these legs of the structure being quoted, whose prices go with the old strike."""

    def change(desk: Desk) -> Desk:
        quote, text = quoted(desk), drag_text(strike, span)
        legs = (
            replace(one, strike=text) if at in places else one for at, one in enumerate(quote.legs)
        )
        return with_quote(desk, Quote(tuple(legs), size=quote.size, terms=quote.terms))

    return change


def drag_strike(rows: Sequence[int], span: float, strike: float) -> Change:
    """An entry price typed for the old strike is dropped."""
    text = drag_text(strike, span)

    def change(desk: Desk) -> Desk:
        moved = [
            edited(row, {"strike": text, "premium": ""})
            if index in rows and row.get("strike") != text
            else row
            for index, row in enumerate(LEGS.of(desk))
        ]
        return LEGS.store(desk, moved)

    return change


def _add_option(kind: str) -> Change:
    def change(desk: Desk) -> Desk:
        desk = desk.at_home()
        row = {
            "type": kind,
            "exercise": "american" if desk.choices["exercise"] == "american" else "european",
            "quantity": "1",
            "strike": f"{strike_at(desk, 0, desk.leg_expiry):.12g}",
            "expiry": desk.leg_expiry,
        }
        return LEGS.append(row)(desk)

    return change


def _add_bond(desk: Desk) -> Desk:
    """With a face value near spot, so that it is on the scale of the other legs."""
    desk = desk.at_home()
    face = abs(strike_at(desk, 0, desk.leg_expiry))
    return LEGS.append({"type": "bond", "quantity": "1", "terms": f"amount={face:.12g}"})(desk)


def _set_multiplier(size: str) -> Change:
    return lambda desk: desk.with_settings(SECTION, multiplier=size)


def _keep_rival(desk: Desk) -> Desk:
    return RIVAL.store(desk, LEGS.of(desk) or [panel_trade(desk.at_home())])


def _reverse(desk: Desk) -> Desk:
    def opposite(quantity: str) -> str:
        try:
            return f"{-BY_NAME['quantity'].read(quantity or '1'):z.15g}"
        except InputError:
            return quantity

    rows = [{**row, "quantity": opposite(row.get("quantity", ""))} for row in LEGS.of(desk)]
    return LEGS.store(desk, rows)
