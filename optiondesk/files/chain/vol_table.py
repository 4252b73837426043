"""A table of implied vols by tenor and strike, read as a chain whose vols are given."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import zip_longest

import numpy as np

from optiondesk.files.chain.timing import VALUATION_DATE
from optiondesk.files.chain.titles import title_spot
from optiondesk.files.chain.underlying import DIVIDEND_YIELD, EXERCISE, RATE, UNDERLYING
from optiondesk.files.tables.dates import is_date
from optiondesk.files.tables.layout import DATE, RawTable
from optiondesk.files.tables.numbers import is_number
from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.sheet import Cells, Sheet, filled
from optiondesk.files.tenors import find_tenor, unit_named
from optiondesk.fitting.chain import DAYS_PER_YEAR, Chain, Rows
from optiondesk.market.surface import MAX_VOL
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, swap_marks
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt
from optiondesk.text.words import folded, key

STRIKES_AS = Term(
    "strikes_as",
    N_("Strikes as"),
    N_("What the strikes of a table of vols are measured in."),
    "choice",
    choices={"price": N_("Prices"), "spot": N_("Share of spot"), "forward": N_("Share of forward")},
)
VOL_UNIT = Term(
    "vol_unit",
    N_("Vols in"),
    N_("How a table writes vols that have no percent sign."),
    "choice",
    choices={"percent": N_("Percent: 25"), "decimal": N_("Decimals: 0.25")},
)
_LEAST_STRIKES, _MOST_VOLS, _TITLE_ROWS = 3, 100_000, 20
_SEEN = 60  # columns, of those that tell a table of vols
_AT_THE_MONEY = ("atm", "atmf", "atms")
_STRIKE_WORDS = re.compile(r"strike|ejercicio|money|vol|\bk\b")
_MONEYNESS = re.compile(r"money|k ?/ ?[sf]|% ?(of|del?) ")


def find_grid(sheet: Sheet) -> tuple[int, bool] | None:
    """The row of its header, and whether the tenors run along that row, not down the side."""
    for at in range(min(len(sheet.rows), _TITLE_ROWS)):
        header, *rows = _without_empty_columns([row[:_SEEN] for row in sheet.rows[at : at + 9]])
        corner, across = header[0], filled(header[1:])
        down = [row[0] for row in rows if len(filled(row)) > 1]
        if not down or _is_tenor(corner) or is_number(corner) or DATE.rank(corner) is not None:
            continue  # a row of data, or the header of a history or a curve
        # A unit in the corner is the rows' if they are numbers; beside dates it is a curve's.
        timed = _mostly(is_number if unit_named(corner) else _is_tenor, down)
        if timed and _are_strikes(across):
            return at, False
        struck = not corner or _STRIKE_WORDS.search(folded(corner))
        if struck and _are_strikes(down) and _mostly(_is_tenor, across):
            return at, True
    return None


def read_vol_table(reader: Reader, header: int, sideways: bool) -> Chain:
    """It needs a spot and a rate, since the smiles are fitted about each tenor's forward."""
    sheet = reader.sheet
    body = [at for at in range(header + 1, len(sheet.rows)) if len(filled(sheet.rows[at])) > 1]
    grid = _without_empty_columns([sheet.rows[at] for at in (header, *body)])
    cells = [
        (grid[row][0], name, cell, sheet.lines[at])
        for row, at in enumerate(body, start=1)
        for name, cell in zip(grid[0][1:], grid[row][1:], strict=True)
        if cell
    ]
    if len(cells) > _MOST_VOLS:
        message = _("This has more than {limit} quotes. Keep fewer expiries in it.")
        raise InputError(message.format(limit=swap_marks(f"{_MOST_VOLS:,}")))
    names = [_("Strike"), _("Tenor")] if sideways else [_("Tenor"), _("Strike")]
    rows: list[Cells] = [cell[:3] for cell in cells]
    reader.table = RawTable([*names, _("Vol")], [[]] * 3, sheet.rows[:header], rows)
    reader.table.lines = [cell[3] for cell in cells]
    for at in sorted({*range(header + 1, len(sheet.rows))} - {*body}):
        reader.table.skip(sheet.lines[at], _("A title or a footnote"))

    corner = grid[0][0]
    quoted_at, expiry, days = _expiries(reader, int(sideways), unit_named(corner))
    vol = _vols(reader)
    for term in (UNDERLYING, EXERCISE, DIVIDEND_YIELD):
        reader.lacks(term)
    kind, exercise = reader.answer(UNDERLYING, "stock"), reader.answer(EXERCISE, "european")
    spot = reader.answer(BY_NAME["spot"], title_spot(reader.table.titles, 0.0, np.inf))
    spot = spot or reader.require(BY_NAME["spot"], _("A table of vols needs a spot and a rate."))
    rate, income = reader.ask(RATE), reader.answer(DIVIDEND_YIELD)
    growth = 0.0 if kind == "future" else (rate or 0.0) - (income or 0.0)
    forward = spot * np.exp(growth * days / DAYS_PER_YEAR)
    strike = _strikes(reader, int(not sideways), corner, spot, forward)
    kept = np.flatnonzero(np.isfinite(vol))
    _check_distinct(reader, days, strike, kept)
    none = np.full(kept.size, np.nan)
    sign = np.where(strike >= forward, 1.0, -1.0)
    quotes = (
        sign[kept],
        strike[kept],
        [expiry[at] for at in kept],
        days[kept],
        none,
        none,
        none,
        none,
    )
    chain = Chain(reader.name, *quotes, [""] * kept.size, quoted_at, spot, rate, income)
    return replace(chain, exercise=exercise, underlying=kind, vol=vol[kept])


def _without_empty_columns(rows: Sequence[Cells]) -> list[Cells]:
    columns = ([cell.strip() for cell in own] for own in zip_longest(*rows, fillvalue=""))
    return list(zip(*filter(any, columns), strict=True)) or [[""]]


def _mostly(holds: Callable[[str], bool], cells: Cells) -> bool:
    """A few cells may be wrong, for the reader to name."""
    return sum(map(holds, cells)) > 0.7 * len(cells)


def _is_tenor(cell: str) -> bool:
    found = find_tenor(cell)
    return bool(found and not key(found[1])) or (is_date(cell) and not is_number(cell))


def _are_strikes(cells: list[str]) -> bool:
    named = _mostly(lambda cell: is_number(cell) or key(cell) in _AT_THE_MONEY, cells)
    return named and len(set(cells)) == len(cells) >= _LEAST_STRIKES


def _vols(reader: Reader) -> Array:
    parsed = reader.numbers(2, small=True)
    reader.check(parsed.problems)
    bare = np.array(["%" not in cell for cell in reader.table.column(2)])
    vols = np.where(parsed.values == 0, np.nan, parsed.values)  # a zero stands for no quote
    if (bare & np.isfinite(vols)).any():
        unit = reader.answer(VOL_UNIT, "percent" if np.nanmedian(vols[bare]) > 2 else "decimal")
        vols = np.where(bare, vols / (100 if unit == "percent" else 1), vols)
    message = _("A vol must be above zero, and at most {limit}.")
    wrong = np.flatnonzero((vols < 0) | (vols > MAX_VOL)).tolist()
    reader.check(dict.fromkeys(wrong, message.format(limit=format_percent(MAX_VOL, 0))))
    if np.isnan(vols).all():
        raise InputError(_("The table holds no vols."))
    return vols


def _expiries(
    reader: Reader, column: int, unit: float | None
) -> tuple[datetime | None, list[datetime | None], Array]:
    """The quote date, and each cell's expiry and days. A tenor counts from any day."""
    cells = reader.table.column(column)
    if not is_number(cells[0]) and is_date(cells[0]) and not find_tenor(cells[0]):
        parsed = reader.dates(column)
        reader.check(parsed.problems)
        today = reader.require(VALUATION_DATE, _("The quote date is unknown."))
        days = [
            (moment.date() - today.date()).days if moment else np.nan for moment in parsed.values
        ]
        if not np.nanmax(days) > 0:
            raise InputError(_("Every option had expired by then."), VALUATION_DATE.name)
        return today, parsed.values, np.array(days, dtype=float)
    if unit and is_number(cells[0]):
        years = unit * reader.numbers(column, small=True).values
    else:
        years = np.array([(find_tenor(cell) or (np.nan,))[0] for cell in cells])
    message = _("“{text}” is not a tenor, such as 1W, 3M or 2Y.")
    wrong = np.flatnonzero(~((years > 0) & (years <= BY_NAME["years"].high))).tolist()
    reader.check({row: message.format(text=excerpt(cells[row])) for row in wrong})
    return None, [None] * len(cells), np.round(years * DAYS_PER_YEAR, 7)


def _strikes(reader: Reader, column: int, corner: str, spot: float, forward: Array) -> Array:
    cells = reader.table.column(column)
    central = np.array([key(cell) in _AT_THE_MONEY for cell in cells])
    values = reader.numbers(column).values
    message = _("“{text}” is not a strike.")
    wrong = np.flatnonzero(~((values > 0) | central)).tolist()
    reader.check({row: message.format(text=excerpt(cells[row])) for row in wrong})
    middle = float(np.nanmedian(values))
    words = folded(" ".join([corner, *(cell for row in reader.table.titles for cell in row)]))
    said = any("%" in cell for cell in cells) or bool(_MONEYNESS.search(words))
    near_spot = np.nanmin(values) / 1.5 < spot < 1.5 * np.nanmax(values)
    relative = said or (not near_spot and (0.7 < middle < 1.3 or 70 < middle < 130))
    of_forward = re.search(r"forward|fwd|k ?/ ?f", words) or "atmf" in map(key, cells)
    basis = reader.answer(
        STRIKES_AS, ("forward" if of_forward else "spot") if relative else "price"
    )
    if basis == "price":
        if not np.nanmin(values) / 3 < spot < 3 * np.nanmax(values):
            raise InputError(_("It is nowhere near the table's strikes."), "spot")
        return np.where(central, spot, values)
    if basis == "forward":
        reader.require(RATE, _("A table of vols needs a spot and a rate."))
    if not reader.answers.get(STRIKES_AS.name):
        notes = {
            "spot": _("The strikes are read as shares of spot."),
            "forward": _("The strikes are read as shares of each tenor's forward."),
        }
        reader.notes.append(notes[basis])
    shares = np.where(central, 1.0, values / (100 if middle > 10 else 1))
    return np.asarray(shares * (spot if basis == "spot" else forward))


def _check_distinct(reader: Reader, days: Array, strike: Array, rows: Rows) -> None:
    first = np.unique([days[rows], strike[rows]], axis=1, return_index=True)[1]
    again = np.setdiff1d(rows, rows[first]).tolist()
    reader.check(dict.fromkeys(again, _("This tenor and strike have a vol already.")))
