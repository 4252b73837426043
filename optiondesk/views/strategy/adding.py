"""Adding what is being quoted to the position."""

from contextlib import suppress
from dataclasses import replace

from optiondesk.desk.desk import BUILDING, Desk
from optiondesk.desk.quoting import is_building, quoted
from optiondesk.quoting.writing import write_quote
from optiondesk.text.errors import InputError
from optiondesk.views.strategy.rows import LEGS, PACKAGE, PLACE, SECTION, Row, panel_trade


def add_to_position(desk: Desk) -> Desk:
    """In the panel's own market, even if that is a book's row. The fills are found on entry."""
    desk = replace(desk, behind=None)
    rows = [panel_trade(desk)]
    with suppress(InputError):  # the row is then marked where it cannot be read
        quote = quoted(desk)
        one_sided = quote.mid is None and (quote.bid, quote.ask) != (None, None)
        if desk.structure or is_building(desk) or one_sided:
            rows = _package(desk, rows[0])
    own, held = desk.terms.get("multiplier"), desk.section(SECTION).get("multiplier")
    if own and held and own != held:
        rows = [
            {**row, "terms": f"{row.get('terms', '')} multiplier={own}".strip()} for row in rows
        ]
    elif own:  # so that the next quote's multiplier does not resize these trades
        desk = desk.with_settings(SECTION, multiplier=own)
    return LEGS.append(*rows)(desk).reworded(**{BUILDING: None})


def _package(desk: Desk, shown: Row) -> list[Row]:
    """Legs whose fills are to add up to the quote's price. `shown` is the one on the panel."""
    quote = quoted(desk)
    line, shared = write_quote(quote), {name: shown[name] for name in ("exercise", "terms")}
    return [
        {"type": leg.type, "quantity": f"{quote.size * leg.ratio:.15g}", PACKAGE: line}
        | {PLACE: str(place)}
        | ({} if leg.type == "stock" else {"strike": leg.strike, "expiry": leg.expiry, **shared})
        for place, leg in enumerate(quote.legs)
    ]
