"""The board: calls, strikes and puts side by side for one expiry, from a chain or the model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.sweep import rough_tolerance
from optiondesk.engines.ticket import Single
from optiondesk.market.settlement import hours_needed
from optiondesk.market.sources import suppliers
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount, format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact, RowAction, Table
from optiondesk.views.board import trading
from optiondesk.views.board.columns import TRADES, Board, priced_keys
from optiondesk.views.board.facts import market_facts, quoted_facts
from optiondesk.views.board.strikes import COUNT, STEP, ListedStrikes, RoundStrikes, Strikes
from optiondesk.views.board.values import NEAR, Values, staged_values
from optiondesk.views.chain.shown import EXPIRY, Shown, chain_pages
from optiondesk.views.chain.smile_pages import quotes_page
from optiondesk.views.chain.tables import SECTION, show_expiry
from optiondesk.views.figures import Page
from optiondesk.views.strategy import rows as strategy
from optiondesk.views.strategy.market import leg_reader
from optiondesk.views.view import Settings, View

_CHOICES = {"prices": N_("Prices"), "greeks": N_("Greeks"), "vols": N_("Volatilities")}
_LIST = "list"
# fmt: off
COLUMNS = Term("columns", N_("Columns"), N_("What is shown for each call and put."), "choice",
               default="prices", choices=_CHOICES | {_LIST: N_("List")})
UNLISTED = Term("unlisted", N_("Unlisted"),
                N_("Model prices on round strikes, for the expiry and the payoff on the panel."),
                "flag", default=False)
# fmt: on


class _BoardView(View):
    def shown_controls(self, desk: Desk) -> list[Term]:
        if not _has_chain(desk):
            names = {"columns", "count", "step"}
        elif UNLISTED.read(self.stored(desk).get(UNLISTED.name) or "no"):
            names = {"columns", "count", "step", "unlisted"}
        else:
            names = {"expiry", "columns", "unlisted"}
        return [term for term in self.controls if term.name in names]


@dataclass
class _Kept:
    """The latest values of one board, so that a click on it prices nothing again."""

    inputs: object = None
    values: Values | None = None


def _has_chain(desk: Desk) -> bool:
    return "data" in desk.section(SECTION)


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    # A typed vol holds here as in the headline, even if the position's legs keep the chain's.
    desk = desk.with_settings(strategy.SECTION, vols=None)
    if _has_chain(desk) and not settings["unlisted"]:
        yield from chain_pages(_listed_pages, desk, settings, progress, first_look=True, terse=True)
    else:
        yield from _model_pages(desk, settings, progress)


def _model_pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    rows = RoundStrikes.of(desk, settings, progress, deviations=2.5)
    ticket, choice = rows.ticket, settings["columns"].replace(_LIST, COLUMNS.default)
    notes = [_("Model prices."), rows.description]
    if convention := ticket.choices["delta_convention"]:
        term = BY_NAME["delta_convention"]
        notes.append(f"{_(term.label)}: {_(term.choices[convention])}.")
    if tolerance := rough_tolerance(ticket):
        notes.append(_("Prices are within {tolerance}.").format(tolerance=format_short(tolerance)))
    facts = (Fact(_("Forward"), format_amount(float(ticket.forward), 6)),)
    page = Page(facts=facts, notes=tuple(notes), choices={"columns": _labels(_CHOICES)})
    board = trading.marked(desk, Board(rows, choice, ticket.spot, ticket=ticket))
    keys = priced_keys(choice, listed=False)
    stages = _values(desk, "model", rows, ticket, keys, portion(progress, 0, 1.25))
    boards = (replace(board, values=values) for values in stages)
    yield from _filled(page, desk, boards, _("Calls and puts by strike"), (), progress)


def _listed_pages(shown: Shown) -> Iterator[Page]:
    desk, smiles, smile, choice = shown.desk, shown.smiles, shown.smile, shown.settings["columns"]
    choices = {"columns": _labels(COLUMNS.choices)}
    if choice == _LIST:
        yield replace(quotes_page(shown), choices=choices)
        return
    rows = ListedStrikes.of(desk, smiles, smile)
    spots = (smiles.chain.spot, smile.forward, np.median(rows.strikes))
    board = Board(rows, choice, next(float(spot) for spot in spots if spot and spot > 0))
    page, boards = Page(facts=quoted_facts(shown), choices=choices), iter([board])
    if shown.whole and rows.timing:
        try:
            ticket = rows.option(desk, shown.progress)
            boards, notes = _priced(desk, board, rows, ticket, shown.progress)
            page = replace(page, facts=market_facts(shown, ticket))
        except InputError as error:  # the quotes are worth seeing all the same
            notes = [Caution(_("There are no fair values.") + " " + str(error))]
        page = replace(page, notes=(*trading.cautions(desk, rows), *notes))
    elif shown.whole:
        page = replace(page, notes=(Caution(_why_untimed(shown)),))
    place = next(at for at, one in enumerate(smiles.expiries) if one is smile)
    steps = [
        (label, show_expiry(smiles, place + step), key)
        for label, step, key in (
            (_("Previous expiry"), -1, "Ctrl+Left"),
            (_("Next expiry"), 1, "Ctrl+Right"),
        )
        if 0 <= place + step < len(smiles.expiries)
    ]
    title = _("Board, {expiry}").format(expiry=smile.label)
    if shown.whole:
        marks = trading.marked(desk, board)
        boards = (replace(one, held=marks.held, loaded=marks.loaded) for one in boards)
        yield from _filled(page, desk, boards, title, tuple(steps), shown.progress)
    else:
        yield replace(page, tables=(_table(board, title, ()),))


def _why_untimed(shown: Shown) -> str:
    if shown.smile.days == 0 and shown.smiles.chain.needs_hours:
        return hours_needed()
    if shown.smile.days < 0:
        return _("These options had expired by the date of the quotes.")
    return _("This expiry has no time left, or no date.")


def _priced(
    desk: Desk, board: Board, rows: ListedStrikes, ticket: Single, progress: Progress
) -> tuple[Iterator[Board], list[str]]:
    """Edge is measured at the quotes' own spot and date, or it would only show the move since."""
    market = leg_reader(desk, progress).market
    if np.isnan(ticket.vol) and ticket.model == "black-scholes":
        raise InputError(_("Missing. Give a vol, or a market price to imply it from."), "vol")
    source = next((one for one in desk.files.sources(progress) if one.kind == "chain"), None)
    then = (source and source.spot) or market.spot
    moved = bool(market.age) or market.spot != then
    board = replace(board, spot=ticket.spot, moved=moved, ticket=ticket)
    keys = priced_keys(board.choice, listed=True)
    notes: list[str] = []
    if board.moved:
        text = _("Spot or the date has moved: bids and asks are old, and edge is as at {spot}.")
        notes.append(Caution(text.format(spot=format_amount(then, 8))))
    if ticket.model not in ("black-scholes", "local-vol"):
        text = _("Fair values are those of the model {model}, not of the chain's vols.")
        notes.append(Caution(text.format(model=ticket.model)))
    elif not market.has_smile and suppliers(desk.files.sources(progress)).get("vols") is source:
        text = _("Fair values are at the typed vol of {vol}, not at the chain's.")
        typed = np.isfinite(ticket.vol)
        notes += [Caution(text.format(vol=format_percent(ticket.vol)))] if typed else []
    if other := rows.roots.stand_in(rows.smile):
        text = _("Fair values are those of {root}, the better-quoted root, so there is no edge.")
        notes.append(Caution(text.format(root=other)))
        stages = _values(desk, "listed", rows, ticket, keys, progress)
        return (replace(board, values=values) for values in stages), notes
    quoted = desk.reworded(spot="", valuation_date="") if board.moved else desk

    def boards() -> Iterator[Board]:
        tied = _kept(quoted, "quoted", rows, ("price",))
        known = tied.values if tied.inputs == _inputs(quoted, rows) else None
        stages = _values(desk, "listed", rows, ticket, keys, portion(progress, 0, 2))
        for values in stages:
            yield replace(board, values=values, tied=known if board.moved else values)
        if not board.moved:
            tied.inputs, tied.values = _inputs(desk, rows), values
        elif not known:
            at_quotes, share = rows.option(quoted, progress), portion(progress, 2, 4)
            for known in _values(quoted, "quoted", rows, at_quotes, ("price",), share):
                yield replace(board, values=values, tied=known)

    return boards(), notes


def _values(
    desk: Desk, name: str, rows: Strikes, ticket: Single, keys: tuple[str, ...], progress: Progress
) -> Iterator[Values]:
    kept, inputs = _kept(desk, name, rows, keys), _inputs(desk, rows)
    if kept.values and kept.inputs == inputs:
        yield kept.values
        return
    for values in staged_values(ticket, keys, rows.strikes, kept.values, progress):
        kept.inputs, kept.values = inputs if values.final else None, values
        yield values


def _kept(desk: Desk, name: str, rows: Strikes, keys: tuple[str, ...]) -> _Kept:
    own = desk.ticker, rows.expiry, rows.settlement, rows.strikes.tolist(), keys
    return desk.memory.recall(("board", name), own, _Kept)


def _inputs(desk: Desk, rows: Strikes) -> object:
    """All that the values depend on, besides the strikes and the expiry."""
    terms = desk.market_terms() | {"steps": desk.terms.get("steps", "")}
    if isinstance(rows, RoundStrikes):
        terms |= {**desk.live_terms(), "type": "", "strike": ""}
        terms |= {"vol": repr(rows.ticket.vol)} if desk.implies_vol else {}
    return {name: text for name, text in terms.items() if text}, desk.files.inputs, desk.now()


def _filled(
    page: Page,
    desk: Desk,
    boards: Iterator[Board],
    title: str,
    steps: tuple[RowAction, ...],
    progress: Progress,
) -> Iterator[Page]:
    """A page for each stage of the board. The structure is priced once the first is on show."""
    facts = trading.waiting_facts(desk) or page.facts
    for stage, board in enumerate(boards):
        hint = _("Click an ask to buy one, or a bid to sell one.") * any(
            key in ("ask", "ask_vol") and board.held is not None for _side, key in board.layout
        )
        tables, actions = (_table(board, title, steps),), trading.actions(desk, board)
        yield (page := replace(page, tables=tables, facts=facts, actions=actions, hint=hint))
        if not stage and trading.has_structure(desk):
            facts = trading.priced_facts(desk, lambda _part: progress(0.0))
            yield replace(page, facts=facts)


def _table(board: Board, title: str, steps: tuple[RowAction, ...]) -> Table:
    rows, layout = board.rows, board.layout

    def click(row: int, column: int) -> Change | None:
        side, key = layout[column]
        if side is None or key not in TRADES or board.held is None:
            return rows.load(row, side)
        return trading.trade(rows, side, row, TRADES[key])

    def tip(row: int, column: int) -> str:
        side, key = layout[column]
        if side is None or not click(row, column):
            return ""
        way = TRADES.get(key, 0) * (board.held is not None)
        action = trading.label(rows, side, row, way)
        return " ".join(filter(None, [action + ".", *board.remarks(side, row)]))

    return Table(
        title,
        tuple(board.columns()),
        on_click=click,
        centre=int(np.searchsorted(rows.strikes, board.spot)),
        row_actions=partial(_row_actions, board, steps),
        tip=tip,
    )


def _row_actions(board: Board, steps: tuple[RowAction, ...], row: int) -> list[RowAction]:
    ways = (1, -1) if board.held is not None else ()
    trades = (
        (trading.label(board.rows, side, row, way), trading.trade(board.rows, side, row, way))
        for side in (0, 1)
        for way in ways
    )
    return [*((label, change) for label, change in trades if change), *steps]


def _labels(choices: Mapping[str, str]) -> dict[str, str]:
    return {value: _(label) for value, label in choices.items()}


VIEW = _BoardView(
    "board",
    N_("Board"),
    _pages,
    (EXPIRY, COLUMNS, replace(COUNT, default=NEAR), STEP, UNLISTED),
    SECTION,
    stays_home=True,
    patience=0.025,
)
