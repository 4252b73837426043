"""An option calculator. Qt and the readers of files are loaded on first use."""

import importlib
from typing import TYPE_CHECKING, Any

from optiondesk.api.contract import implied_vol, price, value
from optiondesk.api.valuation import Valuation
from optiondesk.text.errors import InputError, InputWarning

if TYPE_CHECKING:
    from optiondesk.api.files import Chain, Curve, Statement, read_chain, read_curve, read_statement
    from optiondesk.api.portfolio import PortfolioValuation, value_portfolio

__all__ = [
    "Chain",
    "Curve",
    "InputError",
    "InputWarning",
    "PortfolioValuation",
    "Statement",
    "Valuation",
    "implied_vol",
    "price",
    "read_chain",
    "read_curve",
    "read_statement",
    "value",
    "value_portfolio",
]


def __getattr__(name: str) -> Any:
    if name == "gui":
        return importlib.import_module("optiondesk.gui")
    if name in __all__:
        module = "portfolio" if "portfolio" in name.lower() else "files"
        return getattr(importlib.import_module("optiondesk.api." + module), name)
    raise AttributeError(f"module 'optiondesk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
