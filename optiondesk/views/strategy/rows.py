"""Legs as rows of text in the desk, and the sheet that edits them. No pricing."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import is_short
from optiondesk.desk.state import ENTERED, LOT, STATED, WRITTEN
from optiondesk.risk.reading import FEE, LEG_TYPES, MARKING, MAX_LEGS, PAYOFF_TYPES, PREMIUM
from optiondesk.terms.reading import check_known, expiry_terms
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_number, swap_marks
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt, is_amount
from optiondesk.views.figures import Action, Sheet, SheetColumn

Row = Mapping[str, str]
SECTION = "strategy"
# What a row holds besides its cells.
IMPLY = "imply"  # its vol is still to be implied: from its "fill", or from the panel's "quote"
PACKAGE, PLACE = (
    "package",
    "place",
)  # the quote line that it is to be filled from, and its leg there
TEMPLATE = "template"  # the structured note that it is a leg of
BALANCE = "balance"  # that note's face value and other legs, until this one is sized by them
_CONTRACT_CELLS = frozenset({"type", "exercise", "strike", "expiry"})

# fmt: off
COLUMNS = {term.name: term for term in (
    Term("type", N_("Type"), N_("An option, the underlying, a forward or a zero-coupon bond."),
         "choice", choices=LEG_TYPES),
    BY_NAME["exercise"],
    replace(BY_NAME["quantity"], label=N_("Qty")),
    Term("strike", N_("Strike"),
         N_("A price, a delta such as 25d, or a share of spot such as 95%. Spot if left empty.")),
    Term("expiry", N_("Expiry"),
         N_("A date, a month such as Jun27, or a span such as 2h, 30d, 3m or 0.5y.")),
    Term("vol", N_("Vol"), N_("This leg's own vol; the market's if left empty.")),
    replace(PREMIUM, label=N_("Fill")),
    FEE,
    Term("terms", N_("Terms"),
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
    usual_expiry: Callable[[Desk], str] = attrgetter("leg_expiry")  # of a row that has none

    def of(self, desk: Desk) -> list[Row]:
        stored = desk.section(self.section).get(self.key)
        if stored is None:
            return self.initial(desk) if self.initial else []
        return [{**row} for row in stored]

    def check(self, desk: Desk) -> None:
        if not all(isinstance(text, str) for row in self.of(desk) for text in row.values()):
            raise TypeError(self.key)

    def store(self, desk: Desk, rows: Sequence[Row]) -> Desk:
        return desk.with_settings(self.section, **{self.key: list(map(_filled, rows))})

    def append(self, *rows: Row) -> Change:
        return lambda desk: self.store(desk, [*self.of(desk), *rows])

    def column_of(self, name: str | None) -> int:
        """Where a term is typed; the last column takes all that have none of their own."""
        names = [term.name for term in self.columns]
        name = "expiry" if name in EXPIRY_TERMS else name
        return names.index(name) if name in names else len(names) - 1

    def sheet(
        self, desk: Desk, actions: tuple[Action, ...], caption: str, *results: SheetColumn
    ) -> Sheet:
        columns = tuple(
            SheetColumn(
                _(term.label),
                _(term.meaning),
                {value: _(label) for value, label in term.choices.items()}
                | ({"stock": underlying_name(desk)} if "stock" in term.choices else {}),
                numeric=term.kind != "text",
                grouped=term.is_size,
            )
            for term in self.columns
        )
        cells = [[_shown(row, term.name) for term in self.columns] for row in self.of(desk)]
        return Sheet(columns + results, cells, self._write, self._remove, actions, caption)

    def _write(self, top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
        def change(desk: Desk) -> Desk:
            rows = self.of(desk)
            # One row past the limit is kept, so that a longer paste is refused and not cut unseen.
            for index, line in enumerate(block[: MAX_LEGS + 1], top):
                rows += [{}] * (index + 1 - len(rows))
                typed = {t.name: text for t, text in zip(self.columns[left:], line, strict=False)}
                if "vol" in typed:
                    typed["vol"] = _with_unit(typed["vol"], desk)
                if "expiry" in typed and not is_amount(typed["expiry"]):
                    typed["expiry"] = swap_marks(typed["expiry"])  # a date's points are no decimals
                rows[index] = edited(rows[index], typed)
            return self.store(desk, rows)

        return change

    def _remove(self, gone: Sequence[int]) -> Change:
        return lambda desk: self.store(
            desk, [row for index, row in enumerate(self.of(desk)) if index not in gone]
        )


class _Trades(Rows):
    """The desk's trades in the underlying on show."""

    def of(self, desk: Desk) -> list[Row]:
        return list(desk.trades_by_ticker.get(desk.home, ()))

    def store(self, desk: Desk, rows: Sequence[Row]) -> Desk:
        others = (row for row in desk.trades if row["ticker"] != desk.home)
        own = ({**_filled(row), "ticker": desk.home} for row in rows)
        return replace(desk, trades=(*others, *own))


LEGS = _Trades(SECTION, "legs", tuple(COLUMNS.values()))
RIVAL = Rows(SECTION, "pinned", LEGS.columns)  # a copy of earlier legs, to compare with


def underlying_name(desk: Desk) -> str:
    """What a leg of the underlying itself is called: Stock, Index, Currency and so on."""
    return _(BY_NAME["underlying"].choices[desk.at_home().choices["underlying"] or "stock"])


def edited(row: Row, typed: Row) -> Row:
    """Another contract is entered afresh, without its mark, or the fill and vol written for it."""
    changed = {name: text for name, text in typed.items() if text != _shown(row, name)}
    written = [name for name in row.get(WRITTEN, "").split() if name not in changed]
    if changed.keys() & _CONTRACT_CELLS or _defining(row) != _defining({**row, **changed}):
        gone = [*written, WRITTEN, IMPLY, PACKAGE, ENTERED, *MARKING, STATED, LOT]
        gone += TEMPLATE, BALANCE
        return {**row, **dict.fromkeys(gone, ""), **changed}
    again = {ENTERED: ""} if changed.get("premium") == "" else {}
    again |= {BALANCE: ""} if "quantity" in changed else {}
    return {**row, **changed, WRITTEN: " ".join(written), **again}


def with_further_term(row: Row, name: str, text: str) -> Row:
    terms = dict(_assignments(row.get("terms", ""))) | {name: text}
    return {**row, "terms": " ".join(f"{name}={text}" for name, text in terms.items())}


def _defining(row: Row) -> dict[str, str]:
    """Those of its further terms that make its contract or its quote. A multiplier does not."""
    terms = _assignments(row.get("terms", ""))
    return {n: v for n, v in terms if n in BY_NAME and BY_NAME[n].group in ("contract", "quote")}


def _filled(row: Row) -> Row:
    return {name: text for name, text in row.items() if text}


def _shown(row: Row, name: str) -> str:
    """What the desk wrote is kept to ten digits, and shown like any other result."""
    text = row.get(name, "")
    with suppress(ValueError):
        if name in row.get(WRITTEN, "").split():
            number, percent = float(text.removesuffix("%")), text.endswith("%")
            return f"{number:.6g}%" if percent else swap_marks(format_number(number, grouped=False))
        if name == "strike" and ENTERED in row and len(text) > 10:  # as a delta's strike is
            return f"{float(text):.7g}"
        if name == "quantity" and TEMPLATE in row and len(text) > 10:  # and a note's participation
            return f"{float(text):.6g}"
        if name == "expiry" and not is_amount(text):
            return swap_marks(text)  # which the sheet swaps back
    return text


def _with_unit(vol: str, desk: Desk) -> str:
    """As on the input panel, a typed vol is in percent."""
    bare = vol and not vol.endswith("%") and desk.choices["model"] not in NORMAL_MODELS
    return vol + "%" if bare else vol


def terms_of(row: Row) -> dict[str, str]:
    """A row in the vocabulary of `LegReader`."""
    named = (*COLUMNS, *MARKING)
    terms = {name: text for name, text in row.items() if name in named and not is_blank(text)}
    further = _further_terms(terms.pop("terms", ""))
    terms |= expiry_terms(terms.pop("expiry", ""))
    if PAYOFF_TYPES & {terms.get("type"), further.get("payoff")}:
        terms.pop("exercise", None)
    for name in further.keys() & terms.keys():
        raise InputError(_("{term} is given in its own column too.").format(term=name))
    return terms | further


def _assignments(text: str) -> list[tuple[str, str]]:
    _before, *parts = _ASSIGNMENT.split(text)
    names = (name.lower().replace("-", "_") for name in parts[::2])
    return list(zip(names, map(str.strip, parts[1::2]), strict=True))


def _further_terms(text: str) -> dict[str, str]:
    if before := _ASSIGNMENT.split(text)[0].strip():
        message = _("“{text}” is not a term. Write each as a name, = and a value: barrier=120")
        raise InputError(message.format(text=excerpt(before)))
    terms: dict[str, str] = {}
    for name, value in _assignments(text):
        check_known(name)
        if name in terms:
            raise InputError(_("Given twice, with different values. Keep one."), name)
        terms[name] = value
    return terms


def panel_row(desk: Desk) -> Row:
    """The contract on the input panel, long or short, written out in full."""
    live, choices = desk.live_terms(), desk.choices
    further = {
        name: live.get(name) or choices.get(name, "")
        for name, term in desk.shown_terms().items()
        if term.group == "contract" and name not in (*COLUMNS, *EXPIRY_TERMS, "valuation_date")
    }
    if choices["payoff"] in (BY_NAME["payoff"].default, *LEG_TYPES):
        del further["payoff"]
    for name in ("settlement", "quanto"):
        if choices[name] == BY_NAME[name].default:
            further.pop(name, None)
    further.pop("atm", None)  # a leg struck at ATM takes the panel's rule
    quantity = desk.terms.get("quantity", "").strip() or "1"
    if is_short(desk):
        quantity = quantity[1:] if quantity.startswith("-") else "-" + quantity.lstrip("+")
    return {
        "type": choices["payoff"] if choices["payoff"] in LEG_TYPES else choices["type"] or "call",
        "exercise": choices["exercise"],
        "quantity": quantity,
        "strike": live.get("strike") or ("ATM" if "atm" in live else ""),
        "expiry": desk.leg_expiry,
        "terms": " ".join(f"{name}={text}" for name, text in further.items() if text),
    }


def panel_trade(desk: Desk) -> Row:
    """The same as a trade, which keeps the price quoted and the vol that was typed or implied."""
    kept = {"vol": desk.live_terms().get("vol", "")}
    with suppress(InputError):
        if (quote := desk.mid_price()) is not None:
            kept["premium"] = f"{quote:.10g}"
    written = " ".join(name for name, text in kept.items() if text)
    return {**panel_row(desk), **kept, WRITTEN: written, IMPLY: "fill" * desk.implies_vol}
