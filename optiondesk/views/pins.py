"""Pins: a chart's main curves as they once were, kept on it to compare before and after.

A pin holds the points themselves, so it is never priced again. It also holds the circumstances
in which they were drawn, and is named after those that have changed since.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.ticket import Single
from optiondesk.risk.position import Position
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, local_dates, swap_marks
from optiondesk.text.language import _
from optiondesk.views.figures import Action, Chart, Circumstances, Page, Series

PIN, UNPIN = "pin", "unpin"  # the names of the actions
_SECTION = "pins"  # a list for each view, the oldest first
_MOST_SHOWN, _MOST_KEPT = 3, 12  # the latter counts those on other axes too
_MOST_NAMED, _LONGEST = 2, 32  # differences in a pin's name, and characters in each
# Its "terms" and "parts" are its circumstances. Its "curves" are pairs of x and y, by their axes.
_Pin = Mapping[str, Any]


def contract_circumstances(desk: Desk, ticket: Single) -> Circumstances:
    return Circumstances(_in_force(desk, desk.live_terms(), ticket), {})


def position_circumstances(desk: Desk, position: Position, *, from_panel: bool) -> Circumstances:
    legs = position.legs
    if from_panel and not desk.structure:
        size = {f"units {leg.size}": f"{_('Units')} {format_amount(leg.size)}" for leg in legs}
        return Circumstances(_in_force(desk, desk.live_terms(), legs[0].ticket), size)
    parts = {
        f"{leg.size} × {leg.contract}": f"{format_amount(leg.trade.quantity)} × {leg.name}"
        for leg in legs
    }
    return Circumstances(_in_force(desk, desk.market_terms(), position.front), parts)


def _in_force(desk: Desk, typed: Mapping[str, str], ticket: Single) -> dict[str, str]:
    """With the choices that were left alone, and the main inputs that a file or a quote gives."""
    shown = desk.shown_terms()
    terms = {name: typed.get(name, "").strip() for name in shown.keys() & typed.keys()}
    terms |= {name: typed[name] for name in EXPIRY_TERMS if name in typed}
    for name, digits in (("spot", 8), ("vol", 3)):
        if name in shown and not terms.get(name) and np.isfinite(value := getattr(ticket, name)):
            terms[name] = shown[name].write(float(f"{value:.{digits}g}"))
    with suppress(InputError):
        today = BY_NAME["valuation_date"].write(desk.clock().today)
        terms["valuation_date"] = terms.get("valuation_date") or today.partition(" ")[0]
    return {name: text for name, text in terms.items() if text}


def with_pins(page: Page, desk: Desk, view: str) -> Page:
    """With the pins that are on its charts' axes, and the actions that add and clear them."""
    places = {
        index: f"{desk.ticker}: {chart.pinning.axes}".strip(": ")
        for index, chart in enumerate(page.charts)
        if chart.pinning
    }
    if not places:
        return page
    axes = set(places.values())
    pins = [pin for pin in _stored(desk, view) if axes & pin["curves"].keys()][-_MOST_SHOWN:]
    about = _("Keep this curve on the chart, to compare with the next (Ctrl+P).")
    actions = [Action(_("Pin"), _pin(view, page, places), about, PIN)]
    if not pins:
        return replace(page, actions=(*page.actions, *actions))
    about = _("Take the pinned curves off the chart (Ctrl+Shift+P).")
    actions.insert(0, Action(_("Clear pins"), _clear(view, axes), about, UNPIN))
    charts = list(page.charts)
    for index, place in places.items():
        charts[index] = _with_curves(charts[index], pins, place)
    return replace(page, charts=tuple(charts), actions=(*page.actions, *actions))


def check_pins(desk: Desk, view: str) -> None:
    """Raises if they are not as they are written here."""
    for pin in _stored(desk, view):
        if not all(isinstance(text, str) for text in {**pin["terms"], **pin["parts"]}.values()):
            raise TypeError(_SECTION)
        for curves in pin["curves"].values():
            if any(np.array(curve, dtype=float).shape != (2, len(curve[0])) for curve in curves):
                raise TypeError(_SECTION)


def _stored(desk: Desk, view: str) -> Sequence[_Pin]:
    return desk.section(_SECTION).get(view, ())  # type: ignore[no-any-return]


def _store(desk: Desk, view: str, pins: Sequence[_Pin]) -> Desk:
    return desk.with_settings(_SECTION, **{view: list(pins[-_MOST_KEPT:]) or None})


def _pin(view: str, page: Page, places: Mapping[int, str]) -> Change:
    def listed(values: Array) -> list[float | None]:
        return [value if np.isfinite(value) else None for value in values.tolist()]

    def change(desk: Desk) -> Desk:
        pin: dict[str, Any] = {"curves": {}}
        for index, place in places.items():
            if pinning := page.charts[index].pinning:
                pin |= {name: dict(part) for name, part in pinning.circumstances._asdict().items()}
                pin["curves"][place] = [[listed(one.x), listed(one.y)] for one in pinning.curves]
        kept = [other for other in _stored(desk, view) if other != pin]
        rivals = [other for other in kept if other["curves"].keys() & pin["curves"].keys()]
        dropped = rivals[: 1 - _MOST_SHOWN]
        return _store(desk, view, [*(other for other in kept if other not in dropped), pin])

    return change


def _clear(view: str, axes: set[str]) -> Change:
    return lambda desk: _store(
        desk, view, [pin for pin in _stored(desk, view) if not axes & pin["curves"].keys()]
    )


def _with_curves(chart: Chart, pins: Sequence[_Pin], place: str) -> Chart:
    assert chart.pinning
    mains, pinned = chart.pinning.curves, []
    names = [_name(pin, chart.pinning.circumstances) for pin in pins]
    for number, (pin, name) in enumerate(zip(pins, names, strict=True)):
        tag = f"{name} ({number + 1})" if names.count(name) > 1 else name
        for main, curve in zip(mains, pin["curves"].get(place, ()), strict=False):
            x, y = np.array(curve, dtype=float)
            whole = f"{tag} · {main.name}" if mains[1:] else tag
            pinned.append(Series(whole, x, y, "pinned", "muted", tag=tag, dashes=number))
    up = chart.y
    if up.span and pinned:  # in view, unless that would flatten the chart's own curves
        (bottom, top), heights = up.span, np.concatenate([one.y for one in pinned])
        heights = heights.clip(2 * bottom - top, 2 * top - bottom)
        span = np.nanmin(heights, initial=bottom), np.nanmax(heights, initial=top)
        up = replace(up, span=(float(span[0]), float(span[1])))
    return replace(chart, y=up, series=(*chart.series, *pinned))


def _name(pin: _Pin, now: Circumstances) -> str:
    found = [
        text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
        for text in _differences(Circumstances(pin["terms"], pin["parts"]), now)
    ]
    listed = "; ".join([*found[:_MOST_NAMED], *["…"] * (len(found) > _MOST_NAMED)])
    return _("Pinned: {differences}").format(differences=listed) if found else _("Pinned")


def _differences(then: Circumstances, now: Circumstances) -> Iterator[str]:
    """How it was, wherever it is otherwise now."""
    gone = [text for part, text in then.parts.items() if part not in now.parts]
    yield from gone
    lacked = [] if gone else [text for part, text in now.parts.items() if part not in then.parts]
    for name, term in BY_NAME.items():
        usual = term.default if term.kind == "choice" else ""
        was, current = then.terms.get(name, usual), now.terms.get(name, usual)
        if was == current:
            continue
        if term.kind == "choice":
            yield _(term.choices.get(was, "")) or was
        elif was:
            text = local_dates(was if term.kind in ("moment", "text") else swap_marks(was))
            yield " ".join([_(term.label), text, *[_(term.unit)] * (name in EXPIRY_TERMS[:2])])
        elif name not in EXPIRY_TERMS and not term.required:
            lacked.append(_(term.label))
    yield from (_("without {name}").format(name=name) for name in lacked)
