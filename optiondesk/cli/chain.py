"""The `chain` command."""

import argparse
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from optiondesk.cli.command import (
    Command,
    add_output_flags,
    add_source_flags,
    add_term_flags,
    emit,
    given_terms,
    warn,
)
from optiondesk.cli.sources import read_source_files
from optiondesk.cli.table_input import add_table_flags, read_table
from optiondesk.files.chain import CHAIN
from optiondesk.files.chain.columns import LAYOUT
from optiondesk.files.chain.reading import SPOT, TYPE
from optiondesk.files.chain.timing import EXPIRY, EXPIRY_FORM, EXPIRY_TIME, VALUATION_DATE
from optiondesk.files.chain.underlying import DIVIDEND_YIELD, EXERCISE, RATE, UNDERLYING
from optiondesk.files.chain.units import PRICE_UNIT, STRIKE_UNIT
from optiondesk.files.chain.vol_table import STRIKES_AS, VOL_UNIT
from optiondesk.files.tables.reader import SERIES
from optiondesk.files.unattended import read_chain_beside
from optiondesk.fitting.arbitrage import KINDS, fit_arbitrage, quote_arbitrage
from optiondesk.fitting.calibration import Calibration, calibrate
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.combining import in_market, other_sources
from optiondesk.fitting.inversion import invert
from optiondesk.fitting.listing import known, quote_listing
from optiondesk.fitting.smile_models import CALIBRATED
from optiondesk.fitting.smiles import FIT, Smile, Smiles, fit_smiles
from optiondesk.fitting.svi import Svi
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.chain.calibration_page import BETA, by_expiry
from optiondesk.views.chain.tables import expiry_table

_TERMS = (TYPE, EXERCISE, EXPIRY, BY_NAME["days"], BY_NAME["years"], VALUATION_DATE)
_MARKET = (UNDERLYING, SPOT, RATE, DIVIDEND_YIELD, BY_NAME["dividends"])


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("a CSV, TSV or XLSX file"))
    for name in CALIBRATED:
        about = _("calibrate {model} too").format(model=_(MODELS[name]))
        parser.add_argument(f"--{name}", action="store_true", help=about)
    parser.add_argument("--sabr-beta", metavar="NUMBER", help=_(BETA.meaning))
    add_output_flags(parser)
    add_term_flags(parser, [*_TERMS, *_MARKET])
    add_source_flags(parser, chain=False)
    add_table_flags(
        parser,
        [EXPIRY_TIME, SERIES, LAYOUT, PRICE_UNIT, STRIKE_UNIT, EXPIRY_FORM, STRIKES_AS, VOL_UNIT],
    )


def _read(arguments: argparse.Namespace) -> Chain:
    terms = given_terms(arguments)
    if "rate" in terms and arguments.curve:
        message = _("Give {flat} or {curve}, not both.")
        raise InputError(message.format(flat="--rate", curve="--curve"), "rate")
    files = read_source_files(arguments, {})
    kind = replace(CHAIN, read=partial(read_chain_beside, curve=bool(arguments.curve)))
    chain = read_table(arguments.file, kind, arguments, terms)
    given = {"dividends": terms.get("dividends")}
    if chain.underlying == "future" and (given["dividends"] or arguments.dividend_history):
        raise InputError(_("Options on futures take no dividends. Leave them out."), "dividends")
    return in_market(chain, other_sources(files, given, chain), given, warn)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.sabr_beta and not arguments.sabr:
        raise InputError(_("This applies only with --sabr."), "sabr_beta")
    beta = BY_NAME["sabr_beta"].read(arguments.sabr_beta or BETA.default)
    vols = invert(_read(arguments))
    smiles = fit_smiles(vols, arguments.fit or FIT.default)
    by_svi = smiles if arguments.fit == "svi" else fit_smiles(vols, "svi")
    for note in smiles.notes:
        warn(note)
    chain, trades, faults = smiles.chain, quote_arbitrage(smiles), fit_arbitrage(smiles)
    about = {
        "spot": chain.spot,
        "quote_date": chain.quoted_at and chain.quoted_at.date(),
        "n_quotes": chain.size,
        "exercise": chain.exercise,
        "inside_bid_ask": smiles.inside(),
        "rmse": smiles.error(),
    }
    arbitrage = {
        "quotes": {kind: sum(trade.kind == kind for trade in trades) for kind in KINDS},
        "fit": {kind: sum(fault.kind == kind for fault in faults) for kind in list(KINDS)[1:]},
    }
    found = {n: calibrate(smiles, n, beta=beta) for n in CALIBRATED if getattr(arguments, n)}
    models = {name: _calibration(one) for name, one in found.items()}
    heston = models.get("heston")
    quotes = quote_listing(smiles) | {f"{name}_vol": known(one.vol) for name, one in found.items()}

    def data() -> dict[str, Any]:
        rows = [dict(zip(quotes, row, strict=True)) for row in zip(*quotes.values(), strict=True)]
        expiries = [
            _expiry(smiles, *pair) for pair in zip(smiles.expiries, by_svi.expiries, strict=True)
        ]
        return about | {
            "quotes": rows,
            "expiries": expiries,
            "arbitrage": arbitrage,
            "heston": heston,
            "dividends": [
                [when.date() if isinstance(when, datetime) else when, cash]
                for when, cash in chain.dated(smiles.dividends)
            ],
            "dividend_origin": smiles.dividends.origin or None,
            "notes": smiles.notes,
            **{name: models.get(name) for name in CALIBRATED if name != "heston"},
        }

    def tables() -> list[Table]:
        counts = {
            f"{k}_arbitrage_in_{at}": n for at, own in arbitrage.items() for k, n in own.items()
        }
        figures = about | counts | (heston or {})
        for name in sorted(models.keys() - {"heston"}):
            own = {k: v for k, v in models[name].items() if k != "expiries"}
            figures |= {k if k.startswith(name) else f"{name}: {k}": v for k, v in own.items()}
        shown = [
            Column(k, [v], percent=k.endswith(("rmse", "bid_ask"))) for k, v in figures.items()
        ]
        values = list(figures.values()) if arguments.output else [c.text(0) for c in shown]
        summary = (Column(_("Figure"), list(figures)), Column(_("Value"), values))
        columns = (Column(k, v, percent=k.endswith("vol")) for k, v in quotes.items())
        return [
            Table(_("Quotes"), tuple(columns)),
            expiry_table(smiles, by_svi),
            Table(_("Summary"), summary),
            *([by_expiry(smiles, list(found.values()))] if models.keys() - {"heston"} else []),
        ]

    emit(arguments, data, tables)
    return 0


def _calibration(found: Calibration) -> dict[str, Any]:
    name = found.model.name
    errors = {f"{name}_rmse": found.error, f"{name}_central_rmse": found.central_error}
    if not found.model.by_expiry:
        return found.terms(found.expiries[0]) | errors
    expiries = [
        {"expiry": smile.moment and smile.moment.date(), "years": smile.years} | found.terms(smile)
        for fit in found.fits
        for smile in fit.expiries
    ]
    return {"expiries": expiries} | errors


def _expiry(smiles: Smiles, smile: Smile, by_svi: Smile) -> dict[str, Any]:
    figures = {
        "years": smile.years,
        "forward": smile.forward,
        "discount": smile.discount,
        "rate": smile.rate,
        "dividend_yield": smile.carry_yield,
        "atm_vol": float(smile.vol(0.0)),
    }
    fit = None
    if isinstance(by_svi.shape, Svi):
        fit = by_svi.shape._asdict() | {
            "n_quotes": smile.fitted.size,
            "rmse": smiles.error(smile),
            "inside_bid_ask": smiles.inside(smile),
        }
    return {
        "expiry": smile.moment and smile.moment.date(),
        "root": smiles.chain.root[smile.rows[0]] or None,
        **dict(zip(figures, known(list(figures.values())), strict=True)),
        "fit": fit,
        "borrow": known([smile.borrow])[0],
    }


COMMANDS = (
    Command("chain", N_("Imply an option chain's forwards and vols."), _add_arguments, _run),
)
