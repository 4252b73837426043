"""The window. Everything here runs on the GUI thread unless its docstring says otherwise."""

from optiondesk.gui.application import open_window

__all__ = ["open_window"]
