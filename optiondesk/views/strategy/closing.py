"""The forms that close or roll a trade, in Strategy and in the portfolio. No pricing."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from optiondesk.desk.closing import QUANTITY, close, market_date, place_of, reopen
from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.expiry import rough_expiry
from optiondesk.desk.portfolio import in_market, marked_now
from optiondesk.desk.state import STATED, WRITTEN
from optiondesk.engines.dynamics import dynamics
from optiondesk.market.clock import CALENDAR_TIME, Clock
from optiondesk.quoting.describing import leg_title
from optiondesk.quoting.quote import QuotedLeg
from optiondesk.risk.reading import FEE, PREMIUM
from optiondesk.terms.reading import missing, read_field
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount
from optiondesk.text.language import N_, _
from optiondesk.text.tables import RowAction
from optiondesk.views.figures import Action, Form, Page
from optiondesk.views.strategy.market import position_multiplier
from optiondesk.views.strategy.rows import COLUMNS, IMPLY, LEGS, Row, terms_of

Answers = Mapping[str, str]
_OPTIONS = ("call", "put")
_MOST_LISTED = 30  # legs in the menu of a button
# fmt: off
_COUNT = replace(QUANTITY, default=None, meaning=N_("How many of those held to close."))
_EXIT = Term("exit", N_("Exit price"), N_("The price of one unit at which it is closed."))
_FEE = replace(FEE, meaning=N_("Paid now for each contract that is closed or opened."))
_COST = replace(PREMIUM, name="cost",
                meaning=N_("What one unit cost. If left empty, the realised P&L is unknown."))
_EXPIRY = replace(BY_NAME["expiry"], label=N_("New expiry"), meaning=COLUMNS["expiry"].meaning)
_STRIKE = replace(BY_NAME["strike"], label=N_("New strike"), when={})
_FILL = replace(PREMIUM, label=N_("New fill"),
                meaning=N_("The price of one unit of the new leg; the model's if left empty."))
# fmt: on


def trade_actions(
    desk: Desk, ticker: str, index: int, price: float, vol: float
) -> tuple[RowAction, ...]:
    """Close…, and Roll… for what expires. Each is a label and a `Form`. Fit for the GUI thread.

    `index` is among the ticker's rows in `LEGS`. `price` and `vol` are today's, of one unit, as an
    `Entry` has them; NaN if they are not known.
    """
    row = desk.trades_by_ticker[ticker][index]
    try:
        terms, held = terms_of(row), QUANTITY.read(row.get("quantity") or "1")
    except InputError:  # it is marked at its cell, to be mended first
        return ()
    if not held or terms.get("quantity") != (row.get("quantity") or None):
        return ()
    kind = row.get("type", "")
    digits = 7 if kind in _OPTIONS else 10  # further digits of a model's price are its noise
    texts = {name: row.get(name, "") for name in ("fee", "expiry", "strike")}
    texts["quantity"] = f"{abs(held):.15g}"
    texts["exit"] = f"{round(price, 10):z.{digits}g}" if math.isfinite(price) else ""
    fields: tuple[Term, ...] = (_COUNT, _EXIT, _FEE, *[_COST] * (not row.get("premium")))
    about = " ".join(filter(None, (f"{format_amount(held, 12)} ×", ticker, trade_name(row))))
    hints = {_COST.name: _("unknown"), _FILL.name: _("the model's") * (kind != "future")}

    def form(title: str, button: str, fields: tuple[Term, ...]) -> Form:
        def submit(answers: Answers) -> Change:
            return lambda later: _closed(later, row, index, answers, vol)

        return Form(title, fields, texts, submit, about, button, hints)

    closing = (_("Close…"), form(_("Close the trade"), _("Close the trade"), fields))
    if kind == "stock":
        return (closing,)
    fields += (_EXPIRY, *[_STRIKE] * ("strike" in row and kind != "future"), _FILL)
    return closing, (_("Roll…"), form(_("Roll the trade"), _("Roll the trade"), fields))


def offering_closes(page: Page, desk: Desk, today: Mapping[int, tuple[float, float]]) -> Page:
    """With these actions for each row of the sheet of legs. `today` has its price and its vol."""

    def of_row(index: int) -> tuple[RowAction, ...]:
        return trade_actions(desk, desk.home, index, *today.get(index, (math.nan, math.nan)))

    menus = tuple(
        Action(f"{index + 1}. {trade_name(row)}", tuple(Action(a[0], a[1]) for a in offered))
        for index, row in enumerate(LEGS.of(desk)[:_MOST_LISTED])
        if (offered := of_row(index))
    )
    hint = _("Close a leg or roll it, and keep its realised P&L. Each row's menu does the same.")
    button = (Action(_("Close or roll"), menus, hint),) if menus else ()
    return replace(page, row_actions=of_row, actions=(*page.actions, *button))


def trade_name(row: Row) -> str:
    """Such as 21 Mar 31 80 put, with the kind of an exotic."""
    kind = row.get("type", "")
    if kind == "stock":
        return _("Stock")
    strike = row.get("strike", "") * (kind != "future")
    title = leg_title(QuotedLeg(1.0, "call", strike, row.get("expiry", "")))
    words = {"call": _("call"), "put": _("put"), "future": _("future"), "forward": _("forward")}
    words["bond"] = _("bond")
    title = title.removesuffix(words["call"]) + words.get(kind, kind)
    with suppress(InputError, KeyError):
        title += f" ({_(BY_NAME['payoff'].choices[terms_of(row)['payoff']])})"
    return title


def reopening(closed: Row) -> Change:
    def change(desk: Desk) -> Desk:
        usual = math.nan
        with suppress(InputError):
            if closed["ticker"] in desk.markets:
                usual = position_multiplier(in_market(desk, closed["ticker"]))
        return reopen(desk, closed, usual)

    return change


def _closed(desk: Desk, row: Row, index: int, answers: Answers, vol: float) -> Desk:
    place = place_of(desk, row, index)
    row, own = desk.trades[place], in_market(desk, row["ticker"])
    count, price = abs(_required(_COUNT, answers)), _price(_EXIT, answers, row)
    fee = _FEE.read(answers[_FEE.name] or "0")
    typed = terms_of(row).get("multiplier")
    multiplier = BY_NAME["multiplier"].read(typed) if typed else position_multiplier(own)
    if answers.get(_COST.name):  # what stays open then has its cost too
        costed = {**row, "premium": f"{_price(_COST, answers, row):.12g}"}
        desk = replace(desk, trades=(*desk.trades[:place], costed, *desk.trades[place + 1 :]))
    successors = [_rolled(own, row, count, answers, vol)] if _EXPIRY.name in answers else []
    return close(desk, place, count, price, fee, multiplier, successors)


def _required(term: Term, answers: Answers) -> float:
    if not answers[term.name]:
        raise missing(term)
    return float(term.read(answers[term.name]))


def _price(term: Term, answers: Answers, row: Row) -> float:
    signed = {"stock", "future", "forward"} & {row.get("type"), terms_of(row).get("payoff")}
    return _required(term if signed else replace(term, low=0), answers)


def _rolled(desk: Desk, row: Row, count: float, answers: Answers, vol: float) -> Row:
    """The new leg, which the worker enters like any other. It is no statement's."""
    _check_contract(desk, row, answers)
    further = terms_of({"terms": row.get("terms", "")})
    kept = (f"{name}={text}" for name, text in further.items() if BY_NAME[name].group != "quote")
    new = {name: row.get(name, "") for name in ("type", "exercise")}
    new |= {name: answers.get(name, "") for name in ("expiry", "strike", "fee", "premium")}
    held = QUANTITY.read(row.get("quantity") or "1")
    new |= {"quantity": f"{math.copysign(count, held):.12g}", "terms": " ".join(kept)}
    if new["premium"]:
        _price(_FILL, answers, row)
    new |= _holding_cells(desk, row, new["premium"], vol)
    return {name: text for name, text in new.items() if text} | {"ticker": row["ticker"]}


def _holding_cells(desk: Desk, old: Row, fill: str, vol: float) -> dict[str, str]:
    """What values a rolled leg where the market cannot: a future's basis, or an option's vol.

    With no fill an option takes the old leg's vol, and its price at that vol becomes its mark.
    """
    mark, future = marked_now(desk, old["ticker"], fill), old.get("type") == "future"
    if not fill and (future or "mark_spot" not in mark):
        raise InputError(_("Missing. The model has no price for it here."), _FILL.name)
    marked = STATED in old or "mark" in old
    if not (old.get("type") in _OPTIONS and (marked or "vol" in old) and _lacks_vol(desk)):
        return mark if future else {}
    if fill:
        return mark if marked else {IMPLY: "fill"}
    if not math.isfinite(vol):
        raise InputError(_("Missing. The model has no price for it here."), _FILL.name)
    vol = float(f"{vol:.11g}")
    text = repr(vol) if _is_normal(desk) else BY_NAME["vol"].write(vol)
    return {"vol": text, WRITTEN: "vol", **(mark if marked else {})}


def _check_contract(desk: Desk, row: Row, answers: Answers) -> None:
    if not (expiry := answers[_EXPIRY.name]):
        raise missing(_EXPIRY)
    clock = Clock(datetime.fromisoformat(market_date(desk).isoformat()), CALENDAR_TIME)
    try:
        clock.years_to_expiry(rough_expiry(expiry, clock))
    except InputError as error:
        raise InputError(error.reason, _EXPIRY.name) from None
    if strike := answers.get(_STRIKE.name):
        read_field(replace(_STRIKE, low=-1e12 if _is_normal(desk) else 0), strike)
    elif _STRIKE.name in answers and row.get("type") in _OPTIONS:
        raise missing(_STRIKE)
    if all(answers[name] == row.get(name) for name in answers.keys() & {*EXPIRY_TERMS, "strike"}):
        raise InputError(_("This is the contract that is held. Give another."), _EXPIRY.name)


def _lacks_vol(desk: Desk) -> bool:
    """Whether the model needs one, and the market has at most one that was assumed."""
    given = desk.has_typed_vol or desk.terms.get("vol_curve") or desk.terms.get("vol_smile")
    return not (given or desk.files.data("chain") or dynamics(desk.choices["model"]).random_vol)


def _is_normal(desk: Desk) -> bool:
    return desk.choices["model"] in NORMAL_MODELS
