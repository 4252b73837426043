"""Legs as rows of text in the desk's settings, and the sheet that edits them. No pricing."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from optiondesk.desk.desk import Change, Desk
from optiondesk.risk.reading import FEE, LEG_TYPES, MAX_LEGS, PREMIUM
from optiondesk.terms.reading import check_known
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt, looks_like_date
from optiondesk.views.figures import Action, Sheet, SheetColumn

Row = Mapping[str, str]
SECTION = "strategy"

# fmt: off
COLUMNS = {term.name: term for term in (
    Term("type", N_("Type"), N_("An option, the underlying itself, or a forward."), "choice",
         choices=LEG_TYPES),
    BY_NAME["exercise"],
    BY_NAME["quantity"],
    Term("strike", N_("Strike"), N_("At the money if left empty.")),
    Term("expiry", N_("Expiry"),
         N_("Years such as 0.5y, days such as 30d, or a date; the input panel's if left empty.")),
    Term("vol", N_("Vol"), N_("This leg's own vol; the market's if left empty.")),
    PREMIUM,
    FEE,
    Term("terms", N_("Further terms"),
         N_("Any other terms, such as: payoff=barrier barrier_kind=up-out barrier=120"), "text"),
)}
# fmt: on
_ASSIGNMENT = re.compile(r"[\s,;]*([A-Za-z][\w-]*)\s*=")


@dataclass(frozen=True)
class Rows:
    """A list of rows under `key` in a section of the settings."""

    section: str
    key: str
    columns: tuple[Term, ...]
    initial: Callable[[Desk], list[Row]] | None = None  # what is shown until the first edit

    def of(self, desk: Desk) -> list[Row]:
        stored = desk.section(self.section).get(self.key)
        if stored is None:
            return self.initial(desk) if self.initial else []
        return [{**row} for row in stored]

    def check(self, desk: Desk) -> None:
        if not all(isinstance(text, str) for row in self.of(desk) for text in row.values()):
            raise TypeError(self.key)

    def store(self, desk: Desk, rows: Sequence[Row]) -> Desk:
        kept = [{name: text for name, text in row.items() if text} for row in rows]
        return desk.with_settings(self.section, **{self.key: kept})

    def append(self, *rows: Row) -> Change:
        return lambda desk: self.store(desk, [*self.of(desk), *rows])

    def column_of(self, name: str | None) -> int:
        """Where a term is typed; the last column takes all that have none of their own."""
        names = [term.name for term in self.columns]
        name = "expiry" if name in EXPIRY_TERMS else name
        return names.index(name) if name in names else len(names) - 1

    def sheet(self, desk: Desk, actions: tuple[Action, ...], caption: str) -> Sheet:
        columns = tuple(
            SheetColumn(
                _(term.label),
                _(term.meaning),
                {value: _(label) for value, label in term.choices.items()},
                numeric=term.kind != "text",
            )
            for term in self.columns
        )
        cells = [[row.get(term.name, "") for term in self.columns] for row in self.of(desk)]
        return Sheet(columns, cells, self._write, self._remove, actions, caption)

    def _write(self, top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
        def change(desk: Desk) -> Desk:
            rows = self.of(desk)
            # One row past the limit is kept, so that a longer paste is refused and not cut unseen.
            for index, line in enumerate(block[: MAX_LEGS + 1], top):
                rows += [{}] * (index + 1 - len(rows))
                typed = {t.name: text for t, text in zip(self.columns[left:], line, strict=False)}
                if "vol" in typed:
                    typed["vol"] = _with_unit(typed["vol"], desk)
                rows[index] = {**rows[index], **typed}
            return self.store(desk, rows)

        return change

    def _remove(self, gone: Sequence[int]) -> Change:
        return lambda desk: self.store(
            desk, [row for index, row in enumerate(self.of(desk)) if index not in gone]
        )


LEGS = Rows(SECTION, "legs", tuple(COLUMNS.values()))
PINNED = Rows(SECTION, "pinned", LEGS.columns)


def _with_unit(vol: str, desk: Desk) -> str:
    """As on the input panel, a typed vol is in percent."""
    bare = vol and not vol.endswith("%") and desk.choices["model"] not in NORMAL_MODELS
    return vol + "%" if bare else vol


def terms_of(row: Row) -> dict[str, str]:
    """A row in the vocabulary of `read_leg`."""
    terms = {name: text for name, text in row.items() if name in COLUMNS and not is_blank(text)}
    further = _further_terms(terms.pop("terms", ""))
    if expiry := terms.pop("expiry", "").strip():
        unit = "days" if expiry[-1] in "dD" else "years"
        dated = looks_like_date(expiry)
        terms["expiry" if dated else unit] = expiry if dated else expiry.rstrip("dDyY ") or expiry
    if "forward" in (terms.get("type"), further.get("payoff")):
        terms.pop("exercise", None)
    for name in further.keys() & terms.keys():
        raise InputError(_("{term} is given in its own column too.").format(term=name))
    return terms | further


def _further_terms(text: str) -> dict[str, str]:
    before, *parts = _ASSIGNMENT.split(text)
    if before.strip():
        message = _("“{text}” is not a term. Write each as a name, = and a value: barrier=120")
        raise InputError(message.format(text=excerpt(before)))
    names = [name.lower().replace("-", "_") for name in parts[::2]]
    for name in names:
        check_known(name)
        if names.count(name) > 1:
            raise InputError(_("Given twice, with different values. Keep one."), name)
    return {name: value.strip() for name, value in zip(names, parts[1::2], strict=True)}


def panel_row(desk: Desk) -> Row:
    """The contract on the input panel, long or short, written out in full."""
    live, choices = desk.live_terms(), desk.choices
    further = {
        name: live.get(name) or choices.get(name, "")
        for name, term in desk.shown_terms().items()
        if term.group == "contract" and name not in (*COLUMNS, *EXPIRY_TERMS, "valuation_date")
    }
    if choices["payoff"] in ("vanilla", "forward"):
        del further["payoff"]
    quantity = desk.terms.get("quantity", "").strip() or "1"
    if is_short(desk):
        quantity = quantity[1:] if quantity.startswith("-") else "-" + quantity.lstrip("+")
    return {
        "type": "forward" if choices["payoff"] == "forward" else choices["type"] or "call",
        "exercise": choices["exercise"],
        "quantity": quantity,
        "strike": live.get("strike", ""),
        "expiry": panel_expiry(desk),
        "terms": " ".join(f"{name}={text}" for name, text in further.items() if text),
    }


def panel_expiry(desk: Desk) -> str:
    text = desk.terms.get(desk.expiry_term, "").strip()
    return text + {"days": "d", "years": "y", "expiry": ""}[desk.expiry_term]


def is_short(desk: Desk) -> bool:
    return bool(desk.section(SECTION).get("side") == "short")
