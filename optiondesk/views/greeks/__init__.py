"""The Greeks views: of what is being quoted, and of the position."""

from optiondesk.views.greeks import page

VIEWS = page.VIEWS
