"""The arguments that describe a desk: term flags, a view, and that view's controls."""

import argparse

from optiondesk.analysis.desk import SIDES, Desk, opening_desk
from optiondesk.analysis.views import VIEWS
from optiondesk.cli.command import add_term_flags, given_terms
from optiondesk.language import _
from optiondesk.terms.errors import InputError
from optiondesk.terms.reading import read_choices
from optiondesk.terms.vocabulary import BY_NAME, applicable_terms


def add_desk_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="CONTROL=VALUE",
        help=_("set one of the view's controls, such as measure=gamma"),
    )
    add_term_flags(parser, [*BY_NAME.values(), *SIDES])


def desk_from(arguments: argparse.Namespace, view: str, base: Desk | None = None) -> Desk:
    terms = given_terms(arguments)
    rows = applicable_terms(read_choices({**(base or Desk()).terms, **terms}))
    for name in terms.keys() & rows.keys():
        rows[name].read(terms[name], from_file=True)  # a flag's bare 25 is no vol
    desk = opening_desk(terms, base)
    controls = {term.name: term for term in VIEWS[view].controls} if view in VIEWS else {}
    for assignment in arguments.set:
        name, _equals, text = assignment.partition("=")
        if name not in controls:
            message = _("This view's controls are: {names}.")
            raise InputError(message.format(names=", ".join(controls) or "—"), name)
        value = controls[name].read(text, from_file=True)
        stored = (
            ("yes" if value else "no") if isinstance(value, bool) else controls[name].write(value)
        )
        desk = desk.with_settings(VIEWS[view].home, **{name: stored})
    return desk
