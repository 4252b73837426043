import numpy as np
import pytest

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS

TERMS = {"type": "call", "spot": 50, "strike": 52, "years": 0.4, "rate": 0.03, "vol": 0.2}
HESTON = {"v0": 0.0625, "kappa": 2, "theta": 0.0625, "xi": 0.5, "rho": -0.7}
EXAMPLES = {
    "heston": {f"heston_{name}": value for name, value in HESTON.items()},
    "bachelier": {"vol": 10},
    "bronzin": {"vol": 10},
    "leland": {"cost": 0.001, "rebalance_years": 0.02},
    "sprenkle": {"growth": 0.08, "risk_aversion": 0},
    "boness": {"growth": 0.08},
    "samuelson": {"growth": 0.08, "option_growth": 0.11},
    "cycloid": {"previous_spot": 49.5},
}


def page_of(desk=None, **settings):
    desk = desk or opening_desk(TERMS)
    return VIEWS["model-curves"].page(desk.with_settings("model-curves", **settings))


@pytest.mark.parametrize("against", ["spot", "time"])
@pytest.mark.parametrize("model", EXAMPLES)
def test_curves_are_the_models_prices(model, against):
    page = page_of(compared=model, against=against)
    curve, benchmark = page.charts[0].series
    x = curve.x[10::40]
    terms = TERMS | ({"spot": x} if against == "spot" else {"years": x / 365})
    expected = optiondesk.price(**terms | EXAMPLES[model], model=model)
    assert curve.y[10::40] == pytest.approx(expected, abs=1e-7)
    assert benchmark.y[10::40] == pytest.approx(optiondesk.price(**terms))
    assert page.charts[1].series[0].y == pytest.approx(curve.y - benchmark.y)
    assert np.isfinite(curve.y).all()
    assert not page.notes[0].startswith("Example")  # what it assumes comes first
    assert ("not arbitrage-free" in curve.name) == (model not in ("heston", "bachelier", "bronzin"))


@pytest.mark.parametrize("model", EXAMPLES)
def test_putting_a_model_on_the_panel_keeps_its_price(model):
    desk = opening_desk(TERMS | {"exercise": "american"})
    page = page_of(desk, compared=model)
    moved = page.actions[0].change(desk)
    assert optiondesk.price(**moved.live_terms()) == pytest.approx(page.facts[0].value)
    assert page_of(moved).facts[0] == page.facts[0]


def test_it_says_which_terms_are_the_users_and_what_the_model_assumes():
    notes = page_of(opening_desk(TERMS).with_terms(growth=0.12), compared="samuelson").notes
    assert "discounted at the option's growth" in notes[0]
    assert notes[1] == "As you set them: Growth 12%."
    assert notes[2].startswith("Example values")
    assert "Option growth 11%" in notes[2]


def test_a_density_can_be_tried_without_touching_the_panel():
    expected = optiondesk.price(**TERMS | {"vol": 10}, model="bronzin", density="binomial", steps=8)
    assert page_of(compared="bronzin", density="binomial").facts[0].value == pytest.approx(expected)


def test_with_no_beta_the_capm_makes_boness_black_scholes():
    desk = opening_desk(TERMS)
    assert page_of(beta="1.5", market="7%").facts[-1].value == pytest.approx(0.09)
    page = page_of(page_of(beta="0").actions[-1].change(desk))
    assert page.charts[1].series[0].y == pytest.approx(0, abs=1e-12)


def test_the_view_opens_on_a_model_that_can_take_the_market():
    assert page_of(opening_desk(TERMS | {"underlying": "future"})).facts[0].label == "Leland"


def test_a_model_that_cannot_take_the_market_gives_its_reason():
    with pytest.raises(InputError, match="no dividends"):
        page_of(opening_desk(TERMS | {"dividend_yield": 0.02}), compared="boness")
