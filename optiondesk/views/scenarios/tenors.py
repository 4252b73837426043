"""The position's rho and vega, split among the points of the market's curves."""

from collections.abc import Iterator

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.valuation import display_scale
from optiondesk.risk.tenors import TENOR_KEYS, position_by_tenor, tenor_table
from optiondesk.text.durations import format_duration
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Page
from optiondesk.views.headline import RESULTS
from optiondesk.views.strategy.facts import greek_fact
from optiondesk.views.strategy.holding import required_holding, subject
from optiondesk.views.view import Settings, View


def _pages(desk: Desk, _settings: Settings, progress: Progress) -> Iterator[Page]:
    holding = required_holding(desk, progress)
    position = holding.position
    found = position_by_tenor(position, progress)
    tenors, *greeks = tenor_table(found).columns
    days = [years * position.front.days_per_year for years in tenors.values]
    columns = [Column(_("Years"), tenors.values), Column(_("Days"), days, 0)]
    if any(0 < day < 1 - 1e-9 for day in days):
        columns = [Column(_("Tenor"), list(map(format_duration, days)))]
    facts = []
    for greek in greeks:
        scale = display_scale(greek.name, position.front)
        shown = [None if size is None else size * scale for size in greek.values]
        columns.append(Column(_(RESULTS[greek.name][0]), shown, position.decimals))
        buckets = found[TENOR_KEYS[greek.name]]
        total = float("nan") if buckets is None else sum(size for _years, size in buckets)
        facts.append(greek_fact(greek.name, total, position))
    method = _(
        "Each row raises one point of the rate or vol curve. A flat input, or a chain's, "
        "counts at each leg's expiry."
    )
    yield Page(
        tables=(Table(_("By tenor"), tuple(columns)),),
        facts=tuple(facts),
        notes=(method, subject(holding), *holding.notes),
        actions=holding.actions(desk),
        inputs=holding.inputs,
    )


VIEW = View("tenors", N_("By tenor"), _pages, stays_home=True)
