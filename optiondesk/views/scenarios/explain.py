"""P&L explain: what each greek predicts for a move in the market, beside the full repricing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.market.clock import year_fraction
from optiondesk.market.curves import continuous_rate
from optiondesk.risk.outcome import assumptions
from optiondesk.risk.position import SAME_TIME, Leg, Position, days_text, drag_text, typical_vol
from optiondesk.risk.reading import finite
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS, YIELD_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_moment
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.strategy.holding import required_holding, shared_terms, subject
from optiondesk.views.view import Settings, View

_TERMS = {
    "delta": N_("Delta term"),
    "gamma": N_("Gamma term"),
    "theta": N_("Theta term"),
    "vega": N_("Vega term"),
    "rho": N_("Rho term"),
    "dividend_rho": N_("Yield rho term"),
}


@dataclass(frozen=True)
class _Move:
    spot: float  # the new one
    elapsed: float
    vol: float  # the change, which every leg's vol follows
    rates: dict[str, tuple[float, float]]  # by term, as quoted: from and to

    def sizes(self, change: Any) -> dict[str, Any]:
        """What each greek is multiplied by, for this change in spot."""
        changes = {name: new - old for name, (old, new) in self.rates.items()}
        return {
            "delta": change,
            "gamma": 0.5 * change**2,
            "theta": self.elapsed,
            "vega": self.vol,
            "rho": changes.pop("rate", 0.0),
            "dividend_rho": sum(YIELD_TERMS[name] * step for name, step in changes.items()),
        }

    def applied(self, leg: Leg) -> Leg:
        ticket = leg.ticket
        for name, quotes in self.rates.items():
            quoted = ticket.choices["compounding"] if name.endswith("rate") else "continuous"
            old, new = continuous_rate(np.array(quotes), np.array(ticket.years), quoted).tolist()
            if name == "rate":
                ticket = ticket.with_rate(ticket.rate + new - old)
            else:
                carry = ticket.carry_yield + YIELD_TERMS[name] * (new - old)
                ticket = ticket.replace(carry_yield=carry)
        return replace(leg, ticket=ticket).with_vol_shift(self.vol / display_scale("vega", ticket))


def _move(desk: Desk, settings: Settings, position: Position, progress: Progress) -> _Move:
    market, shared = position.market, shared_terms(desk, progress)
    when = settings["date"] or (min(1.0, position.horizon * market.days_per_year),)
    if len(when) > 1:
        raise InputError(_("Give one date, or one number of days."), "date")
    if isinstance(when[0], datetime):
        today = parse_moment(shared.get("valuation_date") or date.today())
        elapsed = year_fraction(today, when[0], market.choices["day_count"])
    else:
        elapsed = when[0] / market.days_per_year
    if not 0 <= elapsed <= position.horizon + SAME_TIME:
        message = _("Must be from today to the first expiry, which is in {days}.")
        raise InputError(message.format(days=days_text(market, position.horizon)), "date")
    vol = settings["normal_vol"] if settings["vol"] is None else settings["vol"]
    rates = {
        name: (BY_NAME[name].read(shared.get(name, 0.0)), settings[name])
        for name in ("rate", *YIELD_TERMS)
        if settings[name] is not None
    }
    change = 0.0 if vol is None else float(np.nan_to_num(vol - typical_vol(market.after(math.inf))))
    return _Move(
        market.spot if settings["spot"] is None else settings["spot"], elapsed, change, rates
    )


def _contributions(greeks: dict[str, float], sizes: dict[str, Any]) -> dict[str, Any]:
    """A greek that does not exist is missed only if its input moved."""
    return {key: np.where(size == 0, 0.0, greeks[key] * size) for key, size in sizes.items()}


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    holding = required_holding(desk, progress)
    position, spot = holding.position, holding.position.market.spot
    move, today = _move(desk, settings, position, progress), position.today(portion(progress, 0, 2))
    moved = position.with_legs(map(move.applied, position.legs))
    after = moved.by_leg(("price",), portion(progress, 2, 4), move.spot, move.elapsed)
    if not all(np.isfinite(values["price"]) for values in after):
        raise InputError(_("The position cannot be valued at this spot and these rates."))
    labels = [*map(_, _TERMS.values()), _("Sum of terms"), _("Full repricing"), _("Residual")]
    columns = []
    for greeks, values in zip(today, after, strict=True):
        terms = [
            float(term) for term in _contributions(greeks, move.sizes(move.spot - spot)).values()
        ]
        explained, full = float(np.nansum(terms)), float(values["price"]) - greeks["price"]
        columns.append([*terms, explained, full, full - explained])
    totals, decimals = np.sum(columns, axis=0), position.decimals
    by_leg = (Column(leg.name, c, decimals) for leg, c in zip(position.legs, columns, strict=True))
    table = Table(
        _("P&L explain"),
        (Column(_("Term"), labels), Column(_("P&L"), totals, decimals), *by_leg),
        highlighted=frozenset({len(labels) - 2}),
    )

    spots = np.linspace(*position.spot_range(1.0, move.spot), 7 if position.slow else 101)
    spots = np.union1d(spots, [move.spot])
    full_curve = moved.total("price", portion(progress, 3, 4), spots, move.elapsed)
    estimate = np.zeros(spots.size)
    for greeks in today:
        estimate += sum(
            map(np.nan_to_num, _contributions(greeks, move.sizes(spots - spot)).values())
        )
    chart = Chart(
        _("Change in value"),
        Axis(_("New spot (price)")),
        Axis(_("P&L (money)")),
        (
            Series(
                _("Full repricing"), spots, full_curve - sum(leg["price"] for leg in today), "bold"
            ),
            Series(_("Sum of terms"), spots, estimate, "dashed", 1),
        ),
        (
            Marker(_("New spot"), x=move.spot, on_drag=partial(_drag, float(np.ptp(spots)))),
            *([Marker(_("Spot"), x=spot, colour="accent")] if move.spot != spot else []),
            Marker("", move.spot, float(totals[-2]), "ink"),
        ),
    )
    moves = _("Spot {old} → {new}, {days} on.").format(
        old=format_short(spot),
        new=format_short(move.spot),
        days=days_text(position.market, move.elapsed),
    )
    notes = [moves, subject(holding), *holding.notes, *assumptions(position)]
    if np.isnan(totals).any():
        notes.append(_("What a missing greek would explain is in the residual."))
    facts = (
        Fact(n, finite(v), decimals=decimals) for n, v in zip(labels, totals.tolist(), strict=True)
    )
    yield Page(
        (chart,),
        (table,),
        tuple(facts),
        tuple(notes),
        holding.actions(desk),
        hint=_("An empty input stays as it is today."),
        inputs=holding.inputs,
    )


def _drag(span: float, spot: float) -> Change:
    return lambda desk: desk.with_settings("explain", spot=drag_text(spot, span))


def _new(name: str, label: str) -> Term:
    return replace(BY_NAME[name], label=label, default=None, optional=True)


# fmt: off
VIEW = View("explain", N_("Explain"), N_("Scenarios"), _pages, (
    Term("spot", N_("Spot"), N_("The new spot."), optional=True),
    replace(_new("vol", N_("Vol")), meaning=N_("The new vol. Each leg's moves by as much."),
            when={"model": (*BY_NAME["vol"].when["model"], "heston")}),
    Term("normal_vol", N_("Vol"), N_("The new vol. Each leg's moves by as much."), unit=N_("pts"),
         low=0, optional=True, when={"model": NORMAL_MODELS}),
    Term("date", N_("Days or date"), N_("Days from today, or a date; one day if left empty."),
         "times", default=()),
    _new("rate", N_("Rate")),
    _new("dividend_yield", N_("Yield")),
    _new("foreign_rate", N_("Foreign")),
    _new("storage_cost", N_("Storage")),
))
# fmt: on
