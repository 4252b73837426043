"""Terms as Python callers give them: as pandas objects, and as arrays of choices or of dates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.api.frames import is_pandas
from optiondesk.terms.reading import common_shape
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Terms = dict[str, Any]

_LABELS = ("choice", "moment")  # the kinds of term of which a batch takes one value


def _kind(name: str) -> str:
    return BY_NAME[name].kind if name in BY_NAME else ""


def listed(terms: Mapping[str, Any]) -> Terms:
    """With lists and arrays for pandas objects. A Series of pairs has their times as its index."""
    found = dict(terms)
    for name, value in terms.items():
        if _kind(name) == "number" and is_pandas(value, "Series", "Index", "DataFrame"):
            found[name] = value.to_numpy()
        elif _kind(name) == "pairs" and is_pandas(value, "Series"):
            found[name] = list(value.items())
        elif is_pandas(value, "Series", "Index"):
            found[name] = value.to_numpy(object)
    return found


def _aligned(correlation: Any, assets: Any, notes: list[str]) -> Any:
    """A labelled matrix in the order of the assets' names, or else of their frame's index."""
    names = [asset.name for asset in BY_NAME["assets"].read(assets)]
    if not any(names) and is_pandas(assets, "DataFrame"):
        names = list(map(str, assets.index))
    labelled = correlation.rename(index=str, columns=str)
    if sorted(names) == sorted(set(labelled.columns)) == sorted(labelled.index):
        return labelled.loc[names, names]
    if any(names) and any(isinstance(label, str) for label in correlation.columns):
        notes.append(
            _("The correlations' labels are not the assets' names, so they go by position.")
        )
    return correlation


@dataclass(frozen=True)
class Rows:
    """The contracts that some terms describe, one for each element of their arrays."""

    terms: Terms
    index: Any  # of the first Series among them
    notes: list[str]

    @classmethod
    def of(cls, terms: Mapping[str, Any]) -> "Rows":
        rowwise = (x for name, x in terms.items() if _kind(name) in ("number", *_LABELS))
        indexes = [x.index for x in rowwise if is_pandas(x, "Series")]
        notes = []
        if not all(one.equals(indexes[0]) for one in indexes):
            notes.append(_("The Series have different indexes, and are paired by position."))
        if is_pandas(terms.get("correlation"), "DataFrame") and "assets" in terms:
            terms = {**terms, "correlation": _aligned(terms["correlation"], terms["assets"], notes)}
        return cls(listed(terms), indexes[0] if indexes else None, notes)

    def groups(self, *, singly: bool = False) -> list[tuple[list[int], Terms]]:
        """The rows and the terms of each batch; none if the terms make one as they are.

        A batch has one value of each choice and date, or just one row if they are wanted `singly`.
        """
        labels = [name for name, x in self.terms.items() if _is_array(x) and _kind(name) in _LABELS]
        if not (labels or (singly and self._arrays)):
            return []
        flat = {name: np.broadcast_to(x, self.shape).ravel() for name, x in self._arrays.items()}
        places: dict[object, list[int]] = {}
        for row in range(int(np.prod(self.shape))):
            key = row if singly else tuple(str(flat[name][row]) for name in labels)
            places.setdefault(key, []).append(row)
        if not places:
            raise InputError(_("The array is empty."), next(iter(labels or flat)))
        found = []
        for rows in places.values():
            own: Terms = {n: x[rows[0] if singly or n in labels else rows] for n, x in flat.items()}
            # An empty cell is refused, rather than taken for the term's default.
            own |= {name: "None" for name, x in own.items() if is_blank(x)}
            found.append((rows, self.terms | own))
        return found

    @cached_property
    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {
            name: x if isinstance(x, np.ndarray) else _as_array(x)
            for name, x in self.terms.items()
            if _is_array(x) and _kind(name) in ("number", *_LABELS)
        }

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return common_shape(self._arrays)


def _is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _as_array(items: Any) -> NDArray[Any]:
    """Of floats if they all are, so that NaN can mark a missing quote."""
    found = np.array(items, object)
    return (
        found.astype(float)
        if all(type(x) in (float, int, np.float64) for x in found.flat)
        else found
    )
