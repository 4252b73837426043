import math

import numpy as np
import pytest

from optiondesk.desk.opening import opening_desk
from optiondesk.gui.charts.axes import data_spans
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.strategy import TEMPLATES, template_change
from optiondesk.views.strategy.rows import LEGS

STRATEGY = VIEWS["strategy"]


def shown_and_drawn(desk):
    chart = STRATEGY.page(desk).charts[0]
    x = next(series.x for series in chart.series if series.style == "profit")
    return data_spans(chart)[0], (x[0], x[-1])


@pytest.mark.parametrize("seed", range(30))
def test_the_axis_of_a_hedged_position_keeps_to_its_strikes_and_to_plausible_spots(seed):
    random = np.random.default_rng(seed)
    spot, vol, days = 10 ** random.uniform(0, 4), random.uniform(0.08, 0.6), random.integers(2, 200)
    desk = opening_desk({"spot": spot, "vol": vol, "days": int(days), "rate": 0.04})
    desk = desk.with_settings("strategy", multiplier="100")
    desk = template_change(random.choice(list(TEMPLATES)))(desk)
    desk = desk.with_settings("hedging", target=random.choice(["delta", "delta-gamma"]))
    desk = VIEWS["hedging"].page(desk).actions[-1].change(desk)
    # A few shares give a flat tail a slight slope, and so a breakeven that is far away.
    shares = {"type": "stock", "quantity": f"{random.normal(0, 5):.2f}", "terms": "multiplier=1"}
    desk = LEGS.append(shares)(desk)

    shown, drawn = shown_and_drawn(desk)
    move = vol * math.sqrt(days / 365)
    needed = [spot * math.exp(sign * 2.5 * move) for sign in (-1, 1)]
    needed += [float(row["strike"]) for row in LEGS.of(desk) if row.get("strike")]
    assert shown == pytest.approx(drawn)
    assert shown[0] * (1 - 1e-9) <= min(needed)
    assert max(needed) <= shown[1] * (1 + 1e-9)
    assert np.ptp(needed) > 0.7 * np.ptp(shown)


def test_a_far_breakeven_stays_among_the_facts():
    rows = (
        {"type": "put", "strike": "100", "quantity": "-1", "premium": "4"},
        {"type": "stock", "quantity": "-0.02", "premium": "100"},
    )
    desk = LEGS.store(opening_desk({"spot": 100, "vol": 0.2, "days": 30}), rows)
    facts = {fact.label: fact.text for fact in STRATEGY.page(desk).facts}
    assert facts["Breakevens"].endswith("300.00")  # the shares lose the premium at 100 + 4 / 0.02
    assert shown_and_drawn(desk)[0][1] < 120


def test_the_curves_reach_a_scenario_that_is_beyond_plausible_spots():
    desk = template_change("iron-condor")(opening_desk({"spot": 100, "vol": 0.2, "days": 30}))
    before = shown_and_drawn(desk)
    shown, drawn = shown_and_drawn(desk.with_settings("scenario", spot="-40%"))
    assert shown == pytest.approx(drawn)
    assert drawn[0] < 60 < before[0][0]
