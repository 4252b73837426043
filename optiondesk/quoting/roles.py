"""What the bare numbers of a line are, which only the words around them can say."""

from dataclasses import dataclass, field
from typing import NamedTuple

from optiondesk.market.pairs import Pair
from optiondesk.quoting.quote import QuoteError
from optiondesk.quoting.scanning import labelled_text
from optiondesk.quoting.structures import Shape
from optiondesk.quoting.tokens import Kind, Token
from optiondesk.terms.shorthand import (
    parse_expiry,
    parse_size,
    parse_strike,
    write_expiry,
    write_strike,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_LONGEST_TENOR = 36  # months; of two words like 10m, a larger one is the notional
_LABELS = 5  # spot, price, bid, ask and vol
_NAMES = (Kind.TYPE, Kind.STRUCTURE, Kind.RATIOS)


class Count(NamedTuple):
    """A side, a signed number, or both: of the whole quote or of one leg."""

    sign: int
    size: float | None
    worded: bool
    token: Token


@dataclass
class Parts:
    """The tokens of a line in their order. Each method settles some, in the order given here."""

    line: str
    tokens: list[Token]
    counts: list[Count] = field(default_factory=list)

    def of(self, *kinds: Kind) -> list[Token]:
        return [token for token in self.tokens if token.kind in kinds]

    def values(self, kind: Kind) -> tuple[str, ...]:
        return tuple(token.value for token in self.of(kind))

    def beside(self, token: Token, step: int, *kinds: Kind) -> Token | None:
        """The token just after this one or just before it, if it is of one of these kinds."""
        place = self.tokens.index(token) + step
        found = self.tokens[place] if 0 <= place < len(self.tokens) else None
        return found if found and found.kind in kinds else None

    def settle(self, token: Token, kind: Kind, *values: object) -> None:
        place = self.tokens.index(token)
        self.tokens[place : place + 1] = [token._replace(kind=kind, value=v) for v in values]

    def refusal(self, token: Token, message: str) -> QuoteError:
        return token.refusal(message, self.line)

    def _numbers(self, count: int) -> list[Token]:
        return [token for token in self.of(Kind.NUMBERS) if len(token.value) == count]

    def bind_labels(self) -> None:
        """Give each label its number. A bid, an ask or a vol may also follow its number."""
        for extra in self.of(Kind.LABEL)[_LABELS:]:
            raise self.refusal(extra, _("“{word}” repeats what the line already says."))
        while labels := self.of(Kind.LABEL):
            label = min(labels, key=lambda label: len(self._labelled(label)))
            numbers = self._labelled(label)
            if len(numbers) == 2 and self.beside(numbers[1], 1, *_NAMES):  # 2.4 bid 80 put
                numbers.pop()
            elif len(numbers) == 2 and self.beside(numbers[0], -1, Kind.SIDE, *_NAMES):
                numbers.pop(0)
            if len(numbers) != 1:
                raise self.refusal(label, _("“{word}” needs one number after it."))
            texts = numbers[0].value
            names = ("bid", "ask") if len(texts) == 2 else (label.value,)
            try:
                terms = [(n, labelled_text(n, text)) for n, text in zip(names, texts, strict=True)]
            except InputError as error:
                raise self.refusal(numbers[0], error.reason) from None
            self.settle(numbers[0], Kind.TERM, *terms)
            self.tokens.remove(label)

    def _labelled(self, label: Token) -> list[Token]:
        steps = (-1, 1) if label.value in ("bid", "ask", "vol") else (1,)
        found = filter(None, (self.beside(label, step, Kind.NUMBERS) for step in steps))
        return [
            token
            for token in found
            if len(token.value) <= 1 + (label.value == "price")
            and not (token.value[0].isdigit() and self.beside(token, -1, Kind.SIDE))
        ]

    def take_counts(self) -> None:
        """Gather the sides, each with the number after it, and the numbers with a sign."""
        for side in self.of(Kind.SIDE):
            number = self.beside(side, 1, Kind.NUMBERS)
            if not number or len(number.value) > 1 or self._is_strike_after_side(number):
                self.counts.append(Count(side.value, None, True, side))
                continue
            if number.value[0][0] == ("-" if side.value > 0 else "+"):
                raise self.refusal(number, _("The sign of “{word}” contradicts the side."))
            self.counts.append(Count(side.value, abs(float(number.value[0])), True, number))
            self.settle(number, Kind.SIDE, 0)
        names = self.of(Kind.LEGS, *_NAMES)
        for number in self._numbers(1):
            text = number.value[0]
            # After the legs, a signed number is as likely to be a price.
            if text[0] in "+-" and names and number.start < names[-1].start:
                self.counts.append(
                    Count(-1 if text[0] == "-" else 1, abs(float(text)), False, number)
                )
                self.settle(number, Kind.SIDE, 0)
        self.counts.sort(key=lambda count: count.token.start)
        first = self.tokens[0]
        if first in self._numbers(1) and first.value[0].isdigit() and not self.counts:
            stated = self.of(Kind.STRIKES, Kind.LEGS) or any(
                self.beside(number, 1, *_NAMES) for number in self._numbers(1)
            )
            if stated and self.beside(first, 1, Kind.TICKER):  # 10 KELP Mar31 80P
                self.settle(first, Kind.SIZE, float(first.value[0]))

    def _is_strike_after_side(self, number: Token) -> bool:
        """As in `KELP Mar31 buy 80 put`, where nothing else could be the strike."""
        name = self.beside(number, 1, Kind.TYPE, Kind.STRUCTURE)
        if not name or number.value[0][0] in "+-" or name.value == "stock":
            return False
        if self.of(Kind.SIZE) and len(self.of(Kind.SIDE)) == 1:
            return True
        if self.line[name.end - 1] in "sS":  # 10 puts
            return False
        later = self.tokens[self.tokens.index(name) :]
        whole = number.value[0].isdigit()
        for token in later:
            if token.kind is Kind.SIDE:
                break
            if token.kind in (Kind.STRIKES, Kind.DAYS) or (whole and token.kind is Kind.TICKER):
                return False
            if token.kind is Kind.NUMBERS and (len(token.value) == 1 or self.of(Kind.STRUCTURE)):
                return False
        if len(self.of(Kind.SIDE)) > 1:
            return True
        others = self.of(Kind.STRIKES, Kind.NUMBERS)
        return not any(other.start < number.start for other in others)

    def find_strikes(self, shape: Shape, named: bool, pair: Pair | None) -> None:
        """Tell the strikes from a bid and ask, and deltas from days."""
        wanted = shape.strikes
        for token in self.of(Kind.NUMBERS):
            if len(token.value) > 2:
                self._strikes(token)
        pairs, singles = self._numbers(2), self._numbers(1)
        if not self.of(Kind.STRIKES) and len(singles) not in wanted:
            deltas = self._deltas(shape, pairs if named and 2 in wanted else [])
            if deltas:
                self._strikes(deltas)
            elif pairs and (not singles or (named and 2 in wanted)):
                self._strikes(self._strike_pair(pairs, pair))
        elif named and 2 in wanted and not self.of(Kind.STRIKES):  # 75/95 combo 3
            for token in [token for token in pairs if self.beside(token, 1, *_NAMES)][:1]:
                self._strikes(token)
        # A number just before its type is the likeliest strike.
        for token in sorted(singles, key=lambda token: not self.beside(token, 1, *_NAMES)):
            if self._strike_count() >= max(wanted) or token.value[0][0] in "+-":
                raise self.stray(token)
            self._strikes(token)
        for token in self.of(Kind.DAYS):  # one leg's delta, beside another's strike
            short = 0 < self._strike_count() < min(wanted) or (not named and max(wanted) > 1)
            if short and self._strike_count() < max(wanted) and self.beside(token, 1, Kind.TYPE):
                self._strikes(token)

    def _strike_count(self) -> int:
        return sum(len(token.value) for token in self.of(Kind.STRIKES))

    def _strikes(self, token: Token) -> None:
        try:
            strikes = tuple(write_strike(parse_strike(text)) for text in token.value)
        except InputError as error:
            raise self.refusal(token, error.reason) from None
        self.settle(token, Kind.STRIKES, strikes)

    def _deltas(self, shape: Shape, pairs: list[Token]) -> Token | None:
        """The word like 25d that gives the strikes, if one does. `pairs` might give them too."""
        days = self.of(Kind.DAYS)
        fits = [t for t in days if len(t.value) in shape.strikes + (1,) * shape.by_delta]
        if not fits or any(self.beside(token, 1, *_NAMES) for token in pairs):
            return None
        last = fits[-1]
        months = self.of(Kind.MONTHS)
        if self.of(Kind.EXPIRY) or len(days) > 1 or any(t.start < last.start for t in months):
            return last
        at_name = self.beside(last, 1, *_NAMES)
        if not pairs:
            return last if at_name or months else None
        if at_name and pairs[0].start > last.start:
            if months:
                return last
            raise self.refusal(last, _("“{word}” could be days or a delta. Write 25Δ or 25 days."))
        return None

    def _strike_pair(self, pairs: list[Token], pair: Pair | None) -> Token:
        """Of `80/85 CS 1.40/1.50`. Strikes are the larger, except in FX, with its pips."""
        levels = {token: [float(text) for text in token.value] for token in pairs}
        falling = [token for token in pairs if levels[token][0] > levels[token][1] > 0]
        placed = next((token for token in pairs if self.beside(token, 1, *_NAMES)), pairs[0])
        largest = max(pairs, key=lambda token: min(levels[token]))
        if len(falling) == 1 and falling[0] == largest:
            return largest
        if placed == largest or pair:
            return placed
        if min(levels[largest]) < 2 * max(levels[placed]):
            raise self.refusal(
                largest, _("“{word}” could be strikes or prices. Put @ before prices.")
            )
        return largest

    def stray(self, token: Token) -> QuoteError:
        if token in self.tokens and (month := self.beside(token, -1, Kind.EXPIRY)):
            written = self.line[month.start : token.end]
            if month.value.isalpha() and token.value[0].isdigit() and int(token.value[0]) <= 31:
                message = _(
                    "This could be a day or a year. Write {number} {month} for the day, "
                    "or {month}{number} for the month."
                )
                name, number = written.split()[0], token.value[0]
                return QuoteError(message.format(month=name, number=number), month.start, token.end)
        message = _(
            "What is “{word}”? Write @ {word} for a price, {word}x for a size "
            "or vs {word} for spot."
        )
        return self.refusal(token, message)

    def find_expiries(self, wanted: int, pair: Pair | None) -> None:
        """Tell tenors from notionals. At most `wanted` expiries have a place."""
        days, months = self.of(Kind.DAYS), self.of(Kind.MONTHS)
        for token in days:
            self._expiries(token, token.value)
        if months and len(self.of(Kind.EXPIRY)) + len(months) > wanted:
            size = self._notional(months, days, pair)
            months.remove(size)
            self.settle(size, Kind.SIZE, parse_size(size.value))
        for token in months:
            self._expiries(token, (token.value,))

    def _expiries(self, token: Token, texts: tuple[str, ...]) -> None:
        try:
            expiries = [write_expiry(parse_expiry(text)) for text in texts]
        except InputError as error:
            raise self.refusal(token, error.reason) from None
        self.settle(token, Kind.EXPIRY, *expiries)

    def _notional(self, months: list[Token], days: list[Token], pair: Pair | None) -> Token:
        first, last = months[0], months[-1]
        strike = next((token.start for token in self.of(Kind.STRIKES)), len(self.line))
        side = self.beside(first, -1, Kind.SIDE)
        leads = bool(self.beside(first, 1, Kind.TICKER))
        doubt = _("“{word}” could be months or millions. Write a notional like 10mm.")
        if side and side.value and (first == last or last.start < strike):
            return first
        if not pair and (self.of(Kind.TICKER) or last.start < strike):
            raise self.refusal(last, doubt)
        if int(first.value[:-1]) > _LONGEST_TENOR >= int(last.value[:-1]):
            return first
        if first != last and leads and (side or last.start < strike):
            raise self.refusal(first, doubt)
        if any(token.start > last.start for token in days):
            raise self.refusal(
                days[-1], _("“{word}” could be days or a delta. Write 25Δ or 25 days.")
            )
        return last

    def find_prices(self) -> None:
        """The pairs of numbers that are left are a bid and an ask."""
        for token in self._numbers(2):
            bid, ask = token.value
            written = self.line[token.start : token.end].replace(" ", "").replace("-", "/")
            whole = [part.isdigit() for part in written.split("/")]
            month, day = sorted(map(float, token.value))
            if all(whole) and month <= 12 and day <= 31 and not self.of(Kind.EXPIRY, Kind.LEGS):
                message = _("“{word}” could be a date or prices. Add the year, or put @ before it.")
                raise self.refusal(token, message)
            if whole == [False, True] and 10 <= float(ask) < 100 and float(ask) > 2 * float(bid):
                raise self.refusal(token, _("Write the ask in full, such as 3.40/3.60."))
            self.settle(token, Kind.TERM, ("bid", bid), ("ask", ask))
