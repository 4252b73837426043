"""What the lines around a chain say: the spot, the quote date, and each section's expiry."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from optiondesk.files.chain.columns import SPOT, is_labels
from optiondesk.files.tables import mentions, numbers
from optiondesk.files.tables.sheet import Cells, filled
from optiondesk.text.words import folded, key

_SPOT_WORDS = frozenset(
    {
        "last",
        "lastprice",
        "price",
        "close",
        "currentprice",
        "ultimo",
        "ultimoprecio",
        "precio",
        "cierre",
    }
)
_SPOT_PHRASE = re.compile(
    r"\b(?:spot|underlying|subyacente|contado|last|ultimo|stock price|current price)"
    r"(?: (?:price|value|index|stock|precio|last))?"
    r"(?:[ :=$€]+(?P<bare>\d[\d.,]*)(?![\d/:%-])"
    r"|[ :=]+[a-z][^:;]{1,25}? (?P<named>\d[\d.,]*[.,]\d\d?)\b)"
)


def title_mentions(titles: Sequence[Cells]) -> list[mentions.Mention]:
    """A line is joined again, since a comma may have split its date."""
    found = []
    for above, row in zip([(), *titles], titles, strict=False):
        if (
            is_labels(above)
            and not is_labels(row)
            and len(filled(row)) > 1
            and not mentions.find(" ".join(above))
        ):
            for label, cell in zip_longest(above, row, fillvalue=""):
                found += mentions.find(cell, label)
        else:
            found += mentions.find(" ".join(filled(row)))
    return found


def title_spot(titles: Sequence[Cells], lowest: float, highest: float) -> float | None:
    """The first price so labelled that is of the size of the strikes, which settles its marks."""
    for text in _spot_texts(titles):
        values = {v for v in numbers.readings(text) if v and lowest / 2 < v < 2 * highest}
        if len(values) == 1:
            return values.pop()
    return None


def _spot_texts(titles: Sequence[Cells]) -> Iterator[str]:
    for row, below in zip(titles, [*titles[1:], ()], strict=False):
        for index, cell in enumerate(row[:60]):
            named = SPOT.rank(cell) is not None or key(cell) in _SPOT_WORDS
            if named:
                yield from (*filled(row[index + 1 :])[:1], *below[index : index + 1])
            elif re.match(r"[\^$.]?[A-Z.]{1,6} \(", cell.strip()):  # a comma may split its name
                yield from list(filter(numbers.is_number, row[index + 1 : index + 4]))[:1]
            for match in _SPOT_PHRASE.finditer(" ".join(folded(cell[:400]).split())):
                yield (match["bare"] or match["named"]).rstrip(".,")
