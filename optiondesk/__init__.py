"""An option calculator. Importing it loads no Qt; `optiondesk.gui` does, on first use."""

import importlib
from types import ModuleType

from optiondesk.api import Valuation, implied_vol, price, value
from optiondesk.text.errors import InputError

__all__ = ["InputError", "Valuation", "implied_vol", "price", "value"]


def __getattr__(name: str) -> ModuleType:
    if name == "gui":
        return importlib.import_module("optiondesk.gui")
    raise AttributeError(f"module 'optiondesk' has no attribute {name!r}")
