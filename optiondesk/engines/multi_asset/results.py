"""The results that only several assets have. An engine answers a list with a key for each item."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optiondesk.engines.ticket import Ticket
from optiondesk.terms.term import Array

LIST_KEYS = ("asset_deltas", "asset_vegas")  # for a rise of 1 in one spot, and of 1.00 in one vol
CORRELATION_KEY = "correlation_sensitivity"  # for a rise of 1.00 in all the correlations
ASSET_KEYS = (*LIST_KEYS, CORRELATION_KEY)


def item_key(key: str, place: int) -> str:
    return f"{key}[{place}]"


def item_keys(ticket: Ticket[Any], key: str) -> list[str]:
    return [item_key(key, place) for place in range(len(ticket.lists.get("assets", ())))]


def asset_keys(ticket: Ticket[Any]) -> tuple[str, ...]:
    """What to ask an engine for; nothing for a contract on one underlying."""
    items = [item for key in LIST_KEYS for item in item_keys(ticket, key)]
    return (*items, CORRELATION_KEY) if items else ()


def row_results(results: Mapping[str, Array], row: int) -> dict[str, Any]:
    """One row of `asset_results`, as plain numbers and lists. None is what does not exist."""
    own = {key: values[..., row] for key, values in results.items()}
    return {key: np.where(np.isnan(x), np.array(None), x).tolist() for key, x in own.items()}


def asset_results(ticket: Ticket[Any], values: Mapping[str, Any]) -> dict[str, Array]:
    """The `ASSET_KEYS` from an engine's values. The assets of a list run along the first axis."""
    if not asset_keys(ticket):
        return {}
    lists = {key: np.array([values[item] for item in item_keys(ticket, key)]) for key in LIST_KEYS}
    return lists | {CORRELATION_KEY: values[CORRELATION_KEY]}
