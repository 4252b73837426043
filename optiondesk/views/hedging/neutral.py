"""The trades in chosen instruments that make a position's greeks vanish."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.market.scenario import TODAY
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import Position, net
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series, Sheet
from optiondesk.views.headline import RESULTS, result_label
from optiondesk.views.strategy.facts import SHOWN_GREEKS, greek_decimals, greek_fact
from optiondesk.views.strategy.holding import Entries, Holding, read_rows, required_holding, subject
from optiondesk.views.strategy.market import leg_reader
from optiondesk.views.strategy.placing import later_expiry, strike_at
from optiondesk.views.strategy.rows import (
    COLUMNS,
    LEGS,
    Row,
    Rows,
    panel_row,
    panel_trade,
    underlying_name,
)
from optiondesk.views.view import Settings, View

_TARGETS = {
    "delta": N_("Delta"),
    "delta-gamma": N_("Delta and gamma"),
    "delta-gamma-vega": N_("Delta, gamma and vega"),
}
_LOT = Term("lot", N_("Lot"), N_("The least amount traded, in shares or contracts."), low=1e-9)
_SINGULAR, _ILL_CONDITIONED = 1e6, 100.0  # condition numbers, after scaling
_SMALL_POSITION = 20  # units, below which whole lots would hedge nothing


def _usual_expiry(desk: Desk) -> str:
    """The position's, so that the hedge stays put while the panel shows other contracts."""
    held = (row["expiry"] for row in LEGS.of(desk) if row.get("expiry"))
    stored = desk.section("hedging").get("expiry")  # an older workspace's
    return str(stored or next(held, "") or desk.at_home().leg_expiry)


def _initial(desk: Desk) -> list[Row]:
    desk, first = desk.at_home(), _usual_expiry(desk)
    expiries = (first, later_expiry(desk, first))
    call = {"type": "call", "strike": f"{strike_at(desk, 0, *expiries):.12g}"}
    return [{"type": "stock"}, *(call | {"expiry": expiry} for expiry in expiries)]


INSTRUMENTS = Rows(
    "hedging",
    "instruments",
    (
        *(COLUMNS[n] for n in ("type", "exercise", "strike", "expiry", "vol")),
        _LOT,
        COLUMNS["terms"],
    ),
    _initial,
    _usual_expiry,
)


def _sheet(desk: Desk) -> Sheet:
    def add_panel(desk: Desk) -> Desk:
        return INSTRUMENTS.append({**panel_row(desk), "quantity": ""})(desk)

    additions = (
        Action(_("Add contract"), add_panel, _("Add the contract on the input panel.")),
        Action(_("Call"), INSTRUMENTS.append({"type": "call"})),
        Action(_("Put"), INSTRUMENTS.append({"type": "put"})),
        Action(underlying_name(desk), INSTRUMENTS.append({"type": "stock"})),
    )
    actions = (
        Action(_("Add instrument"), additions, _("One row is used for each greek, from the top.")),
        Action(
            _("Reset"), lambda desk: desk.with_settings("hedging", instruments=None, expiry=None)
        ),
    )
    return INSTRUMENTS.sheet(desk, actions, "")


def solve_hedge(exposure: Array, greeks: Array, lots: Array) -> tuple[Array, Array]:
    """Exact and rounded amounts. `greeks` is [greek, instrument], with delta first.

    Instruments are rounded one at a time, those with most gamma and vega first, and the rest are
    solved again for the lower greeks, so that the stock takes up the options' rounding.
    """
    exact = np.linalg.solve(greeks, -exposure).astype(float)
    curvature = abs(greeks[1:] / abs(greeks[1:]).max(axis=1, keepdims=True)).sum(axis=0)
    free = np.argsort(curvature * lots, kind="stable").tolist()
    amounts, rounded = exact.copy(), np.zeros(exact.size)
    while free:
        index = free.pop()
        rounded[index] = np.round(amounts[index] / lots[index]) * lots[index]
        rest = greeks[: len(free), free]
        if free and _condition(rest) < _ILL_CONDITIONED:
            amounts[free] = np.linalg.solve(rest, -(exposure + greeks @ rounded)[: len(free)])
    return exact, rounded + 0.0


def _condition(greeks: Array) -> float:
    """With the units of each greek and each instrument scaled away."""
    for axis in (0, 1, 0):
        greeks = greeks / np.maximum(abs(greeks).max(axis=axis, keepdims=True), 1e-300)
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.linalg.cond(greeks), nan=np.inf))


def _obstacle(keys: list[str], greeks: Array, exposure: Array, legs: Sequence[Leg]) -> str | None:
    """Why these instruments cannot do it, if they cannot."""
    names = [_(RESULTS[key][0]).split()[0].lower() for key in keys]
    for name, row, held in zip(names, greeks, exposure, strict=True):
        if np.isnan([*row, held]).any():
            return _("The position or an instrument has no {greek} here.").format(greek=name)
        if abs(row).max() < 1e-12 * max(abs(held), 1.0):
            text = _("None of these instruments has any {greek}. Add an option near the money.")
            return text.format(greek=name)
    if _condition(greeks) < _SINGULAR:
        return None
    options = [leg.ticket for leg in legs if not leg.linear]
    if len(legs) - len(options) > 1:
        return _("Stock and forwards carry only delta, so two do no more than one. Use an option.")
    if len(keys) == 3 and len({ticket.years for ticket in options}) == 1:
        return _(
            "At one expiry and vol, every option has the same ratio of vega to gamma, so the two "
            "cannot be set apart. Give one instrument another expiry."
        )
    return _("One instrument's greeks are a mix of the others'. Change a strike or an expiry.")


def _lots(desk: Desk, entries: Entries, position: Position) -> dict[int, float]:
    usual = 1.0 if position.gross_size >= _SMALL_POSITION else 0.01
    lots, column = {}, INSTRUMENTS.column_of(_LOT.name)
    for row, texts in enumerate(INSTRUMENTS.of(desk)):
        entries.hints[row, column] = format_short(usual)
        try:
            lots[row] = _LOT.read(texts.get(_LOT.name) or usual)
        except InputError as error:
            entries.errors[row, column] = f"{_(_LOT.label)}: {error.reason}"
    return lots


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    holding, keys = required_holding(desk, progress), settings["target"].split("-")
    position = holding.position
    if position.of_assets:
        raise InputError(_("It is hedged in its own assets. The Assets tab has each one's delta."))
    reader = leg_reader(desk, progress, _usual_expiry(desk))
    vols = reader.market.vols or position.market.vols
    reader = replace(reader, market=replace(position.market, vols=vols))
    entries = read_rows(desk, INSTRUMENTS, reader, progress)
    lots = _lots(desk, entries, position)
    rows = [row for row in entries.legs if row in lots][: len(keys)]
    page = Page(cell_hints=entries.hints, cell_errors=entries.errors, inputs=holding.inputs)
    if len(rows) < len(keys):
        note = _(
            "It takes one valid instrument for each greek, so {count} here. Add or mend a row."
        )
        yield replace(page, notes=(note.format(count=len(keys)),))
        return
    # Stock trades in shares, whatever the multiplier.
    units = [entries.legs[row].held() for row in rows]
    units = [leg.traded(multiplier=1.0) if leg.stock else leg for leg in units]
    units = [leg.traded(quantity=1.0) for leg in units]
    held = net(position.shown_today(portion(progress, 0, 3)))
    each = position.with_legs(units).shown_today(portion(progress, 1, 3))
    exposure = np.array([held[key] for key in keys])
    greeks = np.array([[values[key] for values in each] for key in keys])
    if obstacle := _obstacle(keys, greeks, exposure, units):
        yield replace(page, notes=(obstacle,))
        return
    exact, rounded = solve_hedge(exposure, greeks, np.array([lots[row] for row in rows]))
    amounts = rounded.tolist()
    trades = [leg.traded(quantity=amount) for leg, amount in zip(units, amounts, strict=True)]
    parts = [{k: n * v for k, v in unit.items()} for unit, n in zip(each, amounts, strict=True)]
    left = net([held, *parts])
    unrounded = "; ".join(format_amount(round(amount, 6), 5) for amount in exact.tolist())
    notes = [subject(holding), _("Before rounding: {amounts}.").format(amounts=unrounded)]
    notes += holding.notes
    if _condition(greeks) > _ILL_CONDITIONED:
        notes.append(
            Caution(_("These instruments are nearly alike, so the hedge is large and fragile."))
        )
    future = position.market.underlying == "future"
    cost = sum(leg.trade.premium for leg in trades if not (future and leg.stock))
    facts = (
        *(Fact(leg.name, _order(leg.trade)) for leg in trades),
        Fact(_("Cash paid"), cost, decimals=position.decimals),
        *(
            greek_fact(
                key,
                left[key],
                position,
                _("{greek} left").format(greek=result_label(key, position.front)),
            )
            for key in SHOWN_GREEKS[:4]
        ),
    )
    add = _add_to_strategy(holding, dict(zip(rows, amounts, strict=True)))
    yield replace(
        page,
        charts=(_chart(position, units, exact, rounded, portion(progress, 2, 3)),),
        tables=(_table(position, trades, exact, [held, *parts, left]),),
        facts=facts,
        notes=tuple(notes),
        hint=_("One row is used for each greek, from the top."),
        actions=(*holding.actions(desk), Action(_("Add to strategy"), add)),
    )


def _order(trade: Trade) -> str:
    if not trade.quantity:
        return _("None")
    text = _("Buy {amount}") if trade.quantity > 0 else _("Sell {amount}")
    return text.format(amount=format_amount(abs(trade.quantity), 8))


def _add_to_strategy(holding: Holding, amounts: dict[int, float]) -> Change:
    def change(desk: Desk) -> Desk:
        rows = INSTRUMENTS.of(desk)
        added = [panel_trade(desk.at_home())] if holding.from_panel else []
        for index, amount in amounts.items():
            if amount and index < len(rows):
                stock = rows[index].get("type") == "stock"
                row = {"expiry": "" if stock else _usual_expiry(desk), **rows[index], "lot": ""}
                row |= {"terms": "multiplier=1"} if stock else {}
                added.append(row | {"quantity": f"{amount:.12g}"})
        return LEGS.append(*added)(desk)

    return change


def _chart(
    position: Position, units: list[Leg], exact: Array, rounded: Array, progress: Progress
) -> Chart:
    spot, hedge = position.spot, position.with_legs(units)
    count = 8 if position.slow or hedge.slow else 100
    spots = np.union1d(np.linspace(*position.with_legs(()).spot_range(1.0), count), [spot])
    each = (leg["price"] for leg in hedge.by_leg(("price",), progress, TODAY.at(spots)))
    values = np.array([position.total("price", progress, TODAY.at(spots)), *each])
    changes = values - values[:, spots == spot]
    series = (
        Series(_("Unhedged"), spots, changes[0], "dashed", "muted"),
        Series(_("Exact hedge"), spots, changes[0] + exact @ changes[1:], "line", 1),
        Series(_("Hedge in lots"), spots, changes[0] + rounded @ changes[1:], "bold"),
    )
    axes = Axis(_("Spot (price)")), Axis(_("P&L (money)"))
    return Chart(_("If spot moves today"), *axes, series, (Marker(_("Spot"), x=spot),))


def _table(
    position: Position, trades: list[Leg], exact: Array, rows: list[dict[str, float]]
) -> Table:
    columns = (
        Column(_("Holding"), [_("Position"), *(leg.name for leg in trades), _("Left over")]),
        Column(_("Trade"), [None, *(leg.trade.quantity for leg in trades), None], 2),
        Column(_("Exact"), [None, *exact.tolist(), None]),
        *(
            Column(
                result_label(key, position.front),
                [row[key] * display_scale(key, position.front) for row in rows],
                greek_decimals(key, position),
            )
            for key in SHOWN_GREEKS
        ),
    )
    last = frozenset({len(rows) - 1})
    return Table(_("Hedge"), columns, highlighted=last, fixed=last | {0})


# fmt: off
VIEW = View("hedging", N_("Neutralise"), _pages, (
    Term("target", N_("Neutral in"), N_("The greeks to bring to zero."), "choice",
         default="delta", choices=_TARGETS),
), sheet=_sheet, check=INSTRUMENTS.check, stays_home=True)
# fmt: on
