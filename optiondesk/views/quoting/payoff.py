"""The Payoff view: what the contract or structure being quoted would make or lose."""

from collections.abc import Iterator

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.text.language import N_
from optiondesk.views.figures import Page
from optiondesk.views.strategy.holding import quote_holding
from optiondesk.views.strategy.profit import WHAT_IF, profit_pages
from optiondesk.views.view import Settings, View

_NAME = "payoff"


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    inputs = desk.with_settings(_NAME, **{term.name: None for term in WHAT_IF}), desk.now()
    return profit_pages(desk, quote_holding, settings, progress, name=_NAME, inputs=inputs)


VIEW = View(_NAME, N_("Payoff"), _pages, WHAT_IF)
