"""A position's figures as they are shown: its outcomes, its greeks and its legs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optiondesk.engines.engine import Progress
from optiondesk.engines.valuation import display_scale
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.outcome import Outcome
from optiondesk.risk.position import Position, net
from optiondesk.risk.reading import finite
from optiondesk.risk.touching import chance_of_touching, touch_assumption
from optiondesk.text.formatting import MISSING, format_number, format_percent
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.headline import RESULTS, result_label
from optiondesk.views.strategy.editing import LEG_RESULTS
from optiondesk.views.strategy.holding import Holding
from optiondesk.views.strategy.rows import LEGS

SHOWN_GREEKS = ("delta", "gamma", "theta", "vega", "rho")
_MOST_LISTED = 4  # breakevens among the facts
_WHOLE_FROM = 10_000  # the sheet has no room for the cents of larger sums


def outcome_facts(position: Position, outcome: Outcome, drift: float | None) -> Iterator[Fact]:
    decimals, roots = position.decimals, outcome.breakevens
    premium = position.net_premium
    yield Fact(_("Net debit") if premium >= 0 else _("Net credit"), abs(premium), decimals=decimals)
    if position.fees:
        yield Fact(_("Fees"), position.fees, decimals=decimals)
    for label, most in ((_("Max profit"), outcome.max_profit), (_("Max loss"), outcome.max_loss)):
        yield Fact(label, _("Unlimited") if most == math.inf else most, decimals=decimals)
    if (ratio := finite(outcome.return_on_risk)) is not None:
        yield Fact(_("Return on risk"), ratio, True, 1)
    text = _listed([*map(level_text, (roots or ())[:_MOST_LISTED])], len(roots or ()))
    yield Fact(_("Breakevens"), MISSING if roots is None else text or _("None"))
    yield Fact(_("Chance of profit"), outcome.probability(position, drift), True, 1)


def touch_facts(
    spot: Distribution, breakevens: Sequence[float], level: float | None, progress: Progress
) -> Iterator[Fact]:
    """The chance of touching each breakeven, and a chosen level. An estimate is marked as one."""
    rough = bool(touch_assumption(spot.market))
    asked = {_("Chance of touching"): breakevens}
    if level is not None:
        asked[_("Of touching {level}").format(level=level_text(level))] = [level]
    for label, levels in asked.items():
        chances = [chance_of_touching(spot, one, progress) for one in levels[:_MOST_LISTED]]
        if chances and all(chance is None for chance in chances):
            yield Fact(label, MISSING)
        elif len(chances) == 1 and not rough:
            yield Fact(label, chances[0], True, 1)
        elif chances:
            texts = [format_percent(chance, 0 if rough else 1) for chance in chances]
            yield Fact(label, "≈ " * rough + _listed(texts, len(levels)))


def _listed(texts: list[str], count: int) -> str:
    return " · ".join(texts + ["…"] * (count > len(texts)))


def level_text(spot: float) -> str:
    return format_number(spot, 2 if abs(spot) >= 20 else None)


def greek_fact(key: str, value: float, position: Position, label: str = "") -> Fact:
    """In money, and in the window's units. Gamma is mostly too small for cents."""
    shown = finite(value * display_scale(key, position.front))
    decimals = 2 if abs(shown or 0.0) >= 100 else greek_decimals(key, position)
    usual = result_label(key, position.front) if key in RESULTS else _(LEG_RESULTS[key][0])
    return Fact(label or usual, shown, decimals=decimals)


def greek_decimals(key: str, position: Position) -> int | None:
    return None if key == "gamma" else position.decimals


def leg_cells(
    holding: Holding, today: list[dict[str, float]]
) -> Iterator[tuple[tuple[int, int], str]]:
    """The sheet's computed columns."""
    position = holding.position
    held = [(row, leg) for row, leg in holding.entries.legs.items() if leg.trade.quantity]
    for column, key in enumerate(LEG_RESULTS, len(LEGS.columns)):
        if key == "unit_price":
            prices = zip(held, today, strict=False)
            texts = [format_number(values["price"] / leg.size) for (_row, leg), values in prices]
        else:
            texts = _column_texts([greek_fact(key, values[key], position) for values in today])
        yield from (((row, column), text) for (row, _leg), text in zip(held, texts, strict=False))


def leg_quotes(holding: Holding, today: list[dict[str, float]]) -> dict[int, tuple[float, float]]:
    """Today's price of one unit, and the vol, by row of the sheet."""
    held = [(row, leg) for row, leg in holding.entries.legs.items() if leg.trade.quantity]
    return {
        row: (values["price"] / leg.size, leg.ticket.vol)
        for (row, leg), values in zip(held, today, strict=False)
    }


def _column_texts(facts: list[Fact]) -> list[str]:
    """With the same decimals all the way down, and none on large sums."""
    largest = max((abs(fact.value) for fact in facts if isinstance(fact.value, float)), default=0.0)
    if largest >= 100:
        facts = [replace(fact, decimals=0 if largest >= _WHOLE_FROM else 2) for fact in facts]
    return [fact.text for fact in facts]


def leg_table(position: Position, today: list[dict[str, float]]) -> Table:
    legs, rows = position.legs, [*today, net(today)]
    paid = [*(leg.trade.premium for leg in legs), position.net_premium]
    columns = (
        Column(_("Leg"), [*(leg.name for leg in legs), _("Total")]),
        Column(_("Units"), [*(leg.size for leg in legs), None], 2),
        Column(_("Entry price"), [*(leg.trade.fill for leg in legs), None]),
        Column(_("Premium"), paid, position.decimals),
        Column(_("Value"), [row["price"] for row in rows], position.decimals),
        *(
            Column(
                result_label(key, position.front),
                [row[key] * display_scale(key, position.front) for row in rows],
                greek_decimals(key, position),
            )
            for key in SHOWN_GREEKS
        ),
        Column(_("Open P&L"), [row["open_pnl"] for row in rows], position.decimals),
    )
    total = frozenset({len(legs)})
    return Table(_("Legs"), columns, highlighted=total, fixed=total)
