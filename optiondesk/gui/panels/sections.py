"""How the inputs are grouped on the panel, and which groups start folded in each area."""

from typing import NamedTuple

from optiondesk.terms.vocabulary import BY_NAME, GROUPS
from optiondesk.terms.vocabulary.adjustments import ADJUSTMENT_TERMS
from optiondesk.text.language import N_
from optiondesk.views.areas import AREAS, LEARN, PRICE


class Section(NamedTuple):
    name: str
    title: str
    terms: tuple[str, ...]
    open_in: tuple[str, ...] = ()  # the areas
    shows_typed: bool = True  # folded, it still shows what is typed, so that nothing acts unseen


_ADJUSTMENTS = tuple(term.name for term in ADJUSTMENT_TERMS)
_CURVES = ("borrow", "rate_curve", "vol_curve", "events")
_CONVENTIONS = (
    *("valuation_date", "day_count", "rate_day_count", "calendar", "compounding", "settlement"),
    *("delta_convention", "atm", "smile_atm", "tolerance"),
)


def _of(group: str) -> tuple[str, ...]:
    placed = ("ticker", *_ADJUSTMENTS, *_CURVES, *_CONVENTIONS)
    return tuple(n for n, term in BY_NAME.items() if term.group == group and n not in placed)


SECTIONS = (
    Section(
        "contract", GROUPS["contract"], _of("contract") + _of("position"), (PRICE, LEARN), False
    ),
    Section("market", GROUPS["market"], _of("market"), tuple(AREAS), False),
    Section("model", GROUPS["model"], (*_of("model"), "greeks"), (PRICE, LEARN)),
    Section("adjustments", N_("Quanto or warrant"), _ADJUSTMENTS),
    Section("curves", N_("Curves and events"), _CURVES),
    Section("conventions", N_("Conventions"), _CONVENTIONS),
)
