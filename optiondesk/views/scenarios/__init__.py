"""What a position does as the market moves, and whether quotes hold together."""

from optiondesk.views.scenarios import explain, grid, ladder, quotes, tenors

VIEWS = (grid.VIEW, ladder.VIEW, explain.VIEW, tenors.VIEW, quotes.VIEW)
