"""The parts that a quote line is cut into, and the words that name them."""

from enum import Enum, auto
from typing import Any, NamedTuple

from optiondesk.quoting.quote import QuoteError
from optiondesk.text.language import N_
from optiondesk.text.parsing import excerpt


class Kind(Enum):
    """Beside each is what its token's value holds."""

    SIDE = auto()  # 1 or -1
    SIZE = auto()  # the number, with its sign if it has one
    TICKER = auto()  # as written
    EXPIRY = auto()  # stored text
    STRIKES = auto()  # stored texts
    TYPE = auto()  # call, put or stock
    STRUCTURE = auto()  # a key of `structures.SHAPES`
    RATIOS = auto()  # numbers
    LEGS = auto()  # those of a thinkorswim order
    LABEL = auto()  # what the number beside it is: spot, price, bid, ask or vol
    TERM = auto()  # the name and the text of a term, or of the bid or the ask
    WORD = auto()  # a broker's word, which `wording` reads by what is beside it
    UNIT = auto()  # what the price before it is: pips, money, credit or debit
    FAULT = auto()  # why the word cannot be read
    # What these three mean depends on the rest of the line.
    NUMBERS = auto()  # the texts of one number, or of several with slashes between
    DAYS = auto()  # 25d, which is days or a delta; as texts
    MONTHS = auto()  # 10m, which is months or millions; as text


NAMES = (Kind.TYPE, Kind.STRUCTURE, Kind.RATIOS)  # strikes usually stand just before one of these
NO_VOL_PRICES = N_("Prices in vols are not taken. Write vol 31 to price at one vol.")


class Token(NamedTuple):
    kind: Kind
    value: Any
    start: int
    end: int

    def refusal(self, message: str, line: str) -> QuoteError:
        """An error that points here. `{word}` in the message stands for what was written."""
        word = excerpt(line[self.start : self.end])
        return QuoteError(message.replace("{word}", word), self.start, self.end)


class Reading(NamedTuple):
    """One way to read some words. Of those that make a quote, the least unusual is taken."""

    tokens: tuple[Token, ...]
    unusual: int = 0


Meaning = tuple[tuple[Kind, Any], ...]


def _each(kind: Kind, spellings: dict[Any, str]) -> dict[str, Meaning]:
    return {word: ((kind, key),) for key, words in spellings.items() for word in words.split(", ")}


def _typed(kind: str, structure: str, words: str) -> dict[str, Meaning]:
    return dict.fromkeys(words.split(", "), ((Kind.TYPE, kind), (Kind.STRUCTURE, structure)))


# In lower case and with no accents. A space may also be written as a hyphen.
KEYWORDS: dict[str, Meaning] = {
    **_each(
        Kind.SIDE,
        {
            1: "buy, buys, buying, buyer, buyer of, bot, bought, long, bto, buy to open, "
            "buy to close, compro, compra, compra de, comprar",
            -1: "sell, sells, selling, seller, seller of, sold, sld, short, sto, stc, "
            "sell to open, sell to close, vendo, vende, venta, venta de, vender",
        },
    ),
    **_each(
        Kind.TYPE,
        {
            "call": "c, call, calls, opcion de compra, opciones de compra",
            "put": "p, put, puts, opcion de venta, opciones de venta",
            "stock": "stock, underlying, subyacente",
        },
    ),
    **_each(
        Kind.STRUCTURE,
        {
            "spread": "spread, spreads, sprd, spd, vertical, verticals, diferencial",
            "ratio": "ratio",
            "backspread": "backspread, back spread, backratio, back ratio",
            "fly": "fly, flies, flys, bf, bfly, butterfly, butterflies, mariposa, mariposas",
            "iron fly": "iron fly, ironfly, iron flies, iron butterfly, mariposa de hierro",
            "condor": "condor, condors, condores",
            "iron condor": "iron condor, iron condors, ironcondor, ic, condor de hierro",
            "RR": "rr, r/r, risky, riskies, risk reversal, risk reversals, riskreversal, tunel",
            "collar": "collar, collars, collares",
            "calendar": "calendar, calendars, cal, time spread, calendario",
            "diagonal": "diagonal, diagonals, diag",
            "straddle": "straddle, straddles, strad, strdl, cono, conos",
            "strangle": "strangle, strangles, strg, cuna, cunas",
            "box": "box, caja",
            "combo": "combo, combos, synthetic, sintetico",
            "covered": "covered, cubierta",
            "collared": "collar with stock, tunel con acciones, collar con acciones",
        },
    ),
    **_each(
        Kind.WORD,
        {
            "up": "up",
            "for": "for, por",
            "pay": "pay, pays, paying, paid, pago",
            "live": "live",
            "size": "size, qty, cantidad",
            "put over": "put over, puts over",
            "call over": "call over, calls over",
        },
    ),
    **_each(
        Kind.UNIT,
        {
            "pips": "pip, pips",
            "credit": "credit, net credit, cr, credito, de credito",
            "debit": "debit, net debit, db, debito, de debito",
        },
    ),
    **_each(
        Kind.LABEL,
        {
            "spot": "vs, versus, tt, tied to, tied, ref, spot, contra",
            "price": "at, a, price, px, limit, lmt, mid, premium, precio, prima",
            "bid": "bid, bids",
            "ask": "ask, asked, offer, offers, offered, offered at, ofr",
            "vol": "vol, vols, iv, volatilidad",
        },
    ),
    **_each(
        Kind.TERM,
        {
            ("exercise", "american"): "american, americana, americano, americanas",
            ("exercise", "european"): "european, europea, europeo, europeas",
        },
    ),
    **_each(
        Kind.EXPIRY,
        {"0d": "today, hoy", "1d": "tomorrow, manana, on, overnight", "": "undated"},
    ),
    **_typed("put", "spread", "ps, p/s, bear put spread, put debit spread"),
    **_typed("call", "spread", "cs, c/s, bull call spread, call debit spread"),
    **_typed("put", "fly", "pfly"),
    **_typed("call", "fly", "cfly"),
    **_typed("call", "covered", "buy write"),
    **_typed("put", "protective", "protective put, married put, put protectora"),
    **_each(Kind.STRIKES, {("ATM",): "at the money, en el dinero"}),
    "atmf": ((Kind.STRIKES, ("ATM",)), (Kind.TERM, ("atm", "forward"))),
    "dns": ((Kind.STRIKES, ("ATM",)), (Kind.TERM, ("atm", "delta-neutral"))),
}
# Keywords that are never taken for a ticker, unless they are written like $CALL.
RESERVED = frozenset({"buy", "sell", "sold", "call", "put", "puts", "vs", "at", "bid", "ask"})
# Words for what the grammar has no place for. Taken for a ticker, they would price a plain option.
_UNREAD = """
    asian asiatica barrier barrera bermudan binary binaria digital digi chooser compound lookback
    knock knockin knockout ki rko rki dnt touch quanto forward fwd bull bear alcista bajista
    iron reverse roll weekly weeklys delta strike shares
"""
UNREAD = frozenset(_UNREAD.split())


def keyword_meaning(written: str) -> Meaning:
    return KEYWORDS[" ".join(written.replace("-", " ").split())]
