"""Random quotes, and lines that spell them. Their legs are worked out apart from the grammar."""

from datetime import date, timedelta

from optiondesk.quoting.quote import Quote, QuotedLeg

TICKERS = ("KELP", "ORBX", "SPY", "IBEX", "F", "BRK.B", "SAN.MC", "M", "X", "KO", "GOOGL", "")
PAIRS = ("EURUSD", "USDJPY", "XAUUSD")
ENGLISH = "January February March April May June July August September October November December"
SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
# The words for it, and then the ratio, type and place among rising strikes of each leg.
STRUCTURES = (
    ("put|puts|P", (1, "put", 0)),
    ("call|calls|C", (1, "call", 0)),
    ("PS|put spread|put vertical", (-1, "put", 0), (1, "put", 1)),
    ("CS|call spread|spread call", (1, "call", 0), (-1, "call", 1)),
    ("1x2 PS|1×2 put spread|PS 1x2|put ratio 1x2", (-2, "put", 0), (1, "put", 1)),
    ("2x3 CS|2x3 call ratio spread", (2, "call", 0), (-3, "call", 1)),
    ("1x2 put backspread", (2, "put", 0), (-1, "put", 1)),
    ("straddle|cono", (1, "put", 0), (1, "call", 0)),
    ("strangle|cuna", (1, "put", 0), (1, "call", 1)),
    ("risky|RR|risk reversal|túnel", (-1, "put", 0), (1, "call", 1)),
    ("collar", (1, "put", 0), (-1, "call", 1)),
    ("combo", (-1, "put", 0), (1, "call", 0)),
    ("put fly|put butterfly|mariposa put", (1, "put", 0), (-2, "put", 1), (1, "put", 2)),
    ("call condor", (1, "call", 0), (-1, "call", 1), (-1, "call", 2), (1, "call", 3)),
    ("iron fly", (-1, "put", 0), (1, "put", 1), (1, "call", 1), (-1, "call", 2)),
    ("iron condor|cóndor de hierro", (-1, "put", 0), (1, "put", 1), (1, "call", 2),
     (-1, "call", 3)),
    ("box", (1, "call", 0), (-1, "call", 1), (-1, "put", 0), (1, "put", 1)),
    ("put calendar|put calendar spread|calendario put", (-1, "put", 0), (1, "put", 0)),
)  # fmt: skip


def expiry(random, kind, later=0):
    """A spelling, and the stored text."""
    day = date(2031, 1, 1) + timedelta(days=random.randrange(300) + 400 * later)
    name = random.choice((ENGLISH, SPANISH)).split()[day.month - 1]
    stored, short = ENGLISH.split()[day.month - 1][:3], name[:3]
    if kind == "date":
        spellings = (
            f"{day}",
            f"{day.day} {short} {day.year}",
            f"{day.day} {short} {day:%y}",
            f"{day.day}{short}{day:%y}",
            f"{day.day}-{short}-{day:%y}",
            f"{short} {day.day}, {day.year}",
            f"{day.day} de {name} de {day.year}",
        )
        return random.choice(spellings), str(day)
    if kind == "month":
        return short + random.choice((f"{day:%y}", f"'{day:%y}")), f"{stored}{day:%y}"
    if kind == "next month":
        return random.choice((short, name)), stored
    count = random.randint(1, 9) + 9 * later
    return f"{count}{kind}", f"{count}{kind}"


def spelled_quote(random):
    mark = random.choice("..,")

    def number(value, decimals=None):
        return (f"{value:g}" if decimals is None else f"{value:.{decimals}f}").replace(".", mark)

    words, *shape = random.choice(STRUCTURES)
    word = random.choice(words.split("|"))
    step = random.choice((0.5, 1, 2.5, 5, 50))
    low = step * random.randint(16, 120)
    strikes = [low + step * place for place in range(1 + max(leg[2] for leg in shape))]
    timed = "calendar" in words
    kind = random.choice(
        ("date", "date", "month", "m", "w", "y", "d", *["next month"] * (not timed))
    )
    expiries = [expiry(random, kind, later) for later in range(1 + timed)]
    legs = [
        QuotedLeg(ratio, option, f"{strikes[place]:g}", expiries[index * timed][1])
        for index, (ratio, option, place) in enumerate(shape)
    ]
    levels = "/".join(map(number, strikes[:: random.choice((1, -1))]))
    ticker = random.choice(TICKERS)
    parts = [
        levels + ("" if len(word) == 1 else " ") + word,
        "/".join(text for text, _stored in expiries[:: random.choice((1, -1))]),
        ticker,
    ]
    size = random.choice((1, 2, 5, 10, 25, 500, 2000)) * random.choice((1, -1))
    side = random.choice(("buy", "compro", "bot") if size > 0 else ("sell", "vendo", "sold"))
    lots = f"{abs(size) // 1000}k" if abs(size) >= 1000 else f"{abs(size)}x"
    parts += random.choice(([f"{side} {abs(size)}"], [f"{side} {lots}"], [side * (size < 0), lots]))
    bid = round(random.uniform(0.05, step), 2)
    ask = round(bid + 0.1, 2)
    both = number(bid, 2), number(ask, 2)
    texts, prices = random.choice(
        (
            ([], {}),
            (["/".join(both)], {"bid": bid, "ask": ask}),
            ([both[0] + "b", both[1] + "o"], {"bid": bid, "ask": ask}),
            (["bid {} ask {}".format(*both)], {"bid": bid, "ask": ask}),
            ([both[1] + "o"], {"ask": ask}),
            ([random.choice(("@", "@ ", "a ", "at ")) + number(bid).lstrip("0")], {"price": bid}),
        )
    )
    parts += texts
    if random.random() < 0.5:
        prices["spot"] = low + random.choice((0, 0.25))
        parts.append(random.choice(("vs ", "vs", "tt", "tt ", "ref ")) + number(prices["spot"]))
    random.shuffle(parts)
    line = random.choice((" ", "  ", "\u00a0")).join(filter(None, parts))
    line = random.choice((str, str.lower, str.upper))(line)
    return line, Quote(tuple(legs), ticker, size, **prices)


def any_quote(random):
    """Legs that need have no name, as a board or a program may put together."""
    expiries = ("2031-03-21", "2031-06-20 09:30", "Mar31", "Feb", "21Mar", "3m", "30d", "16:00", "")
    strikes = ("80", "85", "90", "1.085", "2031", "21", "25d", "10d", "95%", "ATM", "0.5", "-5")
    expiries += ("1.5m", "91.125d", "0.25y", "120m", "90min")
    strikes += ("99.125%", "12.125d", "1.0923456789012345")
    expiries = random.sample(expiries, random.choice((1, 1, 2, 3)))
    legs = []
    for _leg in range(random.choice((1, 1, 2, 2, 2, 3, 4, 6))):
        kind = random.choice(("call", "put") * 5 + ("stock",))
        terms = () if kind == "stock" else (random.choice(strikes), random.choice(expiries))
        legs.append(QuotedLeg(random.choice((1, 1, 1, -1, -1, 2, -2, 1.125, 100)), kind, *terms))
    prices = {
        name: random.choice(values)
        for name, values in {
            "spot": (None, 84.37, 1.085, 21),
            "bid": (None, 0, 3, 1.125),
            "ask": (None, 3.6, 60),
            "price": (None, None, 12.45, 3.125, 1e-7),
        }.items()
    }
    terms = (
        {},
        {"multiplier": "100", "settlement": "pm"},
        {"exercise": "american", "vol": "30%"},
        {"dividends": "2031-02-07:0.6; 2031-05-09:0.6"},
    )
    ticker = random.choice(
        (*TICKERS, *PAIRS, "C", "MAR", "ON", "PUT", "7203.T", "MOS", "DE", "DB", "LIVE", "A B")
    )
    size = random.choice((1, 1, -1, 10, 21, -2.5, 1.125, 1e7, -2.5e6))
    return Quote(tuple(legs), ticker, size, terms=random.choice(terms), **prices)
