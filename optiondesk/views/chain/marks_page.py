"""The Marks view: a sheet of shifts to each expiry's level and skew, and the smile that results."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.files import MARK_TERMS, MARKS, read_points
from optiondesk.fitting.chain import day_key
from optiondesk.fitting.smiles import Smile
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, format_percent, format_short
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.chain.shown import Shown, vol_axis
from optiondesk.views.chain.smile_pages import quote_series, quotes_page
from optiondesk.views.chain.tables import SECTION, points
from optiondesk.views.figures import Action, Chart, Page, Series, Sheet, SheetColumn

_FIRST_MARK = 2  # the column


def marks_sheet(desk: Desk) -> Sheet:
    days, marks = _days(desk), desk.section(SECTION).get(MARKS, {})
    columns = (
        SheetColumn(_("Expiry"), numeric=False, computed=True),
        SheetColumn(_("ATM vol"), _("With the marks."), computed=True),
        *(SheetColumn(_(term.label), _(term.meaning)) for term in MARK_TERMS),
    )
    rows = [
        [label, "", *(marks.get(day, {}).get(term.name, "") for term in MARK_TERMS)]
        for day, label in days.items()
    ]
    clear = Action(_("Clear marks"), lambda desk: desk.with_settings(SECTION, **{MARKS: None}))
    return Sheet(
        columns, rows, partial(_write, list(days)), actions=(clear,) * bool(rows), beside=True
    )


def marks_page(shown: Shown) -> Page:
    smiles, smile, days = shown.smiles, shown.smile, list(_days(shown.desk))
    fits = {one.day: one for one in smiles.fits}
    hints = {
        (row, 1): format_percent(float(fits[day].vol(0.0)))
        for row, day in enumerate(days)
        if day in fits
    }
    hint = _("Every price that takes its vol from the chain follows the marks.")
    errors = _errors(shown, days)
    if not smile.shape:
        return replace(quotes_page(shown), cell_hints=hints, cell_errors=errors)
    unmarked = shown.desk.files.fitted(shown.progress).expiries
    before = unmarked[[one is smile for one in smiles.expiries].index(True)]
    low, high = np.clip(smile.reach, *(smile.deviation(0.0) * np.array([-4, 3])))
    k = np.linspace(low, high, 201)
    x, strikes = shown.x(smile, smile.forward * np.exp(k)), smiles.chain.strike[smile.fitted]
    near = (strikes >= smile.forward * np.exp(low)) & (strikes <= smile.forward * np.exp(high))
    series = [*quote_series(shown, smile.fitted[near])]
    if smile.marked:
        series.append(Series(_("Marked"), x, smile.vol(k), "bold", 2))
    series.append(Series(_("Fitted"), x, before.vol(k), colour="ink"))
    title = _("Smile, {expiry}").format(expiry=smile.label)
    return Page(
        (Chart(title, shown.x_axis(), vol_axis(), tuple(series)),),
        facts=(
            Fact(_("ATM vol"), float(smile.vol(0.0)), percent=True),
            Fact(_("25-delta call less put (pts)"), _risk_reversal(smile), decimals=2),
            Fact(_("Inside bid-ask"), smiles.inside(smile), True, 1),
        ),
        hint=hint,
        cell_hints=hints,
        cell_errors=errors,
    )


def _risk_reversal(smile: Smile) -> float | None:
    return points(smile.at_put_delta(0.75) - smile.at_put_delta(0.25))


def _days(desk: Desk) -> dict[str, str]:
    """The label of each expiry still to come, by its key."""
    data = desk.at_home().files.data(SECTION)
    listed = set(zip(data.get("days", ()), data.get("expiry", ()), strict=True))
    listed = {(days, moment) for days, moment in listed if (days or 0) > 0}
    return {
        day_key(moment, days): format_date(datetime.fromisoformat(moment).date())
        if moment
        else _("{days} days").format(days=format_short(days, 4))
        for days, moment in sorted(listed, key=lambda pair: pair[0])
    }


def _errors(shown: Shown, days: list[str]) -> dict[tuple[int, int], str]:
    errors, marks = {}, shown.desk.section(SECTION).get(MARKS, {})
    unfitted = set(days) - {smile.day for smile in shown.smiles.fits}
    reasons = dict.fromkeys(unfitted, _("This expiry has no fitted smile to mark."))
    too_large = _("It is too large, or conflicts with another mark, and so is left out.")
    reasons |= dict.fromkeys(shown.smiles.refused_marks, too_large)
    for row, day in enumerate(days):
        for column, term in enumerate(MARK_TERMS, _FIRST_MARK):
            try:
                if read_points(term, marks.get(day, {}).get(term.name, "")) and day in reasons:
                    errors[row, column] = reasons[day]
            except InputError as error:
                errors[row, column] = error.reason
    return errors


def _write(days: list[str], top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
    """The expiry that was marked comes on show."""

    def change(desk: Desk) -> Desk:
        marks = {day: dict(cells) for day, cells in desk.section(SECTION).get(MARKS, {}).items()}
        for day, texts in zip(days[top:], block, strict=False):
            for column, text in enumerate(texts, left - _FIRST_MARK):
                if 0 <= column < len(MARK_TERMS):
                    marks.setdefault(day, {})[MARK_TERMS[column].name] = text
        kept = {day: cells for day, cells in marks.items() if any(cells.values())}
        return desk.with_settings(SECTION, **{MARKS: kept or None}, expiry=days[top])

    return change
