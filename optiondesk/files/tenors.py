"""Tenors in the names that vendors give to interest rates."""

import re
from collections.abc import Collection
from fractions import Fraction

from optiondesk.text.words import folded

_UNITS = {
    1 / 365: "d day days dia dias tag tage jour jours",
    7 / 365: "w wk wks week weeks sem semana semanas woche wochen semaine semaines",
    1 / 12: "m mo mos mth mths month months mes meses mois monat monate",
    1.0: "y yt yr yrs year years a ano anos an ans j jahr jahre",
}
YEARS_IN = {word: years for years, words in _UNITS.items() for word in words.split()}
_COUNTS = {
    word: count
    for count, words in {
        1: "one un una", 2: "two dos", 3: "three tres", 4: "four cuatro", 5: "five cinco",
        6: "six seis", 7: "seven siete", 9: "nine nueve", 10: "ten diez", 12: "twelve doce",
        15: "fifteen quince", 20: "twenty veinte", 30: "thirty treinta",
    }.items()
    for word in words.split()
}  # fmt: skip
_TENOR = re.compile(
    rf"(?:(?<![\d.,/])|(?<=[a-z][./]))"
    rf"(?P<count>(?:\d\d?[ -])?\d\d?/[1-9]\d?|\d{{1,5}}(?:[.,]\d+)?|^\.\d+|(?<![a-z])\d_5"
    rf"|\b(?:{'|'.join(_COUNTS)})(?=[ -]))"
    rf"(?:[ _.-]?(?P<unit>{'|'.join(word for word in YEARS_IN if word != 'a')})|(?P<a>a))"
    rf"(?:(?: and | y |,? )?(?P<months>\d\d?)[ -]?(?:{_UNITS[1 / 12].replace(' ', '|')}))?"
    r"(?![a-z\d])"
)
_OVERNIGHT = re.compile(r"\bovernight\b|^o/?n$|\bo/n\b|dia a dia|^(sofr|sonia|eonia|[e€]str|dff)$")
_DEPOSITS = {"tn": 2 / 365, "t/n": 2 / 365, "sw": 7 / 365, "s/w": 7 / 365}
# Names with no unit after the count: FRED's and the Fed's series, Mexico's rates, and the Bank
# of Canada's and the Bundesbank's, whose ZC025YR is a quarter of a year and R005X a half.
_CODES = (
    (re.compile(r"^(?:d?gs|dfii|dswp|sveny|svenpy|threefy|usgg|y|year[ _]?)(\d\d?)$"), 1.0),
    (re.compile(r"^(?:d?tb|m|month[ _]?)(\d\d?)(?:ms)?$"), 1 / 12),
    (re.compile(r"(?<=\briflgfc)y(\d\d)(?=_)"), 1.0),
    (re.compile(r"(?<=\briflgfc)m(\d\d)(?=_)"), 1 / 12),
    (re.compile(r"^(?:cetes|tiie)[ _-]?(\d{2,3})$"), 1 / 365),
    (re.compile(r"^zc(\d{3,4})yr$"), 0.01),
    (re.compile(r"(?<=\.a604\.r)(\d\d)xx(?!.*flags)"), 1.0),
    (re.compile(r"(?<=\.a604\.r)(\d{3})x(?!.*flags)"), 0.1),
)
# What has a tenor and is no point of a curve. FRED's T10Y2Y is a spread.
_NO_RATE = re.compile(
    r"\b(spreads?|minus|diferencial|change|chg|variacion|(day|week|month|year)s? ago|break.?even"
    r"|fwd|forward(?!.look)|(?<!por )(volumen?|amount|monto)(?!.weighted)|plazo en dias"
    r"|t\d+y(\d+[ym]|ff)|if \d+[my])\b"
)
_REAL = re.compile(r"\b(real|reales|tips|dfii|inflation.(indexed|linked)|udibonos?)(?![a-z])")
# The Bank of England's nominal par and zero-coupon yields: short, medium and long.
_GILTS = re.compile(r"\biu[dmqa][am]?([sml])n(?:py|zc)$")


def find_tenor(label: str) -> tuple[float, str] | None:
    """The years that a label names, and the rest of the label, which tells its series."""
    text = folded(label[:400].replace("½", " 1/2").replace("  ", " "))
    for pattern, unit in _CODES:
        if match := pattern.search(text):
            return round(int(match[1]) * unit, 12), text[: match.start(1)]
    if match := _TENOR.search(text):
        unit = YEARS_IN[match["unit"] or "a"]
        years = _count(match["count"], unit) * unit + int(match["months"] or 0) / 12
        return round(years, 12), _TENOR.sub("", text)
    if text in _DEPOSITS:
        return round(_DEPOSITS[text], 12), ""
    if match := _GILTS.search(text):
        return {"s": 5.0, "m": 10.0, "l": 20.0}[match[1]], text[-3:]
    return (round(YEARS_IN["d"], 12), text) if _OVERNIGHT.search(text) else None


def _count(text: str, unit: float) -> float:
    if "/" in text:
        return float(sum(map(Fraction, re.split("[ -]", text))))
    if unit == YEARS_IN["d"] and re.fullmatch(r"\d\d?[.,]\d{3}", text):  # 3.650 días
        return float(re.sub("[.,]", "", text))
    return _COUNTS.get(text) or float(re.sub("[,_]", ".", text))


def is_no_rate(label: str) -> bool:
    """A spread, a change, a forward rate or an amount."""
    return bool(_NO_RATE.search(folded(label[:2000]).replace("_", " ")))


def is_real_rate(label: str) -> bool:
    return bool(_REAL.search(folded(label[:2000]).replace("_", " ")))


def likely_unit(counts: Collection[float]) -> str | None:
    """That of tenors that are bare numbers, where they could hardly have another."""
    fractional = not all(count.is_integer() for count in counts)
    usual = 5 in counts and 10 in counts and 12 not in counts
    if (fractional or usual) and 0 <= min(counts) <= max(counts) <= 50:
        return "years"
    if 12 in counts and 24 in counts and 50 < max(counts) <= 720 and 13 not in counts:
        return "months"
    return "days" if 91 in counts and 182 in counts else None


def unit_named(label: str) -> float | None:
    """The years in the unit of a heading such as `Maturity (months)`."""
    words = re.findall("[a-z]{3,}", folded(label))
    return next((YEARS_IN[word] for word in words if word in YEARS_IN), None)
