"""QuantLib set up on optiondesk's terms. The tests use it too."""

import QuantLib as ql

TODAY = ql.Date(5, 1, 2026)


def process(spot, rate, dividend_yield, vol):
    ql.Settings.instance().evaluationDate = TODAY
    count = ql.Actual365Fixed()
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(spot))),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(dividend_yield), count)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(rate), count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(vol), count)
        ),
    )


def option(engine, *, type, spot, strike, days, rate, dividend_yield, vol, exercise="european"):
    """`engine` makes a pricing engine from a process."""
    expiry = TODAY + int(days)
    american = exercise == "american"
    made = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if type == "call" else ql.Option.Put, float(strike)),
        ql.AmericanExercise(TODAY, expiry) if american else ql.EuropeanExercise(expiry),
    )
    made.setPricingEngine(engine(process(spot, rate, dividend_yield, vol)))
    return made


def boundary_engine(scheme):
    return lambda market: ql.QdFpAmericanEngine(market, scheme)
