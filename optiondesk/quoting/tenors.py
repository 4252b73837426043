"""Whether 10m is months or millions."""

from optiondesk.quoting.roles import Parts
from optiondesk.quoting.tokens import Kind, Token
from optiondesk.terms.shorthand import parse_expiry, parse_size, write_expiry
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_LONGEST_TENOR = 36  # months; of two words like 10m, a larger one is the notional
_USUAL_TENORS = ("1m", "2m", "3m", "6m", "9m", "12m", "18m")


def find_expiries(parts: Parts, wanted: int) -> None:
    """Tell tenors from notionals. At most `wanted` expiries have a place."""
    days, months = parts.of(Kind.DAYS), parts.of(Kind.MONTHS)
    for token in days:
        _expiries(parts, token, token.value)
    if months and len(parts.of(Kind.EXPIRY)) + len(months) > wanted:
        size = _notional(parts, months, days)
        months.remove(size)
        parts.settle(size, Kind.SIZE, parse_size(size.value))
    for token in months:
        _expiries(parts, token, (token.value,))


def _expiries(parts: Parts, token: Token, texts: tuple[str, ...]) -> None:
    try:
        expiries = [write_expiry(parse_expiry(text)) for text in texts]
    except InputError as error:
        raise parts.refusal(token, error.reason) from None
    parts.settle(token, Kind.EXPIRY, *expiries)


def _notional(parts: Parts, months: list[Token], days: list[Token]) -> Token:
    first, last = months[0], months[-1]
    strike = next((token.start for token in parts.of(Kind.STRIKES)), len(parts.line))
    side = parts.beside(first, -1, Kind.SIDE)
    leads = bool(parts.beside(first, 1, Kind.TICKER))
    doubt = _("“{word}” could be months or millions. Write a notional like 10mm.")
    if side and side.value and (first == last or last.start < strike):
        return first
    if not parts.pair and (parts.of(Kind.TICKER) or last.start < strike):
        raise parts.refusal(last, doubt)
    if int(first.value[:-1]) > _LONGEST_TENOR >= int(last.value[:-1]):
        return first
    if first != last and leads and (side or last.start < strike):
        raise parts.refusal(first, doubt)
    unusual = first.value not in _USUAL_TENORS and last.value in _USUAL_TENORS
    if unusual and parts.beside(first, 1, Kind.MONTHS) == last:
        raise parts.refusal(first, doubt)
    if any(token.start > last.start for token in days):
        raise parts.refusal(days[-1], _("“{word}” could be days or a delta. Write 25Δ or 25 days."))
    return last
