"""From the text of the quote line to a change of the desk. Worker only: dates need calendars."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import quoted, with_quote
from optiondesk.desk.recent import MOST_RECENT, remember
from optiondesk.engines.engine import Progress
from optiondesk.quoting.describing import describe_quote
from optiondesk.quoting.pricing import with_dates
from optiondesk.quoting.quote import Quote, QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.terms.reading import note_or_refuse
from optiondesk.terms.vocabulary import BY_NAME, REPLACEMENTS, applicable_terms
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.market import desk_quote


def read_lines(text: str, shown: str = "") -> list[Quote]:
    """A quote for each line that is not blank. A refusal's span is in the whole text."""
    quotes, start = [], 0
    for line in text.splitlines(keepends=True):
        try:
            quotes += [read_quote(line.rstrip("\r\n"), shown)] if line.strip() else []
        except QuoteError as error:
            raise QuoteError(error.reason, start + error.start, start + error.end) from None
        if len(quotes) > MOST_RECENT:
            message = _("At most {limit} quotes can be entered at once.").format(limit=MOST_RECENT)
            raise QuoteError(message, start, len(text))
        start += len(line)
        shown = (quotes[-1].ticker if quotes else "") or shown
    return quotes


def is_table(text: str) -> bool:
    """Whether pasted text is market data: several lines, of which none of the first is a quote."""
    lines = text.strip()[:5000].splitlines()
    for line in lines[:5]:
        with suppress(QuoteError):
            read_quote(line)
            return False
    return len(lines) > 1


def spelled_out(quotes: Sequence[Quote], desk: Desk) -> list[str]:
    """How each is read, with the dates that its expiries come to."""
    return [describe_quote(quote) for quote in _dated(quotes, desk)]


def enter_quotes(
    quotes: Sequence[Quote], desk: Desk, progress: Progress, *, adding: bool = False
) -> Change:
    """All join the recent quotes, and if `adding` the position. A refusal enters none."""

    def step(desk: Desk, quote: Quote, vol: float | None) -> Desk:
        desk = with_quote(desk, quote)
        desk = desk if vol is None else desk.assuming("quote", vol=vol)
        desk = remember(desk, replace(quoted(desk), spot=quote.spot))
        return add_to_position(desk) if adding else desk

    steps = []
    for quote in _dated(quotes, desk):
        trial = with_quote(desk, quote)
        _check_terms(quote, trial)
        steps.append((quote, _vol_to_assume(trial, _own_vol(trial, progress), progress)))
        desk = step(desk, *steps[-1])
    return lambda desk: reduce(lambda later, one: step(later, *one), steps, desk)


def _dated(quotes: Sequence[Quote], desk: Desk) -> list[Quote]:
    """Each on the clock of its own market. A line with no ticker follows the one before it."""
    found = []
    for quote in quotes:
        desk = with_quote(desk, quote)
        found.append(
            with_dates(replace(quote, ticker=desk.ticker), desk.clock(), desk.files.expiries)
        )
    return found


def _check_terms(quote: Quote, desk: Desk) -> None:
    """The panel passes over a term that it does not show, which a line must never do."""
    for name in quote.terms.keys() - desk.shown_terms().keys():
        for flat, other in REPLACEMENTS:
            if flat == name and desk.terms.get(other):
                message = _("This market has its {input} instead. Clear that first.")
                raise InputError(message.format(input=_(BY_NAME[other].label)), name)
        if name not in applicable_terms(desk.choices):
            note_or_refuse(name, quote.terms[name], desk.choices)


def _own_vol(desk: Desk, progress: Progress) -> float | None:
    """It refuses an impossible price. Any other fault is the market's, and is marked there."""
    try:
        priced = desk_quote(desk, progress, greeks=False)
    except InputError as error:
        if error.term == "market_price":
            raise
        return None
    if priced.impossible:
        raise InputError(priced.impossible, "market_price")
    return priced.vols.get("mid") or next(iter(priced.vols.values()), None)


def _vol_to_assume(desk: Desk, vol: float | None, progress: Progress) -> float | None:
    """A market with no vol takes the quote's, to price its neighbours; but trades are not moved."""
    if not vol or desk.shown_terms().get("vol") is not BY_NAME["vol"] or desk.has_typed_vol:
        return None
    filed = any(source.vols for source in desk.files.sources(progress))
    return None if filed or ("vol" in desk.assumed and desk.has_trades) else round(vol, 4)
