"""The Carry view: each expiry's forward, rate, borrow fee and dividends, and their corrections."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.files import CORRECTIONS, correction_key
from optiondesk.fitting.chain import DAYS_PER_YEAR, day_key
from optiondesk.fitting.dividends import ORIGINS
from optiondesk.fitting.given import CORRECTED
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.terms.term import Array, Term, When
from optiondesk.terms.vocabulary import BY_NAME, YIELD_TERMS
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import (
    format_amount,
    format_date,
    format_number,
    format_percent,
    format_short,
    local_dates,
)
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.shown import Shown
from optiondesk.views.chain.tables import SECTION
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series, Sheet, SheetColumn

_RIVALS = {"forward": "borrow", "borrow": "forward"}  # each sets the other
_SETTLED = 20  # days; a nearer expiry's yield is mostly noise, and does not set the chart's scale


def carry_sheet(desk: Desk) -> Sheet:
    desk = desk.at_home()
    columns = (
        SheetColumn(_("Expiry"), numeric=False, computed=True),
        *(SheetColumn(_(term.label), _(term.meaning)) for term in CORRECTED),
        SheetColumn(_("Div."), _("The cash that goes ex since the expiry before."), computed=True),
    )
    keys = _keys(desk)
    typed = desk.files.corrections if keys else {}
    rows = [
        [local_dates(key), *(typed.get(key, {}).get(term.name, "") for term in CORRECTED), ""]
        for key in keys
    ]
    hint = _("Go back to the forwards and rates that the quotes imply.")
    clear = Action(
        _("Clear corrections"), partial(_with_corrections, {key: {} for key in keys}), hint
    )
    caption = _("Type over a number to correct it. Clear the cell to go back.") if rows else ""
    actions = (clear,) if typed else ()
    return Sheet(columns, rows, partial(_write, keys), None, actions, caption, beside=True)


def _keys(desk: Desk) -> list[str]:
    """`Expiry.key` of those still to come, from the stored chain and with no inversion."""
    if not (data := desk.files.data("chain")):
        return []

    def read() -> list[str]:
        listed = set(zip(data["days"], data["expiry"], data["root"], strict=True))
        ahead = sorted((days, when or "", root) for days, when, root in listed if (days or 0) > 0)
        shared = Counter(one[:2] for one in ahead)
        return [
            f"{day_key(when, days)} {root * (shared[days, when] > 1)}".strip()
            for days, when, root in ahead
        ]

    return desk.memory.recall("carry rows", data, read)


def _write(keys: list[str], top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
    def change(desk: Desk) -> Desk:
        typed, rows = desk.at_home().files.corrections, {}
        for key, cells in zip(keys[top:], block, strict=False):
            given = {
                CORRECTED[column - 1].name: _stored(CORRECTED[column - 1], text)
                for column, text in enumerate(cells, left)
                if 0 < column <= len(CORRECTED)
            }
            ousted = {_RIVALS[name]: "" for name in _RIVALS if given.get(name)}
            rows[key] = {**typed.get(key, {}), **ousted, **given}
        return _with_corrections(rows, desk)

    return change


def _stored(term: Term, text: str) -> str:
    """As everywhere in the window, a bare rate is in percent."""
    return text + "%" if term.percent and text[-1:].isdigit() else text


def _with_corrections(rows: Mapping[str, Mapping[str, str]], desk: Desk) -> Desk:
    chain, stored = desk.section(SECTION)["data"], dict(desk.section(SECTION).get(CORRECTIONS, {}))
    for key, row in rows.items():
        stored[correction_key(chain, key)] = {name: text for name, text in row.items() if text}
    kept = {key: row for key, row in stored.items() if row}
    return desk.with_settings(SECTION, **{CORRECTIONS: kept or None})


def carry_page(shown: Shown) -> Page:
    smiles, desk = shown.smiles, shown.desk
    ahead = [smile for smile in smiles.expiries if smile.days > 0]
    table = _carry_table(smiles, ahead)
    known = [smile for smile in ahead if np.isfinite(smile.forward + smile.rate)]
    charts = (_forward_chart(smiles, known), _rate_chart(known)) if known else ()
    dividends = smiles.dividends
    facts: tuple[Fact, ...] = ()
    if known and smiles.chain.underlying != "future":
        facts = (
            Fact(_("Spot"), format_amount(known[-1].spot, 8)),
            Fact(_("Dividends"), _(ORIGINS.get(dividends.origin, "")) or _("in the yield")),
            *(Fact(_("Next"), _payment(pair)) for pair in smiles.chain.dated(dividends)[:1]),
        )
    notes = []
    if any(map(desk.terms.get, YIELD_TERMS.keys() & desk.shown_terms())):
        notes.append(Caution(_("The typed yield overrides these forwards. Clear it to go back.")))
    return Page(
        charts,
        (table, *_dividend_tables(smiles)),
        facts,
        tuple(notes),
        _dividend_actions(smiles, desk),
        cell_hints=_hints(smiles, ahead),
        cell_errors=_errors(smiles, ahead, desk),
    )


def _payment(pair: tuple[When, float]) -> str:
    when = (
        format_date(pair[0])
        if isinstance(pair[0], datetime)
        else _("{days} days").format(days=round(DAYS_PER_YEAR * pair[0]))
    )
    return f"{format_short(pair[1])} · {when}"


def _paid(smiles: Smiles, ahead: list[Smile]) -> Array:
    """The cash that goes ex after the expiry before, up to and including each."""
    return np.diff([0.0, *(float(smiles.dividends.value(one.years, 0.0)) for one in ahead)])


def _carry_table(smiles: Smiles, ahead: list[Smile]) -> Table:
    columns = (
        Column(_("Expiry"), [smile.label for smile in ahead]),
        Column(_("Forward"), [smile.forward for smile in ahead]),
        Column(_("Discount"), [smile.discount for smile in ahead], 6),
        Column(_("Rate"), [smile.rate for smile in ahead], percent=True),
        Column(_("Yield"), [smile.carry_yield for smile in ahead], percent=True),
        Column(_("Borrow fee"), [smile.borrow for smile in ahead], percent=True),
        Column(
            _("Dividends"), _paid(smiles, ahead) if smiles.dividends.origin else [None] * len(ahead)
        ),
        Column(_("Pairs used"), [smile.pairs for smile in ahead]),
    )
    return Table(_("Carry"), columns)


def _dividend_tables(smiles: Smiles) -> tuple[Table, ...]:
    pairs = smiles.chain.dated(smiles.dividends)
    dates = [when.date() if isinstance(when, datetime) else when for when, _cash in pairs]
    columns = (
        Column(_("Date or years"), dates),
        Column(_("Amount"), [cash for _when, cash in pairs]),
    )
    return (Table(_("Dividends"), columns),) if pairs else ()


def _forward_chart(smiles: Smiles, known: list[Smile]) -> Chart:
    """Between expiries, the forward grows evenly and drops on each ex-date."""
    years, forwards = np.array([(smile.years, smile.forward) for smile in known]).T
    spot, dividends = known[-1].spot, smiles.dividends
    series = [Series(_("At expiries"), DAYS_PER_YEAR * years, forwards, "joined", 2)]
    if dates := [time for time, _cash in dividends.payments if time <= years[-1]]:
        rates = np.array([smile.rate for smile in known])
        grid = np.unique([0.0, *years, *dates, *(np.array(dates) - 1e-9)])
        growth = np.log(forwards / (spot - dividends.value(years, rates)))
        left = spot - dividends.value(grid, np.interp(grid, years, rates))
        path = left * np.exp(np.interp(grid, [0.0, *years], [0.0, *growth]))
        between = Series(_("With the dividends"), DAYS_PER_YEAR * grid, path, colour=2)
        series = [between, replace(series[0], style="points")]
    marked = (Marker(_("Spot"), y=spot),) if smiles.chain.underlying != "future" else ()
    axes = Axis(_("Time to expiry (days)")), Axis(_("Forward (price)"))
    return Chart(_("Forwards"), *axes, tuple(series), marked)


def _rate_chart(known: list[Smile]) -> Chart:
    days, *rates = np.array([(s.days, s.rate, s.carry_yield, s.borrow) for s in known]).T
    names = _("Rate"), _("Yield"), _("Borrow fee")
    series = [
        Series(name, days, y, "joined", at)
        for at, name, y in zip((0, 1, 3), names, rates, strict=True)
    ]
    settled = np.array(rates)[:, days >= min(_SETTLED, days[-1])]
    low, high = min(np.nanmin(settled), 0.0), np.nanmax(settled)
    span = float(low - 0.1 * (high - low) - 1e-4), float(high + 0.1 * (high - low) + 1e-4)
    axes = Axis(_("Time to expiry (days)")), Axis(_("Rate (% a year)"), percent=True, span=span)
    return Chart(_("Rates"), *axes, tuple(one for one in series if np.isfinite(one.y).any()))


def _hints(smiles: Smiles, ahead: list[Smile]) -> dict[tuple[int, int], str]:
    hints: dict[tuple[int, int], str] = {}
    for row, (smile, paid) in enumerate(zip(ahead, _paid(smiles, ahead), strict=True)):
        texts = (
            format_number(smile.forward, 4 if smile.spot < 10 else 2),
            format_percent(smile.rate),
            format_percent(smile.borrow),
            format_short(round(paid, 9)) if paid > 1e-9 else "",
        )
        hints |= {(row, column): text for column, text in enumerate(texts, 1)}
    return hints


def _errors(smiles: Smiles, ahead: list[Smile], desk: Desk) -> dict[tuple[int, int], str]:
    errors, typed = {}, desk.files.corrections
    for row, smile in enumerate(ahead):
        for column, term in enumerate(CORRECTED, 1):
            if not (text := typed.get(smile.key, {}).get(term.name)):
                continue
            try:
                value = term.read(text)
            except InputError as error:
                errors[row, column] = error.reason
                continue
            if not desk.files.listed:
                errors[row, column] = _("The market does not take this chain's date or forwards.")
            elif term.name == "borrow" and smiles.chain.underlying == "future":
                errors[row, column] = _("A future has no borrow fee.")
            elif term.name == "borrow" and not np.isfinite(smile.borrow):
                errors[row, column] = _("Give the dividends first, or 0 if there are none.")
            elif term.name == "forward" and value != smile.forward:
                errors[row, column] = _("It is too far from the quotes' forward, and is not used.")
    return errors


def _dividend_actions(smiles: Smiles, desk: Desk) -> tuple[Action, ...]:
    """Dividends are corrected in the market's own term, which the input panel edits."""
    if "dividends" not in desk.shown_terms() or not desk.files.listed:
        return ()
    if desk.terms.get("dividends"):
        hint = _("Go back to the dividends that the files give.")
        return (Action(_("Clear dividends"), partial(_with_dividends, ""), hint),)
    if not (pairs := smiles.chain.dated(smiles.dividends)):
        return ()
    hint = _("Copy these dividends to the input panel, where they can be corrected.")
    edit = partial(_with_dividends, BY_NAME["dividends"].write(pairs))
    return (Action(_("Edit dividends"), edit, hint),)


def _with_dividends(text: str, desk: Desk) -> Desk:
    return desk.at_home().with_terms(dividends=text)
