"""A quote in the user's words, numbers and dates: its title, and its whole reading."""

from collections.abc import Sequence
from datetime import datetime, time

from optiondesk.market.pairs import Pair, pair_of
from optiondesk.quoting.quote import Quote, QuotedLeg
from optiondesk.quoting.recognising import structures_of
from optiondesk.quoting.structures import Structure, negated
from optiondesk.quoting.units import has_pips, pip_places
from optiondesk.terms.shorthand import (
    RelativeStrike,
    Tenor,
    parse_expiry,
    parse_strike,
    write_expiry,
    write_number,
    write_strike,
)
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_number, local_decimals
from optiondesk.text.language import N_, _

_TYPES = {"call": N_("call"), "put": N_("put"), "stock": N_("stock")}
_NAMES = {
    "": "{type}",
    "spread": N_("{type} spread"),
    "backspread": N_("{type} backspread"),
    "straddle": N_("straddle"),
    "strangle": N_("strangle"),
    "RR": N_("risk reversal"),
    "collar": N_("collar"),
    "combo": N_("combo"),
    "fly": N_("{type} fly"),
    "condor": N_("{type} condor"),
    "iron fly": N_("iron fly"),
    "box": N_("box"),
    "iron condor": N_("iron condor"),
    "calendar": N_("{type} calendar"),
    "diagonal": N_("{type} diagonal"),
    "covered": N_("covered call"),
    "protective": N_("protective put"),
    "collared": N_("collar with stock"),
}
_MONTHS = N_("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
_DIGITS = 12  # enough to show a number as it was written


def structure_name(legs: Sequence[QuotedLeg]) -> str:
    """Such as put, 1×2 call spread, short straddle or 3 legs."""
    if found := named_structure(legs):
        return _name(*found)
    return _("stock") if len(legs) == 1 else _("{count} legs").format(count=len(legs))


def quote_title(quote: Quote) -> str:
    """Such as ORBX 21 Mar 31 400/370 put spread."""
    if found := named_structure(quote.legs):
        expiries, strikes = found[0].expiries, found[0].strikes
    else:
        expiries = tuple(dict.fromkeys(leg.expiry for leg in quote.legs if leg.expiry))
        strikes = tuple(dict.fromkeys(leg.strike for leg in quote.legs if leg.strike))
    dates = "/".join(map(_expiry, expiries)) if len(expiries) <= 2 else ""
    levels = "/".join(map(_strike, strikes)) if len(strikes) <= 4 else ""
    if found:
        return _join(quote.ticker, dates, levels, _name(*found))
    return _join(_join(quote.ticker, dates, levels), structure_name(quote.legs), gap=", ")


def leg_title(leg: QuotedLeg) -> str:
    """Such as 21 Mar 31 80 put. It leaves out the ratio."""
    return _join(_expiry(leg.expiry), _strike(leg.strike), _(_TYPES[leg.type]))


def describe_quote(quote: Quote) -> str:
    """All that a line was read as, to check against what was meant."""
    side = _("Buy {size} {title}") if quote.size > 0 else _("Sell {size} {title}")
    size = format_amount(abs(quote.size), _DIGITS) + ("" if quote.ticker else " ×")
    parts = [side.format(size=size, title=quote_title(quote))]
    if quote.buys_later:
        parts.append(_("long the later expiry") if quote.size > 0 else _("short the later expiry"))
    elif len(quote.legs) > 1 or quote.legs[0].ratio != 1:
        parts.append(_legs(quote))
    prices = (
        (_("bid {price}"), quote.bid),
        (_("ask {price}"), quote.ask),
        (_("at {price}"), quote.price),
    )
    pair = pair_of(quote.ticker)
    parts += [words.format(price=_premium(p, pair)) for words, p in prices if p is not None]
    if quote.spot is not None:
        parts.append(_("spot {price}").format(price=price_text(quote.spot)))
    parts += [_term(name, text) for name, text in quote.terms.items()]
    return _join(*parts, gap=" · ")


def _legs(quote: Quote) -> str:
    dated = len({leg.expiry for leg in quote.legs if leg.type != "stock"}) > 1
    titles = []
    for leg in quote.legs:
        count = quote.size * leg.ratio
        title = leg_title(leg if dated else QuotedLeg(leg.ratio, leg.type, leg.strike))
        titles.append(f"{'+' if count > 0 else '−'}{format_amount(abs(count), _DIGITS)} × {title}")
    return ", ".join(titles)


def named_structure(legs: Sequence[QuotedLeg]) -> tuple[Structure, bool] | None:
    """With whether the legs are those of one that is sold."""
    if len(legs) == 1:
        legs = [
            QuotedLeg(1.0 if leg.ratio > 0 else -1.0, leg.type, leg.strike, leg.expiry)
            for leg in legs
        ]
    for short, bought in ((False, legs), (True, negated(legs))):
        if structure := next(structures_of(_in_order(bought)), None):
            return structure, short
    return None


def _in_order(legs: Sequence[QuotedLeg]) -> Sequence[QuotedLeg]:
    """A spread is named from its dearer leg, and any other structure from its lowest strike."""
    if stock := [leg for leg in legs if leg.type == "stock"]:
        return [*stock, *_in_order([leg for leg in legs if leg.type != "stock"])]
    if len({leg.expiry for leg in legs}) > 1:
        return sorted(legs, key=lambda leg: leg.ratio)
    if len(legs) == 2 and legs[0].type == legs[1].type:
        return sorted(legs, key=lambda leg: (abs(leg.ratio), -leg.ratio))
    try:
        return sorted(
            legs, key=lambda leg: (float(leg.strike.removesuffix("%")), leg.type != "put")
        )
    except ValueError:  # deltas have no order across the types
        return sorted(legs, key=lambda leg: leg.type != "put")


def _name(structure: Structure, short: bool) -> str:
    if structure.name == "fly" and not structure.types:
        name = _("butterfly")
    else:
        name = _(_NAMES[structure.name]).format(type=_(_TYPES[(*structure.types, "call")[0]]))
    if structure.ratios:
        ratio = "×".join(local_decimals(write_number(ratio)) for ratio in structure.ratios)
        name = _("{ratio} {structure}").format(ratio=ratio, structure=name)
    return _("short {structure}").format(structure=name) if short else name


def _expiry(text: str) -> str:
    try:
        expiry = parse_expiry(text)
    except InputError:  # none, or a field's own kind, such as years
        return text
    if isinstance(expiry, Tenor | time):
        return local_decimals(write_expiry(expiry))
    month = _(_MONTHS).split()[expiry.month - 1]
    if not isinstance(expiry, datetime):
        return _join(str(expiry.day or ""), month, str(expiry.year or ""))
    clock = f"{expiry:%H:%M}" if expiry.time() != time() else ""
    return _join(str(expiry.day), month, str(expiry.year).removeprefix("20"), clock)


def _strike(text: str) -> str:
    try:
        strike = parse_strike(text)
    except InputError:
        return text
    if isinstance(strike, RelativeStrike):
        return local_decimals(write_strike(strike)).replace("d", "Δ")
    return local_decimals(write_number(float(f"{strike:.8g}")))


def price_text(price: float) -> str:
    return format_number(price, min(max(len(write_number(price).partition(".")[2]), 2), 8))


def _premium(price: float, pair: Pair | None) -> str:
    if not pair or not has_pips(pair):
        return _join(price_text(price), pair.domestic if pair else "")
    pips = format_amount(float(write_number(price, pip_places(pair))), 8)
    return _join(pips, _("{currency} pips").format(currency=pair.domestic))


def _term(name: str, text: str) -> str:
    if not (term := BY_NAME.get(name)):
        return f"{name} {text}"
    if name == "exercise" and text in term.choices:
        return _(term.choices[text])
    shown = _(term.choices[text]) if text in term.choices else local_decimals(text)
    return f"{_(term.label)}: {shown}"


def _join(*words: str, gap: str = " ") -> str:
    return gap.join(filter(None, words))
