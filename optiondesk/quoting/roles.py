"""What the bare numbers of a line are, which only the words around them can say."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from optiondesk.market.pairs import Pair
from optiondesk.quoting.quote import QuoteError
from optiondesk.quoting.scanning import labelled_text
from optiondesk.quoting.structures import Shape
from optiondesk.quoting.tokens import NAMES, NO_VOL_PRICES, Kind, Token
from optiondesk.terms.shorthand import parse_strike, write_strike
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_LABELS = 5  # spot, price, bid, ask and vol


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
    pair: Pair | None = None
    units: list[tuple[Token, Token]] = field(default_factory=list)  # each with its price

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

    def written(self, token: Token) -> str:
        return self.line[token.start : token.end]

    def is_whole(self, token: Token) -> bool:
        """Whether it is written as a count is. 3.00 is not."""
        digits = re.sub(r"[.,'](?=[0-9]{3})", "", self.written(token))
        return digits.isdigit() and token.value == (digits,)

    def is_bare_strike(self, token: Token) -> bool:
        return token.kind is Kind.NUMBERS and bool(self.beside(token, 1, Kind.TYPE, Kind.STRUCTURE))

    def is_before_price(self, token: Token) -> bool:
        """As in `500 at 3.2` and `3.10 at 3.30`."""
        price = self.beside(token, 1, Kind.TERM)
        if not price or price.value[0] not in ("price", "ask") or len(token.value) > 1:
            return False
        between = self.line[token.end : price.start].strip(" $€").lower()
        return between in ("@", "at", "a", "offered at")

    def may_be_day(self, token: Token) -> bool:
        month = self.beside(token, -1, Kind.EXPIRY)
        return bool(
            month
            and month.value.isalpha()
            and token.value[0].isdigit()
            and int(token.value[0]) <= 31
        )

    def _numbers(self, count: int) -> list[Token]:
        return [token for token in self.of(Kind.NUMBERS) if len(token.value) == count]

    def bind_labels(self) -> None:
        """Give each label its number. A bid, an ask or a vol may also follow its number."""
        for extra in self.of(Kind.LABEL)[_LABELS:]:
            raise self.refusal(extra, _("“{word}” repeats what the line already says."))
        while labels := self.of(Kind.LABEL):
            label = min(labels, key=lambda label: len(self._labelled(label)))
            numbers = self._labelled(label)
            if len(numbers) == 2 and self.beside(numbers[1], 1, *NAMES):  # 2.4 bid 80 put
                numbers.pop()
            elif len(numbers) == 2 and self.beside(numbers[0], -1, Kind.SIDE, *NAMES):
                numbers.pop(0)
            if len(numbers) != 1:
                needs = _("“{word}” needs one number after it.")
                raise self.refusal(label, _(NO_VOL_PRICES) if self._is_in_vols(label) else needs)
            texts = numbers[0].value
            names = ("bid", "ask") if len(texts) == 2 else (label.value,)
            try:
                terms = [(n, labelled_text(n, text)) for n, text in zip(names, texts, strict=True)]
            except InputError as error:
                raise self.refusal(numbers[0], error.reason) from None
            self.settle(numbers[0], Kind.TERM, *terms)
            self.tokens.remove(label)

    def _is_in_vols(self, label: Token) -> bool:
        """As in `30/32 vol` and `30v bid`."""
        kinds = (Kind.NUMBERS, Kind.STRIKES) if label.value == "vol" else (Kind.TERM,)
        near = filter(None, (self.beside(label, step, *kinds) for step in (-1, 1)))
        if label.value == "vol":
            return any(len(token.value) == 2 for token in near)
        return label.value != "spot" and any(token.value[0] == "vol" for token in near)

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
        names = self.of(Kind.LEGS, *NAMES)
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
                self.beside(number, 1, *NAMES) for number in self._numbers(1)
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

    def find_strikes(self, shape: Shape, named: bool) -> None:
        """Tell the strikes from a bid and ask, and deltas from days."""
        wanted = shape.strikes
        for token in self.of(Kind.NUMBERS):
            if len(token.value) > 2:
                self._strikes(token)
        pairs, singles = self._numbers(2), self._numbers(1)
        dated = len(self.of(Kind.DAYS, Kind.MONTHS, Kind.EXPIRY)) > shape.expiries
        if dated and any(self.beside(token, 1, *NAMES) for token in self.of(Kind.DAYS)):
            singles = [token for token in singles if not self.is_before_price(token)]
        if not self.of(Kind.STRIKES) and len(singles) not in wanted:
            deltas = self._deltas(shape, pairs if named and 2 in wanted else [])
            if deltas:
                self._strikes(deltas)
            elif pairs and (not singles or (named and 2 in wanted)):
                self._strikes(self._strike_pair(pairs))
        elif named and 2 in wanted and not self.of(Kind.STRIKES):  # 75/95 combo 3
            for token in [token for token in pairs if self.beside(token, 1, *NAMES)][:1]:
                self._strikes(token)
        # A number just before its type is the likeliest strike.
        for token in sorted(singles, key=lambda token: not self.beside(token, 1, *NAMES)):
            if self._strike_count() < max(wanted) and token.value[0][0] not in "+-":
                self._strikes(token)
            elif not self.is_before_price(token):
                raise self.stray(token)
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
        if not fits or any(self.beside(token, 1, *NAMES) for token in pairs):
            return None
        last = fits[-1]
        months = self.of(Kind.MONTHS)
        if self.of(Kind.EXPIRY) or len(days) > 1 or any(t.start < last.start for t in months):
            return last
        at_name = self.beside(last, 1, *NAMES)
        if not pairs:
            return last if at_name or months else None
        if at_name and pairs[0].start > last.start:
            if months:
                return last
            raise self.refusal(last, _("“{word}” could be days or a delta. Write 25Δ or 25 days."))
        return None

    def _strike_pair(self, pairs: list[Token]) -> Token:
        """Of `80/85 CS 1.40/1.50`. Strikes are the larger, except in FX, with its pips."""
        levels = {token: [float(text) for text in token.value] for token in pairs}
        falling = [token for token in pairs if levels[token][0] > levels[token][1] > 0]
        placed = next((token for token in pairs if self.beside(token, 1, *NAMES)), pairs[0])
        largest = max(pairs, key=lambda token: min(levels[token]))
        if len(falling) == 1 and falling[0] == largest:
            return largest
        if placed == largest or self.pair:
            return placed
        if min(levels[largest]) < 2 * max(levels[placed]):
            raise self.refusal(
                largest, _("“{word}” could be strikes or prices. Put @ before prices.")
            )
        return largest

    def stray(self, token: Token) -> QuoteError:
        if token in self.tokens and self.may_be_day(token):
            month = self.tokens[self.tokens.index(token) - 1]
            message = _(
                "This could be a day or a year. Write {number} {month} for the day, "
                "or {month}{number} for the month."
            )
            filled = message.format(month=self.written(month), number=token.value[0])
            return QuoteError(filled, month.start, token.end)
        message = _(
            "What is “{word}”? Write @ {word} for a price, {word}x for a size "
            "or vs {word} for spot."
        )
        return self.refusal(token, message)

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
