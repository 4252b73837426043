"""A discrete market from a JSON file: assets over one period, or price paths over several."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optiondesk.discrete.limits import RATE, check_market_size, check_tree_size, read_amount
from optiondesk.discrete.one_period import OnePeriodMarket
from optiondesk.discrete.tree_claims import PathMarket, vanilla_claim
from optiondesk.files.json_input import read_json_object
from optiondesk.terms.term import Array, is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt

_MAX_BYTES = 30 * 2**20
_LABELS = (  # passed over
    *("id", "name", "title", "label", "symbol", "source"),
    *("description", "note", "notes", "comment", "remarks"),
)


def read_market(path: Path) -> tuple[OnePeriodMarket | PathMarket, int | None]:
    """The market, and the asset that is its numeraire if it names one."""
    document = read_json_object(path, _MAX_BYTES)
    keys = {key.strip().lower() for key, value in document.items() if not is_blank(value)}
    if ("assets" in keys) == ("paths" in keys):
        raise InputError(_("Give either assets, for one period, or paths, for several."))
    if "paths" in keys:
        return _path_market(_fields(document, "rate", "paths", "claim", "exercise")), None
    fields = _fields(document, "assets", "claim", "numeraire", "states")
    market = _one_period(fields)
    return market, _numeraire(market, fields["numeraire"]) if "numeraire" in fields else None


def _fields(entry: Mapping[str, Any], *known: str) -> dict[str, Any]:
    """A misspelt key is refused, since leaving it out would change the result unseen."""
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        if is_blank(value):
            continue
        if (name := key.strip().lower()) not in known + _LABELS:
            close = difflib.get_close_matches(name, known, n=1)
            hint = " " + _("Did you mean {name}?").format(name=close[0]) if close else ""
            message = _("“{value}” is not known. Choose from {choices}.")
            raise InputError(message.format(value=excerpt(key), choices=", ".join(known)) + hint)
        if fields.setdefault(name, value) is not value:
            raise InputError(_("Given twice, with different values. Keep one."), name)
    return fields


def _at(place: str, error: InputError) -> InputError:
    return InputError(f"{place}: {error}")


def _list(value: object, place: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise _at(place, InputError(_("Give a list with at least one entry.")))
    return value


def _amount(value: object, place: str) -> float:
    try:
        return read_amount(value)
    except InputError as error:
        raise _at(place, error) from None


def _row(value: object, count: int, place: str, entry: str, first: int = 1) -> Array:
    """`entry` names one of the `count` numbers, which are counted from `first`."""
    if len(items := _list(value, place)) != count:
        message = _("The list's length is {given}, but should be {count}.")
        raise _at(place, InputError(message.format(given=len(items), count=count)))
    numbers: list[float] = []
    try:
        for item in items:
            numbers.append(read_amount(item))
    except InputError as error:
        raise _at(f"{place}, {entry.format(number=len(numbers) + first)}", error) from None
    return np.array(numbers)


def _one_period(fields: Mapping[str, Any]) -> OnePeriodMarket:
    entries = _list(fields["assets"], "assets")
    check_market_size(len(entries), 0)
    names, prices = [], []
    payoffs: list[Array] = []
    for number, entry in enumerate(entries, 1):
        place = _("Asset {number}").format(number=number)
        try:
            if not isinstance(entry, dict):
                raise InputError(_("Must be an object with a name, a price and payoffs."))
            asset = _fields(entry, "name", "price", "payoffs")
        except InputError as error:
            raise _at(place, error) from None
        names.append(str(asset.get("name", place)).strip())
        place += f" ({excerpt(names[-1])})" * ("name" in asset)
        prices.append(_amount(asset.get("price"), f"{place}, price"))
        given = _list(asset.get("payoffs"), f"{place}, payoffs")
        check_market_size(0, states := payoffs[0].size if payoffs else len(given))
        payoffs.append(_row(given, states, f"{place}, payoffs", _("state {number}")))
    claim = None
    if "claim" in fields:
        claim = _row(fields["claim"], payoffs[0].size, "claim", _("state {number}"))
    return OnePeriodMarket(tuple(names), np.array(prices), np.array(payoffs), claim)


def _numeraire(market: OnePeriodMarket, given: object) -> int:
    name = str(given).strip()
    named = [index for index, each in enumerate(market.names) if each == name]
    named = named or [i for i, each in enumerate(market.names) if each.lower() == name.lower()]
    if not named:
        message = _("“{value}” is not known. Choose from {choices}.")
    elif len(named) > 1:
        message = _("Several assets are called “{value}”. Give each its own name.")
    elif named[0] not in market.numeraires:
        message = _("“{value}” must be worth more than zero today and in every state.")
    else:
        return named[0]
    choices = ", ".join(map(excerpt, market.names[:8])) + "…" * (len(market.names) > 8)
    raise InputError(message.format(value=excerpt(name), choices=choices), "numeraire")


def _path_market(fields: Mapping[str, Any]) -> PathMarket:
    rows = _list(fields["paths"], "paths")
    dates = len(_list(rows[0], _("Path {number}").format(number=1)))
    check_tree_size(len(rows), dates)
    if "rate" not in fields:
        raise InputError(_("Missing. {meaning}").format(meaning=_(RATE.meaning)), "rate")
    rate = RATE.read(fields["rate"], from_file=True)
    paths = _by_path(rows, dates, _("Path {number}"))
    return PathMarket(paths, rate, _path_claim(fields, paths) if "claim" in fields else None)


def _by_path(rows: list[Any], dates: int, place: str) -> Array:
    entry = _("time {number}")
    return np.array(
        [_row(row, dates, place.format(number=n), entry, 0) for n, row in enumerate(rows, 1)]
    )


def _path_claim(fields: Mapping[str, Any], paths: Array) -> Array:
    claim, exercise = fields["claim"], fields.get("exercise")
    if isinstance(claim, dict):
        claim = _fields(claim, "type", "strike", "exercise")
        if exercise and claim.get("exercise", exercise) != exercise:
            raise InputError(_("Given twice, with different values. Keep one."), "exercise")
        exercise = claim.get("exercise", exercise)
    if (exercise := exercise and BY_NAME["exercise"].read(exercise)) == "bermudan":
        raise InputError(_("On an event tree, choose european or american."), "exercise")
    if isinstance(claim, dict):
        kind = BY_NAME["type"].read(claim.get("type", "call"))
        strike = _amount(claim.get("strike"), "claim, strike")
        return vanilla_claim(paths, kind, strike, exercise or "european")
    if not isinstance(_list(claim, "claim")[0], list):
        if exercise == "american":
            message = _("An American claim needs a payoff for every date of every path.")
            raise InputError(message, "claim")
        return _row(claim, len(paths), "claim", _("path {number}"))
    if len(claim) != len(paths):
        message = _("The list's length is {given}, but should be {count}.")
        raise InputError(message.format(given=len(claim), count=len(paths)), "claim")
    payoffs = _by_path(claim, paths.shape[1], "claim, " + _("path {number}"))
    return payoffs[:, -1] if exercise == "european" else payoffs
