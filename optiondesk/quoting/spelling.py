"""A line's characters and numbers, however they were typed or pasted."""

import re
from functools import lru_cache

from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt, parse_number
from optiondesk.text.words import folded

NUMBER = r"(?:[0-9]+(?:[.,][0-9]+|'[0-9]{3})*|[.,][0-9]+)"

LARGEST = 1e12  # of a size, a ratio, a strike or a price

_LONGEST = 40  # characters in a number
_LOOKALIKES = dict(zip("−–—‐‑’‘“”×∆⁄\u200b\u2060\ufeff", "-----''\"\"xδ/   ", strict=True))
_NARROW_GROUP = re.compile(r"(?<=[0-9])[\u202f\u2009](?=[0-9]{3}(?![0-9]))")
_SIGNED_MONEY = re.compile(r"([+-])[$€£¥](?=[.,]?[0-9])")
_MONEY = re.compile(r"[$€£¥](?=[+-]?[.,]?[0-9])|(?<=[0-9])[$€£¥]|(?<=[0-9] )€")
_THREE_DECIMALS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_LIKELY_POINT = "?"  # 1.085 is then a decimal, but 6,000 is still in doubt
_LIKELY_COMMA = "¿"  # 1,085 is then a decimal, but 6,000 and 3.125 may be pasted from English
_SPANISH = re.compile(r"\b(?:compr[oa]r?|vend[oe]r?|venta)\b")


def plain_line(line: str) -> str:
    """In lower case, with no accents or currency signs, and each character still in its place."""
    plain = "".join(map(_plain_character, _NARROW_GROUP.sub("'", line)))
    return _MONEY.sub(" ", _SIGNED_MONEY.sub(r" \1", plain))


@lru_cache(maxsize=1024)
def _plain_character(character: str) -> str:
    if character.isspace():
        return " "
    plain = _LOOKALIKES.get(character) or folded(character)
    # A superscript or a circled digit is no part of the number beside it.
    return plain if len(plain) == 1 and plain.isdigit() == character.isdecimal() else "\ufffd"


def decimal_mark(plain: str) -> str:
    """The mark that the line's other numbers prove. It is empty where either may be meant."""
    numbers = re.findall(NUMBER, re.sub(r'=(?:"[^"]*"|\S*)', " ", plain))
    proofs = [n for n in numbers if not _THREE_DECIMALS.fullmatch(n)]
    marks = {found[1] for n in proofs if (found := re.fullmatch(r"[0-9]*([.,])[0-9]+", n))}
    if len(marks) == 1:
        return marks.pop()
    if not marks and STYLE.decimal_mark == ",":
        return _LIKELY_COMMA
    return "" if marks or _SPANISH.search(plain) else _LIKELY_POINT


def level_mark(text: str, thousands: bool | None) -> str:
    """The decimal mark of a spot or a strike such as 1,085, if its ticker's level settles that."""
    if thousands is None or not (doubt := _THREE_DECIMALS.fullmatch(text)):
        return ""
    if not thousands:
        return doubt[1]
    # 950.125 may well be a level that has fallen short of a thousand.
    return ".,".replace(doubt[1], "") if doubt.start(1) < 3 or text.endswith("000") else ""


def read_number(text: str, mark: str) -> float:
    """Read a number, where `mark` is the line's `decimal_mark`. It settles 15.500 and 6,000."""
    if not (doubt := _THREE_DECIMALS.fullmatch(text.lstrip("+-"))):
        if len(text) > _LONGEST or abs(number := parse_number(text)) > LARGEST:
            raise InputError(_("“{text}” is too large.").format(text=excerpt(text)))
        return number
    whole, decimal = text.replace(doubt[1], ""), text.replace(",", ".")
    if mark == doubt[1] or (mark, doubt[1]) == (_LIKELY_POINT, "."):
        return float(decimal)
    if (mark, doubt[1]) == (_LIKELY_COMMA, ",") and not text.endswith("0"):
        return float(decimal)
    if mark in (".", ","):
        return float(whole)
    message = _("This could mean {large} or {small}. Write the one you mean.")
    raise InputError(message.format(large=whole, small=text + "0"))


def unmistakable(text: str) -> str:
    """1.085 is a thousand and more where the decimal mark is a comma. 1.0850 never is."""
    return re.sub(rf"^[+-]?{_THREE_DECIMALS.pattern}(?![0-9])", r"\g<0>0", text)
