"""What is being quoted: its entry from the quote line, its figures, its payoff and the recents."""

from optiondesk.views.quoting import payoff, recent

VIEWS = (payoff.VIEW, recent.VIEW)
