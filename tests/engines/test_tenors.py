import numpy as np
import pytest

import optiondesk
from optiondesk.engines.reading import read_terms
from optiondesk.engines.tenors import by_tenor
from tests.engines.curved_markets import HESTON, draw, raised

PUT = {"type": "put", "exercise": "american", "spot": 100, "strike": 100, "years": 0.8}
LEVEL = {"rate_curve": [(0.25, 0.04), (0.5, 0.04), (1, 0.04)], "vol_curve": [(0.3, 0.3), (1, 0.3)]}
KINDS = ("european", "american", "barrier", "asian", "chooser", "compound", "heston")
CASES = {f"{kind} {seed}": draw(kind, seed) for kind in KINDS for seed in range(3)}
CASES["level curves"] = PUT | LEVEL
CASES["future"] = PUT | LEVEL | {"underlying": "future", "rate_curve": [(0.3, 0.01), (1, 0.05)]}


def buckets(terms, **options):
    reading = read_terms(terms)
    return by_tenor(reading.contract, reading.market, reading.method, **options)


@pytest.mark.parametrize("case", CASES)
def test_each_bucket_is_the_slope_in_its_pillar_and_they_add_up(case):
    terms = CASES[case]
    found, whole, market = buckets(terms), optiondesk.value(**terms), read_terms(terms).market
    for greek, curve in (("rho", "rate_curve"), ("vega", "vol_curve")):
        if curve not in terms:
            continue
        times = [time for time, _level in terms[curve]]
        times = market.pillar_times(market.rates) if greek == "rho" else times
        prices = [
            [optiondesk.price(**raised(terms, curve, by, pillar)) for by in (-3e-4, 3e-4)]
            for pillar in range(len(times))
        ]
        slopes = np.diff(prices).ravel() / 6e-4
        sizes = dict(found[greek])
        assert sum(sizes.values()) == pytest.approx(getattr(whole, greek), rel=1e-9)
        assert [sizes.get(time, 0) for time in times] == pytest.approx(
            slopes, abs=0.01 * abs(slopes).sum()
        )


def test_a_flat_input_has_one_bucket_at_expiry():
    terms = PUT | {"rate": 0.04, "vol": 0.3}
    whole = optiondesk.value(**terms)
    assert buckets(terms) == {"rho": [(0.8, whole.rho)], "vega": [(0.8, whole.vega)]}


def test_a_model_with_no_vol_has_no_vega_buckets():
    assert buckets(PUT | HESTON | {"exercise": "european", "rate": 0.04})["vega"] == []


def test_a_contracts_own_vol_shifts_the_curve():
    own, shifted = buckets(PUT | LEVEL, vol=0.4), buckets(raised(PUT | LEVEL, "vol_curve", 0.1))
    for greek in ("rho", "vega"):
        assert np.array(own[greek]) == pytest.approx(np.array(shifted[greek]), rel=1e-4)
