"""A view's page as a file of tables, with the inputs that produced it."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import no_progress
from optiondesk.files.table_writing import to_csv
from optiondesk.files.workbook import Matrix, Tab, to_xlsx
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE, swap_marks, without_groups
from optiondesk.text.language import _
from optiondesk.text.parsing import parse_number
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.areas import PORTFOLIO, tab_of
from optiondesk.views.figures import Chart, Page
from optiondesk.views.inputs import InputRow, describe_inputs, input_rows, written
from optiondesk.views.tree.choice import desk_lattice, rule_of
from optiondesk.views.tree.workbook import add_live_tree, can_be_live
from optiondesk.views.view import View


def subject_line(view: View, desk: Desk, page: Page) -> str:
    """What a page is of, and in what market."""
    if page.inputs is not None:
        return page.inputs
    return describe_inputs(view.subject(desk)) if view.follows_terms else ""


def inputs_line(view: View, desk: Desk, page: Page) -> str:
    controls = (f"{_(row.term.label)} {row.text}" for row in control_rows(view, desk, page))
    return " · ".join(filter(None, [subject_line(view, desk, page), *controls]))


def inputs_table(desk: Desk, view: View, page: Page) -> Table:
    of_panel = view.follows_terms and tab_of(view.name).headline != PORTFOLIO
    rows = input_rows(view.subject(desk)) if of_panel else []
    rows += control_rows(view, desk, page)
    lines = [(_(row.term.label), row.term.name, input_cell(row), row.supplier) for row in rows]
    lines += [(_("Inputs"), "", page.inputs, "")] * bool(page.inputs)
    names = (_("Input"), _("Term"), _("Value"), _("Source"))
    columns = [Column(name, [line[at] for line in lines]) for at, name in enumerate(names)]
    return Table(_("Inputs"), tuple(columns[: 3 + any(columns[3].values)]))


def input_cell(row: InputRow) -> object:
    """A number is shown with the digits that it was given with."""
    if not isinstance(value := row.value, float):
        return value
    digits = re.search(rf"{re.escape(STYLE.decimal_mark)}(\d+)(e?)", row.text)
    decimals = None if digits and digits[2] else len(digits[1]) if digits else 0
    return Fact("", value, row.term.percent, decimals)


def exportable_tables(page: Page) -> tuple[Table, ...]:
    if not (tables := page.all_tables()):
        raise InputError(" ".join([_("This view has nothing to export."), *page.notes]))
    return tables


def page_as_table_file(view: View, desk: Desk, page: Page, suffix: str, decimal_mark: str) -> bytes:
    """CSV takes the page's first table. A workbook takes all, the inputs, and each matrix."""
    tables = exportable_tables(page)
    if suffix == ".csv":
        return to_csv(tables[0], decimal_mark)
    if page.facts:
        tables = (*tables[:-1], facts_table(tables[-1].title, page.facts))
    extra = filter(None, [sheet_table(view, desk, page), inputs_table(desk, view, page)])
    matrices = filter(None, map(matrix_of, page.charts))
    tabs = [Tab(_("Matrix"), matrix, matrix.title) for matrix in matrices]
    formulas = _FORMULAS.get(view.name)
    return to_xlsx([*tables, *extra, *tabs], formulas and partial(formulas, view, desk))


def facts_table(title: str, facts: Sequence[Fact]) -> Table:
    labels = Column(_("Figure"), [fact.label for fact in facts])
    return Table(title, (labels, Column(_("Value"), facts)))


def matrix_of(chart: Chart) -> Matrix | None:
    """A heat map's cells, with its longer axis down the sheet."""
    if not (grid := chart.heat_map):
        return None
    x, y = chart.x.column(grid.x), chart.y.column(grid.y)
    down, across, cells = (x, y, grid.z) if grid.x.size >= grid.y.size else (y, x, grid.z.T)
    title = chart.title if grid.label in chart.title else f"{chart.title}: {grid.label}"
    return Matrix(title, down, across, cells, grid.percent)


def sheet_table(view: View, desk: Desk, page: Page) -> Table | None:
    """What the view's sheet shows, without its empty columns."""
    if not view.sheet or not (sheet := view.sheet(desk)).rows:
        return None
    columns = []
    for index, column in enumerate(sheet.columns):
        texts = [
            (cells[index] if index < len(cells) else "")
            or swap_marks(without_groups(page.cell_hints.get((row, index), "")))
            for row, cells in enumerate(sheet.rows)
        ]
        values = [
            _number_or_text(t)
            if column.numeric and not column.choices
            else column.choices.get(t, t)
            for t in texts
        ]
        percent = all(text.endswith("%") for text in texts if text)
        # Results come rounded, and more decimals would be made-up zeros.
        digits = max(len(text.removesuffix("%").partition(".")[2]) for text in texts)
        if any(texts):
            columns.append(
                Column(column.name, values, digits if column.computed else None, percent)
            )
    return Table(_("Entries"), tuple(columns)) if columns else None


def _number_or_text(text: str) -> object:
    try:
        number = parse_number(text)
    except InputError:
        return swap_marks(text)
    return int(number) if number.is_integer() and "%" not in text else number


def _live_tree(view: View, desk: Desk, workbook: Any) -> None:
    lattice, _name, notes = desk_lattice(desk, view.settings(desk)["depth"], no_progress)
    if can_be_live(lattice):
        add_live_tree(workbook, lattice, rule_of(lattice), notes)


_FORMULAS = {"tree": _live_tree}  # views whose workbook opens on sheets that recalculate


def control_rows(view: View, desk: Desk, page: Page) -> list[InputRow]:
    settings, rows = view.settings(desk), []
    for term in view.shown_controls(desk):
        value = settings[term.name]
        if term.kind == "choice":
            offered = page.choices.get(term.name, {k: _(v) for k, v in term.choices.items()})
            # A choice is read in lower case, though a ticker is offered in capitals.
            chosen = (label for key, label in offered.items() if value in (key, key.lower()))
            rows += [InputRow(term, label) for label in chosen]
        elif term.kind != "flag" and value not in (None, (), ""):
            stored = term.write(value)
            rows.append(InputRow(term, written(term, stored), stored))
    return rows
