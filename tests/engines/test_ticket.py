import pytest

from optiondesk.engines.reading import read_terms

TICKET = read_terms({"spot": 100, "strike": 95, "years": 1, "rate": 0.05, "vol": 0.2}).batch.row(0)


@pytest.mark.parametrize("name", ["strik", "dividend_yield", "days"])
def test_replace_refuses_a_name_whose_change_would_be_lost(name):
    with pytest.raises(TypeError, match=name):
        TICKET.replace(**{name: 1.0})


def test_a_copy_has_its_own_payoff_and_stretches():
    before = TICKET.payoff, TICKET.stretches
    copy = TICKET.replace(strike=90.0, type="put", years=2.0)
    assert (copy.payoff.strike, copy.payoff.sign, copy.stretches[0].end) == (90, -1, 2)
    assert (TICKET.payoff, TICKET.stretches) == before
