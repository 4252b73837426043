"""The public Python functions."""

from optiondesk.api.contract import implied_vol, price, value
from optiondesk.api.valuation import Valuation

__all__ = ["Valuation", "implied_vol", "price", "value"]
