"""Notes for a reader who has no window: without the advice on what to type or where to look."""

import re
from collections.abc import Iterable
from dataclasses import replace

from optiondesk.engines.table import ENGINES
from optiondesk.text.formatting import MISSING
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact

# A note as the window has it, and what an export says in its place; nothing, if that is empty.
# fmt: off
REWORDED = {
    "Methods disagree by more than their estimates allow: {first} gives {price} and {second} "
    "gives {other}. See Models.":
        N_("Methods disagree by more than their estimates allow: {first} gives {price} and "
           "{second} gives {other}."),
    "The typed dividends override these. Clear them to go back.":
        N_("The valuation uses other dividends than these."),
    "The typed rate overrides this curve. Clear it to go back.":
        N_("The valuation uses a flat rate, and not this curve."),
    "The typed yield overrides these forwards. Clear it to go back.":
        N_("The valuation uses a given yield, and not these forwards."),
    "No spot for {tickers}: type it in. Until then its risk is left out.":
        N_("There is no spot for {tickers}, so its risk is left out."),
    "Name the portfolio's currency. Until then the totals leave out {others}.":
        N_("The portfolio has no currency, so the totals leave out {others}."),
    "The spot of {tickers} was typed before the marks changed. Type it again.":
        N_("The spot of {tickers} is older than the marks."),
    "The rate is an example for {tickers}. Give yours under Edit.":
        N_("The interest rate for {tickers} is an example, and not market data."),
    "The spot typed for {tickers} is taken as that of the marks. For a move, see Stress.":
        N_("The spot given for {tickers} is taken as that of the marks."),
    "{file}: rows not taken: {count}. The last table gives the reasons.":
        "",
    "The history from {date}, scaled to start at the panel's spot.":
        N_("The history from {date}, scaled to start at today's spot."),
    "Holding {quantity} × the panel's contract ({contract}).":
        N_("Holding {quantity} × {contract}."),
    "Positions has further cautions.": "",
    "Strategy has further cautions for {tickers}.": "",
    "The convertible is a bond and a warrant struck at its face value, which converts at maturity "
    "alone. It has no coupons, and the issuer cannot call it. Set the warrant's dilution to the "
    "issue's.":
        N_("The convertible is a bond and a warrant struck at its face value, which converts at "
           "maturity alone. It has no coupons, and the issuer cannot call it."),
    "Holding the structure being quoted.": "",
    "Holding the one leg on the Strategy tab.": "",
    "Holding the {count} legs on the Strategy tab.": "",
    "Model prices on round strikes, for the expiry and the payoff on the panel.":
        N_("Model prices on round strikes."),
    "Type the date of an event to see its implied move.": "",
}
# These stay as they are, but for the methods, which get their full names.
NAMING_METHODS = (
    "Checked: {first} and {second} differ by {gap}, within their estimates.",
    "Valued with {method}, whose curves are smooth.",
    "Drawn with {method}, whose curves are smooth.",
    "The method in use is {method}; this {steps}-step tree is an illustration.",
)
# fmt: on


def for_readers(notes: Iterable[str]) -> tuple[str, ...]:
    """Each once. A `Caution` stays one."""
    return tuple(dict.fromkeys(filter(None, map(_reworded, notes))))


def spelled_out(facts: Iterable[Fact]) -> list[Fact]:
    """Those that have a value, as the notes say why any has none, under labels that stand alone."""
    labels = {_("Chance of touching"): _("Chance of touching a breakeven")}
    given = (fact for fact in facts if fact.text != MISSING)
    return [replace(fact, label=labels.get(fact.label, fact.label)) for fact in given]


def method_label(method: str) -> str:
    return next((_(engine.label) for engine in ENGINES if engine.method == method), method)


def _reworded(note: str) -> str:
    for message, replacement in (REWORDED | {one: one for one in NAMING_METHODS}).items():
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(_(message)))
        if match := re.fullmatch(pattern, note):
            fields = {
                name: method_label(text) if name in ("first", "second", "method") else text
                for name, text in match.groupdict().items()
            }
            return type(note)(replacement and _(replacement).format(**fields))
    return note
