"""The curve on show, and the rate that the desk takes from it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.fitting.rates import Curve
from optiondesk.fitting.svensson import MODELS, Fit, fit_curve
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, format_number, format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series
from optiondesk.views.view import Imported, Settings

Zeros = Callable[[Array], Array]


CURVE_DATA = Imported(
    Curve.from_json,
    N_(
        "To take the rate from a yield curve, open one with File > Open, drop its file on this "
        "window, or paste its cells. It needs tenors, such as 3M and 10Y, and their rates."
    ),
)


def expiry_of(desk: Desk) -> float | None:
    """In years of 365 days, as tenors are. None while the expiry cannot be read."""
    try:
        years = desk.with_expiry_as("years").number(BY_NAME["years"])
    except InputError:
        return None
    return None if years is None else years * _calendar_years(desk)


def _calendar_years(desk: Desk) -> float:
    return 360 / 365 if desk.choices["day_count"] == "act/360" else 1.0


def desk_rate(zeros: Zeros, expiry: float, desk: Desk) -> float:
    """The rate that gives the curve's discount under the desk's day count and compounding."""
    rate = float(zeros(np.array([expiry]))[0]) * _calendar_years(desk)
    periods = {"annual": 1.0, "simple": expiry / _calendar_years(desk)}
    period = periods.get(desk.choices["compounding"], 0.0)
    return float(np.expm1(rate * period) / period) if period else rate


def _use_rate(zeros: Zeros, desk: Desk) -> Desk:
    if (expiry := expiry_of(desk)) is None:
        return desk
    return desk.with_terms(rate=round(desk_rate(zeros, expiry, desk), 8))


def curve_pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    curve = Curve.from_json(settings["data"])
    curve = replace(curve, quoted_as=settings["quoted_as"] or curve.quoted_as)
    tenors, zeros = curve.tenors, curve.zero_rates()
    fit = fit_curve(tenors, zeros, progress)

    def fitted(years: Array) -> Array:
        return fit.zero_rates(np.clip(years, tenors[0], tenors[-1]))

    def joined(years: Array) -> Array:
        return np.interp(years, tenors, zeros)

    title = curve.name + (f", {format_date(curve.date)}" if curve.date else "")
    grid = np.geomspace(tenors[0], tenors[-1], 200)
    series = (
        Series(_(MODELS[fit.model]), grid, fitted(grid), "line", 0),
        Series(_("Zero rates, continuous"), tenors, zeros, "points", 0),
        Series(_("Quoted rates"), tenors, curve.quoted_rates, "points", 1),
    )[: 2 if curve.quoted_as == "zero" else 3]
    facts = [
        Fact(_("Fit error, RMS"), _("{size} bp").format(size=format_number(1e4 * fit.rmse, 1)))
    ]
    markers, actions, notes = [], [], []
    if (expiry := expiry_of(desk)) is not None:
        if expiry > 0:
            markers.append(Marker(_("Expiry"), expiry, float(fitted(np.array([expiry]))[0]), "ink"))
        facts.append(Fact(_("Expiry (years)"), expiry))
        for label, rates in (
            (_("Use the fitted {rate}"), fitted),
            (_("Use the interpolated {rate}"), joined),
        ):
            rate = format_percent(desk_rate(rates, expiry, desk), 3)
            hint = _("The rate to the expiry, in the input panel's compounding and day count.")
            actions.append(Action(label.format(rate=rate), partial(_use_rate, rates), hint))
        if not tenors[0] <= expiry <= tenors[-1]:
            notes.append(_("The expiry is outside the tenors, so the nearest one's rate is used."))
    axes = (
        Axis(_("Tenor (years)"), log=bool(tenors[-1] > 30 * tenors[0])),
        Axis(_("Rate (% a year)"), percent=True),
    )
    rates_table, parameters = _tables(curve, zeros, fit)
    yield Page(
        charts=(Chart(title, *axes, series, tuple(markers)),),
        tables=(rates_table, parameters),
        facts=tuple(facts),
        notes=tuple(notes),
        actions=tuple(actions),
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
