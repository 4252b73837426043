"""Reading a quote line. It needs no market, and is quick enough to run at each keystroke.

`scanning` gives every way to cut the line into tokens, and each is tried as a quote. If two that
are equally usual make different quotes, the line is refused.
"""

import re
from collections.abc import Iterator
from itertools import islice, product

from optiondesk.quoting.assembling import assemble
from optiondesk.quoting.pasted import Known, find_order, find_symbols
from optiondesk.quoting.quote import Quote, QuoteError
from optiondesk.quoting.scanning import Scanner
from optiondesk.quoting.spelling import plain_line
from optiondesk.quoting.tokens import RESERVED, Kind, Reading, Token
from optiondesk.text.language import _

MAX_LENGTH = 1000  # characters
_MAX_READINGS = 32
# A line needs no expiry, so at its start each of these is as likely to be the listed company.
_DATES_OR_TICKERS = ("MAR", "NOV", "AGO", "ON")
# A line reads as well without these, wherever they stand.
_WORDS_OR_TICKERS = ("CR", "DB", "LIVE", "UP", "BTO", "STO", "STC")
_SHORT_WORD = re.compile(r"(?<!\S)[A-Za-z]{1,4}(?!\S)")
_AS_LISTED = re.compile(r"/[0-9]{4} [0-9]+\.[0-9]{2} [cp]\b")  # XYZ 03/07/2031 80.00 P


def read_quote(line: str, shown: str = "") -> Quote:
    """Raises `QuoteError`, which points at the word at fault.

    `shown` is the ticker of the market that a line with none will be priced in. If that is a
    currency pair, such a line is read as the pair's are.
    """
    if len(line) > MAX_LENGTH:
        message = _("A quote has at most {limit} characters.").format(limit=MAX_LENGTH)
        raise QuoteError(message, MAX_LENGTH, len(line))
    # Not the errors themselves: their tracebacks would hold the callers' frames in a cycle.
    faults: list[tuple[str, int, int]] = []
    found: list[tuple[Reading, Quote]] = []
    for reading in _readings(line, shown):
        if found and reading.unusual > min(known.unusual for known, _quote in found):
            continue
        try:
            found.append((reading, assemble(line, reading.tokens, shown)))
        except QuoteError as error:
            faults.append((error.reason, error.start, error.end))
    if not found:
        raise QuoteError(*faults[0])
    best, quote = min(found, key=lambda each: each[0].unusual)
    for reading, other in found:
        if reading.unusual == best.unusual and other != quote:
            raise _two_meanings(line, set(best.tokens) ^ set(reading.tokens))
    return quote


def _readings(line: str, shown: str) -> Iterator[Reading]:
    """The first is the one whose fault is reported, if none makes a quote."""
    plain = plain_line(line)
    if order := find_order(plain):
        yield from _scanned(line, *order, shown)
        return
    whole_words, symbols = find_symbols(plain, most_words=1), find_symbols(plain)
    if symbols != whole_words:
        # A date in a symbol is month first. Typed by hand, it is in the order of the region.
        as_listed = _AS_LISTED.search(plain)
        for reading in _scanned(line, plain, symbols, shown):
            yield reading._replace(unusual=reading.unusual + (0 if as_listed else 2))
    yield from _scanned(line, plain, whole_words, shown)


def _scanned(line: str, plain: str, known: Known, shown: str) -> Iterator[Reading]:
    readings = (
        Reading(
            tuple(token for part in parts for token in part.tokens),
            sum(part.unusual for part in parts),
        )
        for parts in product(*Scanner(line, plain, known, shown).scan())
    )
    variants = (variant for usual in readings for variant in (usual, *_as_ticker(line, usual)))
    return islice(variants, _MAX_READINGS)


def _as_ticker(line: str, reading: Reading) -> Iterator[Reading]:
    """C, MAR and TT are tickers too, in a line that has no other."""
    tokens = reading.tokens
    terms = [token.value[0] for token in tokens if token.kind is Kind.TERM]
    if "ticker" in terms or any(token.kind is Kind.TICKER for token in tokens):
        return
    counted = tokens[:1] and tokens[0].kind is Kind.SIDE
    before = (Kind.SIDE, Kind.SIZE, Kind.NUMBERS, Kind.MONTHS) if counted else (Kind.SIZE,)
    for index, token in enumerate(tokens):
        if not (word := _SHORT_WORD.match(line, token.start)) or word.end() != token.end:
            continue
        opening = index <= 2 and all(earlier.kind in before for earlier in tokens[:index])
        cased = word[0].isupper() or (opening and line.islower())
        if not cased or word[0].lower() in RESERVED or token.kind is Kind.STRIKES:
            continue
        tied = word[0] in _WORDS_OR_TICKERS or (opening and word[0] in _DATES_OR_TICKERS)
        tied = tied or (opening and word[0] == "live")
        after = (other for other in tokens[index:] if other.start != token.start)
        changed = (*tokens[:index], token._replace(kind=Kind.TICKER, value=word[0]), *after)
        if not index or tokens[index - 1].start != token.start:  # PS is two tokens
            yield Reading(changed, reading.unusual + (0 if tied else 1 if opening else 2))


def _two_meanings(line: str, differing: set[Token]) -> QuoteError:
    tickers = sorted((t for t in differing if t.kind is Kind.TICKER), key=lambda t: t.start)
    if tickers and not any(token.kind is Kind.NUMBERS for token in differing):
        message = _(
            "“{word}” could be the ticker. Write ${word} if it is, or else name the ticker."
        )
        if not tickers[0].value.startswith("$"):
            return tickers[0].refusal(message, line)
    start, end = min(t.start for t in differing), max(t.end for t in differing)
    message = _("“{word}” can be read in two ways. Write a date like 21Mar31, and a size like 10x.")
    return Token(Kind.FAULT, None, start, end).refusal(message, line)
