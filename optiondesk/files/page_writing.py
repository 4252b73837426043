"""A view's page as a file of tables, with the inputs that produced it."""

from contextlib import suppress

from optiondesk.analysis.desk import Desk
from optiondesk.analysis.figures import Column, Page, Table
from optiondesk.analysis.headline import describe_inputs, input_rows
from optiondesk.analysis.view import View
from optiondesk.files.table_writing import to_csv
from optiondesk.files.workbook import to_xlsx
from optiondesk.formatting import swap_marks
from optiondesk.language import _
from optiondesk.terms.errors import InputError
from optiondesk.terms.term import Term


def inputs_line(view: View, desk: Desk, page: Page) -> str:
    if page.inputs is not None:
        own = page.inputs
    else:
        own = describe_inputs(desk) if view.follows_terms else ""
    controls = (f"{_(term.label)} {text}" for term, text in _control_rows(view, desk, page))
    return " · ".join(filter(None, [own, *controls]))


def inputs_table(desk: Desk, view: View | None = None, page: Page | None = None) -> Table:
    rows = input_rows(desk) if view is None or view.follows_terms else []
    rows += _control_rows(view, desk, page) if view and page else []
    labels = [_(term.label) for term, _text in rows]
    names = [term.name for term, _text in rows]
    values: list[object] = []
    for term, text in rows:
        values.append(text)
        if term.kind in ("number", "integer", "moment"):
            with suppress(InputError):
                stored = text if term.kind == "moment" else swap_marks(text)
                values[-1] = term.read(stored.removesuffix(_(term.unit)))
    if page and page.inputs:
        labels, names, values = [*labels, _("Inputs")], [*names, ""], [*values, page.inputs]
    columns = (Column(_("Input"), labels), Column(_("Term"), names), Column(_("Value"), values))
    return Table(_("Inputs"), columns)


def page_as_table_file(view: View, desk: Desk, page: Page, suffix: str, decimal_mark: str) -> bytes:
    """CSV takes the page's first table. A workbook takes all, and the inputs."""
    if not (tables := page.all_tables()):
        raise InputError(" ".join([_("This view has nothing to export."), *page.notes]))
    if suffix == ".csv":
        return to_csv(tables[0], decimal_mark)
    extra = [inputs_table(desk, view, page)]
    if view.sheet and (sheet := view.sheet(desk)).rows:
        columns = (
            Column(column.name, [_cell(row[i]) if i < len(row) else None for row in sheet.rows])
            for i, column in enumerate(sheet.columns)
        )
        extra.append(Table(_("Entries"), tuple(columns)))
    return to_xlsx([*tables, *extra])


def _cell(text: str) -> object:
    try:
        return Term("", "").read(text)
    except InputError:
        return text or None


def _control_rows(view: View, desk: Desk, page: Page) -> list[tuple[Term, str]]:
    settings, rows = view.settings(desk), []
    for term in view.shown_controls(desk):
        value = settings[term.name]
        if term.kind == "choice":
            offered = page.choices.get(term.name) or {k: _(v) for k, v in term.choices.items()}
            rows += [(term, offered[value])] if value in offered else []
        elif term.kind != "flag" and value not in (None, (), ""):
            text = term.write(value)
            rows.append((term, text if term.kind in ("text", "moment") else swap_marks(text)))
    return rows
