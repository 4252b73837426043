"""The arguments that describe a desk: term flags, a view, and that view's controls."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from optiondesk.cli.command import add_source_flags, add_term_flags, given_terms, names_sources
from optiondesk.desk.attaching import attach
from optiondesk.desk.desk import SIDES, Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.desk.workspace import Workspace
from optiondesk.terms.reading import read_choices, read_term
from optiondesk.terms.vocabulary import BY_NAME, applicable_terms
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.workspace import open_workspace


def add_desk_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("workspace", nargs="?", type=Path, help=_("a .optiondesk file"))
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="CONTROL=VALUE",
        help=_("set one of the view's controls, such as measure=gamma"),
    )
    add_term_flags(parser, [*BY_NAME.values(), *SIDES])
    add_source_flags(parser)


def workspace_from(arguments: argparse.Namespace) -> Workspace:
    """The file if one is named, with the flags on top."""
    stored = open_workspace(arguments.workspace) if arguments.workspace else None
    view = arguments.view or (stored.view if stored else "tree")
    if stored is None:
        return Workspace(_desk(arguments, view, None), view)
    desk = _desk(arguments, view, stored.desk)
    return Workspace(desk, view, {**(stored.origin or {}), "modified": desk != stored.desk})


def _desk(arguments: argparse.Namespace, view: str, base: Desk | None) -> Desk:
    terms = given_terms(arguments)
    rows = applicable_terms(read_choices({**(base or Desk()).terms, **terms}))
    for name in terms.keys() & rows.keys() - {"valuation_date"}:
        read_term(rows[name], terms[name], from_file=True)  # a flag's bare 25 is no vol
    if names_sources(arguments):
        from optiondesk.cli.sources import read_source_files  # the readers would slow start-up

        for data in read_source_files(arguments, terms):
            base = attach(data, terms.get("ticker", ""))(base or opening_desk({"type": "call"}))
    desk = base if base and not terms else opening_desk(terms, base)
    if arguments.fit:
        desk = desk.with_settings("chain", fit=arguments.fit)
    return with_controls(desk, [view] * (view in VIEWS), arguments.set)


def with_controls(desk: Desk, views: Sequence[str], assignments: Sequence[str]) -> Desk:
    """Each is set in all of these views that have the control."""
    controls = [(VIEWS[view], term) for view in views for term in VIEWS[view].controls]
    for assignment in assignments:
        name, _equals, text = assignment.partition("=")
        if not (named := [(view, term) for view, term in controls if term.name == name]):
            names = ", ".join(dict.fromkeys(term.name for _view, term in controls))
            raise InputError(
                _("This view's controls are: {names}.").format(names=names or "—"), name
            )
        for view, term in named:
            value = term.read(text, from_file=True)
            stored = ("yes" if value else "no") if isinstance(value, bool) else term.write(value)
            desk = desk.with_settings(view.section_of(term), **{name: stored})
    return desk


@contextmanager
def needing_qt() -> Iterator[None]:
    """Around the import of the window, which fails where a system library is missing."""
    try:
        yield
    except ImportError as error:
        message = _("Qt could not be loaded: {reason}. scripts/run.py says what to install.")
        raise InputError(message.format(reason=error)) from None
