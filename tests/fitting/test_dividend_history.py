"""The schedule that a dividend history projects."""

from datetime import datetime, timedelta

import pytest

from optiondesk.fitting.dividend_history import DividendHistory, Payment

START = datetime(2028, 2, 11)


def history(*pairs):
    payments = (Payment(START + timedelta(days), *rest) for days, *rest in pairs)
    return DividendHistory("paid.csv", tuple(sorted(payments)))


def quarterly(*amounts):
    return [(91 * at, cash) for at, cash in enumerate(amounts)]


def year_after(paid, day):
    today = START + timedelta(day)
    payments = paid.projected(today).payments
    return [((date - START).days, cash) for date, cash in payments if (date - today).days < 364]


def test_a_level_payer_keeps_its_latest_amount_and_its_weekday():
    paid = history(*quarterly(*[0.24] * 6, 0.26, 0.26))
    assert year_after(paid, 650) == [(91 * at, 0.26) for at in range(8, 12)]
    payments = paid.projected(START + timedelta(650)).payments
    assert {(date.weekday(), date.month % 3) for date, _cash in payments} == {(4, 2)}
    assert len(payments) in (40, 41, 42, 43, 44)


@pytest.mark.parametrize(
    "pairs",
    [
        [*quarterly(*[0.5] * 8), (400, 5.0)],
        [*quarterly(*[0.5] * 8), (400, 0.3)],
        [*quarterly(*[0.5] * 8), (660, 0.3)],
        [*quarterly(*[0.5] * 8), (220, 4.0), (584, 4.0)],
        [*quarterly(*[0.5] * 8), (637, 0.6, True)],
        quarterly(*[0.5] * 5, 3.5, 0.5, 0.5),
        quarterly(*[0.5] * 7, 3.5),
    ],
)
def test_specials_are_left_out_and_named(pairs):
    assert year_after(history(*pairs), 670) == [(91 * at, 0.5) for at in range(8, 12)]
    assert "special" in history(*pairs).projected(START + timedelta(670)).notes[1]


def test_an_interim_and_a_final_each_keep_their_season():
    paid = history((0, 1.0), (112, 0.3), (364, 1.1), (476, 0.35), (728, 1.2), (840, 0.4))
    assert year_after(paid, 900) == [(1092, 1.2), (1204, 0.4)]


@pytest.mark.parametrize(("gap", "count"), [(28, 12), (91, 4), (182, 2), (364, 1)])
def test_a_short_history_gives_its_frequency(gap, count):
    assert len(year_after(history((0, 1.0), (gap, 1.0)), gap + 5)) == count


def test_declared_dividends_are_taken_as_listed():
    paid = history(*quarterly(0.5, 0.5, 0.5, 0.5, 0.55), (330, 2.0, True))
    assert year_after(paid, 300)[:3] == [(330, 2.0), (364, 0.55), (455, 0.55)]


def test_nothing_is_projected_for_a_payer_that_has_stopped():
    paid = history(*quarterly(*[0.5] * 8))
    assert paid.projected(START + timedelta(637 + 120)).payments
    payments, [note], _specials = paid.projected(START + timedelta(637 + 200))
    assert payments is None
    assert "stopped" in note
    assert history((0, 1.0)).projected(START).payments is None


def test_a_history_that_starts_years_later_says_nothing_of_today():
    payments = tuple(Payment(datetime(2030, month, 10), 0.5, False) for month in (2, 5, 8, 11))
    found = DividendHistory("late.csv", payments, "").projected(datetime(2026, 1, 5))
    assert (found[0], "too late" in found[1][0]) == (None, True)
