"""What the Chain views share: the loaded chain, the expiry on show, and the ways into the desk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from optiondesk.desk.attaching import attach
from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.black import black_d1
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.projection import timed
from optiondesk.fitting.chain import Chain, Rows
from optiondesk.fitting.smiles import FIT, Smile, Smiles
from optiondesk.fitting.sources import chain_source
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.surface import Surface
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount, format_date
from optiondesk.text.language import N_, _
from optiondesk.views.chain.loading import load_quote
from optiondesk.views.chain.tables import SECTION, USUAL, expiry_keys, quote_table
from optiondesk.views.figures import Action, Axis, Circumstances, Page
from optiondesk.views.view import Imported, Settings, View

EXPIRY = Term("expiry", N_("Expiry"), N_("The expiry on show."), "choice", default=USUAL)
AXIS = Term(
    "axis",
    N_("By"),
    N_("What the strikes are measured in."),
    "choice",
    default="strike",
    choices={"strike": N_("Strike"), "moneyness": N_("Moneyness"), "delta": N_("Delta")},
)
_ASIDE = ("in_the_money", "fit", "fixed_beta")  # controls that are seldom changed


@dataclass(frozen=True)
class Shown:
    smiles: Smiles
    smile: Smile  # the expiry chosen
    desk: Desk
    settings: Settings
    progress: Progress
    whole: bool = True  # false for a first look, when the market is not known yet

    def x_axis(self) -> Axis:
        return {
            "strike": Axis(_("Strike (price)")),
            "moneyness": Axis(_("Strike / forward (%)"), percent=True),
            "delta": Axis(_("Put delta, on the forward (%)"), percent=True),
        }[self.settings["axis"]]

    def x(self, smile: Smile, strikes: Array) -> Array:
        """Delta is taken at the fitted vol, so that a strike's call, put and fit line up."""
        if self.settings["axis"] != "delta":
            return strikes / (smile.forward if self.settings["axis"] == "moneyness" else 1.0)
        vol = smile.vol(np.log(strikes / smile.forward))
        if not smile.shape:
            vol[:] = np.nanmedian(self.smiles.vol[smile.rows])
        return np.asarray(ndtr(-black_d1(smile.forward, strikes, vol * np.sqrt(smile.years))))

    def contract(self) -> tuple[float, float] | None:
        """The strike of the contract on the input panel, and its years from the quotes."""
        if not self.whole:
            return None
        try:
            reading = self.desk.reading(self.progress)
        except InputError:
            return None
        market, expiry = timed(reading.contract, reading.market)
        strike, years = reading.batch.strike[0], market.clock.years(expiry, CALENDAR_TIME)
        return (float(strike), float(years + market.age)) if strike > 0 else None

    @property
    def surface(self) -> Surface:
        """Of a chain that has fits."""
        surface = chain_source(self.smiles).vols
        assert isinstance(surface, Surface)
        return surface

    def circumstances(self, *expiries: Smile) -> Circumstances:
        """Of a curve that is fitted to these expiries, or else to all."""
        chain, fit = self.smiles.chain, self.desk.section(SECTION).get(FIT.name) or FIT.default
        parts = {f"expiry {smile.key}": smile.label for smile in expiries}
        if chain.quoted_at:
            parts[f"quoted {chain.quoted_at}"] = format_date(chain.quoted_at)
        parts |= {f"file {chain.name}": chain.name, f"fit {fit}": _(FIT.choices.get(fit, ""))}
        marked = any(smile.marked for smile in expiries or self.smiles.expiries)
        parts[f"marked {marked}"] = _("Marked") if marked else _("Not marked")
        return Circumstances({"spot": f"{chain.spot:.8g}"} if chain.spot else {}, parts)

    def picker(self, rows: Rows, x: Array, y: Array) -> Callable[[float, float], Change | None]:
        """A click loads the nearest of these quotes, each axis counting by its own range."""

        def pick(across: float, up: float) -> Change | None:
            if not rows.size:
                return None
            distance = np.hypot((x - across) / (np.ptp(x) or 1), 0.4 * (y - up) / (np.ptp(y) or 1))
            return load_quote(self.smiles, int(rows[distance.argmin()]))

        return pick


def vol_axis() -> Axis:
    return Axis(_("Implied vol (% a year)"), percent=True)


_DATA = Imported(
    Chain.from_json,
    N_("No option chain is open"),
    N_(
        "To see implied vols, open an option chain with File > Open, drop its file on this "
        "window, or paste its cells. It needs strikes, and bids and asks or last prices."
    ),
)


def chain_view(
    name: str,
    title: str,
    page: Callable[[Shown], Page],
    controls: tuple[Term, ...] = (),
    *,
    follows_terms: bool = True,
    needs_fit: bool = True,
    first_look: bool = False,
) -> View:
    """With `first_look`, the page shows its own expiry while a large chain is being fitted."""

    def pages(shown: Shown) -> Iterator[Page]:
        smiles = shown.smiles
        if smiles.fits or not needs_fit:
            yield page(shown)
        else:
            rows = np.concatenate([smile.rows for smile in smiles.expiries])
            yield Page(tables=(quote_table(smiles, rows, _("Quotes"), dated=True),))

    compute = partial(chain_pages, pages, first_look=first_look)
    return View(
        name,
        title,
        compute,
        controls,
        SECTION,
        follows_terms,
        imported=_DATA,
        stays_home=True,
        aside=tuple(term.name for term in controls if term.name in _ASIDE),
    )


def chain_pages(
    pages: Callable[[Shown], Iterator[Page]],
    desk: Desk,
    settings: Settings,
    progress: Progress,
    *,
    first_look: bool,
    terse: bool = False,
) -> Iterator[Page]:
    """The pages of the expiry chosen, each with the chain's notes and its choice of expiries.

    With `terse`, the cautions about the whole chain fold away like its other notes.
    """
    if first_look and desk.files.long_wait:
        yield _first_look(pages, desk, settings, progress)
    smiles = desk.files.smiles(progress)
    by_key, smile = _expiries_by_key(smiles, str(settings.get("expiry")))
    about = provenance(smiles.chain)
    if any(one.marked for one in smiles.expiries):
        about += " " + _("The surface includes your marks.")
    labels = {key: _label(smile) for key, smile in by_key.items()}
    remarks = [str(note) if terse else note for note in smiles.notes]
    for own in pages(Shown(smiles, smile, desk, settings, progress)):
        notes, actions = (about, *_lacks(smiles), *own.notes, *remarks), own.actions
        if smiles.fits and not desk.files.listed:
            hint = _("Take the chain's spot, date, forwards and vols in place of those typed.")
            whole = Action(_("Attach to the market"), attach(smiles.chain, desk.ticker), hint)
            actions += (whole,)
            notes += (_("The market does not take this chain's date or forwards."),)
        choices = {**own.choices, "expiry": labels}
        yield replace(own, notes=notes, actions=actions, choices=choices, inputs=about)


def _first_look(
    pages: Callable[[Shown], Iterator[Page]], desk: Desk, settings: Settings, progress: Progress
) -> Page:
    stored = str(settings.get("expiry"))
    smiles = desk.files.first_look(stored, portion(progress, 0, 20))
    [smile] = smiles.expiries
    own = next(pages(Shown(smiles, smile, desk, settings, progress, whole=False)))
    note = Caution(_("A first look at one expiry. Its vols may change once all are fitted."))
    return replace(
        own,
        notes=(provenance(smiles.chain), note),
        choices={**own.choices, "expiry": {stored: _label(smile)}},
    )


def _expiries_by_key(smiles: Smiles, stored: str) -> tuple[dict[str, Smile], Smile]:
    """The Expiry control's choices, and the one that is `stored`, by its key or by its date."""
    by_key = dict(zip(expiry_keys(smiles), smiles.expiries, strict=True))
    dated = [one for one in (*smiles.fits, *smiles.expiries) if stored in (one.day, one.key)]
    if not dated:
        return by_key, by_key.get(stored, by_key[USUAL])
    return {stored if one is dated[0] else key: one for key, one in by_key.items()}, dated[0]


def _label(smile: Smile) -> str:
    if not smile.moment or np.isnan(smile.days):
        return smile.label
    left = _("expired") if smile.days < 0 else format_duration(smile.days)
    return f"{smile.label} ({left})"


def _lacks(smiles: Smiles) -> tuple[str, ...]:
    if smiles.fits:
        return ()
    if {"no-expiry", "no-date", "no-forward"} & set(smiles.reasons):
        return (Caution(_("To get vols, open the file again and give what the preview asks for.")),)
    return (Caution(_("A smile is fitted only to an expiry with vols at three strikes or more.")),)


def provenance(chain: Chain) -> str:
    exercise = _(BY_NAME["exercise"].choices[chain.exercise])
    parts = [chain.name, exercise]
    if chain.quoted_at:
        parts.append(format_date(chain.quoted_at))
    if chain.spot:
        parts.append(_("spot {spot}").format(spot=format_amount(chain.spot, 8)))
    return ", ".join(parts) + "."
