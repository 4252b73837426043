"""A desk to start from: the terms given, with examples for the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optiondesk.desk.desk import SIDES, Desk
from optiondesk.desk.expiry import is_worded
from optiondesk.terms.reading import (
    check_known,
    is_relative,
    not_both,
    note_or_refuse,
    read_choices,
    read_field,
)
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    REPLACEMENTS,
    applicable_terms,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_EXAMPLE = {"type": "put", "exercise": "american"}


def opening_desk(terms: Mapping[str, Any], base: Desk | None = None) -> Desk:
    """The given terms over `base`, with examples for what is still missing."""
    given = {name: value for name, value in terms.items() if not is_blank(value)}
    sides = {term.name: term for term in SIDES}
    for name in given.keys() - sides.keys():
        check_known(name)
    if len(expiries := [name for name in EXPIRY_TERMS if name in given]) > 1:
        raise InputError(
            _("Give the expiry once: as years, as days, or as an expiry date."), expiries[-1]
        )
    desk = (base or Desk()).with_ticker(str(given["ticker"])) if "ticker" in given else base
    desk = desk or Desk()
    rows = {**BY_NAME, **sides, **applicable_terms(read_choices({**desk.terms, **given}))}
    texts = {}
    for name, value in given.items():
        parsed = read_field(rows[name], value) if isinstance(value, str) else rows[name].read(value)
        if isinstance(parsed, np.ndarray):
            raise InputError(_("The window takes one contract. Give a single number."), name)
        # Shorthand is kept as it was given, to follow the market.
        text = value.strip() if isinstance(value, str) else ""
        worded = is_relative(text) if name == "strike" else is_worded(name, text)
        texts[name] = text if worded else rows[name].write(parsed)
    texts.pop("ticker", None)
    for flat, curve in REPLACEMENTS:
        if flat in given and curve in given:
            raise not_both(flat, curve)
        if flat in given and desk.terms.get(curve):
            texts[curve] = ""
    if "atm" in given and texts.setdefault("strike", ""):
        raise not_both("strike", "atm")
    if "market_price" in given and given.get("solve_for", "vol") == "vol":
        texts.setdefault("vol", "")
    desk = desk.with_terms(**(texts or ({} if base else _EXAMPLE)))
    for name in given.keys() & BY_NAME.keys() - applicable_terms(desk.choices).keys():
        note_or_refuse(name, given[name], desk.choices)
    return desk
