"""The term structure at the money, and the map of the whole surface."""

import numpy as np

from optiondesk.fitting.chain import DAYS_PER_YEAR
from optiondesk.fitting.smiles import Smiles
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.chain.shown import Shown, vol_axis
from optiondesk.views.chain.tables import expiry_table, points
from optiondesk.views.figures import Axis, Chart, HeatMap, Marker, Page, Pinning, Series
from optiondesk.views.surfaces import MAP_STYLES, drawn_as

SURFACE_STYLE = Term(
    "style",
    N_("as"),
    N_("A heat map, or a surface to turn."),
    "choice",
    default="map",
    choices=MAP_STYLES,
)
_DEVIATIONS = 3.0  # the map stops this far out, or the short wings would use up its colours


def term_structure_page(shown: Shown) -> Page:
    smiles, fits, surface = shown.smiles, shown.smiles.fits, shown.surface
    days, axis = np.array([smile.days for smile in fits]), Axis(_("Time to expiry (days)"))
    bid, ask = (_at_the_money(smiles, side) for side in (smiles.bid_vol, smiles.ask_vol))
    puts, calls = (np.array([s.at_put_delta(delta) for s in fits]) for delta in (0.25, 0.75))
    series = (
        Series(_("Bid to ask"), days, ask, "band", "muted", bid),
        Series(_("25-delta put"), days, puts, "joined", 0),
        Series(_("At the money"), days, np.array([s.vol(0.0) for s in fits]), "joined", "ink"),
        Series(_("25-delta call"), days, calls, "joined", 1),
    )
    known = tuple(one for one in series if np.isfinite(one.y).any())
    pinning = Pinning("at the money", (series[2],), shown.circumstances())
    charts = (Chart(_("Term structure"), axis, vol_axis(), known, pinning=pinning),)
    facts = tuple(
        Fact(
            _("ATM, {days} days").format(days=n), float(surface.vol_at(0, n / DAYS_PER_YEAR)), True
        )
        for n in (7, 30, 90, 180, 365, 730)
        if days[0] <= n <= days[-1]
    )
    return Page(charts, (expiry_table(smiles),), facts)


def _at_the_money(smiles: Smiles, vols: Array) -> Array:
    """Interpolated between the quotes either side of each forward."""
    found = []
    for smile in smiles.fits:
        rows = smile.fitted[vols[smile.fitted] > 0]
        strikes = smiles.chain.strike[rows]
        found.append(
            np.interp(smile.forward, strikes, vols[rows], np.nan, np.nan) if rows.size else np.nan
        )
    return np.array(found)


def surface_page(shown: Shown) -> Page:
    smiles, fits, surface = shown.smiles, shown.smiles.fits, shown.surface
    if len(fits) < 2:
        raise InputError(_("A surface needs two fitted expiries, and this chain has one."))
    years = np.geomspace(fits[0].years, fits[-1].years, 120)
    lowest, highest = surface.reach(years)
    ends = np.array([np.minimum.accumulate(lowest), np.maximum.accumulate(highest)])
    width = _DEVIATIONS * surface.vol_at(0.0, years) * np.sqrt(years)
    low, high = np.exp(np.clip(ends, -width, width)).clip(0.5, 1.5)
    moneyness = np.linspace(low.min(), max(high.max(), low.min() + 0.01), 200)
    vols = surface.vol_at(np.log(moneyness)[:, None], years)
    vols[(moneyness[:, None] < low) | (moneyness[:, None] > high)] = np.nan
    markers = []
    strike, time = shown.contract() or (0.0, 0.0)
    if (
        time > 0
        and moneyness[0] <= (place := float(strike / surface.forward(time))) <= moneyness[-1]
    ):
        label = _("On the desk: {vol}").format(vol=format_percent(float(surface.vol(strike, time))))
        markers.append(Marker(label, place, DAYS_PER_YEAR * time, "ink"))
    chart = Chart(
        _("Fitted surface"),
        Axis(_("Strike / forward (%)"), percent=True),
        Axis(_("Time to expiry (days)"), log=True),
        markers=tuple(markers),
        heat_map=HeatMap(vol_axis().label, moneyness, DAYS_PER_YEAR * years, vols, percent=True),
    )
    facts = (
        Fact(_("Expiries fitted"), len(fits)),
        Fact(_("Fit inside bid-ask"), smiles.inside(), True, 1),
        Fact(_("RMS error (vol pts)"), points(smiles.error()), decimals=2),
    )
    note = _("The far wings are left blank.")
    page = Page((chart,), (expiry_table(smiles),), facts, (note,))
    return drawn_as(page, shown.settings[SURFACE_STYLE.name])
