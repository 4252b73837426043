"""The opening page of a report on several legs: a ticker's trades, or a structure being quoted."""

import math
from dataclasses import replace

from optiondesk.desk.desk import QUOTE_TERMS, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.table import engine_for
from optiondesk.market.scenario import TODAY
from optiondesk.risk.portfolio.vega import expiry_day
from optiondesk.risk.position import Position, is_normal
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.inputs import InputRow, written
from optiondesk.views.report.content import Report
from optiondesk.views.report.contract import (
    KEY_FIGURES,
    conventions,
    deal_facts,
    finished_headline,
    method_fact,
    money_in,
    result_facts,
    valued_on,
)
from optiondesk.views.report.inputs import (
    example_cautions,
    market_table,
    stated_rows,
)
from optiondesk.views.report.lists import grid_tables, list_tables
from optiondesk.views.report.titles import strategy_title
from optiondesk.views.report.wording import spelled_out
from optiondesk.views.strategy.facts import greek_fact
from optiondesk.views.strategy.holding import Holding, quote_holding, required_holding
from optiondesk.views.strategy.rows import COLUMNS, LEGS, terms_of


def position_opening(desk: Desk, progress: Progress) -> Report:
    desk = desk.at_home()
    holding = required_holding(desk, portion(progress, 0, 3))
    return _opening(desk, holding, "strategy", progress)


def structure_opening(desk: Desk, progress: Progress) -> Report:
    """As if it were dealt, at its quoted price if it has one."""
    part = portion(progress, 0, 3)
    report = _opening(desk, quote_holding(desk, part), "payoff", progress)
    headline = finished_headline(desk, rest := portion(progress, 99, 100))
    price = next(result_facts(headline))
    shown = {fact.label for fact in report.key_figures}
    dealt = (
        replace(price, label=_("Model price of one unit")),
        *deal_facts(desk, replace(headline, hedge=headline.hedge[:1]), rest),
    )
    return replace(
        report,
        figures=(*(fact for fact in dealt if fact.label not in shown), *report.figures),
        notes=(*report.notes, *headline.notes),
    )


def _opening(desk: Desk, holding: Holding, view: str, progress: Progress) -> Report:
    position, rest = holding.position, portion(progress, 99, 100)
    facts = spelled_out(VIEWS[view].page(desk, portion(progress, 1, 2)).facts)
    first = (
        *(_("Net debit"), _("Net credit"), _("Open P&L"), _("Max profit"), _("Max loss")),
        *(_("Chance of profit"), _("Breakevens")),
    )
    leading = [fact for label in first for fact in facts if fact.label == label][:KEY_FIGURES]
    at_front = _at_first_expiry(desk, position)
    rows = [row for row in stated_rows(at_front, rest) if row.term.group != "contract"]
    rows = [_vol_row(row, position) if row.term.name == "vol" else row for row in rows]
    count = len(position.legs)
    methods = [engine_for(leg.ticket).method for leg in position.legs if not leg.linear]
    subtitle = (
        valued_on(position.market.clock.today),
        _("1 leg") if count == 1 else _("{count} legs").format(count=count),
        _("For the whole position"),
        money_in(desk),
    )
    return Report(
        strategy_title(desk.ticker, position.legs, () if holding.from_panel else LEGS.of(desk)),
        " · ".join(filter(None, subtitle)),
        tuple(leading),
        (
            greek_fact("price", float(position.total("price", rest, TODAY)), position, _("Value")),
            *(fact for fact in facts if fact not in leading),
            *[method_fact(methods)] * bool(methods),
        ),
        market=market_table(at_front, rows, rest),
        tables=(_legs_table(desk, holding, rest), *grid_tables(rows)),
        lists=tuple(list_tables(rows)),
        notes=(*example_cautions(at_front, rows), *holding.notes),
        conventions=(
            _("A negative quantity is sold. Fills and prices are for one unit of the underlying."),
            _("A rate or a yield that comes from a file is the one to the first expiry."),
            *conventions(rows),
        ),
    )


def _at_first_expiry(desk: Desk, position: Position) -> Desk:
    """With a plain option on the panel, so that the inputs in force are the position's own."""
    options = [leg for leg in position.legs if not leg.stock]
    plain = {"payoff": "vanilla", "type": "call", "exercise": "european", "method": "auto"}
    terms: dict[str, object] = {**plain, **dict.fromkeys(QUOTE_TERMS), "strike": position.spot}
    if options:
        contract = min(options, key=lambda leg: leg.ticket.years).contract
        terms["expiry" if contract.dated else "years"] = contract.expiry
    return desk.without_structure().reworded(**terms)


def _vol_row(row: InputRow, position: Position) -> InputRow:
    """One vol stands for the market only if some leg is valued at it."""
    vols = [leg.ticket.vol for leg in position.legs if not leg.linear]
    flat = math.nan if position.market.has_smile or isinstance(row.value, str) else row.value
    used = any(math.isclose(vol, flat, rel_tol=1e-5) for vol in vols)
    return row if used or not vols else InputRow(row.term, _("By leg"))


def _legs_table(desk: Desk, holding: Holding, progress: Progress) -> Table:
    position = holding.position
    legs, today = position.legs, position.shown_today(progress)
    exercises = BY_NAME["exercise"].choices
    columns = [
        Column(_("Leg"), [leg.name.rpartition(" · ")[0] or leg.name for leg in legs]),
        Column(
            _("Exercise"), ["" if leg.linear else _(exercises[leg.ticket.exercise]) for leg in legs]
        ),
        Column(_("Expiry"), ["" if leg.stock else expiry_day(leg) for leg in legs]),
        Column(_("Quantity"), [_size(leg.trade.quantity) for leg in legs]),
        Column(_("Multiplier"), [_size(leg.trade.multiplier) for leg in legs]),
        Column(_("Fill"), [leg.trade.fill for leg in legs]),
        Column(_("Fee"), [leg.trade.fee or "" for leg in legs], 2),
        Column(_("Price"), [own["price"] / leg.size for leg, own in zip(legs, today, strict=True)]),
        Column(
            _("Vol"),
            ["" if leg.linear or math.isnan(leg.ticket.vol) else leg.ticket.vol for leg in legs],
            percent=not is_normal(position.front),
        ),
        Column(_("Terms"), _further_terms(desk, holding)),
    ]
    filled = (column for column in columns if any(cell != "" for cell in column.values))
    return Table(_("Terms of the legs"), tuple(filled))


def _size(size: float) -> float:
    return int(size) if float(size).is_integer() else size


def _further_terms(desk: Desk, holding: Holding) -> list[str]:
    """Of each leg that is held, those that have no column, in the words of the input panel."""
    rows, texts = LEGS.of(desk), []
    held = [at for at, leg in holding.entries.legs.items() if leg.trade.quantity]
    shown = {*COLUMNS, "payoff", "multiplier", "years", "days"}
    for at in held:
        terms = ((BY_NAME.get(name), text) for name, text in terms_of(rows[at]).items())
        parts = (
            f"{_(t.label)}: {written(t, text)}" for t, text in terms if t and t.name not in shown
        )
        texts.append(" · ".join(parts))
    return texts
