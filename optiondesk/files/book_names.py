"""Other names that people give to a book's columns and choices, in English and Spanish."""

import re

from optiondesk.files.tables.names import Field
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.words import folded, key

# Names that could as well mean something else, such as "price" or "date", are left out.
_COLUMNS = {
    "type": "option type, call put, put call, cp, right, tipo de opción, tipo opción, tipo",
    "exercise": "exercise style, exercise type, option style, style, tipo de ejercicio, "
    "ejercicio, estilo",
    "payoff": "pago",
    "underlying": "underlying type, tipo de subyacente",
    "spot": "spot price, underlying price, stock price, contado, precio de contado, precio spot, "
    "precio del subyacente, precio subyacente",
    "strike": "strike price, exercise price, precio de ejercicio, precio ejercicio",
    "rate": "interest rate, risk free rate, tasa, tasa de interés, tipo de interés, interés, "
    "tasa libre de riesgo, rate pct",
    "vol": "volatility, sigma, volatilidad, vol pct, volatility pct",
    "years": "years to expiry, years to maturity, años, plazo años, plazo en años, "
    "maturity years, expiry years, time to maturity years, time to expiry years",
    "days": "days to expiry, days to maturity, dte, días, plazo días, plazo en días, "
    "días al vencimiento, maturity days, expiry days",
    "expiry": "expiry date, expiration, expiration date, maturity date, maturity, "
    "fecha de vencimiento, fecha vencimiento, vencimiento",
    "valuation_date": "pricing date, fecha de valoración, fecha valoración, fecha de valuación",
    "day_count": "base de cálculo, cómputo de días",
    "compounding": "capitalización",
    "dividend_yield": "div yield, dividend yld, div yld, rentabilidad por dividendo, "
    "rendimiento por dividendo, tasa de dividendo, tasa de dividendos",
    "dividends": "dividendos",
    "foreign_rate": "tasa extranjera, tipo extranjero",
    "storage_cost": "coste de almacenamiento, costo de almacenamiento",
    "barrier": "barrera",
    "barrier_kind": "barrier type, tipo de barrera",
    "rebate": "reembolso",
    "assets": "activos",
    "correlation": "correlación",
    "model": "modelo",
    "method": "método",
    "steps": "pasos",
    "paths": "trayectorias",
    "seed": "semilla",
    "market_price": "precio de mercado, precio mercado",
    "quantity": "qty, contracts, cantidad, contratos",
    "multiplier": "multiplicador",
}
_TEXTBOOK = {"s": "spot", "s0": "spot", "k": "strike", "t": "years", "r": "rate"}
_TEXTBOOK |= {"q": "dividend_yield"}
_PERIODIC = re.compile(r"\b(daily|weekly|monthly|diari[ao]|semanal|mensual|months|meses)\b")
_SPAN = re.compile(r"\b(years|days|anos|dias)\b")


class _TermField(Field):
    """A unit in brackets is not passed over where it would make the number another."""

    def rank(self, heading: str) -> int | None:
        rank = super().rank(heading)
        if rank is None or not (remark := re.search(r"[(\[].*", folded(heading))):
            return rank
        term, unit = BY_NAME[self.name], remark[0]
        other = term.kind != "choice" and _PERIODIC.search(unit)
        other = other or (term.kind == "moment" and _SPAN.search(unit))
        return None if other or (self.name in ("strike", "barrier") and "%" in unit) else rank


FIELDS = {
    name: _TermField(name, name, f"{name}, {_COLUMNS[name]}" if name in _COLUMNS else name)
    for name in BY_NAME
    if name != "ticker"  # it passes through under its own heading
}
_CHOICES = {
    "call": "c, calls, compra, opción de compra",
    "put": "p, puts, venta, opción de venta",
    "european": "e, eu, euro, europea, europeo",
    "american": "a, am, amer, americana, americano",
    "bermudan": "bermuda, bermudeña",
    "vanilla": "vainilla",
    "barrier": "barrera",
    "asian": "asiática",
    "spread": "diferencial",
    "basket": "cesta",
    "best-of": "best of, el mejor",
    "worst-of": "worst of, el peor",
    "stock": "equity, acción, acciones",
    "index": "índice",
    "fx": "currency, divisa",
    "future": "futures, futuro",
    "commodity": "materia prima",
    "continuous": "continua, continuo",
    "annual": "anual",
    "arithmetic": "aritmética",
    "geometric": "geométrica",
}


def textbook_terms(names: list[str]) -> dict[str, int]:
    """The column of each term in a header of S, K, T, r and q. Alone, a letter says too little."""
    found = {_TEXTBOOK[key(name)]: at for at, name in enumerate(names) if key(name) in _TEXTBOOK}
    return found if {"spot", "strike"} <= found.keys() else {}


def choice_named(term: Term, text: str) -> str:
    """The choice that this text names, or else the text."""
    for choice in term.choices:
        if key(text) and key(text) in map(key, [choice, *_CHOICES.get(choice, "").split(",")]):
            return choice
    return text
