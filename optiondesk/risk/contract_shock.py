"""One contract under a scenario, valued as the one leg of a strategy would be."""

import math

from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import Reading
from optiondesk.engines.valuation import completed
from optiondesk.market.scenario import TODAY
from optiondesk.risk.position import Portfolio
from optiondesk.risk.shock import describe, read_shock
from optiondesk.risk.trade import Trade
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


def contract_under(reading: Reading, shock: str) -> tuple[float, float, str]:
    """The price of one unit today and after the moves, and those moves in words."""
    if reading.shape or reading.batch.choices["solve_for"] != "vol":
        message = _("This is for one contract, with all of its inputs but the vol given.")
        raise InputError(message, "shock")
    market, batch = reading.market, completed(reading.batch)
    if market.vols is None and math.isfinite(vol := float(batch.vol[0])):  # it was implied
        market = market.overridden({"vol": vol})
    position = Portfolio((Trade(reading.contract, market.ticker),)).position(market, reading.method)
    scenario = read_shock(shock, position)
    today, moved = (float(position.total("price", no_progress, one)) for one in (TODAY, scenario))
    if math.isnan(today + moved):
        evaluate(batch).or_raise()  # which names the cause, if it is today's
        raise InputError(_("The position cannot be valued at this spot and these rates."), "shock")
    return today, moved, describe(scenario, position)
