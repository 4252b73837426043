"""The prices with their rolling vols, and the vol cone."""

from functools import partial

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.fitting.history import History
from optiondesk.fitting.realised_vol import (
    DECAY,
    ESTIMATORS,
    close_to_close,
    cone_windows,
    estimates,
)
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Action, Axis, Chart, Page, Series
from optiondesk.views.history.loaded import provenance
from optiondesk.views.view import Settings

DECAY_CONTROL = Term(
    "decay",
    "λ",
    N_("The share of the EWMA variance that is kept from one price to the next."),
    low=0.01,
    high=0.9999,
    default=DECAY,
)


def use_vol(vol: float, spot: float, desk: Desk) -> Desk:
    """A contract on another asset moves to the money, and leaves its quotes and dividends."""
    vol *= spot if desk.choices["model"] in NORMAL_MODELS else 1.0  # in price units
    if desk.is_far_from(spot):
        left = dict.fromkeys(("bid", "ask", "market_price", "dividends", "barrier", "extreme"))
        desk = desk.with_terms(strike=float(f"{spot:.3g}"), spot=spot, **left)
    return desk.with_terms(vol=float(f"{vol:.6g}"), spot=float(f"{spot:.10g}"))


def history_page(history: History, _desk: Desk, settings: Settings, progress: Progress) -> Page:
    window = min(settings["window"], history.returns.size)
    rolling = estimates(history, window, settings["decay"])
    progress(0.5)
    dates, last = Axis(_("Date"), dates=True), float(history.close[-1])
    prices = Series(_("Price"), history.days, history.close, colour="ink")
    curves = tuple(
        Series(_(ESTIMATORS[name]), history.days, vols, colour=colour)
        for colour, (name, vols) in enumerate(rolling.items())
    )
    title = _("Vol over {count} returns").format(count=window)
    latest = {series.name: float(series.y[-1]) for series in curves if np.isfinite(series.y[-1])}
    others = tuple(
        Action(f"{name}: {format_percent(vol)}", partial(use_vol, vol, last))
        for name, vol in latest.items()
    )
    label = _("Use vol {vol} and spot {spot}")
    return Page(
        charts=(
            Chart(history.name, dates, Axis(_("Price")), (prices,), weight=2),
            Chart(title, dates, Axis(_("Vol (% a year)"), percent=True), curves, weight=3),
        ),
        facts=(
            Fact(_("Last price"), format_short(last, 8)),
            Fact(_("Vol, whole range"), history.vol, percent=True),
            *(Fact(_("{name}, latest").format(name=n), v, percent=True) for n, v in latest.items()),
        ),
        notes=(provenance(history),),
        actions=(
            Action(
                label.format(vol=format_percent(history.vol), spot=format_short(last, 8)),
                partial(use_vol, history.vol, last),
                _("Put the vol of the whole range, and the last price, in the input panel."),
            ),
            Action(_("Use a latest vol"), others),
        ),
        inputs=provenance(history),
    )


def cone_page(history: History, _desk: Desk, _settings: Settings, progress: Progress) -> Page:
    """Burghardt and Lane (1990): how far the vol over each horizon has ranged."""
    if not (windows := cone_windows(history)):
        raise InputError(_("A vol cone needs at least 11 prices. Use a longer history."))
    rows = []
    for done, window in enumerate(windows):
        progress(done / len(windows))
        vols = close_to_close(history, window)[window:]
        rows.append([*np.quantile(vols, [0, 0.25, 0.5, 0.75, 1]), vols[-1]])
    figures = np.array(rows).T
    least, lower, median, upper, most, latest = figures
    x, axis = np.array(windows, dtype=float), Axis(_("Window (returns)"), whole=True)
    names = (_("Lowest"), _("Lower quartile"), _("Median"), _("Upper quartile"), _("Highest"))
    columns = zip((*names, _("Latest")), figures, strict=True)
    table = Table(
        _("Vol cone"),
        (axis.column(x), *(Column(name, values, percent=True) for name, values in columns)),
        on_click=lambda row, column: (
            partial(use_vol, figures[column - 1, row], history.close[-1]) if column else None
        ),
    )
    series = (
        Series(_("Lowest to highest"), x, most, "band", "muted", least),
        Series(_("Middle half"), x, upper, "band", 0, lower),
        Series(_("Median"), x, median, "dashed", 0),
        Series(_("Latest"), x, latest, "joined", 1),
    )
    vol_axis = Axis(_("Close-to-close vol (% a year)"), percent=True)
    return Page(
        charts=(Chart(_("Vol cone"), axis, vol_axis, series, data=table),),
        notes=(provenance(history),),
        hint=_("Click a vol in the table to use it."),
        inputs=provenance(history),
    )
