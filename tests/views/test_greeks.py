import numpy as np
import pytest

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import HIGHER_GREEKS
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.strategy.rows import LEGS

MARKET = {"spot": 100, "rate": 0.04, "vol": 0.3, "dividend_yield": 0.01}
CALL = MARKET | {"type": "call", "exercise": "european", "strike": 105, "years": 0.5}
# Each is a quantity, a type, a strike, years and a vol.
HELD = [(-2, "call", 105, 0.25, 0.28), (3, "put", 90, 0.75, 0.35)]


def page(view, desk, **settings):
    return VIEWS[view].page(desk.with_settings(view, **settings))


def position():
    rows = [
        {"quantity": str(n), "type": kind, "strike": str(k), "expiry": f"{t}y", "vol": f"{v:%}"}
        | {"exercise": "european", "premium": "1"}
        for n, kind, k, t, v in HELD
    ]
    rows.append({"type": "stock", "quantity": "1", "premium": "100"})
    return LEGS.store(opening_desk(CALL).with_settings("strategy", multiplier="100"), rows)


def held_value(spot=100.0, vol=0.0, rate=0.0, time=91.25):
    market = MARKET | {"spot": spot, "rate": 0.04 + rate / 100}
    return 100 * spot + sum(
        100
        * n
        * optiondesk.price(
            **market | {"vol": v + vol / 100}, type=kind, strike=k, years=t - 0.25 + time / 365
        )
        for n, kind, k, t, v in HELD
    )


@pytest.mark.parametrize(
    ("measure", "keys"),
    [("main", ("price", "delta", "gamma", "theta", "vega", "rho")), ("higher", HIGHER_GREEKS)],
)
def test_each_of_the_greeks_side_by_side_is_the_one_shown_alone(measure, keys):
    desk = opening_desk(CALL)
    several = page("greeks", desk, measure=measure)
    [table] = several.all_tables()
    columns = {column.name: column.values for column in table.columns}
    for key, small in zip(keys, several.charts, strict=True):
        [alone] = page("greeks", desk, measure=key).charts
        assert small.series[0].y == pytest.approx(alone.series[0].y, rel=1e-6, abs=1e-12)
        assert columns[f"{alone.y.label}, 182 days"] is small.series[0].y


def test_a_greek_that_does_not_exist_is_named_and_left_out():
    found = page("greeks", opening_desk({}).with_terms(**CALL, model="heston"), measure="main")
    assert len(found.charts) == 5
    assert "Vega" in found.notes[0]


@pytest.mark.parametrize("against", ["spot", "vol", "rate", "time"])
def test_a_positions_value_is_the_sum_of_its_legs_along_each_input(against):
    found = page("position-greeks", position(), measure="price", against=against, over="none")
    [curve] = found.charts[0].series
    assert curve.y == pytest.approx(held_value(**{against: curve.x}))


def test_a_positions_greeks_are_the_slopes_of_its_value_in_money():
    charts = page("position-greeks", position()).charts
    spots, step = charts[0].series[0].x, 1e-2
    up, down = held_value(spots + step), held_value(spots - step)
    slopes = [(up - down) / 2, (up + down - 2 * held_value(spots)) / step]
    slopes += [(held_value(spots, time=91.25 - step) - held_value(spots, time=91.25 + step)) / 2]
    for name in ("vol", "rate"):
        slopes += [(held_value(spots, **{name: step}) - held_value(spots, **{name: -step})) / 2]
    for chart, slope in zip(charts[1:], slopes, strict=True):
        assert chart.series[0].y == pytest.approx(slope / step, abs=1e-3)
        assert chart.y.label.endswith("(money)")


@pytest.mark.parametrize(("against", "over"), [("spot", "rate"), ("time", "vol")])
def test_a_positions_map_holds_its_value_at_each_pair(against, over):
    settings = {"measure": "price", "against": against, "over": over, "style": "map"}
    grid = page("position-greeks", position(), **settings).charts[0].heat_map
    assert grid.z == pytest.approx(held_value(**{against: grid.x[:, None], over: grid.y}))


def test_on_the_last_day_a_positions_theta_runs_to_the_expiry():
    desk = opening_desk(CALL | {"years": 0.001, "strike": 100})
    theta = page("position-greeks", desk, measure="theta").charts[0].series[0]
    value = optiondesk.price(**CALL | {"years": 0.001, "strike": 100, "spot": theta.x})
    assert theta.y == pytest.approx(np.maximum(theta.x - 100, 0) - value, abs=1e-9)
