import numpy as np
import pytest
from scipy.stats import lognorm, norm

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.views.simulation import VIEWS

BASE = {"spot": 100, "strike": 110, "years": 1, "rate": 0.05, "vol": 0.25}
HESTON = {"model": "heston", "vol": None, "heston_v0": 0.04, "heston_kappa": 1.5}
HESTON |= {"heston_theta": 0.06, "heston_xi": 0.7, "heston_rho": -0.7}
DIVIDENDS = {"dividends": [(0.2, 4), (0.6, 5), (1, 2)]}


def page(terms, **settings):
    return VIEWS[0].page(opening_desk(BASE | terms).with_settings("simulation", **settings))


def facts(shown):
    return {fact.label: fact.value for fact in shown.facts}


def interval(shown):
    band = shown.charts[0].series[0]
    return band.low[-1], band.y[-1]


def test_a_chosen_drift_and_level_give_the_lognormal_figures():
    shown = page({}, measure="chosen", price_drift="12%", confidence="90%")
    exact = lognorm(0.25, scale=100 * np.exp(0.12 - 0.25**2 / 2))
    assert interval(shown) == pytest.approx(exact.interval(0.9))
    assert facts(shown) == {
        "Drift": "Chosen, 12.00% a year",
        "Mean at expiry": pytest.approx(exact.mean()),
        "90% interval": "{:.5g} to {:.5g}".format(*exact.interval(0.9)),
        "Ends in the money": pytest.approx(exact.sf(110)),
    }


def test_bachelier_may_end_below_zero():
    shown = page({"model": "bachelier", "spot": 2, "strike": -1, "vol": 10})
    assert interval(shown) == pytest.approx(norm(2 * np.exp(0.05), 10).interval(0.95))


@pytest.mark.parametrize(
    "terms",
    [
        DIVIDENDS,
        DIVIDENDS | {"dividend_model": "spot"},
        HESTON | DIVIDENDS,
        {"model": "bachelier", "vol": 20, "type": "put"},
    ],
)
def test_paths_density_and_prices_tell_one_story(terms):
    shown = page(terms)
    bars, inside, density = shown.charts[1].series
    assert np.trapezoid(inside.y, inside.x) == pytest.approx(0.95, abs=1e-3)
    gaps = np.cumsum(bars.y - np.interp(bars.x, density.x, density.y)) * (bars.x[1] - bars.x[0])
    assert abs(gaps).max() < 1.63 / np.sqrt(4096)  # Kolmogorov-Smirnov at 1%
    digital = optiondesk.price(**BASE | terms, payoff="cash-digital")
    assert facts(shown)["Ends in the money"] == pytest.approx(digital * np.exp(0.05), abs=5e-5)
    forward = optiondesk.value(**BASE | terms).forward
    assert facts(shown)["Mean at expiry"] == pytest.approx(forward, abs=1e-3)


def test_paths_start_at_spot_and_drop_by_the_dividend():
    chart = page({"dividends": [(0.5, 3)]}, shown_paths="3").charts[0]
    paths = [series for series in chart.series if series.style == "faint"]
    assert len(paths) == 3
    for path in paths:
        before, after = path.y[path.x == 0.5]
        assert (path.y[0], before - after) == pytest.approx((100, 3))


def test_the_strike_and_barrier_are_marked_on_both_charts():
    shown = page({"payoff": "barrier", "barrier": 80})
    assert [(marker.label, marker.y) for marker in shown.charts[0].markers] == [
        ("Strike", 110),
        ("Barrier", 80),
    ]
    assert [marker.x for marker in shown.charts[1].markers] == [110, 80]
    assert "Ends in the money" not in facts(shown)


@pytest.mark.parametrize("terms", [{"vol": 0}, {"years": 0}])
def test_a_certain_price_has_no_density(terms):
    shown = page(terms)
    assert len(shown.charts) == 1
    assert "certain" in shown.notes[0]


@pytest.mark.parametrize(
    "terms",
    [
        {"vol": 4},
        {"vol": 1e-6, "strike": 0},
        {"years": 1000, "vol": 0.1},
        {"payoff": "lookback"},
        {"payoff": "compound"},
        {"dividends": [(0.5, 95)], "dividend_model": "spot"},
        HESTON | {"heston_rho": 1, "heston_xi": 5, "heston_v0": 0},
        HESTON | DIVIDENDS | {"dividend_model": "spot"},
    ],
)
def test_extreme_inputs_draw_finite_charts(terms):
    shown = page(terms)
    assert len(shown.charts) == 2
    assert all(np.isfinite(series.y).all() for chart in shown.charts for series in chart.series)
    assert shown.all_tables()


@pytest.mark.parametrize(
    ("terms", "term"), [({"model": "boness"}, "model"), ({"payoff": "forward"}, "vol")]
)
def test_what_has_no_paths_is_refused(terms, term):
    with pytest.raises(optiondesk.InputError) as refusal:
        page(terms)
    assert refusal.value.term == term
