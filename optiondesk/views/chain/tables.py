"""The tables of a chain's quotes and expiries."""

import numpy as np

from optiondesk.desk.desk import Change
from optiondesk.files.quote_columns import decimals_of, price_columns
from optiondesk.fitting.chain import Rows
from optiondesk.fitting.inversion import REASONS
from optiondesk.fitting.smiles import Smiles
from optiondesk.fitting.svi import Svi
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.chain.loading import load_quote

SECTION, USUAL = "chain", "usual"


def quote_table(smiles: Smiles, rows: Rows, title: str, *, dated: bool = False) -> Table:
    vols = {
        _("Bid vol"): smiles.bid_vol,
        _("Mid vol"): smiles.vol,
        _("Ask vol"): smiles.ask_vol,
        _("Fitted vol"): smiles.fitted_vol,
    }
    if smiles.chain.vol is not None:  # it is among the file's own columns
        del vols[_("Mid vol")]
    reasons = [_(REASONS.get(smiles.reasons[row], "")) for row in rows]
    columns = (
        *price_columns(smiles.chain, rows, dated=dated),
        *(Column(name, v[rows], percent=True) for name, v in vols.items() if (v > 0).any()),
        Column(_("Why it is left out"), reasons),
    )
    flags = smiles.flags
    flagged = frozenset(at for at, row in enumerate(rows) if flags[row] in ("stale", "crossed"))
    return Table(
        title, columns, flagged, on_click=lambda row, _column: load_quote(smiles, int(rows[row]))
    )


def expiry_keys(smiles: Smiles) -> list[str]:
    """What the Expiry control stores for each. `USUAL` is the best quoted of about a month."""
    ranks = [(not s.shape, s.fitted.size < 10, s.distance_from_usual) for s in smiles.expiries]
    usual = ranks.index(min(ranks))
    return [USUAL if index == usual else str(index) for index in range(len(ranks))]


def show_expiry(smiles: Smiles, index: int) -> Change:
    key = expiry_keys(smiles)[index]
    return lambda desk: desk.with_settings(SECTION, expiry=key)


def expiry_table(smiles: Smiles, by_svi: Smiles | None = None) -> Table:
    """With SVI's parameters if that is the fit, or else those of `by_svi` if it is given."""
    expiries = smiles.expiries
    days = np.array([smile.days for smile in expiries])
    shapes = [smile.shape for smile in (by_svi or smiles).expiries]
    fits = np.array([shape if isinstance(shape, Svi) else [np.nan] * 5 for shape in shapes]).T
    names = ("a", "b", "ρ", "m", "σ") if by_svi or np.isfinite(fits).any() else ()
    columns = (
        Column(_("Expiry"), [smile.label for smile in expiries]),
        Column(_("Days"), days, min(decimals_of(days), 2)),
        Column(_("ATM vol"), [float(smile.vol(0.0)) for smile in expiries], percent=True),
        Column(_("Forward"), [smile.forward for smile in expiries]),
        Column(_("Discount"), [smile.discount for smile in expiries], 6),
        Column(_("Rate"), [smile.rate for smile in expiries], percent=True),
        Column(_("Yield"), [smile.carry_yield for smile in expiries], percent=True),
        Column(_("Quotes fitted"), [smile.fitted.size * bool(smile.shape) for smile in expiries]),
        Column(_("Inside bid-ask"), [smiles.inside(smile) for smile in expiries], 1, True),
        Column(_("RMS error (vol pts)"), [points(smiles.error(smile)) for smile in expiries], 2),
        *(Column(f"SVI {n}", fit, 5) for n, fit in zip(names, fits, strict=False)),
    )
    return Table(_("Expiries"), columns, on_click=lambda row, _column: show_expiry(smiles, row))


def points(vol: float | None) -> float | None:
    return None if vol is None else 100 * vol
