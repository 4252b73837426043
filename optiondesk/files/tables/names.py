"""Column names, compared whatever their case, accents, spacing and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from optiondesk.text.words import folded, key

# A unit in brackets, or the tooltip that Yahoo's pages run into a heading.
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|(?<=close)\s*(?:adjusted )?close price adjusted for.*")
_PERCENT = re.compile(r"%|\bper ?cent|\bpct\b|\bpor ?cien|\bporcent")


def says_percent(text: str) -> bool:
    return bool(_PERCENT.search(folded(text).replace("_", " ")))


@dataclass(frozen=True)
class Field:
    """What a column may hold, and the names that it goes by, the best first."""

    name: str
    label: str  # marked with `N_`
    aliases: str = ""  # separated by commas

    @cached_property
    def _ranks(self) -> dict[str, int]:
        keys = dict.fromkeys(key(alias) for alias in (self.aliases or self.name).split(","))
        return {alias: rank for rank, alias in enumerate(keys)}

    def rank(self, heading: str) -> int | None:
        """How far down its names this heading comes; None if it is not among them."""
        return next((self._ranks[form] for form in _forms(heading) if form in self._ranks), None)

    def find(self, headings: Sequence[str]) -> list[int]:
        """The columns that bear its best name, from the left: several in a side-by-side table."""
        ranks = [self.rank(heading) for heading in headings]
        best = min((rank for rank in ranks if rank is not None), default=None)
        return [index for index, rank in enumerate(ranks) if rank is not None and rank == best]


@lru_cache(maxsize=4096)
def _forms(heading: str) -> tuple[str, str]:
    return key(heading), key(_REMARK.sub("", folded(heading[:200])))


def count_fields(fields: Sequence[Field], row: Sequence[str]) -> int:
    """How many of the fields this row names."""
    words = [cell for cell in row if any(map(str.isalpha, cell))]
    return sum(any(field.rank(cell) is not None for cell in words) for field in fields)
