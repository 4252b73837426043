"""Failures in the window's own words."""

from collections.abc import Iterable

from optiondesk.desk.desk import SIDES
from optiondesk.engines.engine import Cancelled
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


def failure_text(error: Exception, controls: Iterable[Term] = ()) -> str:
    """A refusal names its term by the label that the user sees."""
    if isinstance(error, Cancelled):
        return _("Cancelled. Change an input or press F5 to compute again.")
    if not isinstance(error, InputError):
        return _("This could not be computed, because of a fault in optiondesk.")
    term = {**BY_NAME, **{term.name: term for term in (*SIDES, *controls)}}.get(error.term or "")
    return f"{_(term.label)}: {error.reason}" if term else str(error)
