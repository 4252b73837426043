"""The FX view: a typed smile by delta, and the strikes and vols that its quotes come to."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.method import Method
from optiondesk.engines.projection import project
from optiondesk.engines.strikes import at_the_money, strikes_at_delta
from optiondesk.market.market import Market
from optiondesk.market.pairs import pips_of
from optiondesk.market.quoted_surface import TERM, Pillar, pillars_of
from optiondesk.market.reading import read_market
from optiondesk.market.surface import Surface
from optiondesk.terms.reading import read_values
from optiondesk.terms.term import Array, When
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import local_decimals
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Look, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.inputs import describe_market
from optiondesk.views.view import Settings, View

# Across the chart, a put is placed at its delta, ATM at 50, and a call at 100 less its delta.
_DELTAS = np.array([5.0, 7.0, 10.0, 15.0, 20.0, 25.0])
_PLACES = np.concatenate([_DELTAS, [50.0], 100 - _DELTAS[::-1]])
_QUOTED = {10: N_("10Δ put"), 25: N_("25Δ put"), 50: "ATM", 75: N_("25Δ call"), 90: N_("10Δ call")}
_COLUMNS = np.searchsorted(_PLACES, list(_QUOTED))
_MISSING = N_(
    "For a currency pair, type or paste its smile into the FX smile field. Each row has a tenor, "
    "the ATM vol, the 25-delta risk reversal and butterfly, and perhaps the 10-delta ones, in vol "
    "points: 1m: 7.5 -0.3 0.2; 3m: 7.8 -0.4 0.25 -0.7 0.8"
)


def smile_pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    terms = desk.market_terms()
    if not terms.get(TERM) or not (values := read_values(terms)).given[TERM]:
        yield Page(notes=(local_decimals(_(_MISSING)),))
        return
    market = read_market(values, desk.files.sources(progress))
    assert isinstance(market.vols, Surface)
    pillars = pillars_of(market, values.given[TERM])
    rows: list[Array] = []
    for pillar in pillars:
        progress(len(rows) / len(pillars))
        rows.append(_strikes(market, pillar.when, values.choices["smile_atm"]))
    strikes = np.array(rows)
    table = _table(market, pillars, strikes[:, _COLUMNS])
    chart = Chart(
        " · ".join(filter(None, [market.ticker, _("Vol by delta")])),
        Axis(_("Delta"), ticks=False, span=(2.0, 98.0)),
        Axis(_("Implied vol"), percent=True),
        tuple(
            _curve(market, pillar, row, colour)
            for colour, (pillar, row) in enumerate(zip(pillars, strikes, strict=True))
        ),
        tuple(Marker(_(label), place) for place, label in _QUOTED.items()),
        data=table,
    )
    rules = " · ".join(
        f"{_(BY_NAME[name].label)}: {_(BY_NAME[name].choices[values.choices[name]])}"
        for name in ("delta_convention", "smile_atm")
    )
    notes = (*market.vols.notes, rules)
    yield Page((chart,), (table,), notes=notes, table_below=True, inputs=describe_market(desk))


def _strikes(market: Market, when: When, rule: str) -> Array:
    """At each of the `_PLACES`; NaN where no strike has the delta."""
    put, call = (
        project(Contract(Vanilla(kind, math.nan), when), market, Method()).batch(_DELTAS.shape)
        for kind in ("put", "call")
    )
    puts, calls = strikes_at_delta(put, -_DELTAS / 100), strikes_at_delta(call, _DELTAS / 100)
    return np.concatenate([puts, at_the_money(call, rule).strike[:1], calls[::-1]])


def _curve(market: Market, pillar: Pillar, strikes: Array, colour: int) -> Series:
    """A put's and a call's deltas do not add up to 100, so a spline places the strikes between."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    places, known = np.arange(5.0, 96.0), np.isfinite(strikes)
    vols = np.full(places.size, np.nan)
    if known.sum() > 1:
        between = PchipInterpolator(_PLACES[known], strikes[known], extrapolate=False)(places)
        vols = np.where(np.isnan(between), np.nan, market.vol(between, pillar.when))
    return Series(pillar.tenor, places, vols, colour=colour)


def _table(market: Market, pillars: Sequence[Pillar], strikes: Array) -> Table:
    dates = [pillar.when for pillar in pillars]
    vols = np.array([market.vol(row, when) for row, when in zip(strikes, dates, strict=True)])
    vols[np.isnan(strikes)] = np.nan
    decimals = round(math.log10(pips_of(market.ticker))) if market.spot < 1000 else 1
    columns = [
        Column(_("Tenor"), [pillar.tenor for pillar in pillars]),
        Column(_("Expiry"), [d.date() if isinstance(d, datetime) else None for d in dates]),
        Column(_("Forward price"), [float(market.forward(when)) for when in dates], decimals),
    ]
    for at, label in enumerate(map(_, _QUOTED.values())):
        looks = Look(label, _("Strike")), Look(label, _("Vol"))
        columns.append(Column(label, strikes[:, at], decimals, look=looks[0]))
        name = _("{strike} vol").format(strike=label)
        columns.append(Column(name, vols[:, at], 2, percent=True, look=looks[1]))
    return Table(_("Strikes and vols"), tuple(columns), frozen=True)


VIEWS: tuple[View, ...] = (View("fx-smile", N_("FX"), smile_pages, stays_home=True),)
