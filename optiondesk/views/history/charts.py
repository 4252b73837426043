"""The prices with their rolling vols, and the vol cone."""

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.fitting.history import History
from optiondesk.fitting.realised_vol import (
    ESTIMATORS,
    close_to_close,
    cone_windows,
    estimates,
)
from optiondesk.market.sources import SOURCE_KINDS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_percent
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Page, Series
from optiondesk.views.history.loaded import provenance
from optiondesk.views.inputs import origins
from optiondesk.views.view import Settings


def history_page(history: History, desk: Desk, settings: Settings, progress: Progress) -> Page:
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
    return Page(
        charts=(
            Chart(history.name, dates, Axis(_("Price")), (prices,), weight=2),
            Chart(title, dates, Axis(_("Vol (% a year)"), percent=True), curves, weight=3),
        ),
        facts=(
            Fact(_("Last price"), format_amount(last, 8)),
            Fact(_("Vol, whole range"), history.vol, percent=True),
            *(Fact(_("{name}, latest").format(name=n), v, percent=True) for n, v in latest.items()),
        ),
        notes=(provenance(history), _role(history, desk, progress)),
        inputs=provenance(history),
    )


def _role(history: History, desk: Desk, progress: Progress) -> str:
    vol, origin = desk.files.history_vol(history), origins(desk, progress).get("vol")
    text = _("It gives the market a vol of {vol}.")
    if origin is None or origin.label != _(SOURCE_KINDS["history"]):
        text = _(
            "Its vol of {vol} is not in force: a typed one, a quote's or a chain's comes first."
        )
    return text.format(vol=format_percent(vol))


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
        inputs=provenance(history),
    )
