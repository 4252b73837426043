"""The opening page of a report on one underlying's market."""

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.text.language import _
from optiondesk.views.inputs import describe_market
from optiondesk.views.report.content import Report
from optiondesk.views.report.contract import KEY_FIGURES, valued_on
from optiondesk.views.summaries import market_summary


def market_opening(desk: Desk, progress: Progress) -> Report:
    desk = desk.at_home()
    summary = market_summary(desk, progress)
    facts = tuple(fact for fact in summary.facts if fact.label != _("Quotes of"))
    return Report(
        " · ".join(filter(None, [desk.ticker, _("Market")])),
        valued_on(desk.clock().today),
        facts[:KEY_FIGURES],
        facts[KEY_FIGURES:],
        notes=(*summary.notes, _("Inputs: {inputs}.").format(inputs=describe_market(desk))),
    )
