"""The `strategy` command."""

import argparse
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from optiondesk.cli.command import (
    Command,
    add_output_flags,
    add_source_flags,
    add_term_flags,
    emit,
    given_terms,
)
from optiondesk.cli.sources import read_sources
from optiondesk.cli.tenors import add_tenor_flag, with_tenors
from optiondesk.engines.engine import GREEKS, further_greeks, no_progress
from optiondesk.files.strategy import FEES, Strategy, read_strategy
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.outcome import FINANCING, Outcome, outcome_of, tidy
from optiondesk.risk.position import Position, net
from optiondesk.risk.reading import DRIFT, FEE, MARKET_GROUPS, finite
from optiondesk.risk.shock import describe, read_shock
from optiondesk.risk.tenors import position_by_tenor
from optiondesk.risk.touching import TOUCH, chance_of_touching, describe_touching
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.formatting import format_percent, format_value
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("a JSON file of market and legs"))
    add_output_flags(parser)
    also = (*EXPIRY_TERMS, "exercise", "multiplier", "greeks")
    shared = [term for name, term in BY_NAME.items() if term.group in MARKET_GROUPS or name in also]
    add_term_flags(parser, [*shared, FEE, FEES, DRIFT])
    add_source_flags(parser)
    about = _("move the market, and add scenario_pnl: spot=-3% vol=+4 days=7 rate=+0.25")
    parser.add_argument("--shock", metavar="MOVES", help=about.replace("%", "%%"))
    add_tenor_flag(parser)
    parser.add_argument("--touch", metavar="LEVEL", help=_(TOUCH.meaning).replace("%", "%%"))
    parser.add_argument("--financing", action="store_true", help=_(FINANCING.meaning))


def _run(arguments: argparse.Namespace) -> int:
    sources_for = partial(read_sources, arguments)
    flags = given_terms(arguments)
    further = further_greeks(flags.pop("greeks", ""))
    strategy = read_strategy(arguments.file, flags, sources_for)
    strategy = replace(strategy, position=replace(strategy.position, financed=arguments.financing))
    outcome = outcome_of(strategy.position, no_progress)
    result = _result(strategy, outcome, further)
    if arguments.shock is not None:
        _add_shock(result, strategy.position, arguments.shock)
    _add_odds(result, strategy, outcome, arguments.touch)
    if arguments.financing:
        result["financing"] = tidy(strategy.position.financing(strategy.position.horizon))
    tenors = position_by_tenor(strategy.position, no_progress) if arguments.by_tenor else {}
    emit(
        arguments,
        lambda: {**result, **tenors},
        lambda: with_tenors(_tables(result, not arguments.output), tenors, arguments),
    )
    return 0


def _add_shock(result: dict[str, Any], position: Position, text: str) -> None:
    """The change from today's value, in all and for each leg."""
    scenario = read_shock(text, position)
    moved = position.by_leg(("price",), no_progress, scenario)
    gains = [
        math.nan if leg["value"] is None else float(values["price"]) - leg["value"]
        for leg, values in zip(result["legs"], moved, strict=True)
    ]
    for own, gain in zip([*result["legs"], result], [*gains, sum(gains)], strict=True):
        own["scenario_pnl"] = finite(gain)
    result["notes"].append(describe(scenario, position))
    if result["scenario_pnl"] is None:
        result["notes"].append(_("The position cannot be valued at this spot and these rates."))


def _add_odds(
    result: dict[str, Any], strategy: Strategy, outcome: Outcome, touch: str | None
) -> None:
    """Return on risk, and the chances of touching the breakevens and a level."""
    position, ratio = strategy.position, outcome.return_on_risk
    spot = Distribution(position.odds, strategy.drift)
    known = result["years"] is not None and math.isfinite(spot.deviation + spot.mean)
    touching = partial(chance_of_touching, spot, progress=no_progress)
    result["return_on_risk"] = "unlimited" if ratio == math.inf else ratio
    result["breakeven_touch_probabilities"] = (
        [*map(touching, outcome.breakevens)] if known and outcome.breakevens is not None else None
    )
    if touch is not None:
        result["touch_level"] = level = tidy(TOUCH.read(touch).applied(position.spot))
        result["touch_probability"] = touching(level) if known else None
    if known:
        result["notes"].append(describe_touching(position.front))


def _result(strategy: Strategy, outcome: Outcome, further: tuple[str, ...]) -> dict[str, Any]:
    position, drift = strategy.position, strategy.drift
    today = position.today(no_progress, GREEKS + further)
    totals = net(today, GREEKS + further)
    dated = position.horizon > 0 or not all(leg.stock for leg in position.legs)
    chance, neutral = (outcome.probability(position, d) if dated else None for d in (drift, None))
    notes = [_("P&L is at the first expiry, with later legs at model value and no financing.")]
    if position.financed:
        notes = [_("P&L is at the first expiry, with later legs at model value.")]
    if chance is not None:
        notes.append(Distribution(position.front, drift).describe())
    elif outcome.gains is not None and not position.front.drained:
        notes.append(_("The chance of profit needs the market's vol and an expiry."))
    if math.isnan(totals["price"]):
        notes.append(_("Some leg has no model value, and so no greeks. Check that it has a vol."))
    limits = {"max_profit": outcome.max_profit, "max_loss": outcome.max_loss}
    return {
        "net_premium": tidy(position.net_premium),
        "fees": tidy(position.fees),
        "breakevens": outcome.breakevens,
        **{key: "unlimited" if most == math.inf else most for key, most in limits.items()},
        "probability_of_profit": chance,
        "risk_neutral_probability": neutral,
        "years": position.horizon if dated else None,
        "value": finite(totals["price"]),
        **{key: finite(totals[key]) for key in GREEKS},
        "cash_delta": finite(totals["delta"] * position.spot),
        "open_pnl": finite(totals["open_pnl"] - position.fixed_fees),
        **{key: finite(totals[key]) for key in further},
        "legs": [
            {
                "leg": leg.name,
                "quantity": leg.trade.quantity,
                "premium": leg.trade.fill,
                "value": finite(values["price"]),
                **{key: finite(values[key]) for key in (*GREEKS, "open_pnl", *further)},
            }
            for leg, values in zip(position.legs, today, strict=True)
        ],
        "notes": [*notes, *strategy.notes, *outcome.notes],
    }


def _tables(result: dict[str, Any], on_screen: bool) -> list[Table]:
    """The summary is a row in a file, and a list on the screen."""
    figures = {key: value for key, value in result.items() if key not in ("legs", "notes")}
    lists = {"breakevens": format_value, "breakeven_touch_probabilities": format_percent}
    for key, shown in lists.items():
        if figures[key] is not None:
            figures[key] = "; ".join(shown(x) if on_screen else repr(x) for x in figures[key])
    columns = [
        Column(key, [value], percent="probability" in key or key == "return_on_risk")
        for key, value in figures.items()
    ]
    if on_screen:
        texts = [column.text(0) for column in columns]
        columns = [Column(_("Figure"), list(figures)), Column(_("Value"), texts)]
    legs = (Column(key, [leg[key] for leg in result["legs"]]) for key in result["legs"][0])
    return [
        Table(_("Summary"), tuple(columns)),
        Table(_("Legs"), tuple(legs)),
        Table(_("Notes"), (Column(_("Notes"), result["notes"]),)),
    ]


COMMANDS = (
    Command(
        "strategy", N_("Find a strategy's breakevens, limits and greeks."), _add_arguments, _run
    ),
)
