"""The surface of a typed FX smile. It is tied to deltas, so it moves along with the forward."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.curves import RateCurve, paired
from optiondesk.market.delta_smile import DeltaSmile, NoSmileError, Quotes, fitted_smile
from optiondesk.market.deltas import is_adjusted, is_forward
from optiondesk.market.expiries import expiry_date
from optiondesk.market.market import Market
from optiondesk.market.surface import Slice, Surface
from optiondesk.terms.smile_quotes import SmileRow, tenor_of
from optiondesk.terms.term import When
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_number
from optiondesk.text.language import N_, _

TERM = "vol_smile"
BUTTERFLY_NOTES = {
    "market": N_("The smile's butterflies are market strangles, priced at one vol."),
    "smile": N_("The smile's butterflies are smile strangles: the wings' mean vol less ATM."),
}
_CHECKED = np.linspace(-3.0, 3.0, 121)  # standard deviations at which arbitrage is looked for


class Pillar(NamedTuple):
    tenor: str
    when: When
    years: float  # of the market's clock
    points: tuple[float, ...]


def with_quoted_smile(
    market: Market, rows: Sequence[SmileRow], choices: Mapping[str, str]
) -> Market:
    """`choices` say which butterfly and which at-the-money strike the rows quote."""
    _check(market)
    pillars = pillars_of(market, rows)
    shapes = tuple(_shape(market, pillar, choices) for pillar in pillars)
    times = tuple(float(market.clock.years(pillar.when, CALENDAR_TIME)) for pillar in pillars)
    notes = (_(BUTTERFLY_NOTES[choices["butterfly"]]), *_doubts(pillars, shapes))
    # Many spots share the surface of a spot of 1, whose strikes each then scales.
    spot, scale = (1.0, market.spot) if np.ndim(market.spot) else (float(market.spot), 1.0)
    surface = _surface(times, shapes, spot, _growth(market, pillars), notes)
    return replace(market, vols=surface, smile_scale=scale)


def pillars_of(market: Market, rows: Sequence[SmileRow]) -> list[Pillar]:
    """In order. A tenor falls where an option's would, and a date drops out once it is past."""
    found = []
    for tenor, *points in rows:
        when = tenor_of(tenor)
        try:
            if not isinstance(when, float):
                when = expiry_date(when, market.clock, market.ticker)
        except InputError as error:
            raise InputError(error.reason, TERM) from None
        if (years := float(market.clock.years(when))) > 0:
            found.append(Pillar(tenor, when, years, tuple(points)))
    if not found:
        raise InputError(_("Give at least one point after the valuation date."), TERM)
    found.sort(key=lambda pillar: pillar.years)
    for early, late in pairwise(found):
        names = {"early": early.tenor, "late": late.tenor}
        if late.years - early.years < 1e-9:
            message = _("{early} and {late} fall on the same day. Keep one.")
            raise InputError(message.format(**names), TERM)
        least = early.points[0] * math.sqrt(early.years / late.years)
        if late.points[0] < least * (1 - 1e-12):
            message = _(
                "Total variance falls from {early} to {late}, which is an arbitrage. "
                "The later ATM vol must be at least {least}."
            )
            shown = format_number(math.ceil(100 * least) / 100, 2)
            raise InputError(message.format(**names, least=shown), TERM)
    return found


def _check(market: Market) -> None:
    levels = market.rates.level, market.yields.level
    if any(map(np.ndim, levels)):
        raise InputError(_("A smile takes one rate and one foreign rate, not arrays."), TERM)
    if np.isnan(levels).any() or np.isnan(market.spot).any():
        message = _("A smile's strikes rest on spot and the rates. Type a vol to solve for those.")
        raise InputError(message, "solve_for")
    if market.age:
        raise InputError(_("Close the chain, or value on its date, to use a typed smile."), TERM)


def _shape(market: Market, pillar: Pillar, choices: Mapping[str, str]) -> DeltaSmile:
    convention = market.delta_convention
    atm, *wings = (0.01 * point * math.sqrt(pillar.years) for point in pillar.points)
    carry = 0.0 if is_forward(convention) else float(market.carry(pillar.when))
    quotes = Quotes(
        atm,
        tuple(wings[::2]),
        tuple(wings[1::2]),
        choices["butterfly"] == "market",
        choices["smile_atm"],
        is_adjusted(convention),
        math.exp(min(carry, 50.0)),
    )
    try:
        with np.errstate(all="ignore"):
            return fitted_smile(quotes)
    except (NoSmileError, np.linalg.LinAlgError):
        message = _(
            "{tenor}: no smile has these quotes. Check their order, and the delta convention: "
            "long tenors are quoted in forward deltas."
        )
        raise InputError(message.format(tenor=pillar.tenor), TERM) from None


def _growth(market: Market, pillars: Sequence[Pillar]) -> RateCurve:
    """That gives the market's own forward at each tenor, and at each point of a rate curve."""
    dates: list[Any] = [*market.pillar_times(market.rates), *(pillar.when for pillar in pillars)]
    totals = {
        round(float(market.clock.years(when, CALENDAR_TIME)), 14): float(
            market.interest(when) - market.carry(when)
        )
        for when in dates
    }
    times, growth = np.array(sorted(totals.items())).T
    if not np.isfinite(growth).all():
        raise InputError(_("So negative a rate would leave nothing by expiry."), "rate")
    return RateCurve(paired(times, growth / times))


@lru_cache(maxsize=32)
def _surface(
    times: tuple[float, ...],
    shapes: tuple[DeltaSmile, ...],
    spot: float,
    growth: RateCurve,
    notes: tuple[str, ...],
) -> Surface:
    """The same object while only the contract changes, so that local vol keeps its table."""
    slices = tuple(Slice(time, one, one.reach) for time, one in zip(times, shapes, strict=True))
    return Surface(slices, spot, growth, by_delta=True, notes=notes)


def _doubts(pillars: Sequence[Pillar], shapes: Sequence[DeltaSmile]) -> Iterator[str]:
    for message, broken in (
        (
            _("The smile admits a butterfly arbitrage at {tenors}. Check its quotes."),
            map(_has_negative_density, shapes),
        ),
        (
            _("A wing's total variance falls on the way to {tenors}: a calendar arbitrage."),
            [False, *(_wing_falls(*pair) for pair in pairwise(shapes))],
        ),
        (
            _("At {tenors} the 10-delta quotes are smaller than the 25-delta ones. Check them."),
            (_looks_out_of_order(*pillar.points[1:]) for pillar in pillars),
        ),
    ):
        if tenors := [one.tenor for one, bad in zip(pillars, broken, strict=True) if bad]:
            yield Caution(message.format(tenors=", ".join(tenors)))


def _looks_out_of_order(reversal: float, butterfly: float, *far: float) -> bool:
    """Some sheets list both risk reversals and then both butterflies."""
    return bool(far) and (far[1] < butterfly or abs(far[0]) < abs(reversal) - 0.05)


@lru_cache(maxsize=512)
def _has_negative_density(smile: DeltaSmile) -> bool:
    """By Durrleman's condition on the total variance w(k)."""
    k = smile.deviation * _CHECKED
    w = smile.variance(k)
    slope = np.gradient(w, k)
    sign = (1 - 0.5 * k * slope / w) ** 2 - slope**2 * (1 / w + 0.25) / 4
    return bool((sign + 0.5 * np.gradient(slope, k))[2:-2].min() < 0)


@lru_cache(maxsize=512)
def _wing_falls(early: DeltaSmile, late: DeltaSmile) -> bool:
    k = early.deviation * _CHECKED
    return bool((late.variance(k) < early.variance(k) * (1 - 1e-9)).any())
