"""Yield curves: a column for each tenor, or a row for each, on one date or many."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

import numpy as np

from optiondesk.analysis.curve.rates import MAX_TENOR, QUOTED_AS, Curve
from optiondesk.files.curve_layout import RATE, TENOR, find_listing, tenor_columns, transposed
from optiondesk.files.tables import mentions
from optiondesk.files.tables.dates import is_date
from optiondesk.files.tables.layout import DATE, RawTable, dated_table, named_table
from optiondesk.files.tables.names import folded, says_percent
from optiondesk.files.tables.numbers import is_number
from optiondesk.files.tables.reader import (
    DATE_ORDER,
    RATE_UNIT,
    SERIES,
    UNIT_EXPONENTS,
    Parsed,
    Reader,
    listed,
    shifted,
)
from optiondesk.files.tables.sheet import TOP_ROWS, Exact, Sheet, filled
from optiondesk.files.tenors import YEARS_IN, find_tenor, likely_unit, unit_named
from optiondesk.formatting import format_date, format_percent, format_short
from optiondesk.language import N_, _
from optiondesk.terms.errors import InputError
from optiondesk.terms.term import Array, Term
from optiondesk.terms.text import excerpt

CURVE_DATE = Term("date", N_("Date"), N_("The curve's date; the latest if left empty."), "moment")
TENOR_UNIT = Term(
    "tenor_unit",
    N_("Tenors in"),
    N_("The unit of tenors that are bare numbers."),
    "choice",
    choices={"years": N_("Years"), "months": N_("Months"), "days": N_("Days")},
)
_CONVENTIONS = {  # the first whose words the headings or titles use
    "zero": r"zero|\bspot\b|cupon cero|tasa cero|\bsveny|sr_\d|nzc\b",
    "discount": r"bank discount|discount basis|\bd?tb\d",
    "money-market-365": r"sonia|bbsw|corra",
    "money-market": r"tiie|ibor|sofr|cetes|eonia|€str|interbanc|interbank|money market|deposit",
    "par": r"\bpar\b|\d (mo|yr)\b|\bd?gs\d|constant maturity|\bcmt|treasury|yield|usgg|bc_\d|npy\b",
}
_BASIS_POINTS = re.compile(r"\b(bps?|pb|basis points|puntos basicos)\b")
_PARAMETER = re.compile(r"(?:beta|tau)_?\d$")  # of the publisher's own fit, listed among its rates
_YEARS_NEAR_ZERO = range(2008, 2023)  # when short rates of 0.05% were as usual as those of 5% are
_MAX_TENORS, _RATES = 2000, (-0.2, 2.0)


@dataclass(frozen=True)
class _Quote:
    years: float
    series: str
    row: int
    column: int
    number: float


def recognise(sheet: Sheet) -> float:
    """A workbook's sheet of forward rates, or of the short end alone, comes after its others."""
    found = dated_table(sheet, ())
    wide = len({years for years, _series in tenor_columns(*found).values()}) if found else 0
    listing = find_listing(sheet) or find_listing(transposed(sheet))
    score = 0.6 if wide > 1 or listing else 0.2 if wide else 0.0
    return score - 0.05 * bool(score and re.search("fwd|forward|short", folded(sheet.name)))


def read_curve(reader: Reader) -> Curve:
    sheet = reader.sheet
    found = dated_table(sheet, (), reader.progress)
    columns = tenor_columns(*found, partial(_bare_unit, reader)) if found else {}
    listing = find_listing(sheet.top())
    if found and columns and (len(columns) > 1 or not listing):
        reader.table = found[0]
        day, quotes = _read_wide(reader, found[1], columns)
    else:
        if not listing and (listing := find_listing(turned := transposed(sheet))):
            sheet = turned
        if not listing:
            raise InputError(_("No tenors were found. Label each rate like 3M, 10Y or 28 días."))
        reader.table = named_table(sheet, (TENOR, RATE), reader.progress, header=listing[0])
        day, quotes = _read_long(reader, listing[1])
        day = day or _titled_day(reader)
    quotes = _one_series(reader, quotes)
    if not 0 < len(quotes) <= _MAX_TENORS:
        message = _("A curve needs from 1 to {limit} rates, and this has {count}.")
        raise InputError(message.format(limit=_MAX_TENORS, count=len(quotes)))
    table = reader.table
    about = [table.description(column) for column in {quote.column for quote in quotes}]
    about += [quotes[0].series, *(" ".join(row) for row in table.titles), sheet.name]
    rates = _in_decimals(reader, quotes, about, day)
    texts = [folded(" ".join(about[: -len(table.titles) - 1])), folded(" ".join(about))]
    kinds = (k for text in texts for k, words in _CONVENTIONS.items() if re.search(words, text))
    quoted_as = reader.answer(QUOTED_AS, next(kinds, "zero"))
    return Curve(reader.name, day, np.array([q.years for q in quotes]), np.array(rates), quoted_as)


def _rates(reader: Reader, index: int) -> Parsed[Array]:
    about = folded(reader.table.description(index)).replace("_", " ")
    if re.search(r"discount factor|factor de descuento|^df$", about):
        raise InputError(_("These are discount factors. Give a column of interest rates."))
    return reader.numbers(index, small=not _BASIS_POINTS.search(about))


def _pick_day(reader: Reader, days: Sequence[date]) -> date:
    wanted: datetime = reader.answer(CURVE_DATE, datetime.combine(max(days), datetime.min.time()))
    if wanted.date() not in days:
        message = _("There are no rates on {day}. The dates run from {first} to {last}.")
        day, first, last = map(format_date, (wanted, min(days), max(days)))
        raise InputError(message.format(day=day, first=first, last=last), CURVE_DATE.name)
    return wanted.date()


def _titled_day(reader: Reader) -> date | None:
    """The one date that the titles or the rates' heading give, or else the user's."""
    table = reader.table
    lines = [" ".join(filled(row)) for row in (*table.titles, table.names)]
    said = [m for line in lines for m in mentions.find(line) if m.role in (mentions.QUOTED, "")]
    order = reader.answers.get(DATE_ORDER.name)
    days = {day for mention in said for day in mention.options({order} if order else set())}
    if len(said) == 1 and len(days) > 1:
        reader.ask(DATE_ORDER)
        reader.notes.append(
            _("“{text}” could be day first or month first.").format(text=said[0].text)
        )
    elif said and order:
        reader.answer(DATE_ORDER)  # keeps the question on show
    moment: datetime | None = reader.answer(CURVE_DATE, days.pop() if len(days) == 1 else None)
    return moment.date() if moment else None


def _row_days(reader: Reader, dated: int) -> list[date | None]:
    days, texts = reader.dates(dated, series=True), reader.table.column(dated)
    numeric = {row for row in days.problems if any(map(is_number, reader.table.rows[row]))}
    reader.check({row: days.problems[row] for row in numeric if re.search(r"\d", texts[row])})
    for row, day in enumerate(days.values):
        if day is None:
            reader.table.skip(reader.table.lines[row], _("No date"))
    return [day and day.date() for day in days.values]


def _read_wide(
    reader: Reader, dated: int, columns: dict[int, tuple[float, str]]
) -> tuple[date | None, list[_Quote]]:
    table = reader.table
    days = _row_days(reader, reader.column(DATE, [dated], required=True) or 0)
    parsed = {index: _rates(reader, index) for index in columns}
    counts = sum(np.isfinite(column.values).astype(int) for column in parsed.values())
    problems = {row: why for column in parsed.values() for row, why in column.problems.items()}
    problems |= reader.overfull()
    # A holiday, or a day on which only the overnight rate is out yet, has no curve.
    quoted = np.asarray(counts) >= max(1, min(2, int(np.max(counts))))
    rows = [row for row, day in enumerate(days) if day and (quoted[row] or row in problems)]
    if not rows:
        raise InputError(_("No row has both a date and a rate."))
    day = _pick_day(reader, [days[row] or date.min for row in rows])
    rows = [row for row in rows if days[row] == day]
    reader.check({row: problems[row] for row in rows if row in problems})
    for row, later in enumerate(days):
        if later and later > day and not quoted[row]:
            table.skip(table.lines[row], _("Too few rates"))
    quotes = [
        _Quote(*columns[index], row, index, float(column.values[row]))
        for index, column in parsed.items()
        for row in rows
    ]
    if empty := [table.label(quote.column) for quote in quotes if np.isnan(quote.number)]:
        reader.notes.append(_("No rate on that date for {names}.").format(names=listed(empty)))
    others = set(range(len(table.names))) - {dated, *columns}
    if unnamed := [table.label(i) for i in sorted(others) if is_number(table.column(i)[rows[0]])]:
        reader.notes.append(_("Left out, naming no tenor: {names}.").format(names=listed(unnamed)))
    return day, [quote for quote in quotes if not np.isnan(quote.number)]


def _read_long(reader: Reader, tenor_at: int) -> tuple[date | None, list[_Quote]]:
    table = reader.table
    tenor_at = reader.column(TENOR, [tenor_at], required=True) or 0
    numeric = [
        index
        for index in range(len(table.names))
        if index != tenor_at and any(map(is_number, table.column(index)[:TOP_ROWS]))
    ]
    day, found = None, RATE.find([n if i in numeric else "" for i, n in enumerate(table.names)])
    if dated := [index for index in numeric if is_date(table.names[index])]:  # a column a date
        names = [[table.names[index]] for index in dated]
        reader.table = RawTable([""], [[]], (), list(names), [table.lines[0] - 1] * len(names))
        parsed = reader.dates(0, series=True)
        reader.check(parsed.problems)
        reader.table, heads = table, [moment and moment.date() for moment in parsed.values]
        day = _pick_day(reader, list(filter(None, heads)))
        found = [dated[heads.index(day)]]
    rate_at = reader.column(RATE, found or numeric, required=True) or 0
    rates, rows = _rates(reader, rate_at), list(range(len(table.rows)))
    candidates = [i for i in DATE.find(table.names) if i != tenor_at]
    if (date_at := reader.column(DATE, candidates[:1])) is not None:
        days = _row_days(reader, date_at)
        rated = [d for d, rate in zip(days, rates.values, strict=True) if d and rate == rate]
        day = _pick_day(reader, rated) if rated else None
        rows = [row for row in rows if days[row] == day]
    tenors, problems = _tenors(reader, tenor_at, rows), reader.overfull() | rates.problems
    texts, quotes = table.column(tenor_at), []
    for row in rows:
        if row in tenors and row in problems:
            reader.check({row: problems[row]})
        elif np.isnan(rates.values[row]) or _PARAMETER.search(folded(texts[row])):
            table.skip(table.lines[row], _("No rate"))
        elif row in tenors:
            quotes.append(_Quote(*tenors[row], row, rate_at, float(rates.values[row])))
        else:
            message = _("“{text}” is not a tenor. Write it like 3M, 10Y or 28 días.")
            reader.check({row: message.format(text=excerpt(texts[row]))})
    return day, quotes


def _tenors(reader: Reader, index: int, rows: list[int]) -> dict[int, tuple[float, str]]:
    texts, parsed = reader.table.column(index), reader.numbers(index)
    tenors = {row: found for row in rows if (found := find_tenor(texts[row]))}
    reader.check({r: why for r, why in parsed.problems.items() if is_number(texts[r])})
    bare = {row: float(parsed.values[row]) for row in rows if np.isfinite(parsed.values[row])}
    if not bare:
        return tenors
    unit = unit_named(reader.table.description(index))
    unit = unit or _bare_unit(reader, set(bare.values()), min(bare))
    return tenors | {row: (round(count * unit, 12), "") for row, count in bare.items()}


def _bare_unit(reader: Reader, counts: Collection[float], row: int | None = None) -> float:
    if unit := likely_unit(counts):
        return YEARS_IN[reader.answer(TENOR_UNIT, unit)]
    reason = _("The tenors could be years, months or days.")
    return YEARS_IN[reader.require(TENOR_UNIT, reason, row)]


def _one_series(reader: Reader, quotes: list[_Quote]) -> list[_Quote]:
    """By tenor, with each tenor once."""
    names = list(dict.fromkeys(quote.series for quote in quotes))
    clash = len({q.years for q in quotes}) < len({(q.years, q.number) for q in quotes})
    if len(names) > 1 and (clash or reader.answers.get(SERIES.name)):
        name = names[reader.series([" ".join(name.split()) or "-" for name in names])]
        quotes = [quote for quote in quotes if quote.series == name]
    kept: dict[float, _Quote] = {}
    for quote in quotes:
        if quote.years == 0:
            reader.table.skip(reader.table.lines[quote.row], _("A tenor of zero"))
        elif not 0 < quote.years <= MAX_TENOR:
            message = _("A tenor must be between 0 and {limit} years, not {tenor}.")
            tenor = format_short(quote.years)
            reader.check({quote.row: message.format(limit=MAX_TENOR, tenor=tenor)})
        elif kept.setdefault(quote.years, quote).number != quote.number:
            message = _("The tenor of {tenor} years has two different rates. Remove one.")
            reader.check({quote.row: message.format(tenor=format_short(quote.years))})
    return [kept[years] for years in sorted(kept)]


def _in_decimals(
    reader: Reader, quotes: list[_Quote], about: list[str], day: date | None
) -> list[float]:
    cells = [reader.table.rows[quote.row][quote.column] for quote in quotes]
    bare = [quote for quote, cell in zip(quotes, cells, strict=True) if "%" not in cell]
    exponent = 0
    if bare:
        # A workbook holds a cell that shows 4% as 0.04, whatever its heading says.
        labelled = any(map(says_percent, about)) or len(bare) < len(quotes)
        typed = any(isinstance(cell, Exact) for cell in cells)
        basis_points = _BASIS_POINTS.search(folded(about[0]))
        unit = "bp" if basis_points else _rate_unit(reader, bare, labelled and not typed, day)
        if unit is None or (unit == "decimal" and labelled):
            message = _("A rate of {value} could be in percent or a decimal.")
            reason = message.format(value=format_short(bare[-1].number))
            unit = reader.require(RATE_UNIT, reason, bare[-1].row)
        exponent = UNIT_EXPONENTS[reader.answer(RATE_UNIT, unit)]
    rates = []
    for quote, cell in zip(quotes, cells, strict=True):
        rates.append(quote.number if "%" in cell else shifted(quote.number, exponent))
        if not _RATES[0] <= rates[-1] <= _RATES[1]:
            message = _("{rate} is no plausible interest rate.")
            reader.check({quote.row: message.format(rate=format_percent(rates[-1]))})
    return rates


def _rate_unit(
    reader: Reader, quotes: list[_Quote], labelled: bool, day: date | None
) -> str | None:
    """Rates near zero in percent look like ordinary ones in decimals."""
    numbers = np.array([quote.number for quote in quotes])
    columns = [_rates(reader, index).values for index in {quote.column for quote in quotes}]
    if labelled or numbers.min() < -0.03 or np.nanmax(columns) > 1:
        return "percent"
    fine = (np.round(numbers, 2) != numbers).any()
    near_zero = (day and day.year in _YEARS_NEAR_ZERO) or np.nanmax(columns) > 0.5
    plain = quotes[-1].years >= 5 or (fine and not near_zero)
    return "decimal" if numbers.max() <= 0.2 and plain else None
