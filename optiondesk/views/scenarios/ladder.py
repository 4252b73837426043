"""The ladder: calls and puts across strikes, at the expiry on the input panel."""

from collections.abc import Iterator

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS
from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.sweep import rough_tolerance, spot_range, sweep
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.risk.leg import days_text
from optiondesk.risk.position import is_normal
from optiondesk.terms.reading import in_groups
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import STYLE, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import decimals_for, round_step
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Page
from optiondesk.views.strategy.holding import leg_reader
from optiondesk.views.view import Settings, View

_GREEKS = ("delta", "gamma", "theta", "vega", "rho")
_KEYS = ("price", *_GREEKS)
_NAMES = {"call": N_("Call {figure}"), "put": N_("Put {figure}")}
_SYMBOLS = {"delta": "Δ", "gamma": "Γ", "theta": "Θ", "vega": N_("vega"), "rho": N_("rho")}


def panel_option(desk: Desk, progress: Progress, *, vanilla: bool) -> Single:
    """The panel's contract, or its vanilla, under `auto` and at the market's vol."""
    reader, own = leg_reader(desk, progress), desk.with_terms(payoff="vanilla") if vanilla else desk
    terms = in_groups(own.struck_terms(progress), ["contract"]) | {
        "type": own.choices["type"],
        "premium": 0,
    }
    if desk.implies_vol and not reader.market.has_smile:
        terms["vol"] = desk.ticket(progress).vol
    return reader.leg(terms, progress).ticket


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    struck = {"type", "strike"} <= desk.shown_terms().keys()
    struck &= PAYOFFS[desk.choices["payoff"]].struck_on_spot
    ticket = panel_option(desk, progress, vanilla=not struck)
    evaluate_one(ticket, (), progress)  # raises the reason if it has no price
    count = settings["count"]
    step = settings["step"] or round_step(float(np.ptp(spot_range(ticket, 1.5))) / count)
    places = round(ticket.spot / step) + np.arange(count) - count // 2
    strikes = np.array([float(f"{place * step:.12g}") for place in places.tolist()])
    strikes = strikes if is_normal(ticket) else strikes[strikes > 0]
    notes = [
        _(
            "{exercise} · {payoff} · {days} to expiry. Theta is per day; vega and rho, per point."
        ).format(
            exercise=_(BY_NAME["exercise"].choices[ticket.exercise]),
            payoff=_(BY_NAME["payoff"].choices[ticket.payoff.name]),
            days=days_text(ticket, ticket.years),
        ),
        *([_("Vols are the chain's.")] if ticket.smile else []),
    ]
    if tolerance := rough_tolerance(ticket):
        notes.append(_("Prices are within {tolerance}.").format(tolerance=format_short(tolerance)))
    decimals = int(np.clip(1 - np.floor(np.log10(step)), 2, 10))
    middle = [Column(_("Strike"), strikes, decimals)]
    if ticket.smile:
        middle.append(Column(_("Vol"), ticket.smile(strikes, ticket.years), 1, percent=True))
    # The quote goes with its strike, so a market with no other vol and no trades takes this one.
    lacking = desk.implies_vol and leg_reader(desk, progress).market.vols is None
    lacking &= not any(trade["ticker"] == desk.ticker for trade in desk.trades)

    def load(row: int, column: int) -> Change:
        terms: dict[str, object] = {"payoff": ticket.payoff.name, "strike": f"{strikes[row]:.12g}"}
        if not len(_KEYS) <= column < len(_KEYS) + len(middle):
            terms["type"] = "call" if column < len(_KEYS) else "put"
        terms |= {"vol": float(f"{ticket.vol:.8g}")} if lacking else {}
        return lambda desk: desk.with_terms(**terms)

    for stage, keys in enumerate((("price",), _KEYS)):  # the greeks of a grid take far longer
        sides = []
        for index, (kind, name) in enumerate(_NAMES.items()):
            share = portion(progress, 2 * stage + index, 4)
            found = _across(ticket.replace(type=kind), keys, strikes, share)
            sides.append(
                [_column(name, key, found.get(key, np.nan * strikes), ticket) for key in _KEYS]
            )
        table = Table(
            _("Calls and puts by strike"),
            (*reversed(sides[0]), *middle, *sides[1]),
            highlighted=frozenset(np.flatnonzero(np.isclose(strikes, ticket.strike)).tolist()),
            on_click=load,
        )
        hint = _("Click a call or a put to load it.")
        yield Page(tables=(table,), notes=tuple(notes), hint=hint)


def _across(
    ticket: Single, keys: tuple[str, ...], strikes: Array, progress: Progress
) -> dict[str, Array]:
    """To a tenth of a tick where that is cheaper. The panel's own strike keeps its one price."""
    if (tolerance := rough_tolerance(ticket)) is None:
        return sweep(ticket, keys, progress, strike=strikes)
    rough = ticket.replace(tolerance=tolerance)
    found = sweep(rough, keys, portion(progress, 0, 2), strike=strikes)
    if (own := np.isclose(strikes, ticket.strike)).any():
        for key, values in sweep(
            ticket, keys, portion(progress, 1, 2), strike=strikes[own]
        ).items():
            found[key][own] = values
    return found


def _column(name: str, key: str, values: Array, ticket: Single) -> Column:
    shown = values * display_scale(key, ticket)
    heading = _(name).format(figure=_(_SYMBOLS.get(key, ""))).strip()
    return Column(heading, shown, max(STYLE.decimals, decimals_for(shown) - (key != "price")))


# fmt: off
VIEW = View("ladder", N_("Ladder"), _pages, (
    Term("count", N_("Strikes"), N_("How many strikes are listed around spot."), "integer", low=1,
         high=201, default=17),
    Term("step", N_("Step"), N_("The gap between strikes; a round one if left empty."), low=1e-9,
         optional=True),
))
# fmt: on
