import pytest

from optiondesk.terms.nudging import nudged
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError


@pytest.mark.parametrize(
    ("name", "text", "steps", "moved"),
    [
        ("vol", "37.812345%", 1, "37.9%"),
        ("vol", "37.812345%", -1, "37.8%"),
        ("vol", "37.8123%", 10, "38.8%"),
        ("vol", "37.81%", 1, "37.82%"),
        ("vol", "0.25", 1, "26%"),
        ("rate", "4.125%", 1, "4.126%"),
        ("spot", "84.371234", 1, "84.38"),
        ("spot", "1.08435", 1, "1.08436"),
        ("spot", "21345.25", 1, "21345.26"),
        ("years", "0.202739726027", 1, "0.2028"),
        ("years", "3m", 1, "4m"),
        ("days", "2h", -1, "1h"),
        ("expiry", "1h30", 1, "91min"),
        ("years", "Dec27", 1, "Jan28"),
        ("years", "21 mar 2031", 1, "2031-03-22"),
        ("strike", "25d", 10, "35d"),
        ("strike", "97.5%", -1, "97.4%"),
        ("strike", "ATM", 1, "ATM"),
        ("multiplier", "10,000,000", 1, "10000001"),
        ("quantity", "10m", 1, "11m"),
    ],
)
def test_an_arrow_key_takes_a_useful_step(name, text, steps, moved):
    assert nudged(BY_NAME[name], text, steps) == moved


@pytest.mark.parametrize(("name", "text"), [("vol", "0%"), ("strike", "1d"), ("years", "0m")])
def test_it_stops_at_a_limit(name, text):
    with pytest.raises(InputError):
        nudged(BY_NAME[name], text, -1)
