"""Other names that people give to a book's columns and choices, in English and Spanish."""

from optiondesk.files.tables.names import Field, key
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME

# Names that could as well mean something else, such as "price" or "date", are left out.
_COLUMNS = {
    "type": "option type, call put, put call, cp, right, tipo de opción, tipo opción, tipo",
    "exercise": "exercise style, exercise type, style, tipo de ejercicio, ejercicio, estilo",
    "payoff": "pago",
    "underlying": "underlying type, tipo de subyacente",
    "spot": "spot price, underlying price, stock price, contado, precio de contado, precio spot, "
    "precio del subyacente, precio subyacente",
    "strike": "strike price, exercise price, precio de ejercicio, precio ejercicio",
    "rate": "interest rate, risk free rate, tasa, tasa de interés, tipo de interés, interés, "
    "tasa libre de riesgo",
    "vol": "volatility, sigma, volatilidad",
    "years": "years to expiry, years to maturity, años, plazo años, plazo en años",
    "days": "days to expiry, days to maturity, dte, días, plazo días, plazo en días, "
    "días al vencimiento",
    "expiry": "expiry date, expiration, expiration date, maturity date, maturity, "
    "fecha de vencimiento, fecha vencimiento, vencimiento",
    "valuation_date": "pricing date, fecha de valoración, fecha valoración, fecha de valuación",
    "day_count": "base de cálculo, cómputo de días",
    "compounding": "capitalización",
    "dividend_yield": "div yield, rentabilidad por dividendo, rendimiento por dividendo, "
    "tasa de dividendo, tasa de dividendos",
    "dividends": "dividendos",
    "foreign_rate": "tasa extranjera, tipo extranjero",
    "storage_cost": "coste de almacenamiento, costo de almacenamiento",
    "barrier": "barrera",
    "barrier_kind": "barrier type, tipo de barrera",
    "rebate": "reembolso",
    "model": "modelo",
    "method": "método",
    "steps": "pasos",
    "paths": "trayectorias",
    "seed": "semilla",
    "market_price": "precio de mercado, precio mercado",
    "quantity": "qty, contracts, cantidad, contratos",
    "multiplier": "multiplicador",
}
FIELDS = {
    name: Field(name, name, f"{name}, {_COLUMNS[name]}" if name in _COLUMNS else name)
    for name in BY_NAME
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


def choice_named(term: Term, text: str) -> str:
    """The choice that this text names, or else the text."""
    for choice in term.choices:
        if key(text) and key(text) in map(key, [choice, *_CHOICES.get(choice, "").split(",")]):
            return choice
    return text
