"""The grid against published figures, QuantLib, and methods written out here."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.special import ndtr

import optiondesk
from optiondesk.engines.engine import Cancelled
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms


def terms(type, spot, strike, years, rate, vol, dividend_yield=0.0, **others):
    market = {"spot": spot, "rate": rate, "vol": vol, "dividend_yield": dividend_yield}
    return {"type": type, "strike": strike, "years": years, "method": "pde", **market, **others}


def american(*numbers, **others):
    return terms(*numbers, exercise="american", **others)


def dropping(*dividends):
    return {"dividends": dividends, "dividend_model": "spot"}


def bermudan(count, years):
    return {
        "exercise": "bermudan",
        "exercise_times": [years * (k + 1) / count for k in range(count)],
    }


def haug(type, strike, kind, barrier):
    barred = {"payoff": "barrier", "barrier_kind": kind, "barrier": barrier, "rebate": 3}
    return terms(type, 100, strike, 0.5, 0.08, 0.25, 0.04, **barred)


SEVEN = dropping(*((0.9 + year, cash) for year, cash in enumerate([6, 6.5, 7, 7.5, 8, 8, 8])))
# fmt: off
PUBLISHED = [  # terms, figure, and the rounding of the figure
    # Andersen, Lake and Offengenden 2016, Table 2, plus the European value
    (american("put", 100, 100, 1, 0.05, 0.25, 0.05), 9.569445298914, 0),
    # Toivanen 2010, Encyclopedia of Quantitative Finance, Table 1
    (american("put", 100, 100, 0.25, 0.1, 0.2), 3.0701067, 5e-8),
    # Haug 2007, Table 3-3: the perpetual call
    (american("call", 90, 100, 200, 0.1, 0.25, 0.08), 20.6133, 5e-5),
    # Healy, AQFED.jl: two boundaries, and the call by symmetry
    (american("put", 80, 100, 1, -0.005, 0.2, -0.05), 20.030946627, 0),
    (american("put", 75, 100, 5, -0.005, 0.2, -0.007), 31.278917798, 0),
    (american("put", 60, 100, 1, -0.005, 0.2, -0.01), 40.0, 0),
    (american("call", 100, 80, 5, -0.05, 0.2, -0.005), 21.894836712, 0),
    # Haug, Haug and Lewis 2003
    (american("call", 100, 100, 1, 0.06, 0.3, **dropping((0.0001, 7))), 10.5806, 5e-5),
    (american("call", 100, 100, 1, 0.06, 0.3, **dropping((0.5, 7))), 11.6564, 5e-5),
    (american("call", 100, 70, 1, 0.06, 0.3, **dropping((0.5, 7))), 32.4608, 5e-5),
    # Healy, AQFED.jl: the Haug-Haug-Lewis integral
    (terms("call", 100, 100, 1, 0, 0.3, **dropping((0.9, 7))), 9.07480013, 0),
    # Vellekoop and Nieuwenhuis's 2006 case, by repeated convolution with the normal density.
    # Healy's 19.48228598 is itself from a grid, and 9e-6 lower.
    (terms("call", 100, 100, 7, 0.06, 0.25, **SEVEN), 19.48229518, 0),
    # Brooks and Chance, Foundations of the Pricing of Financial Derivatives, Appendix 19A
    (american("call", 100, 100, 1, 0.04, 0.2, dividends=[(0.75, 2)]), 8.983155, 5e-7),
    # Fang and Oosterlee 2009, section 4.1; Longstaff and Schwartz 2001, Table 1
    (terms("put", 100, 110, 1, 0.1, 0.2, **bermudan(10, 1)), 10.479520123, 0),
    (terms("put", 36, 40, 1, 0.06, 0.2, **bermudan(50, 1)), 4.478, 5e-4),
    # Haug 1998, pages 72, 88 and 90
    (haug("call", 90, "down-out", 95), 9.0246, 5e-5),
    (haug("call", 100, "up-in", 105), 8.4482, 5e-5),
    (haug("put", 90, "down-in", 95), 2.9586, 5e-5),
    (haug("put", 100, "up-in", 105), 3.3721, 5e-5),
    (terms("put", 100, 80, 0.75, 0.06, 0.35, 0.06, payoff="cash-digital", amount=10), 2.6710, 5e-5),
    (terms("put", 70, 65, 0.5, 0.07, 0.27, 0.05, payoff="asset-digital"), 20.2069, 5e-5),
]
# fmt: on


@pytest.mark.parametrize(("given", "expected", "rounding"), PUBLISHED)
def test_published_figures(given, expected, rounding):
    assert_within_estimate(given, expected, rounding)
    assert optiondesk.price(**given) == pytest.approx(expected, abs=5e-5 + rounding)


TODAY = ql.Date(4, 1, 2027)
KINDS = {
    "down-in": ql.Barrier.DownIn,
    "down-out": ql.Barrier.DownOut,
    "up-in": ql.Barrier.UpIn,
    "up-out": ql.Barrier.UpOut,
}


def date(years):
    return TODAY + round(360 * years)


def process(given):
    ql.Settings.instance().evaluationDate = TODAY
    count = ql.Actual360()
    curves = (ql.FlatForward(TODAY, given[name], count) for name in ("dividend_yield", "rate"))
    vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), given["vol"], count)
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(given["spot"])),
        *map(ql.YieldTermStructureHandle, curves),
        ql.BlackVolTermStructureHandle(vol),
    )


def peer(given, engine):
    side, strike = ql.Option.Call if given["type"] == "call" else ql.Option.Put, given["strike"]
    payoff = ql.PlainVanillaPayoff(side, strike)
    if given.get("payoff") == "cash-digital":
        payoff = ql.CashOrNothingPayoff(side, strike, 1.0)
    elif given.get("payoff") == "asset-digital":
        payoff = ql.AssetOrNothingPayoff(side, strike)
    exercise = ql.EuropeanExercise(date(given["years"]))
    if given.get("exercise") == "american":
        exercise = ql.AmericanExercise(TODAY, date(given["years"]))
    elif "exercise_times" in given:
        exercise = ql.BermudanExercise([date(time) for time in given["exercise_times"]])
    if "barrier" in given:
        barrier = KINDS[given["barrier_kind"]], given["barrier"], given["rebate"]
        option = ql.BarrierOption(*barrier, payoff, exercise)
    else:
        option = ql.VanillaOption(payoff, exercise)
    option.setPricingEngine(engine)
    return option.NPV()


def schedule(given):
    dividends = given.get("dividends", ())
    return ql.DividendVector([date(time) for time, _ in dividends], [cash for _, cash in dividends])


def draw(seed, **others):
    rng = np.random.default_rng(seed)
    spot, rate, vol, carry = rng.uniform([85, 0.0, 0.12, 0.0], [115, 0.09, 0.5, 0.07]).tolist()
    years = int(rng.integers(3, 25)) / 12
    return terms(("call", "put")[seed % 2], spot, 100, years, rate, vol, carry, **others)


def barred(seed, kind, **others):
    given = draw(seed, payoff="barrier", barrier_kind=kind, rebate=2.0 * (seed % 3), **others)
    return given | {"barrier": given["spot"] * (1.2 if kind.startswith("up") else 0.85)}


def assert_within_estimate(given, expected, slack=0.0):
    found = evaluate(read_terms(given).batch, ["error_estimate"]).or_raise()
    assert abs(found["price"][0] - expected) <= found["error_estimate"][0] + slack
    assert found["error_estimate"][0] < 1.2e-4


@pytest.mark.parametrize("seed", range(12))
def test_americans_against_quantlib(seed):
    given = draw(seed, exercise="american")
    engine = ql.QdFpAmericanEngine(process(given), ql.QdFpAmericanEngine.highPrecisionScheme())
    assert_within_estimate(given, peer(given, engine))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_barriers_against_quantlib(seed, kind):
    given = barred(seed, kind)
    assert_within_estimate(given, peer(given, ql.AnalyticBarrierEngine(process(given))))


@pytest.mark.parametrize("payoff", ["cash-digital", "asset-digital"])
@pytest.mark.parametrize("seed", range(4))
def test_american_digitals_against_quantlib(seed, payoff):
    given = draw(seed, payoff=payoff, exercise="american")
    given["spot"] = 90 if given["type"] == "call" else 112
    assert_within_estimate(given, peer(given, ql.AnalyticDigitalAmericanEngine(process(given))))


@pytest.mark.parametrize("exercise", ["european", "american", "bermudan"])
@pytest.mark.parametrize("seed", range(4))
def test_spot_drops_against_quantlib(seed, exercise):
    given = draw(seed, exercise=exercise, **dropping((0.1, 1.5), (0.2, 3.0)))
    if exercise == "bermudan":
        given["exercise_times"] = [0.05, 0.15, given["years"]]
    # Its error is first order in the time step once there is early exercise.
    coarse, fine = (
        peer(given, ql.FdBlackScholesVanillaEngine(process(given), schedule(given), steps, 1000))
        for steps in (720, 1440)
    )
    expected = 2 * fine - coarse if exercise == "american" else fine
    assert optiondesk.price(**given) == pytest.approx(expected, abs=5e-4)


def lattice(given, nodes_to_barrier):
    """A trinomial lattice with the barrier on a node, for an American with no cash dividends."""
    vol, years, rate = given["vol"], given["years"], given["rate"]
    move = abs(np.log(given["barrier"] / given["spot"])) / nodes_to_barrier
    steps = int(1.5 * years * vol**2 / move**2)
    step = years / steps
    spread, lean = (
        vol**2 * step / move**2,
        (rate - given["dividend_yield"] - vol**2 / 2) * step / move,
    )
    spread += lean**2
    chances = np.exp(-rate * step) * np.array(
        [(spread - lean) / 2, 1 - spread, (spread + lean) / 2]
    )
    rungs = np.arange(-12 * nodes_to_barrier, 12 * nodes_to_barrier + 1)
    sign = 1 if given["type"] == "call" else -1
    gain = np.maximum(sign * (given["spot"] * np.exp(move * rungs) - given["strike"]), 0)
    hit = rungs * (1 if given["barrier"] > given["spot"] else -1) >= nodes_to_barrier
    plain, out = gain, np.where(hit, np.maximum(gain, given["rebate"]), gain)
    dormant = np.where(hit, gain, given["rebate"])
    for _step in range(steps):
        plain = np.maximum(np.correlate(plain, chances, "same"), gain)
        out = np.maximum(np.where(hit, given["rebate"], np.correlate(out, chances, "same")), gain)
        dormant = np.where(hit, plain, np.correlate(dormant, chances, "same"))
    return (dormant if given["barrier_kind"].endswith("in") else out)[rungs.size // 2]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_american_barriers_against_a_lattice(seed, kind):
    given = barred(seed, kind, exercise="american") | {"vol": 0.25, "years": 0.75}
    assert optiondesk.price(**given) == pytest.approx(lattice(given, 50), abs=1e-3)


@pytest.mark.parametrize("model", ["escrowed", "spot"])
@pytest.mark.parametrize(("kind", "barrier"), [("down-out", 90), ("up-out", 125)])
def test_barriers_with_a_dividend_against_quadrature(kind, barrier, model):
    """With no interest the escrow stands still, so each side of the dividend has a closed form."""
    vol, paid, cash = 0.3, 0.4, 6.0
    contract = {"payoff": "barrier", "barrier_kind": kind, "barrier": barrier}
    start, level = (100 - cash, barrier - cash) if model == "escrowed" else (100, barrier)
    spread, wall = vol * np.sqrt(paid), np.log(level / start)

    def surviving(move):
        density = np.exp(-0.5 * (move / spread + spread / 2) ** 2) / spread / np.sqrt(2 * np.pi)
        density *= 1 - np.exp(-2 * wall * (wall - move) / spread**2)
        spot = start * np.exp(move) - cash * (model == "spot")
        if kind == "down-out" and spot <= barrier:
            return 0.0
        later = terms("call", spot, 100, 0.6, 0.0, vol, rebate=0.0, **contract)
        return density * peer(later, ql.AnalyticBarrierEngine(process(later)))

    lowest = np.log((barrier + cash * (model == "spot")) / start)
    expected = quad(surviving, *((lowest, 2) if kind == "down-out" else (-2, wall)))[0]
    given = terms("call", 100, 100, 1, 0, vol, dividends=[(paid, cash)], dividend_model=model)
    assert_within_estimate(given | contract, expected)


def test_a_barrier_that_moves_with_the_escrow_against_simulation():
    rng, rate, vol, steps = np.random.default_rng(1), 0.15, 0.2, 20
    times = np.linspace(0, 2, steps + 1)
    escrow = 30 * np.exp(-rate * (2 - times))
    moves = rng.normal((rate - vol**2 / 2) / 10, vol / np.sqrt(10), (steps, 100_000))
    path = np.log(100 - escrow[0]) + np.vstack([np.zeros(100_000), moves.cumsum(axis=0)])
    room = np.maximum(path - np.log(92 - escrow)[:, None], 0)
    alive = np.prod(-np.expm1(-20 * room[1:] * room[:-1] / vol**2), axis=0)
    paid = np.exp(-2 * rate) * alive * np.clip(np.exp(path[-1]) - 92, 0, None)
    contract = {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 92}
    price = optiondesk.price(
        **terms("call", 100, 92, 2, rate, vol, dividends=[(2, 30)], **contract)
    )
    assert price == pytest.approx(paid.mean(), abs=3 * paid.std() / np.sqrt(paid.size))


def test_a_bermudan_digital_against_quadrature():
    given = terms("call", 95, 100, 1, 0.05, 0.3, payoff="cash-digital", **bermudan(2, 1))
    drift, spread, wall = 0.005 * 0.5, 0.3 * np.sqrt(0.5), np.log(100 / 95)

    def second_chance(move):
        density = np.exp(-0.5 * ((move - drift) / spread) ** 2) / spread / np.sqrt(2 * np.pi)
        return density * np.exp(-0.05) * ndtr((move + drift - wall) / spread)

    first_chance = np.exp(-0.025) * ndtr((drift - wall) / spread)
    assert_within_estimate(given, first_chance + quad(second_chance, -3, wall)[0])


@pytest.mark.parametrize(("vol", "years"), [(0.001, 1), (0.004, 30), (0.02, 50), (3, 60)])
def test_puts_that_are_as_good_as_perpetual(vol, years):
    power = 2 * 0.3 / vol**2
    boundary = 100 * power / (1 + power)
    expected = (100 - boundary) * (100 / boundary) ** -power
    assert_within_estimate(american("put", 100, 100, years, 0.3, vol), expected)


def test_a_dividend_on_the_expiry_leaves_a_call_to_be_exercised_just_before_it():
    plain = terms("call", 100, 100, 1, 0.05, 0.2)
    expected = optiondesk.price(**plain | {"method": "analytic"})
    assert_within_estimate(plain | dropping((1, 5)) | {"exercise": "american"}, expected)


def test_a_call_on_values_that_span_twenty_orders_is_not_lost_to_rounding():
    given = american("call", 100, 100, 1000, 0.2, 10, **dropping((0.3, 2), (0.8, 2)))
    value = optiondesk.value(**given)
    assert 96 < value.price < 100
    assert 0 <= value.rho < 1


PUT = american("put", 100, 100, 1, 0.05, 0.25, dividends=[(0.3, 2), (0.8, 2)])


@pytest.mark.parametrize("vol", [1e-200, 1e-5, 1e-3])
def test_a_vanishing_vol_gives_the_limit(vol):
    assert_within_estimate(PUT | {"vol": vol}, optiondesk.price(**PUT | {"vol": 0}))


def test_states_that_need_no_grid():
    out = haug("put", 100, "down-out", 95)
    assert optiondesk.price(**out | {"spot": 95}) == 3
    assert optiondesk.price(**out | {"spot": 96, "years": 0}) == 4
    assert optiondesk.price(**out | {"barrier_kind": "down-in", "years": 0}) == 3
    assert (
        optiondesk.price(**american("call", 101, 100, 1, 0.05, 0.2, payoff="asset-digital")) == 101
    )
    today = {"exercise": "bermudan", "exercise_times": [0, 0.5], "spot": 50, "dividends": None}
    assert optiondesk.price(**PUT | today) == 50


def test_auto_falls_back_on_the_grid():
    assert optiondesk.value(**PUT | {"method": "auto"}).method == "pde"


def test_the_price_does_not_depend_on_the_greeks_wanted():
    assert optiondesk.price(**PUT) == optiondesk.value(**PUT).price


def test_a_chosen_size_converges_within_its_estimate():
    exact = optiondesk.price(**PUT, steps=1500)
    errors = []
    for steps in (10, 30, 100, 500):
        found = evaluate(read_terms(PUT | {"steps": steps}).batch, ["error_estimate"])
        errors.append(abs(found["price"][0] - exact))
        assert errors[-1] <= found["error_estimate"][0]
    assert errors[0] > 1e-3 > 2e-5 > errors[-1]


KNOCK_OUT = {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 90, "dividends": None}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"steps": 1_000_000}, "8 to 10000 points"),
        ({"steps": 2}, "8 to 10000 points"),
        (bermudan(3000, 1), "at most 2000 dates"),
        (KNOCK_OUT | {"vol": 1e-6, "dividend_yield": 0.3}, "does not settle"),
        (KNOCK_OUT | {"barrier": 40, "vol": 1, "dividends": [(0.9, 40)]}, "spot-drop"),
    ],
)
def test_refusals_name_their_cause(changes, words):
    with pytest.raises(optiondesk.InputError, match=words):
        optiondesk.price(**PUT | changes)


def test_progress_stays_in_range_and_cancels():
    seen = []

    def watch(fraction):
        seen.append(fraction)
        if len(seen) == 50:
            raise Cancelled

    with pytest.raises(Cancelled):
        evaluate(read_terms(PUT).batch, progress=watch)
    assert seen == sorted(seen)
    assert 0 < seen[-1] < 1
