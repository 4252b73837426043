"""A model calibrated to the chain: its parameters, and its residuals beside Heston's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.engines.engine import portion
from optiondesk.engines.sabr import Sabr, is_possible
from optiondesk.files.quote_columns import price_columns
from optiondesk.fitting.calibration import MIN_DAYS, Calibration, calibrate
from optiondesk.fitting.smile_models import CALIBRATED, USUAL_BETA
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, applicable_terms
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.text.errors import Caution
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.loading import load_model, load_quote
from optiondesk.views.chain.shown import Shown, vol_axis
from optiondesk.views.chain.smile_pages import quote_series
from optiondesk.views.chain.tables import points
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series

# fmt: off
MODEL = Term("calibrated", N_("Model"), N_("The model to calibrate, and to compare with Heston."),
             "choice", default="heston", choices={name: MODELS[name] for name in CALIBRATED})
BETA = Term("fixed_beta", N_("Exponent β"), N_("SABR's exponent, which the fit holds fixed."),
            low=0, high=1, default=USUAL_BETA, when={MODEL.name: ("sabr",)})
# fmt: on


def calibration_page(shown: Shown) -> Page:
    smiles, smile, name = shown.smiles, shown.smile, shown.settings[MODEL.name]
    names = dict.fromkeys((name, MODEL.default))
    found = [
        calibrate(
            smiles, one, portion(shown.progress, index, len(names)), shown.settings[BETA.name]
        )
        for index, one in enumerate(names)
    ]
    chosen = found[0]
    terms = chosen.terms(smile)
    facts = [
        Fact(_(term.label), terms[term.name], term.percent, 2 if term.percent else 4)
        for term in _rows(chosen, terms)
    ]
    facts += [
        Fact(_("RMS error, all expiries (vol pts)"), points(chosen.error), decimals=2),
        Fact(_("From 10 to 90 delta"), points(chosen.central_error), decimals=2),
        *(Fact(_("Heston's RMS error"), points(one.error), decimals=2) for one in found[1:]),
    ]
    hint = _("Value this underlying's contracts and trades under {model}, with these parameters.")
    action = Action(
        _("Use these parameters"), load_model(name, terms), hint.format(model=_label(chosen))
    )
    return Page(
        _charts(shown, found) if smile.fitted.size else (),
        (_by_quote(smiles, found), by_expiry(smiles, found)),
        tuple(facts),
        tuple(_notes(chosen, smile)),
        (action,),
    )


def _label(found: Calibration) -> str:
    return _(MODELS[found.model.name])


def _rows(found: Calibration, terms: dict[str, float]) -> list[Term]:
    rows = applicable_terms({"model": found.model.name, "payoff": BY_NAME["payoff"].default})
    return [rows[name] for name in terms]


def _notes(found: Calibration, smile: Smile) -> Iterator[str]:
    fit = found.fit_for(smile)
    if found.model.by_expiry:
        own = fit.expiries[0]
        text = _("SABR is fitted to each expiry apart. These parameters hold only for {expiry}.")
        yield Caution(text.format(expiry=own.label))
        model = Sabr(*found.terms(smile).values())
        strikes = own.forward * np.exp(own.grid())
        if not is_possible(strikes, *model.distribution(own.forward, strikes, own.years)).all():
            yield Caution(_("Within the quoted strikes, this fit's density turns negative."))
    elif smile.days < MIN_DAYS <= found.expiries[0].days:
        yield _("Expiries within {days} days are left out of the fit.").format(days=MIN_DAYS)
    if len(found.expiries) < 2 and "heston_kappa" in found.model.bounds:
        yield Caution(_("One expiry cannot tell κ and θ from the other parameters."))
    if not fit.settled:
        yield Caution(_("The search stopped at a limit, so other parameters may fit as well."))


def _charts(shown: Shown, found: list[Calibration]) -> tuple[Chart, ...]:
    smiles, smile = shown.smiles, shown.smile
    rows, strikes = smile.fitted, smiles.chain.strike[smile.fitted]
    grid, x = np.geomspace(strikes[0], strikes[-1], 121), shown.x(smile, strikes)
    mid, lines, residuals = smiles.vol[rows], [], []
    for one in found:
        line, own = (one.vols(smile, at) for at in (grid, strikes))
        line, own = (np.where(vols > 0, vols, np.nan) for vols in (line, own))
        name = _("{model} less mid").format(model=_label(one))
        lines.append(Series(_label(one), shown.x(smile, grid), line, colour="ink"))
        residuals.append(Series(name, x, 100 * (own - mid), "points", 2))
    for series in (lines, residuals):  # Heston's stand behind those of the model chosen
        series[1:] = [replace(one, style="dashed", colour=3) for one in series[1:]]
    gaps = np.nan_to_num(residuals[0].y)
    bid, ask = (100 * (side[rows] - mid) for side in (smiles.bid_vol, smiles.ask_vol))
    if np.isfinite(bid + ask).any():
        residuals.insert(0, Series(_("Bid to ask"), x, ask, "band", "muted", bid))
    return (
        Chart(
            f"{_label(found[0])}, {smile.label}",
            shown.x_axis(),
            vol_axis(),
            (*quote_series(shown, rows), *lines),
            on_click=shown.picker(rows, x, mid),
            weight=4,
        ),
        Chart(
            _("Residuals"),
            shown.x_axis(),
            Axis(_("Error (vol pts)")),
            tuple(residuals),
            (Marker("", y=0.0),),
            on_click=shown.picker(rows, x, gaps),
            weight=3,
        ),
    )


def _headed(text: str, one: Calibration, found: list[Calibration]) -> str:
    return text if len(found) == 1 else f"{_label(one)}: {text}"


def _by_quote(smiles: Smiles, found: list[Calibration]) -> Table:
    rows = np.concatenate([smile.fitted for smile in found[0].expiries])
    columns = [
        *price_columns(smiles.chain, rows, dated=True)[:3],
        Column(_("Mid vol"), smiles.vol[rows], percent=True),
    ]
    for one in found:
        errors = 100 * (one.vol - smiles.vol)[rows]
        columns += [
            Column(_("{model} vol").format(model=_label(one)), one.vol[rows], percent=True),
            Column(_headed(_("Error (vol pts)"), one, found), errors, 2, shaded=True),
        ]
    return Table(
        _("Residuals"),
        tuple(columns),
        on_click=lambda row, _column: load_quote(smiles, int(rows[row])),
    )


def by_expiry(smiles: Smiles, found: list[Calibration]) -> Table:
    """Each model's errors, and the parameters of one that is fitted by expiry."""
    fits = found[0].expiries
    columns = [Column(_("Expiry"), [smile.label for smile in fits])]
    for one in found:
        errors = [points(smiles.error(smile, vols=one.vol)) for smile in fits]
        inside = [smiles.inside(smile, vols=one.vol) for smile in fits]
        columns += [
            Column(_headed(_("RMS error (vol pts)"), one, found), errors, 2),
            Column(_headed(_("Inside bid-ask"), one, found), inside, 1, True),
        ]
    for one in (one for one in found if one.model.by_expiry):
        terms = [one.terms(smile) for smile in fits]
        for term in _rows(one, terms[0]):
            columns.append(Column(_(term.label), [own[term.name] for own in terms], 4))
    return Table(_("Error by expiry"), tuple(columns))
