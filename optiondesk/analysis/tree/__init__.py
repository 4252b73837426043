"""The Tree view."""

from optiondesk.analysis.tree.page import VIEWS

__all__ = ["VIEWS"]
