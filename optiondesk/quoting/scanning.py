"""Cutting a quote line into tokens. Where words can be cut in several ways, it gives them all."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from optiondesk.quoting import patterns
from optiondesk.quoting.levels import is_level, line_in_thousands
from optiondesk.quoting.spelling import NUMBER, decimal_mark, level_mark, read_number
from optiondesk.quoting.tokens import KEYWORDS, NO_VOL_PRICES, Kind, Reading, Token, keyword_meaning
from optiondesk.terms.shorthand import (
    SCALES,
    parse_expiry,
    parse_size,
    parse_strike,
    write_expiry,
    write_number,
    write_strike,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Match = re.Match[str]
Choice = list[Reading]  # the ways to read one stretch of the line, the usual one first


_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_ROUND_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
_WORD = re.compile(r"\S+")


class Scanner:
    """`plain` is the `plain_line` of `line`. `known` has stretches that are already read, by the
    place where each starts. `shown` is the ticker of the market on show."""

    def __init__(
        self, line: str, plain: str, known: Mapping[int, tuple[Token, ...]], shown: str
    ) -> None:
        self.line, self.plain, self.known = line, plain, known
        self.mark = decimal_mark(plain)
        self.thousands = line_in_thousands(plain, shown)
        self.choices: list[Choice] = []

    def scan(self) -> list[Choice]:
        place = 0
        while (place := self._next_word(place)) < len(self.plain):
            self.choices.append(self._choice(place))
            place = max(token.end for token in self.choices[-1][0].tokens)
        return self.choices

    def _follows(self, *kinds: Kind) -> bool:
        return bool(self.choices) and self.choices[-1][-1].tokens[-1].kind in kinds

    def _next_word(self, place: int) -> int:
        while place not in self.known:
            stop = min((start for start in self.known if start > place), default=len(self.plain))
            gap = patterns.GAP.match(self.plain, place, stop)
            fillers = patterns.AFTER_STRIKE if self._follows(Kind.NUMBERS) else patterns.FILLER
            filler = fillers.match(self.line, place)  # in lower case only, since DE is a ticker
            if gap and gap.end() > place:
                place = gap.end()
            elif filler and self.choices and not self._follows(Kind.SIDE):
                place = filler.end()
            elif place and re.fullmatch(r"\w-\w", self.plain[place - 1 : place + 2]):
                if self._follows(Kind.LABEL):  # it may be a minus sign
                    break
                place += 1
            else:
                break
        return place

    def _choice(self, place: int) -> Choice:
        if place in self.known:
            return [Reading(self.known[place])]
        for pattern, read in _RULES:
            if match := pattern.match(self.plain, place):
                try:
                    return read(self, match)
                except InputError as error:
                    return _one(match, Kind.FAULT, error.reason)
        word = _WORD.match(self.plain, place)
        assert word
        return _one(word, Kind.FAULT, _("“{word}” is not understood."))

    def _number(self, text: str, level: bool = False) -> str:
        """With a decimal point and no grouping. A plus sign is kept."""
        mark = (level and level_mark(text, self.thousands)) or self.mark
        return "+" * text.startswith("+") + write_number(read_number(text, mark))

    def _term(self, match: Match) -> Choice:
        text = self.line[match.start("text") : match.end()]
        quoted = match["text"].startswith('"')
        return _one(match, Kind.TERM, (match["name"], text[1:-1] if quoted else text.rstrip(",;")))

    def _date(self, match: Match) -> Choice:
        return [Reading((_expiry(match),))]

    def _whole_date(self, match: Match) -> Choice:
        """In `sell 10 DE Feb 400P`, DE is the ticker."""
        doubt = patterns.SPANISH_DAY.fullmatch(self.plain, *match.span())
        if not doubt or not self._follows(Kind.SIDE):
            return self._date(match)
        word = self.line[doubt.start("de") : doubt.end("de")]
        ticker = Token(Kind.TICKER, word, *doubt.span("de"))
        apart = Reading((_bare(doubt, "day"), ticker, _expiry(doubt, "month")))
        return [Reading((_expiry(match),), word.isupper() and not self.line.isupper()), apart]

    def _spaced_date(self, match: Match) -> Choice:
        """In `sell 10 Mar 30 put`, neither number belongs to the date."""
        choice = self._date(match)
        bare = match["year"].isdigit() and match.end() == match.end("year")
        if bare and self._follows(Kind.SIDE, Kind.LABEL):
            before = _bare(match, "day")
            if len(match["year"]) == 2 or int(match["year"]) % 5 == 0:
                choice.append(Reading((before, _expiry(match, "month"), _bare(match, "year"))))
            if len(match["year"]) == 4:
                choice.append(Reading((before, _expiry(match, "rest"))))
        return choice

    def _day_and_month(self, match: Match) -> Choice:
        date = Reading((_expiry(match),), unusual=self._follows(Kind.SIDE))
        apart = Reading((_bare(match, "day"), _expiry(match, "month")))
        return [apart, date] if self._follows(Kind.SIDE, Kind.LABEL) else [date, apart]

    def _month_and_year(self, match: Match) -> Choice:
        """2050 may be a strike, but 2031 is a year."""
        apart = Reading((_expiry(match, "month"), _bare(match, "year")), unusual=1)
        return self._date(match) + [apart] * (int(match["year"]) % 5 == 0)

    def _date_or_strikes(self, match: Match) -> Choice:
        if min(int(match["first"]), int(match["second"])) > 12:
            return self._amounts(match)
        return self._date(match) + self._amounts(match)

    def _ratios(self, match: Match) -> Choice:
        ratios = re.findall(NUMBER, match[0])
        return _one(match, Kind.RATIOS, tuple(read_number(ratio, self.mark) for ratio in ratios))

    def _tenor(self, match: Match) -> Choice:
        return self._date(match) + self._number_and_ticker(match)

    def _size(self, match: Match) -> Choice:
        scale, number = match["suffix"].strip(" -"), match["number"]
        if SCALES.get(scale):
            size = parse_size(self._number(number) + scale)
        else:
            size = parse_size(number if _THOUSANDS.fullmatch(number) else self._number(number))
        return _one(match, Kind.SIZE, size) + self._number_and_ticker(match)

    def _number_and_ticker(self, match: Match) -> Choice:
        """In `sell 10 MOS` and `sell 10 DTE`, the unit may be a ticker."""
        word = self.line[match.start("suffix") : match.end()].lstrip()
        if match["suffix"][0] != " " or len(word) > 4:
            return []
        number = Token(Kind.NUMBERS, (self._number(match["number"]),), *match.span("number"))
        ticker = Token(Kind.TICKER, word, match.end() - len(word), match.end())
        return [Reading((number, ticker), unusual=not (word.isupper() or self.line.islower()))]

    def _months(self, match: Match) -> Choice:
        return _one(match, Kind.MONTHS, match[0])

    def _labelled(self, match: Match) -> Choice:
        name = {"b": "bid", "o": "ask", "a": "ask", "v": "vol"}[match["letter"]]
        return _one(match, Kind.TERM, (name, labelled_text(name, self._number(match["number"]))))

    def _vol_market(self, match: Match) -> Choice:
        return _one(match, Kind.FAULT, _(NO_VOL_PRICES))

    def _type_first(self, match: Match) -> Choice:
        kind = Token(Kind.TYPE, "call" if match[0][0] == "c" else "put", *match.span())
        strike = Token(Kind.STRIKES, (self._number(match[0][1:], level=True),), *match.span())
        return [Reading((strike, kind))]

    def _amounts(self, match: Match) -> Choice:
        rounded = self.mark != "." and _ROUND_THOUSANDS.fullmatch(match[0])
        # A count has no decimals.
        if self._follows(Kind.SIDE) and (rounded or _THOUSANDS.fullmatch(match[0])):
            return _one(match, Kind.NUMBERS, (re.sub("[.,]", "", match[0]),))
        items = patterns.AMOUNT.findall(match[0])
        suffixes = {"atm" if number == "atm" else suffix for number, suffix in items}
        level = suffixes == {""} and is_level(match, [c[0].tokens[-1] for c in self.choices])
        texts = tuple(n if n == "atm" else self._number(n, level) + suffix for n, suffix in items)
        glued = patterns.GLUED.match(self.plain, match.end())
        if suffixes & {"d", "δ", "delta"} and any(text[0] in "+-" for text in texts):
            raise InputError(_("Write a delta with no sign, and the side as buy or sell."))
        if glued and len(texts) == 1 and suffixes == {""} and texts[0][0] in "+-":
            return self._signed_strike(match, texts[0])
        if not glued and suffixes == {"d"}:
            return _one(match, Kind.DAYS, texts)
        if not glued and suffixes <= {""}:
            return _one(match, Kind.NUMBERS, texts)
        if not glued and suffixes == {"%"} and len(texts) == 1 and self._beside_vol(match):
            return _one(match, Kind.NUMBERS, texts)
        strikes = tuple(write_strike(parse_strike(text)) for text in texts)
        if glued or not suffixes <= {"", "k"} or len(texts) > 1:
            return _one(match, Kind.STRIKES, strikes)
        if self._follows(Kind.LABEL):
            return _one(match, Kind.NUMBERS, strikes)
        size = _one(match, Kind.SIZE, parse_size(texts[0]))
        word = self.plain[match.end() :].split()[:1]
        kinds = {kind for kind, _value in KEYWORDS.get("".join(word), ())}
        if kinds & {Kind.TYPE, Kind.STRUCTURE} and not self._follows(Kind.SIDE):  # 90k call
            size.append(Reading((Token(Kind.STRIKES, strikes, *match.span()),), unusual=1))
        return size

    def _beside_vol(self, match: Match) -> bool:
        if self._follows(Kind.LABEL) and self.choices[-1][-1].tokens[-1].value == "vol":
            return True
        return bool(re.match(r" +(?:vol|iv)\b(?! *[0-9=])", self.plain[match.end() :]))

    def _signed_strike(self, match: Match, text: str) -> Choice:
        """The sign of -80P is the leg's, unless the leg has its count already."""
        sign = Token(Kind.NUMBERS, (text[0] + "1",), match.start(), match.start() + 1)
        strike = Token(Kind.STRIKES, (text[1:],), match.start() + 1, match.end())
        negative = Token(Kind.STRIKES, (text,), *match.span())
        for token in (choice[0].tokens[-1] for choice in reversed(self.choices)):
            if token.kind is Kind.TYPE:
                break
            if token.kind is Kind.NUMBERS and token.value[0][0] in "+-" and text[0] == "-":
                return [Reading((negative,))]
        return [Reading((sign, strike))]

    def _keyword(self, match: Match) -> Choice:
        return [
            Reading(
                tuple(
                    Token(kind, value, *match.span()) for kind, value in keyword_meaning(match[0])
                )
            )
        ]

    def _at(self, match: Match) -> Choice:
        return _one(match, Kind.LABEL, "price")

    def _settlement(self, match: Match) -> Choice:
        return _one(match, Kind.TERM, ("settlement", "am" if "am" in match[0] else "pm"))

    def _ticker(self, match: Match) -> Choice:
        return _one(match, Kind.TICKER, self.line[match.start() : match.end()])


def labelled_text(name: str, number: str) -> str:
    """The stored text of a number that the line names. A vol is in points."""
    if name != "vol" or number.endswith("%"):
        return number
    if float(number) < 1:
        raise InputError(_("Write a vol in points or with its % sign, such as 30 or 30%."))
    return number + "%"


def _one(match: Match, kind: Kind, value: Any) -> Choice:
    return [Reading((Token(kind, value, *match.span()),))]


def _bare(match: Match, group: str) -> Token:
    return Token(Kind.NUMBERS, (str(int(match[group])),), *match.span(group))


def _expiry(match: Match, group: int | str = 0) -> Token:
    try:
        return Token(Kind.EXPIRY, write_expiry(parse_expiry(match[group])), *match.span(group))
    except InputError as error:
        return Token(Kind.FAULT, error.reason, *match.span(group))


# The first that matches is taken.
_RULES: tuple[tuple[re.Pattern[str], Callable[[Scanner, Match], Choice]], ...] = (
    (patterns.TERM, Scanner._term),
    (patterns.VOL_MARKET, Scanner._vol_market),
    (patterns.AT, Scanner._at),
    (patterns.SETTLEMENT, Scanner._settlement),
    (patterns.DATE, Scanner._whole_date),
    (patterns.SPACED_DATE, Scanner._spaced_date),
    (patterns.DAY_AND_MONTH, Scanner._day_and_month),
    (patterns.MONTH_AND_YEAR, Scanner._month_and_year),
    (patterns.DATE_OR_STRIKES, Scanner._date_or_strikes),
    (patterns.MONTH_OR_SPAN, Scanner._date),
    (patterns.TENOR, Scanner._tenor),
    (patterns.RATIOS, Scanner._ratios),
    (patterns.MONTHS_OR_MILLIONS, Scanner._months),
    (patterns.SIZE, Scanner._size),
    (patterns.TIMES, Scanner._size),
    (patterns.LETTERED, Scanner._labelled),
    (patterns.TYPE_FIRST, Scanner._type_first),
    (patterns.AMOUNTS, Scanner._amounts),
    (patterns.KEYWORD, Scanner._keyword),
    (patterns.TICKER, Scanner._ticker),
)
