"""A scenario as users write it: signed moves are changes, and unsigned ones are levels."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.projection import timed
from optiondesk.engines.valuation import display_scale
from optiondesk.market.scenario import Scenario
from optiondesk.risk.leg import days_text
from optiondesk.risk.position import Position, is_normal
from optiondesk.terms.move import Move
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS, YIELD_TERMS
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, signed
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt, parse_number

SCENARIO = "scenario"
SMILES = {"sticky-strike": N_("Sticky strike"), "sticky-moneyness": N_("Sticky moneyness")}
_SMILED = [model for model in MODELS if dynamics(model).fat_tails]
_term = partial(Term, group=SCENARIO, optional=True)
_VOL = N_("Points added to every vol, such as +4; or with no sign, the new vol at the money.")
_RATE = N_("Points added at every tenor, such as +0.25; or with no sign, the new level.")


def _move(name: str, label: str, meaning: str = _RATE, **changes: Any) -> Term:
    own: dict[str, Any] = {"label": label, "meaning": meaning, "default": None, "optional": True}
    return replace(BY_NAME[name], kind="move", group=SCENARIO, **own, **changes)


# fmt: off
MOVES = {term.name: term for term in (
    _term("spot", N_("Spot"), N_("A move such as -3% or +2.5; or with no sign, the new spot."),
          "move"),
    _move("vol", N_("Vol"), _VOL, when={"model": (*BY_NAME["vol"].when["model"], *_SMILED)}),
    _term("normal_vol", N_("Vol"), _VOL, "move", unit=N_("pts"), low=0,
          when={"model": NORMAL_MODELS}),
    _term("date", N_("Days"), N_("Days from today, a date, or a span such as 2h."), "times",
          default=(), in_days=True),
    _move("rate", N_("Rate")),
    _move("dividend_yield", N_("Yield")),
    _move("foreign_rate", N_("Foreign")),
    _move("storage_cost", N_("Storage")),
    _term("smile", N_("Smile"),
          N_("As spot moves, each strike keeps its vol, or the smile moves along with spot."),
          "choice", default="sticky-strike", choices=SMILES),
)}
# fmt: on
_WORD = re.compile(r"([A-Za-z_-]+)\s*=\s*(=?[^=]+?)[\s,;]*(?=[A-Za-z_-]+\s*=|$)")
_NAMES = {"days": "date"} | {name: name for name in MOVES if name != "normal_vol"}


def read_shock(text: str, position: Position) -> Scenario:
    """From words such as "spot=-3% vol=+4 days=7 rate=+0.25"."""
    return shock_of(read_moves(text, position), position)


def read_moves(text: str, position: Position) -> dict[str, Any]:
    """The same words, as parsed values of `MOVES`."""
    if not isinstance(text, str):
        raise InputError(_("Give one scenario, as text: spot=-3% vol=+4 days=7"), "shock")
    if (rest := _WORD.sub("", text).strip()) or not text.strip():
        message = _("“{text}” is not a move. Write them like this: spot=-3% vol=+4 days=7")
        raise InputError(message.format(text=excerpt(rest)), "shock")
    moves: dict[str, Any] = {}
    choices = position.front.choices
    for word, value in _WORD.findall(text):
        name = _NAMES.get(word.lower().replace("-", "_"), "")
        term = MOVES.get("normal_vol" if name == "vol" and is_normal(position.front) else name)
        if term is None or not term.applies(choices):
            known = [
                word for word, own in _NAMES.items() if own == "vol" or MOVES[own].applies(choices)
            ]
            message = _("“{value}” is not known. Choose from {choices}.")
            raise InputError(message.format(value=word, choices=", ".join(known)), "shock")
        if term.name in moves:
            raise InputError(_("Given twice, with different values. Keep one."), word)
        moves[term.name] = term.read(_in_percent(term, value), from_file=True)
    return moves


def shock_of(
    moves: Mapping[str, Any], position: Position, *, past_expiry: bool = False
) -> Scenario:
    """Like `scenario_of`, for moves in words: these may also stop an FX smile following spot."""
    scenario = scenario_of(moves, position, past_expiry=past_expiry)
    if position.market.has_fx_smile and moves.get("smile") == "sticky-strike":
        return replace(scenario, sticky_moneyness=False)
    return scenario


def _in_percent(term: Term, text: str) -> str:
    """Moves are in points, so a bare level of 30 is 30%. Below 1 it could be a decimal as well."""
    if not term.percent or "%" in text or text[0] in "+-−":
        return text
    try:
        level = abs(parse_number(text.lstrip("=")))
    except InputError:
        return text
    if 0 < level < 1 and term.name != "vol":
        message = _("Write a level with its % sign, or a change with its + or - sign.")
        raise InputError(message, term.name)
    return text + "%" * (level >= 1)


def scenario_of(
    moves: Mapping[str, Any], position: Position, *, past_expiry: bool = False
) -> Scenario:
    """`moves` are parsed values of `MOVES`. A level is measured at the first expiry.

    Time may pass beyond that expiry only with `past_expiry`.
    """
    front, market, expiry = position.front, position.market, position.first_expiry
    vol = float(dynamics(front.model).vol_today(front))
    rate = market.rate(expiry) if market.rates.pillars else market.rates.level
    income = market.carry_yield(expiry) - market.borrow if market.growth else market.yields.level

    def change(name: str, now: Any) -> float:
        size = float((moves.get(name) or Move()).change(now))
        if math.isnan(size):
            raise InputError(
                _("The market has no vol to start from. Give a change, such as +4."), name
            )
        return size

    scenario = Scenario(
        moves.get("spot") or Move(),
        change("vol", vol) + change("normal_vol", vol),
        change("rate", rate),
        sum(sign * change(name, sign * income) for name, sign in YIELD_TERMS.items()),
        _elapsed(moves.get("date") or (0.0,), position, past_expiry),
        moves.get("smile") == "sticky-moneyness" or None,
    )
    if scenario.spot.applied(position.spot) <= 0 and not is_normal(front):
        raise InputError(_("This would take spot to zero or below."), "spot")
    if scenario.spot.proportional and not scenario.spot.relative and scenario.spot.size < 0.5:
        raise InputError(_("With no sign, this is the new spot. For a move, write + or -."), "spot")
    if vol + scenario.vol < 0:
        raise InputError(_("This would take the vol below zero."), "vol")
    return scenario


def _elapsed(when: tuple[Any, ...], position: Position, past_expiry: bool) -> float:
    if len(when) > 1:
        raise InputError(_("Give one date, or one number of days."), "date")
    front, market = position.front, position.market
    elapsed = when[0] / front.days_per_year if isinstance(when[0], float) else 0.0
    if isinstance(when[0], datetime):
        clocked, expiry = timed(position.front_contract, market)
        on_expiry = when[0] == position.first_expiry  # a date, which stands for its hour
        elapsed = clocked.clock.years(expiry if on_expiry else market.listed(when[0]))
    if past_expiry and elapsed >= 0:
        return float(elapsed)
    if past_expiry:
        raise InputError(_("Give times from today on."), "date")
    undated = not position.horizon and all(leg.stock for leg in position.legs)
    if not 0 <= elapsed <= (math.inf if undated else position.horizon + SAME_TIME):
        message = _("Must be from today to the first expiry, which is in {days}.")
        raise InputError(message.format(days=days_text(front, position.horizon)), "date")
    return float(elapsed)


def describe(scenario: Scenario, position: Position) -> str:
    """Such as "Scenario: spot 100 → 97, vol +4 pts, in 7 d." """
    return _("Scenario: {moves}.").format(
        moves=", ".join(_parts(scenario, position)) or _("no move")
    )


def _parts(scenario: Scenario, position: Position) -> Iterator[str]:
    front = position.front
    if (spot := scenario.spot.applied(position.spot)) != position.spot:
        yield _("spot {old} → {new}").format(
            old=format_amount(position.spot), new=format_amount(spot)
        )
    for text, size in (
        (_("vol {points} pts"), scenario.vol / display_scale("vega", front)),
        (_("rate {points} pts"), 100 * scenario.rate),
        (_("yield {points} pts"), 100 * scenario.carry_yield),
    ):
        if size:
            yield text.format(points=signed(size))
    if scenario.elapsed:
        yield _("in {days}").format(days=days_text(front, scenario.elapsed))
    if position.market.has_smile and scenario != Scenario():
        moving = scenario.moves_smile(position.market)
        yield _(SMILES["sticky-moneyness" if moving else "sticky-strike"]).lower()
