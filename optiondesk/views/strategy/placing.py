"""Where a new leg goes: strikes about spot, and expiries. With a chain they are listed ones.

All of this runs on the GUI thread, so it reads the chain's stored quotes and prices nothing.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.fitting.chain import DAYS_PER_YEAR
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.terms.reading import expiry_terms
from optiondesk.terms.smile_quotes import read_smile
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.parsing import parse_moment, parse_number
from optiondesk.text.rounding import round_step

_USUAL_VOL = 0.25
_STRADDLE = math.sqrt(2 / math.pi)  # at the money, in standard deviations of spot
_CENTRES = 12  # listed strikes nearest to spot that may be a template's centre
_NARROWEST = 0.25  # a calendar's width, as a share of its near leg's days
_WORST_FIT = 1.0  # of equal steps: their log distance from the step wanted, plus the centre's miss


class Guide(NamedTuple):
    """What a view has priced already, in place of the rough figures found here."""

    spot: float
    vol: float  # NaN if it has none
    strikes: Sequence[float]  # on show, to choose from where no chain lists any


@dataclass
class _Series:
    """One listed expiry."""

    days: float
    prices: dict[tuple[float, float], float] = field(default_factory=dict)  # by sign and strike

    @property
    def strikes(self) -> set[float]:
        return {strike for _sign, strike in self.prices}

    @property
    def paired(self) -> set[float]:
        """The strikes with both a call and a put."""
        return {strike for sign, strike in self.prices if (-sign, strike) in self.prices}

    @property
    def straddle(self) -> tuple[float, float]:
        """The price and strike of the cheapest, which is nearest to the forward; NaN if none."""
        straddles = ((self.prices[1, one] + self.prices[-1, one], one) for one in self.paired)
        return min((one for one in straddles if one[0] > 0), default=(math.nan, math.nan))

    @property
    def vol(self) -> float:
        price, strike = self.straddle
        return price / (_STRADDLE * strike * math.sqrt(self.days / DAYS_PER_YEAR))


def strike_at(desk: Desk, steps: int, *expiries: str) -> float:
    return strikes_at(desk, [steps], expiries)[steps]


def strikes_at(
    desk: Desk, steps: Collection[int], expiries: Sequence[str], guide: Guide | None = None
) -> dict[int, float]:
    """A different strike for each count of steps from spot.

    A step is about half a deviation at the first of the expiries. With a chain, the strikes are
    ones that all of the expiries list, unless it lists too few.
    """
    spot, timed = 100.0, desk.with_terms(**expiry_terms(expiries[0]))
    with suppress(InputError):
        spot = desk.rough_spot()
    listed = _listed(desk)
    series = [listed[key] for one in expiries if (key := _key(desk, one)) in listed]
    years = max(_number(timed.expiry_as("years"), 0.5), 0.0)
    if guide:
        spot = guide.spot
    elif series and not (desk.terms.get("spot") or desk.files.listed["spot"]):
        spot = float(np.nan_to_num(series[0].straddle[1], nan=spot))
    vol = guide.vol if guide and guide.vol > 0 else _rough_vol(desk, series, years)
    move = 0.5 * vol * math.sqrt(years)
    if desk.choices["model"] not in NORMAL_MODELS:
        move = abs(spot) * min(max(move, 0.002), 0.15)
    step = round_step(min(max(move, 1e-9), 1e12))
    for kind in ("paired", "strikes") if series else ():
        strikes = sorted(set.intersection(*(getattr(one, kind) for one in series)))
        if len(strikes) >= len(steps):
            return _equal_steps(strikes, steps, spot, step) or _nearest(strikes, steps, spot, step)
    if guide and (shown := _equal_steps(list(guide.strikes), steps, spot, step)):
        return shown
    tick = 10.0 ** math.floor(math.log10(step / 2))
    return {count: round(spot / tick) * tick + count * step for count in steps}


def nearest_expiry(desk: Desk, expiry: str) -> str:
    """The chain's that is nearest to this one."""
    listed = _ahead(desk)
    if not listed or (key := _key(desk, expiry)) in listed:
        return expiry if not listed or key == expiry[:10] else key
    return min(listed, key=lambda one: abs(_days(one) - _days(key))) if key else expiry


def calendar_expiries(desk: Desk, expiry: str) -> list[str]:
    """A near and a far one. This is the far one where a chain lists none much later."""
    own, listed = nearest_expiry(desk, expiry), _ahead(desk)
    if (key := _key(desk, own)) in listed[1:]:
        today = _days(_key(desk, "0d"))
        days = {one: _days(one) - today for one in listed}
        near = min(listed[: listed.index(key)], key=lambda one: abs(days[one] - days[key] / 2))
        if days[listed[-1]] - days[key] < min(_NARROWEST * days[key], days[key] - days[near]):
            return [near, own]
    return [own, later_expiry(desk, own)]


def later_expiry(desk: Desk, expiry: str) -> str:
    """Twice as far off, and written the same way; or the chain's later expiry nearest to that."""
    desk = desk.with_terms(**expiry_terms(expiry))
    days = _number(desk.expiry_as("days"), 0.0) or 15.0
    later = desk.with_terms(days=2 * days)
    if (listed := _ahead(desk)) and (key := _key(desk, expiry)):
        target = _days(_key(desk, f"{2 * days:.6g}d") or key)
        if beyond := [one for one in listed if _days(one) > _days(key)]:
            return min(beyond, key=lambda one: abs(_days(one) - target))
    if desk.expiry_term == "years":
        return f"{_number(later.expiry_as('years'), 0.0):.10g}y"
    if desk.expiry_term == "expiry" and 0 < days < 1:  # such a span is entered as a moment
        return f"{48 * days:.0f}h" if 48 * days >= 1 else f"{max(2 * 1440 * days, 1):.0f}min"
    if desk.expiry_term != "expiry" or days < 1 or not (moment := later.expiry_as("expiry")):
        return f"{2 * days:.6g}d"
    return str(np.busday_offset(moment[:10], 0, "forward")) + moment[10:]


def _equal_steps(
    strikes: list[float], steps: Collection[int], spot: float, step: float
) -> dict[int, float]:
    """Listed strikes an equal step apart, as a butterfly needs; none if no such step is near."""
    known, array = {round(strike, 8): strike for strike in strikes}, np.array(strikes)
    best, found = _WORST_FIT, {}
    for centre in array[np.argsort(abs(array - spot), kind="stable")[:_CENTRES]].tolist():
        widths = np.unique(abs(array - centre))
        for width in widths[(widths > step / 3) & (widths < 3 * step)].tolist():
            misfit = abs(math.log(width / step)) * any(steps) + abs(centre - spot) / step
            wanted = {count: round(centre + count * width, 8) for count in steps}
            if misfit < best and all(strike in known for strike in wanted.values()):
                best, found = misfit, {count: known[strike] for count, strike in wanted.items()}
    return found


def _nearest(
    strikes: list[float], steps: Collection[int], spot: float, step: float
) -> dict[int, float]:
    """Each count's nearest strike, moved outward wherever two would share one."""
    array, counts = np.array(strikes), sorted(steps)
    centre = int(abs(array - spot).argmin())
    places = []
    for count in counts:
        away = abs(int(abs(array - spot - count * step).argmin()) - centre)
        places.append(centre + int(np.sign(count)) * max(away, abs(count)))
    ranks = np.arange(len(counts))
    spare = np.maximum.accumulate(np.clip(places - ranks, 0, array.size - len(counts)))
    return dict(zip(counts, array[spare + ranks].tolist(), strict=True))


def _rough_vol(desk: Desk, series: Sequence[_Series], years: float) -> float:
    """The one typed, else a typed curve's or smile's, the chain's or the history's."""
    with suppress(InputError):
        if text := desk.market_terms().get("vol_curve"):
            clock, points = desk.clock(), BY_NAME["vol_curve"].read(text)
            times = [clock.years(when, CALENDAR_TIME) for when, _vol in points]
            return float(np.interp(years, times, [vol for _when, vol in points]))
        if text := desk.market_terms().get("vol_smile"):
            return float(np.median([row[1] for row in read_smile(text)])) / 100
    if typed := _number(desk.terms.get("vol", ""), 0.0):
        return typed
    if series and (quoted := series[0].vol) > 0:
        return quoted
    if vols := [vol for vol in desk.files.data("chain").get("vol", ()) if vol]:
        return float(np.median(vols))
    with suppress(InputError):
        if desk.files.data("history"):
            return desk.files.history().vol
    return _USUAL_VOL


def _listed(desk: Desk) -> dict[str, _Series]:
    """By each expiry as a leg has it: its date, or its days if the chain has no date."""
    chain = desk.files.listed
    return desk.memory.recall("listed series", chain, lambda: _read_series(chain))


def _read_series(chain: Mapping[str, Any]) -> dict[str, _Series]:
    found: dict[str, _Series] = {}
    if not chain or "vol" in chain:  # a table of vols lists no contracts
        return found
    names = ("expiry", "days", "sign", "strike", "bid", "ask", "mark", "last")
    for expiry, days, sign, strike, bid, ask, mark, last in zip(
        *map(chain.get, names), strict=True
    ):
        if days and days > 0:
            key = expiry[:10] if expiry and chain["quoted_at"] else f"{days:.9g}d"
            price = ((bid or 0.0) + ask) / 2 if ask else mark or last or math.nan
            (found.get(key) or found.setdefault(key, _Series(days))).prices[sign, strike] = price
    return dict(sorted(found.items(), key=lambda item: item[1].days))


def _ahead(desk: Desk) -> list[str]:
    """The listed expiries that a later valuation date has not passed."""
    listed, today = _listed(desk), ""
    if listed and desk.terms.get("valuation_date") and desk.files.date:
        today = _key(desk, "0d")
    return [key for key in listed if not today or key > today]


def _key(desk: Desk, expiry: str) -> str:
    """As `_listed` would name it; empty if it cannot be read, or there is no chain."""
    if not desk.files.listed:
        return ""
    timed = desk.with_terms(**expiry_terms(expiry))
    if desk.files.date:
        return timed.expiry_as("expiry")[:10]
    days = _number(timed.expiry_as("days"), math.nan)
    return f"{days:.9g}d" if days >= 0 else ""


def _days(key: str) -> float:
    return float(key[:-1]) if key.endswith("d") else float(parse_moment(key).toordinal())


def _number(text: str, fallback: float) -> float:
    try:
        return parse_number(text)
    except InputError:
        return fallback
