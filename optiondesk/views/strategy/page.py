"""The Strategy view: the sheet of legs, and what they make or lose."""

from collections.abc import Iterator
from dataclasses import replace

from optiondesk.desk.closing import realised
from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.risk.outcome import FINANCING
from optiondesk.risk.position import Position
from optiondesk.risk.reading import finite
from optiondesk.risk.shock import SCENARIO
from optiondesk.risk.touching import TOUCH
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Page
from optiondesk.views.strategy import holding as held
from optiondesk.views.strategy.editing import leg_sheet
from optiondesk.views.strategy.market import has_vol_choice, leg_reader
from optiondesk.views.strategy.profit import WHAT_IF, profit_pages
from optiondesk.views.strategy.rows import LEGS, RIVAL, SECTION
from optiondesk.views.view import Settings, View


def _rival(desk: Desk, progress: Progress) -> Position | None:
    if not RIVAL.of(desk):
        return None
    reader = leg_reader(desk, progress)
    entries = held.read_rows(desk, RIVAL, reader, progress)
    position = reader.position([leg.trade for leg in entries.legs.values()])
    return _financed(desk, position) if position.legs else None


def _holding(desk: Desk, progress: Progress) -> held.Holding:
    holding = held.desk_holding(desk, progress)
    return replace(holding, position=_financed(desk, holding.position))


def _financed(desk: Desk, position: Position) -> Position:
    return replace(position, financed=FINANCING.read(desk.section(SECTION).get(FINANCING.name)))


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    plain = desk.with_settings(SECTION, **{term.name: None for term in (*WHAT_IF, TOUCH)})
    plain = plain.with_settings(SCENARIO, **dict.fromkeys(desk.section(SCENARIO)))
    for page in profit_pages(
        desk,
        _holding,
        settings,
        progress,
        name=SECTION,
        inputs=(plain, desk.now()),
        scenario_of=held.desk_scenario,
        rival_of=_rival,
    ):
        page = _with_realised(page, desk)
        yield replace(page, choices={**_choices(desk, progress), **page.choices})


def _with_realised(page: Page, desk: Desk) -> Page:
    if (amount := realised(desk).get(desk.home)) is None or not page.facts:
        return page
    fact = Fact(_("Realised P&L"), finite(amount), decimals=2 if abs(amount) >= 20 else None)
    note = _("The realised P&L of closed trades is no part of the curves or the other figures.")
    if fact.value is None:
        note = _("The realised P&L is unknown, since a closed trade has no cost.")
    return replace(page, facts=(*page.facts, fact), notes=(*page.notes, note))


def _choices(desk: Desk, progress: Progress) -> dict[str, dict[str, str]]:
    if not LEGS.of(desk):
        return {"side": {value: _(label) for value, label in held.SIDES.items()}, "vols": {}}
    sources = {"market": _("Typed"), "chain": _("Chain")}
    return {"side": {}, "vols": sources if has_vol_choice(desk, progress) else {}}


# fmt: off
VIEWS = (
    View("strategy", N_("Strategy"), _pages, (
        Term("side", N_("Side"), N_("Whether the panel's contract is bought or sold."), "choice",
             default="long"),
        *WHAT_IF,
        TOUCH,
        FINANCING,
        replace(BY_NAME["multiplier"], default=None, optional=True,
                meaning=N_("Units of the underlying in one contract; 1 if left empty.")),
        Term("vols", N_("Vols"), N_("Where a leg with no vol of its own gets one."), "choice",
             default="market"),
        *held.SCENARIO_CONTROLS,
    ), sheet=leg_sheet, check=RIVAL.check, stays_home=True,
    aside=("vol_shift", "drift", TOUCH.name, FINANCING.name, "multiplier", "vols",
           *held.SCENARIO_NAMES)),
)
# fmt: on
