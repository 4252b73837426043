"""Other models against Black-Scholes."""

from optiondesk.analysis.view import View

VIEWS: tuple[View, ...] = ()
