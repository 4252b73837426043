"""Pricing from first principles: discrete markets of one period or several."""

from optiondesk.views.discrete import four_ways, market_view, tree_view

VIEWS = (market_view.VIEW, tree_view.VIEW, four_ways.VIEW)
