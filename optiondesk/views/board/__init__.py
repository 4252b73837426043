"""The board of calls and puts to trade from, and the ladder that it replaced."""

from optiondesk.views.board import ladder, page

VIEWS = (page.VIEW, ladder.VIEW)
