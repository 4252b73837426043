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
from optiondesk.terms.term import Array
from optiondesk.text.language import _

_DEVIATIONS = np.sinh(np.linspace(-2.3, 2.3, 47))  # from the forward: where the smile is sampled
_FIRM, _YIELDING = 2e-4, 0.01  # the tolerances of a marked and an unmarked smile, as shares of vol
_LEAST_SHARE = 0.1  # of its fitted vol, to which a strike may be marked down
_VISIBLE = 5e-5  # in vol: half of the last digit shown
_MISSED = 5e-4  # in vol


class Mark(NamedTuple):
    level: float = 0.0  # added to every vol
    skew: float = 0.0  # added to the 25-delta call's vol less the 25-delta put's


def marked(smiles: Smiles, marks: Mapping[str, Mark], progress: Progress = no_progress) -> Smiles:
    """`marks` are by each expiry's `day`."""
    fits, tied = in_fitting_order(smiles.chain, [one for one in smiles.expiries if one.shape])
    own = [marks.get(smile.day, Mark()) for smile in fits]
    if not any(map(any, own)):
        return smiles
    targets = [_shifted(smile, mark) for smile, mark in zip(fits, own, strict=True)]
    smooth = [smile.shape for smile in fits if isinstance(smile.shape, SmoothSmile)]
    if smooth:
        prior = np.array([shape.coefficients for shape in smooth])
        rows = fit_coefficients(targets, tied, progress, prior)
        moved = np.flatnonzero(abs(np.log(rows / prior)).max(axis=1) > 1e-7).tolist()
        found = with_shapes(smiles, [fits[at] for at in moved], list(map(SmoothSmile, rows[moved])))
    else:
        moved = [at for at, mark in enumerate(own) if any(mark)]
        parts = (portion(progress, done, len(moved)) for done in range(len(moved)))
        shapes = [fit_svi(*targets[at][1:], part) for at, part in zip(moved, parts, strict=True)]
        found = with_shapes(smiles, [fits[at] for at in moved], shapes)
    return _with_remarks(smiles, found, marks)


def _shifted(smile: Smile, mark: Mark) -> Targets:
    root = np.sqrt(smile.years)
    k = _DEVIATIONS * root * smile.vol(0.0)
    tolerance = (_FIRM if any(mark) else _YIELDING) * (1 + _DEVIATIONS**2)
    deviation = root * _wanted(smile, mark, k)
    return Targets(smile.years, k, deviation, tolerance * deviation)


def _wanted(smile: Smile, mark: Mark, k: Array) -> Array:
    """The skew is linear in delta, and turns about the forward."""
    vols = smile.vol(np.append(k, 0.0))
    deltas = ndtr(-black_d1(1.0, np.exp(np.append(k, 0.0)), vols * np.sqrt(smile.years)))
    shift = mark.level + 2 * mark.skew * (deltas[:-1] - deltas[-1])
    return np.asarray(np.maximum(vols[:-1] + shift, _LEAST_SHARE * vols[:-1]))


def _with_remarks(before: Smiles, after: Smiles, marks: Mapping[str, Mark]) -> Smiles:
    """Flag the expiries that moved, and name those that did not end as the marks asked."""
    expiries, pushed, missed = [], [], []
    for old, new in zip(before.expiries, after.expiries, strict=True):
        moved, mark = False, marks.get(old.day, Mark())
        if old.shape:
            k = np.linspace(-1.5, 1.5, 13) * np.sqrt(old.years) * old.vol(0.0)
            moved = any(mark) or bool(abs(new.vol(k) - old.vol(k)).max() > _VISIBLE)
            floored = (asked := _wanted(old, mark, k)) <= _LEAST_SHARE * old.vol(k)
            if any(mark) and (floored.any() or abs(new.vol(k) - asked).max() > _MISSED):
                missed.append(old.label)
            elif moved and not any(mark):
                pushed.append(old.label)
        expiries.append(replace(new, marked=moved))
    notes = {
        _("To stay free of arbitrage, the marks also move: {expiries}."): pushed,
        _("The fit cannot follow these marks in full: {expiries}. Try smaller ones."): missed,
    }
    remarks = [text.format(expiries=", ".join(names)) for text, names in notes.items() if names]
    return replace(after, expiries=expiries, notes=[*remarks, *after.notes])
