"""A list of assets, in and out.

As text, each asset is an optional name and a colon, then its spot, vol, yield and weight:
`Oil: 80 35%; Gas: 60 50% 2%`. In Python and JSON, each is a mapping.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from optiondesk.terms.shorthand import write_number
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt

MOST_ASSETS = 50
FIGURES = ("spot", "vol", "dividend_yield", "weight")
CELLS = ("name", *FIGURES)
_IN_PERCENT = ("vol", "dividend_yield")
GAP = "?"  # stands for an empty cell between others
_SEPARATORS = re.compile(r"[;:=\s]+")  # of assets, of a name from its figures, and of a leg's terms
_SPARE_SPACES = re.compile(r"\s+(?=%)|(?<=\d)\s(?=\d{3}(?!\d))")
_LEADING_NAME = re.compile(r"(?:[^\W\d]\S*(?:\s+|$))*")


class Asset(NamedTuple):
    spot: float
    vol: float
    dividend_yield: float = 0.0
    weight: float | None = None
    name: str = ""


def read_assets(value: Any, read: Callable[[str, object], float]) -> tuple[Asset, ...]:
    """`read` parses and checks one of the `FIGURES`. A book's 0 stands for no assets."""
    if hasattr(value, "columns"):  # a DataFrame
        value = value.to_dict("records")
    items = listed(value)
    if items in ([0], ["0"]):
        return ()
    if len(items) > MOST_ASSETS:
        message = _("At most {limit} assets are allowed, not {count}.")
        raise InputError(message.format(limit=MOST_ASSETS, count=len(items)))
    return tuple(_asset(number, item, read) for number, item in enumerate(items, 1))


def write_assets(assets: Iterable[Asset]) -> str:
    return joined_assets(
        _cells(asset._asdict() | {"dividend_yield": asset.dividend_yield or None})
        for asset in assets
    )


def asset_rows(text: str) -> list[list[str]]:
    """The `CELLS` of each asset as they were typed, even if they cannot be read yet."""
    try:
        return [_cells(item) for item in listed(text)]
    except InputError:
        return []


def joined_assets(rows: Iterable[Sequence[str]]) -> str:
    """From rows of `CELLS`. An empty one is dropped."""
    items = []
    for name, *figures in rows:
        label = _plain_name(name)
        spot, vol, income, weight = figures
        words = " ".join(map(as_word, (spot, vol, income or "0%" * bool(weight), weight)))
        items.append(f"{label}{':' * bool(label)} {words}".rstrip(GAP + " ").strip())
    return "; ".join(filter(None, items))


def listed(value: Any) -> list[Any]:
    """The items of a list, of its JSON, or of a text with semicolons or lines between them."""
    if isinstance(value, str):
        if not value.lstrip().startswith(("[", "{")):
            return [item.strip() for item in re.split(r"[;\n]", value) if item.strip()]
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise InputError(_("“{text}” is not a list.").format(text=excerpt(value))) from None
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple) else [value]


def words_of(text: str) -> list[str]:
    """The figures of one row. A comma after one only parts it from the next."""
    return [word.rstrip(",") for word in re.sub(r"\s+%", "%", text).split()]


def as_word(cell: str) -> str:
    """A cell as one word of a row. Two figures in it stay unreadable, and never run together."""
    return _SEPARATORS.sub("_", _SPARE_SPACES.sub("", cell.strip())) or GAP


def _plain_name(name: object) -> str:
    return _SEPARATORS.sub(" ", str(name or "")).strip().lstrip("[{")


def _given(item: object) -> Mapping[str, Any]:
    if isinstance(item, Asset):
        return item._asdict()
    if isinstance(item, Mapping):
        return item
    name, figures = "", item
    if isinstance(item, str):
        name, colon, rest = item.rpartition(":")
        if not colon:
            rest = _LEADING_NAME.sub("", item, count=1)
            name = item.removesuffix(rest)
        words, last = words_of(rest), len(FIGURES) - 1
        figures = [word.removeprefix(GAP) for word in (*words[:last], " ".join(words[last:]))]
        figures[-1] = figures[-1].replace(" ", "_")
    if not isinstance(figures, list | tuple) or len(figures) > len(FIGURES):
        message = _("“{text}” is not a spot, a vol, and perhaps a yield and a weight.")
        raise InputError(message.format(text=excerpt(item)))
    return dict(zip(CELLS, [name, *figures], strict=False))


def _cells(item: object) -> list[str]:
    def text(name: str, value: object) -> str:
        if not isinstance(value, float | int) or name == "name":
            return str(value or "").strip()
        return write_number(value, 2) + "%" if name in _IN_PERCENT else write_number(value)

    given = _given(item)
    return [text(name, given.get(name)) for name in CELLS]


def _asset(number: int, item: object, read: Callable[[str, object], float]) -> Asset:
    name = ""
    try:
        given = {k: v for k, v in _given(item).items() if v is not None and str(v).strip()}
        for unknown in given.keys() - CELLS:
            message = _("“{value}” is not known. Choose from {choices}.")
            raise InputError(message.format(value=excerpt(unknown), choices=", ".join(CELLS)))
        if not given.keys() >= {"spot", "vol"}:
            raise InputError(_("Give its spot and its vol."))
        figures = {}
        for name in filter(given.__contains__, FIGURES):
            figures[name] = read(name, given[name])
    except InputError as error:
        place = _("Asset {number}").format(number=number) + (f", {name}" if name else "")
        raise InputError(f"{place}: {error.reason}") from None
    return Asset(**figures, name=_plain_name(given.get("name")))
