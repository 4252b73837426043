"""Discrete markets."""

from optiondesk.analysis.view import View

VIEWS: tuple[View, ...] = ()
