"""What a report calls a contract, or the structure that some legs make."""

import math
from collections.abc import Sequence
from fractions import Fraction

from optiondesk.engines.ticket import Single
from optiondesk.quoting.describing import named_structure, quote_title
from optiondesk.quoting.quote import Quote, QuotedLeg
from optiondesk.risk.leg import Leg
from optiondesk.risk.portfolio.vega import expiry_day
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import format_amount
from optiondesk.text.language import _
from optiondesk.views.strategy.rows import TEMPLATE, Row
from optiondesk.views.strategy.structured import NOTES
from optiondesk.views.strategy.templates import TEMPLATES


def contract_title(ticker: str, ticket: Single) -> str:
    """Such as "KELP · American put, strike 80" or "Barrier call, strike 100"."""
    qualifier = ticket.payoff.qualifier
    term, kind = ("payoff", qualifier) if qualifier else ("exercise", ticket.exercise)
    name = _(BY_NAME[term].choices[kind])
    if option := ticket.choices["type"]:
        words = {"kind": name.lower(), "type": _(BY_NAME["type"].choices[option]).lower()}
        name = _("{kind} {type}").format(**words).capitalize()
    if math.isfinite(ticket.strike) and ticket.strike:
        strike = format_amount(ticket.strike)
        name = _("{contract}, strike {strike}").format(contract=name, strike=strike)
    return " · ".join(filter(None, [ticker, name, ticket.adjustment]))


def strategy_title(ticker: str, legs: Sequence[Leg], rows: Sequence[Row]) -> str:
    """Such as "SPX 24 Feb 23 3950/4000/4250/4300 short iron condor", or "KELP · Strap"."""
    quoted = _as_quoted(legs)
    # A quote line would call short stock with a sold put a short protective put.
    short_stock = any(leg.stock and leg.size < 0 for leg in legs)
    template = _note_title(rows) or _template_title(quoted)
    if named_structure(quoted) and not (template and short_stock):
        return quote_title(Quote(quoted, ticker))
    if len(legs) == 1 and not legs[0].stock:
        return contract_title(ticker, legs[0].ticket)
    return " · ".join(filter(None, [ticker, template or _("Strategy")]))


def _as_quoted(legs: Sequence[Leg]) -> tuple[QuotedLeg, ...]:
    """In the least whole ratios; none if a leg is more than a plain option or the underlying."""
    options = [leg for leg in legs if not leg.stock]
    if not options or not all(_is_listed(leg) for leg in options):
        return ()
    sizes = [Fraction(leg.size / abs(options[0].size)).limit_denominator(100) for leg in legs]
    unit = math.lcm(*(size.denominator for size in sizes))
    return tuple(
        QuotedLeg(float(size * unit), "stock")
        if leg.stock
        else QuotedLeg(
            float(size * unit), leg.payoff.type, f"{leg.ticket.strike:.6g}", str(expiry_day(leg))
        )
        for leg, size in zip(legs, sizes, strict=True)
    )


def _is_listed(leg: Leg) -> bool:
    return leg.payoff.plain and not (leg.linear or leg.ticket.adjustment)


def _note_title(rows: Sequence[Row]) -> str:
    """Of a structured note, while the legs are all its own and as it made them."""
    marks = [row.get(TEMPLATE) for row in rows]
    return next(
        (_(note.title) for name, note in NOTES.items() if marks == [name] * len(note.legs)), ""
    )


def _template_title(legs: Sequence[QuotedLeg]) -> str:
    """Of a template with these ratios, all of whose options have one strike and one expiry."""
    if len({(leg.strike, leg.expiry) for leg in legs if leg.strike}) != 1:
        return ""
    held = sorted((leg.ratio, leg.type) for leg in legs)
    for title, own in TEMPLATES.values():
        if len({leg[2:] for leg in own if leg[2:]}) == 1 and sorted(leg[:2] for leg in own) == held:
            return _(title)
    return ""
