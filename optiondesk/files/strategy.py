"""A strategy from a JSON file: the market's terms, and a list of legs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optiondesk.engines.engine import no_progress
from optiondesk.files.json_input import read_json_object
from optiondesk.market.sources import Source
from optiondesk.risk.marking import MARKING
from optiondesk.risk.position import Position
from optiondesk.risk.reading import DRIFT, FEE, MARKET_GROUPS, PREMIUM, LegReader, check_leg_count
from optiondesk.terms.reading import check_known
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _

FEES = Term("fees", N_("Fees"), N_("Paid on entry for the whole position."), low=0, default=0.0)
_MAX_BYTES = 10 * 2**20
_LABELS = ("id", "name", "label", "symbol", "description", "note", "comment")  # passed over
_FOR_ALL_LEGS = (*EXPIRY_TERMS, "type", "exercise", "strike", "multiplier")


@dataclass(frozen=True)
class Strategy:
    position: Position
    drift: float | None
    notes: tuple[str, ...]


def read_strategy(
    path: Path,
    flags: Mapping[str, Any],
    sources_for: Callable[[Mapping[str, Any]], Sequence[Source]] = lambda _terms: (),
) -> Strategy:
    """`flags` fill in what the file lacks, and the sources what both do."""
    shared = _terms(read_json_object(path, _MAX_BYTES), "legs", DRIFT.name, FEE.name, FEES.name)
    dated = shared.keys() & EXPIRY_TERMS
    shared = {k: v for k, v in flags.items() if not (dated and k in EXPIRY_TERMS)} | shared
    entries = shared.pop("legs", None)
    if not isinstance(entries, list) or not entries:
        raise InputError(_("Give a list of one or more legs."), "legs")
    check_leg_count(len(entries))
    for name in shared.keys() & BY_NAME.keys():
        if BY_NAME[name].group not in MARKET_GROUPS and name not in _FOR_ALL_LEGS:
            raise InputError(_("Give this in each leg that it concerns."), name)
    drift, fees = (
        term.read(shared.pop(term.name), from_file=True) if term.name in shared else term.default
        for term in (DRIFT, FEES)
    )
    for term in (FEE, BY_NAME["multiplier"]):
        term.read(shared.get(term.name, term.default), from_file=True)
    rows, trades = list(map(_leg_terms, entries)), []
    needs_spot = not all(isinstance(row, InputError) or "assets" in row for row in rows)
    reader = LegReader.of(shared, sources_for(shared), interactive=False, needs_spot=needs_spot)
    for number, leg in enumerate(reader.legs(rows, no_progress), 1):
        if isinstance(leg, InputError):
            raise InputError(_("Leg {number}: {reason}").format(number=number, reason=leg))
        trades.append(leg.trade)
    position = reader.position(trades, fees)
    if not position.legs:
        raise InputError(_("Every leg has a quantity of zero."), "legs")
    return Strategy(position, drift, tuple(reader.notes(position)))


def _leg_terms(entry: object) -> dict[str, Any] | InputError:
    if not isinstance(entry, dict):
        return InputError(_("Must be an object of terms, such as type and strike."))
    try:
        return _terms(entry, PREMIUM.name, FEE.name, *MARKING)
    except InputError as error:
        return error


def _terms(entry: Mapping[str, Any], *extra: str) -> dict[str, Any]:
    """A misspelt name is refused, since leaving it out would change the result unseen."""
    terms: dict[str, Any] = {}
    for key, value in entry.items():
        name = "_".join(key.lower().replace("-", " ").split())
        if name in _LABELS or is_blank(value):
            continue
        if name not in extra:
            check_known(name)
        if terms.setdefault(name, value) is not value:
            raise InputError(_("Given twice, with different values. Keep one."), name)
    return terms
