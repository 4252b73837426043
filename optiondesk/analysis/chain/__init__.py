"""Option chains."""

from optiondesk.analysis.view import View

VIEWS: tuple[View, ...] = ()
