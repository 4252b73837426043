"""What a position does as the market moves, and whether quotes hold together."""

from optiondesk.views.scenarios import explain, grid, quotes, tenors

VIEWS = (grid.VIEW, explain.VIEW, tenors.VIEW, quotes.VIEW)
