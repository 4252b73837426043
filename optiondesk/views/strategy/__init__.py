"""Positions of several legs, and the Strategy view."""

from optiondesk.views.strategy.entering import enter, waiting_rows
from optiondesk.views.strategy.page import VIEWS
from optiondesk.views.strategy.templates import TEMPLATES, template_change

__all__ = ["TEMPLATES", "VIEWS", "enter", "template_change", "waiting_rows"]
