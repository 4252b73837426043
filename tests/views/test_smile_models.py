"""Merton, Bates and SABR on the desk: their vols, their checks, and their odds and scenarios."""

import json
from datetime import date

import numpy as np
import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.desk.attaching import attach
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.dynamics import typical_vol
from optiondesk.engines.engine import no_progress
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.second_opinion import second_opinion

JUMPS = {"jump_intensity": 0.5, "jump_mean": -0.2, "jump_vol": 0.1}
HESTON = {"v0": 0.04, "kappa": 2, "theta": 0.05, "xi": 0.6, "rho": -0.7}
HESTON = {f"heston_{name}": value for name, value in HESTON.items()}
MODELS = {
    "heston": HESTON,
    "merton": JUMPS | {"vol": 0.2},
    "bates": JUMPS | HESTON,
    "sabr": {"sabr_alpha": 2.5, "sabr_beta": 0.5, "sabr_rho": -0.3, "sabr_nu": 0.6},
}
PUT = {"type": "put", "strike": 95, "years": 0.5}


def market(model, **changes):
    return {"model": model, "spot": 100, "rate": 0.03, **MODELS[model], **changes}


@pytest.fixture
def strategy(tmp_path, capsys):
    def run(terms, legs, *flags):
        (path := tmp_path / "legs.json").write_text(json.dumps(terms | {"legs": legs}))
        assert main(["strategy", str(path), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("model", MODELS)
def test_the_chance_of_profit_is_the_models_own_digital(strategy, model):
    found = strategy(market(model), [PUT])
    at = {"payoff": "cash-digital", "strike": found["breakevens"][0]}
    digital = optiondesk.price(**market(model), **PUT | at)
    assert found["probability_of_profit"] == pytest.approx(digital * np.exp(0.015))
    assert (found["breakeven_touch_probabilities"] == [None]) == ("jump_vol" in MODELS[model])


@pytest.mark.parametrize("model", ["merton", "sabr"])
def test_a_vol_shock_is_what_vega_measures(strategy, model):
    found = strategy(market(model), [PUT], "--shock", "vol=+0.01")
    assert found["scenario_pnl"] == pytest.approx(1e-4 * found["vega"], rel=1e-3)


def test_under_bates_a_vol_shock_moves_both_variances(strategy):
    found = strategy(market("bates"), [PUT], "--shock", "vol=+5")
    moved = market("bates", heston_v0=0.25**2, heston_theta=(0.05**0.5 + 0.05) ** 2)
    assert found["value"] + found["scenario_pnl"] == pytest.approx(optiondesk.price(**moved, **PUT))


def test_a_negative_density_gives_a_caution_and_no_chance(strategy):
    found = strategy(market("sabr", sabr_nu=1), [PUT | {"strike": 20, "years": 10}])
    assert found["probability_of_profit"] is None
    assert any("admit an arbitrage" in note for note in found["notes"])


@pytest.mark.parametrize("spot", [0.004, 100, 38_000])
@pytest.mark.parametrize("model", ["merton", "bates", "sabr"])
def test_the_examples_give_an_ordinary_vol_at_any_spot(model, spot):
    american = opening_desk({}).with_terms(spot=spot, strike=spot, exercise="american")
    desk = american.with_terms(model=model)
    assert desk.engine().family == "formula"
    assert 0.24 < typical_vol(desk.ticket()) < 0.28


@pytest.mark.parametrize(
    ("model", "said"),
    [("merton", "analytic and fourier"), ("bates", "analytic and mc"), ("sabr", "by definition")],
)
def test_each_has_a_second_opinion(model, said):
    desk = opening_desk({}).with_terms(model=model, exercise="european")
    opinion = second_opinion(desk, no_progress)
    assert not opinion.warning
    assert said in opinion.notes[-1]


def test_a_chains_vol_and_the_diffusions_never_stand_for_each_other():
    load = attach(made_up_chain(date(2025, 1, 2)))
    on_chain = load(opening_desk({}))
    jumping = on_chain.with_terms(model="merton")
    assert (jumping.ticket().vol, jumping.assumed["vol"]) == (0.25, "example")
    assert any("hold the jumps too" in note for note in jumping.reading().notes)
    assert "vol" not in jumping.with_terms(model="black-scholes").assumed
    back = jumping.with_terms(vol="12%").with_terms(model="black-scholes")
    assert back.ticket().vol == on_chain.ticket().vol
    assert load(opening_desk({}).with_terms(model="merton", vol="12%")).ticket().vol == 0.12
