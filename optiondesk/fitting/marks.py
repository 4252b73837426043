"""A trader's marks on a fitted surface: shifts of an expiry's level and skew.

The shifted smile is fitted again, so the surface keeps its form. On the smooth surface a mark may
leave less than no variance between two expiries. The unmarked one then gives way.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import black_d1
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.smiles import Smile, Smiles, in_fitting_order, with_shapes
from optiondesk.fitting.smooth import SmoothSmile
from optiondesk.fitting.smooth_fit import Targets, fit_coefficients
from optiondesk.fitting.svi import fit_svi
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import Caution
from optiondesk.text.language import _

_DEVIATIONS = np.sinh(np.linspace(-2.3, 2.3, 47))  # from the forward: where the smile is sampled
_FIRM, _YIELDING = 2e-4, 0.01  # the tolerances of a marked and an unmarked smile, as shares of vol
_LEAST_SHARE = 0.3  # of its fitted vol, to which a strike may be marked down
_VISIBLE = 5e-5  # in vol: half of the last digit shown
_CENTRE = np.linspace(-1.5, 1.5, 13)  # standard deviations, where a mark must be met
_MISSED, _MISSED_SHARE = 5e-4, 0.03  # by which it may be missed: in vol, plus a share of itself


class Mark(NamedTuple):
    level: float = 0.0  # added to every vol
    skew: float = 0.0  # added to the 25-delta call's vol less the 25-delta put's


def marked(smiles: Smiles, marks: Mapping[str, Mark], progress: Progress = no_progress) -> Smiles:
    """`marks` are by each expiry's `day`. One that cannot be followed is refused, and left out."""
    fits, tied = in_fitting_order(smiles.chain, [one for one in smiles.expiries if one.shape])
    asked = [(smile, mark) for smile in fits if any(mark := marks.get(smile.day, Mark()))]
    kept = {smile.day: mark for smile, mark in asked}
    missed = {smile.day for smile, mark in asked if _takes_too_much(smile, mark)}
    while kept := {day: mark for day, mark in kept.items() if day not in missed}:
        found = _refitted(smiles, fits, tied, kept, progress)
        pairs = [
            pair for pair in zip(smiles.expiries, found.expiries, strict=True) if pair[0].shape
        ]
        missed = {
            old.day for old, new in pairs if old.day in kept and _misses(old, new, kept[old.day])
        }
        if not missed:
            break
    refused = frozenset(smile.day for smile, _mark in asked) - kept.keys()
    if kept:
        return _with_remarks(smiles, found, kept, refused)
    return _with_remarks(smiles, smiles, {}, refused) if refused else smiles


def _refitted(
    smiles: Smiles, fits: list[Smile], tied: Mask, marks: Mapping[str, Mark], progress: Progress
) -> Smiles:
    own = [marks.get(smile.day, Mark()) for smile in fits]
    targets = [_shifted(smile, mark) for smile, mark in zip(fits, own, strict=True)]
    smooth = [smile.shape for smile in fits if isinstance(smile.shape, SmoothSmile)]
    if smooth:
        prior = np.array([shape.coefficients for shape in smooth])
        rows = fit_coefficients(targets, tied, progress, prior)
        moved = np.flatnonzero(abs(np.log(rows / prior)).max(axis=1) > 1e-7).tolist()
        return with_shapes(smiles, [fits[at] for at in moved], list(map(SmoothSmile, rows[moved])))
    moved = [at for at, mark in enumerate(own) if any(mark)]
    parts = (portion(progress, done, len(moved)) for done in range(len(moved)))
    shapes = [fit_svi(*targets[at][1:], part) for at, part in zip(moved, parts, strict=True)]
    return with_shapes(smiles, [fits[at] for at in moved], shapes)


def _shifted(smile: Smile, mark: Mark) -> Targets:
    root, k = np.sqrt(smile.years), _DEVIATIONS * smile.deviation(0.0)
    tolerance = (_FIRM if any(mark) else _YIELDING) * (1 + _DEVIATIONS**2)
    deviation = root * _wanted(smile, mark, k)
    return Targets(smile.years, k, deviation, tolerance * deviation)


def _wanted(smile: Smile, mark: Mark, k: Array) -> Array:
    """The skew is linear in delta, and turns about the forward."""
    vols = smile.vol(np.append(k, 0.0))
    deltas = ndtr(-black_d1(1.0, np.exp(np.append(k, 0.0)), vols * np.sqrt(smile.years)))
    shift = mark.level + 2 * mark.skew * (deltas[:-1] - deltas[-1])
    return np.asarray(vols[:-1] + shift)


def _takes_too_much(smile: Smile, mark: Mark) -> bool:
    k = _DEVIATIONS * smile.deviation(0.0)
    return bool((_wanted(smile, mark, k) < _LEAST_SHARE * smile.vol(k)).any())


def _misses(old: Smile, new: Smile, mark: Mark) -> bool:
    k, allowed = _CENTRE * old.deviation(0.0), _MISSED + _MISSED_SHARE * max(map(abs, mark))
    return not abs(new.vol(k) - _wanted(old, mark, k)).max() <= allowed


def _with_remarks(
    before: Smiles, after: Smiles, marks: Mapping[str, Mark], refused: frozenset[str]
) -> Smiles:
    """Flag the expiries that moved, and name those that did not end as the user asked."""
    expiries = []
    for old, new in zip(before.expiries, after.expiries, strict=True):
        k = _CENTRE * old.deviation(0.0)
        moved = old.shape and (old.day in marks or abs(new.vol(k) - old.vol(k)).max() > _VISIBLE)
        expiries.append(replace(new, marked=bool(moved)))
    notes = {
        Caution(_("These marks are left out, as no surface can follow them: {expiries}.")): [
            one.label for one in expiries if one.day in refused
        ],
        _("To stay free of arbitrage, the marks also move: {expiries}."): [
            one.label for one in expiries if one.marked and one.day not in marks
        ],
    }
    remarks = [text.format(expiries=", ".join(names)) for text, names in notes.items() if names]
    return replace(after, expiries=expiries, notes=[*remarks, *after.notes], refused_marks=refused)
