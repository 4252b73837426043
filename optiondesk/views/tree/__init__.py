"""The Tree view."""

from optiondesk.views.tree.page import VIEWS

__all__ = ["VIEWS"]
