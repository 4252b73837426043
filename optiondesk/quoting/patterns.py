"""The shapes of a quote line's words, as they look in its `plain_line`."""

import re
from collections.abc import Iterable

from optiondesk.quoting.spelling import NUMBER
from optiondesk.quoting.tokens import KEYWORDS
from optiondesk.terms.shorthand import SCALES, UNITS
from optiondesk.text.words import MONTHS, OWN_MONTHS


def _any(words: Iterable[str]) -> str:
    return "(?:" + "|".join(sorted(words, key=lambda word: (-len(word), word))) + ")"


def _suffix(words: set[str]) -> str:
    """A short one must touch its number, since M, MO and X are tickers too."""
    return rf"(?P<suffix>{_any(words)}|(?: +|-){_any(word for word in words if len(word) > 2)})"


def _word(pattern: str, then: str = "") -> re.Pattern[str]:
    """It must end where a word or a number ends, or just before `then`."""
    end = r"(?![\w%]|[.,:']\d)" + (f"|(?={then})" if then else "")
    return re.compile(f"(?:{pattern})(?:{end})".replace(r"\d", "[0-9]"))


_SIGNED = rf"(?:(?<![\w%])[+-])?{NUMBER}"
_MONTH = rf"{_any(OWN_MONTHS)}(?![a-z])"
_YEAR = r"(?:20\d\d|\d\d)"
_NEAR_YEAR = r"(?:20[2-4]\d|[23]\d)"  # any other number after a space is more likely a strike
_ORDINAL = r"\d\d?(?:st|nd|rd|th)"
_CLOCK = r"\d\d?(?:(?::\d\d){1,2}(?: ?[ap]m|h)?|[ap]m)"
_AT_CLOCK = rf"(?:(?:t|,? +(?:at +|a +las? +)?){_CLOCK})?"
# What follows a number shows that it is no year: 10 Mar 21, 2031 or 10 Mar 20/25.
_NEXT_DATE = rf" *(?:(?:\d\d?(?: +de +|-| *))?{_MONTH}|\d{{4}}-\d\d?-|\d+[mwy]\b)"
_YEAR_ENDS = rf"(?!, *20\d\d| *'| +{_MONTH}|[-/](?!{_NEXT_DATE}))"
_DATES = (
    r"\d{4}(?P<mark>[-/.])\d\d?(?P=mark)\d\d?",  # 2031-03-21
    r"\d\d?(?P<other>[-/.])\d\d?(?P=other)20\d\d",  # 21/3/2031
    r"\d\d?\.\d\d?\.\d\d",
    rf"\d{{4}}-{_MONTH}-\d\d?",
    rf"\d\d?[-/]?{_any(MONTHS)}[-/]?'?{_YEAR}",  # 21mar31
    rf"(?:\d\d? +de +|{_ORDINAL} +(?:of +)?|\d\d?-?){_MONTH}"  # 21 de marzo de 2031, or 21Mar
    rf"(?: +del? +{_YEAR}|,? +(?:20[2-4]\d|'\d\d)(?![^ /]))?",
    rf"{_MONTH}\.? *(?:{_ORDINAL}|\d\d?)(?:, *20\d\d| *'\d\d)",  # Mar 21, 2031
    rf"{_MONTH}\.? +(?:{_ORDINAL}(?: +20[2-4]\d)?|\d\d? +20[2-4]\d)",
    rf"{_MONTH}-\d\d?-{_YEAR}",
    rf"{_MONTH}(?: +del? +|-| *')?{_YEAR}",  # Mar31
    r"today|hoy|o/n",
)
_LOTS = {"lot", "lots", "contract", "contracts", "contrato", "contratos", "lotes"}
_AMOUNT = rf"(?:{_SIGNED}(?: ?%| ?δ|[ -]?deltas?|d|k)?|atm)"
_GLUED = r"(?:[cp]|calls?|puts?|[cp]s|rr|bf|fly)(?![\w%])"  # to its strike, as in 80P
_UNIT = r"(?:pips?|cr|db)(?![\w%])"  # against its price, as in 57pips

GLUED = re.compile(_GLUED)
GAP = re.compile(
    r"(?:[ ;?]|[,.](?![0-9a-z])|,(?=[a-z])|(?<=[a-z])(?:,|:(?= ))|/(?![a-z])|(?<=\S)/)*"
)
FILLER = re.compile(
    r"(?:de|del|of|sobre|strike|precio de ejercicio|exp|expiry|vto|vencimiento) +(?=\S)"
)
AFTER_STRIKE = re.compile(r"strike +(?=calls?\b|puts?\b)")
TERM = re.compile(r'(?![a-z]{6}=x\b)(?P<name>[a-z][a-z0-9_]*)=(?P<text>"[^"]*"|[^ "]*)(?![^ ])')
AT = re.compile("@")
SETTLEMENT = re.compile(r"\[[ap]m\]|\((?:weekly|quarterly)s?\)")
DATE = _word(f"(?:{'|'.join(_DATES)}){_AT_CLOCK}|{_CLOCK}")
SPANISH_DAY = _word(rf"(?P<day>\d\d?) +(?P<de>de) +(?P<month>{_MONTH})")
SPACED_DATE = _word(
    rf"(?P<day>\d\d?) +(?P<rest>(?P<month>{_MONTH})\.?,? +"
    rf"(?P<year>{_NEAR_YEAR}|20\d[1-46-9]|'\d\d)){_AT_CLOCK}{_YEAR_ENDS}"
)
DAY_AND_MONTH = _word(
    rf"(?P<day>[0-2]?\d|3[01]) +(?P<month>{_MONTH})"
    rf"(?!-\d| *'| +del? +\d| +{_ORDINAL}| +\d\d?(?:, *20\d\d| *'))"
)
MONTH_AND_YEAR = _word(rf"(?P<month>{_MONTH})\.? +(?P<year>20\d\d){_YEAR_ENDS}")
DATE_OR_STRIKES = _word(
    rf"(?P<first>[0-3]?\d)(?P<mark>[-/])(?P<second>[0-3]?\d)(?P=mark)\d\d{_AT_CLOCK}(?![-/]\d\d?\b)"
)
MONTH_OR_SPAN = _word(rf"{_MONTH}(?!\.[a-z])|\d+h[0-5]\d(?:m|min)?|\d+y\d\d?m")
TENOR = _word(rf"(?P<number>{NUMBER}){_suffix(UNITS.keys() - {'a', 'd', 'm'})}")
RATIOS = _word(rf"{NUMBER}(?:[x:]{NUMBER})+|[12] (?:x|by) [2-5](?![-/])", _GLUED)
MONTHS_OR_MILLIONS = _word(r"\d{1,3}m")
SIZE = _word(rf"(?P<number>{_SIGNED}){_suffix({*SCALES, *_LOTS} - {'k'})}")
# Some brokers write the spot as x84.4, so only a count is read here.
TIMES = _word(r"(?P<suffix>x)(?P<number>\d+(?:,\d{3})*)")
VOL_MARKET = _word(  # 30v/32v
    rf"{_SIGNED}(?:v(?: ?[-/@] ?| at | x ){_SIGNED}v|v/{_SIGNED}|[-/]{_SIGNED}v)"
)
LETTERED = _word(rf"(?P<number>{_SIGNED})(?P<letter>[boav])")  # 2.4b or 30v
TYPE_FIRST = _word(rf"[cp]{NUMBER}")  # C90
AMOUNTS = _word(rf"{_AMOUNT}(?:(?: ?/ ?| - |-){_AMOUNT})*", f"{_GLUED}|{_UNIT}")
AMOUNT = re.compile(rf"({_SIGNED}|atm)(?: |-(?=delta))?(%|δ|delta|d|k|)")
KEYWORD = re.compile(
    r"(?:vs|tt|ref|bid|ask|vol|iv)(?=[0-9])|"
    + _any(word.replace(" ", "(?: +|-)") for word in KEYWORDS)
    + r"(?![\w%&]|\.[a-z])"
)
TICKER = _word(
    r"[a-z]{3}[/-][a-z]{3}|[a-z]{6}=x|\d{4,6}\.[a-z]{1,2}"  # EUR/USD or 7203.T
    r"|[$^./]?[a-z][a-z0-9&_]*(?:\.[a-z]{1,3}|[/-][ab])?"  # ^SPX, SAN.MC or BRK/B
)
