"""The curve on show, and the rate that it gives the contract on the panel."""

import math
from collections.abc import Iterator

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.projection import timed
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.sources import curve_source
from optiondesk.fitting.svensson import MODELS, Fit, fit_curve
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.sources import OVERRIDES
from optiondesk.terms.term import Array
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_date, format_number
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.view import Imported, Settings

CURVE_DATA = Imported(
    Curve.from_json,
    N_("No yield curve is open"),
    N_(
        "To take the rate from a yield curve, open one with File > Open, drop its file on this "
        "window, or paste its cells. It needs tenors, such as 3M and 10Y, and their rates."
    ),
)


def _expiry_years(desk: Desk, progress: Progress) -> float | None:
    """Of the panel's contract, in years of 365 days, as tenors are. None while it is invalid."""
    try:
        reading = desk.reading(progress)
    except InputError:
        return None
    market, expiry = timed(reading.contract, reading.market)
    return float(market.clock.years(expiry, CALENDAR_TIME))


def curve_pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    curve = desk.files.curve()
    tenors, zeros, rates = curve.tenors, curve.zero_rates(), curve_source(curve).rates
    assert rates
    fit = fit_curve(tenors, zeros, progress)
    title = curve.name + (f", {format_date(curve.date)}" if curve.date else "")
    grid = np.union1d(np.geomspace(tenors[0], tenors[-1], 200), tenors)
    series = (
        Series(_("In prices"), grid, rates.zero(grid), "line", 0),
        Series(_(MODELS[fit.model]), grid, fit.zero_rates(grid), "dashed", 2),
        Series(_("Zero rates, continuous"), tenors, zeros, "points", 0),
        Series(_("Quoted rates"), tenors, curve.quoted_rates, "points", 1),
    )[: 3 if curve.quoted_as == "zero" else 4]
    facts = [
        Fact(_("Fit error, RMS"), _("{size} bp").format(size=format_number(1e4 * fit.rmse, 1)))
    ]
    markers, notes = [], []
    if expiry := _expiry_years(desk, progress):
        rate = float(rates.zero(expiry))
        markers.append(Marker(_("Expiry"), expiry, rate, "ink"))
        facts += [
            Fact(_("Expiry (years)"), expiry)
            if 365 * expiry >= 1
            else Fact(_("Expiry"), format_duration(365 * expiry)),
            Fact(_("Zero rate"), rate, percent=True, decimals=3),
            Fact(_("Discount"), math.exp(-rate * expiry), decimals=6),
        ]
        if not tenors[0] <= expiry <= tenors[-1]:
            notes.append(
                Caution(_("The expiry is outside the tenors, so its rate is extrapolated."))
            )
    if any(map(desk.terms.get, OVERRIDES["rates"])):
        notes.append(Caution(_("The typed rate overrides this curve. Clear it to go back.")))
    axes = (
        Axis(_("Tenor (years)"), log=bool(tenors[-1] > 30 * tenors[0])),
        Axis(_("Rate (% a year)"), percent=True),
    )
    yield Page(
        charts=(Chart(title, *axes, series, tuple(markers)),),
        tables=_tables(curve, zeros, fit),
        facts=tuple(facts),
        notes=tuple(notes),
        inputs=title,
    )


def _tables(curve: Curve, zeros: Array, fit: Fit) -> tuple[Table, Table]:
    fitted = fit.zero_rates(curve.tenors)
    rates = (
        Column(_("Tenor (years)"), curve.tenors, 3),
        Column(_("Quoted"), curve.quoted_rates, 3, percent=True),
        Column(_("Zero"), zeros, 3, percent=True),
        Column(_("Fitted"), fitted, 3, percent=True),
        Column(_("Discount"), np.exp(-zeros * curve.tenors), 6),
    )
    names, values = zip(*fit.parameters().items(), strict=True)
    parameters = (Column(_("Parameter"), names), Column(_("Value"), values, 6))
    return Table(_("Rates"), rates), Table(_(MODELS[fit.model]), parameters)
