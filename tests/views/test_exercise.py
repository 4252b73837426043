import re

import numpy as np
import pytest
from scipy.optimize import brentq

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.engines.pde.levels import exercise_regions
from optiondesk.views.exercise import VIEWS, exercise_advice

PUT = {"type": "put", "exercise": "american", "spot": 100, "strike": 100}
PUT |= {"years": 1, "rate": 0.05, "vol": 0.25}
CALL = PUT | {"type": "call"}
NEGATIVE = PUT | {"rate": -0.01, "dividend_yield": -0.03, "vol": 0.1, "years": 5}


def page(terms):
    return VIEWS[0].page(opening_desk(terms))


def series(terms):
    return {(line.name, line.style): line for line in page(terms).charts[0].series}


def advice(terms):
    return exercise_advice(opening_desk(terms).ticket())


def time_value(terms, spot):
    gain = (spot - terms["strike"]) * (1 if terms["type"] == "call" else -1)
    return optiondesk.price(**terms | {"spot": spot}) - gain


@pytest.mark.parametrize(
    "terms", [PUT, PUT | {"dividends": [(0.6, 1)]}, CALL | {"dividend_yield": 0.08}]
)
def test_the_boundary_parts_exercise_from_waiting_and_ends_at_the_strike(terms):
    line = series(terms)["Exercise boundary", "bold"]
    inward = 0.002 if terms["type"] == "call" else -0.002
    assert (line.x[0], line.x[-1]) == (0, 1)
    assert line.y[-1] == pytest.approx(100, abs=0.01)
    assert time_value(terms, line.y[0] * (1 + inward)) == pytest.approx(0, abs=1e-12)
    assert time_value(terms, line.y[0] * (1 - inward)) > 1e-5


def test_the_grid_and_the_integral_draw_the_same_boundary():
    exact = series(PUT)["Exercise boundary", "bold"]
    stops = exercise_regions(opening_desk(PUT).ticket(), 50, 150, no_progress)
    times, levels = np.array([(stop.time, stop.high) for stop in stops if stop.time < 0.95]).T
    assert levels == pytest.approx(np.interp(times, exact.x, exact.y), abs=0.01)


def test_a_put_waits_while_the_dividend_outweighs_the_interest():
    terms = PUT | {"dividends": [(0.6, 1)]}
    line = series(terms)["Exercise boundary", "bold"]
    opening = 0.6 - np.log(1.01) / 0.05
    assert np.isnan(line.y[(line.x > opening + 1e-6) & (line.x < 0.6)]).all()
    assert np.isfinite(line.y[line.x < opening - 0.01]).all()
    markers = {marker.label: (marker.x, marker.y) for marker in page(terms).charts[0].markers}
    assert markers == {"Strike": (None, 100), "Spot": (0, 100), "Dividend 1": (0.6, None)}


def test_negative_rates_give_two_boundaries():
    lines = series(NEGATIVE)
    low, high = (lines[name, "bold"].y for name in ("Lower boundary", "Upper boundary"))
    assert (low[-1], high[-1]) == pytest.approx((100 / 3, 100))
    assert time_value(NEGATIVE, 0.99 * low[0]) > 1e-5
    assert time_value(NEGATIVE, 1.01 * low[0]) == 0
    assert lines["Exercise region", "band"].low == pytest.approx(low)
    assert "between" in advice(NEGATIVE | {"spot": 60})
    assert advice(NEGATIVE | {"spot": 30}) is None


def test_a_bermudan_has_a_point_on_each_date():
    points = series(PUT | {"exercise": "bermudan", "exercise_times": [0.5]})
    points = points["Exercise boundary", "points"]
    european = PUT | {"exercise": "european", "years": 0.5}
    critical = brentq(lambda spot: time_value(european, spot), 50, 100)
    assert points.x.tolist() == [0.5, 1]
    assert points.y == pytest.approx([critical, 100], abs=2e-3)


@pytest.mark.parametrize("model", ["escrowed", "spot"])
def test_advice_names_the_spot_above_which_to_take_a_dividend(model):
    european = CALL | {"exercise": "european", "years": 0.25}
    critical = 3 + brentq(lambda spot: time_value(european, spot) - 3, 80, 200)
    sentence = advice(CALL | {"dividends": [(0.75, 3)], "dividend_model": model})
    assert "before the next dividend" in sentence
    assert float(re.search(r"above (.*)\.$", sentence)[1]) == pytest.approx(critical, abs=0.01)


def test_advice_to_exercise_now():
    assert advice(PUT | {"spot": 70}).startswith("Exercising now is optimal: spot is below 74.")
    assert advice(PUT | {"spot": 70}) in page(PUT | {"spot": 70}).notes
    assert "now" in advice(PUT | {"spot": 70, "exercise": "bermudan", "exercise_times": [0, 0.5]})
    assert "now" in advice(
        PUT | {"spot": 5, "vol": 0.01, "years": 0.01, "dividends": [(0.005, 1e-4)]}
    )


@pytest.mark.parametrize(
    "terms",
    [
        PUT | {"spot": 80},
        PUT | {"spot": 70, "exercise": "european"},
        PUT | {"spot": 70, "dividends": [(0.05, 3)]},
        PUT | {"spot": 70, "payoff": "barrier", "barrier_kind": "down-in", "barrier": 50},
        CALL | {"spot": 150},
        CALL | {"spot": 150, "dividends": [(0.1, 0.5)]},
        PUT | {"years": 0},
    ],
)
def test_no_advice_when_waiting_is_best(terms):
    assert advice(terms) is None


@pytest.mark.parametrize(
    ("terms", "words", "drawn"),
    [
        (CALL, "never pays", False),
        (PUT | {"rate": -0.01}, "earns no interest", False),
        (PUT | {"exercise": "european"}, "what the American would do", True),
        (CALL | {"dividends": [(0.75, 3)]}, "only just before a dividend", True),
        (CALL | {"payoff": "cash-digital", "spot": 90}, "as soon as spot reaches", True),
        (PUT | {"payoff": "barrier", "barrier_kind": "down-in", "barrier": 90}, "knocked in", True),
        (PUT | {"payoff": "barrier", "barrier_kind": "down-out", "barrier": 70}, "latest", True),
        (PUT | {"payoff": "asian", "exercise": "european"}, "no exercise boundary", False),
        (PUT | {"vol": 0}, "above zero", False),
    ],
)
def test_the_page_explains_itself(terms, words, drawn):
    shown = page(terms)
    assert words in " ".join(shown.notes)
    assert any(chart.series for chart in shown.charts) == drawn
