"""Positions of several legs, and the Strategy view."""

from optiondesk.analysis.strategy.page import VIEWS
from optiondesk.analysis.strategy.templates import TEMPLATES, template_change

__all__ = ["TEMPLATES", "VIEWS", "template_change"]
