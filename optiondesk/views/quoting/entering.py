"""From the text of the quote line to a change of the desk. Worker only: dates need calendars."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import quoted, with_quote
from optiondesk.engines.engine import Progress
from optiondesk.quoting.describing import describe_quote
from optiondesk.quoting.pricing import with_dates
from optiondesk.quoting.quote import Quote, QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.views.quoting.recent import MOST_RECENT, remember
from optiondesk.views.strategy.market import desk_quote


def read_lines(text: str) -> list[Quote]:
    """A quote for each line that is not blank. A refusal's span is in the whole text."""
    quotes, start = [], 0
    for line in text.splitlines(keepends=True):
        try:
            quotes += [read_quote(line.rstrip("\r\n"))] if line.strip() else []
        except QuoteError as error:
            raise QuoteError(error.reason, start + error.start, start + error.end) from None
        if len(quotes) > MOST_RECENT:
            message = _("At most {limit} quotes can be entered at once.").format(limit=MOST_RECENT)
            raise QuoteError(message, start, len(text))
        start += len(line)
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


def enter_quotes(quotes: Sequence[Quote], desk: Desk, progress: Progress) -> Change:
    """The last is left on the panel, and all join the recent quotes. A refusal enters none."""
    steps = []
    for quote in _dated(quotes, desk):
        desk = with_quote(desk, quote)
        steps.append((quote, _vol_to_assume(desk, progress)))

    def change(desk: Desk) -> Desk:
        for quote, vol in steps:
            desk = with_quote(desk, quote)
            desk = desk if vol is None else desk.assuming("quote", vol=vol)
            desk = remember(desk, replace(quoted(desk), spot=quote.spot))
        return desk

    return change


def _dated(quotes: Sequence[Quote], desk: Desk) -> list[Quote]:
    """Each on the clock of its own market. A line with no ticker follows the one before it."""
    found = []
    for quote in quotes:
        desk = with_quote(desk, quote)
        found.append(
            with_dates(replace(quote, ticker=desk.ticker), desk.clock(), desk.files.expiries)
        )
    return found


def _vol_to_assume(desk: Desk, progress: Progress) -> float | None:
    """A market with no vol takes the quote's, to price its neighbours; but trades are not moved."""
    traded = any(trade["ticker"] == desk.ticker for trade in desk.trades)
    if desk.shown_terms().get("vol") is not BY_NAME["vol"] or desk.has_typed_vol:
        return None
    if "vol" in desk.assumed and traded:
        return None
    with suppress(InputError):
        if any(source.vols for source in desk.files.sources(progress)):
            return None
        vols = desk_quote(desk, progress, greeks=False).vols
        vol = vols.get("mid") or next(iter(vols.values()), None)
        return None if not vol else round(vol, 4)
    return None
