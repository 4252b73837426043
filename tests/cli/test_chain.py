import csv
import json

import pytest

import optiondesk
from optiondesk.cli.main import main

MARKET = {"spot": 50, "rate": 0.03, "dividend_yield": 0.01, "days": 66, "vol": 0.3}


@pytest.fixture
def path(tmp_path):
    lines = ["type,strike,bid,ask"]
    for kind in ("call", "put"):
        for strike in (40, 45, 50, 55, 60):
            price = optiondesk.price(type=kind, strike=strike, **MARKET)
            lines.append(f"{kind},{strike},{price - 0.01},{price + 0.01}")
    (tmp_path / "quotes.csv").write_text("\n".join(lines))
    return str(tmp_path / "quotes.csv")


DATES = ("--valuation-date", "2025-01-14", "--expiry", "2025-03-21")


def test_what_nothing_gives_is_null(path, capsys):
    assert main(["chain", path, "--json"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (result["spot"], result["quote_date"], result["n_quotes"]) == (None, None, 10)
    assert {(q["expiry"], q["implied_vol"], q["last"]) for q in result["quotes"]} == {(None,) * 3}
    assert "--expiry" in err
    assert "--valuation-date" in err


@pytest.mark.parametrize("flags", [DATES, ("--days", "66")])
def test_flags_fill_in_the_file(path, capsys, flags):
    assert main(["chain", path, "--json", "--spot", "50", "--heston", *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [quote["implied_vol"] for quote in result["quotes"]] == pytest.approx([0.3] * 10)
    [expiry] = result["expiries"]
    assert (expiry["rate"], expiry["dividend_yield"]) == pytest.approx((0.03, 0.01))
    assert expiry["fit"]["inside_bid_ask"] == 1
    assert result["heston"]["heston_rmse"] < 1e-3


def test_every_model_is_calibrated_beside_heston(path, capsys):
    models = ["--heston", "--merton", "--sabr", "--sabr-beta", "0.5"]
    assert main(["chain", path, "--json", "--spot", "50", *DATES, *models]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["bates"] is None
    assert result["merton"]["merton_rmse"] < 1e-3
    [expiry] = result["sabr"]["expiries"]
    assert expiry["sabr_alpha"] == pytest.approx(0.3 * 50**0.5, rel=0.02)
    assert list(result["quotes"][0])[-3:] == ["heston_vol", "merton_vol", "sabr_vol"]
    assert main(["chain", path, "--spot", "50", *DATES, *models]) == 0
    assert "SABR: RMS error" in capsys.readouterr().out
    assert main(["chain", path, "--spot", "50", *DATES, "--bates"]) == 2
    assert "8 parameters" in capsys.readouterr().err


def test_tables_are_printed_and_written(path, capsys, tmp_path):
    assert main(["chain", path, *DATES]) == 0
    assert "30.00%" in capsys.readouterr().out
    for name in ("out.xlsx", "out.csv"):
        assert main(["chain", path, *DATES, "-o", str(tmp_path / name)]) == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["expiry"]) == (10, "2025-03-21")
    assert float(rows[0]["implied_vol"]) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--rate", "3"), "Write 3% or 0.03"),
        (("--spot", "5000"), "nowhere near the strikes"),
        (("--valuation-date", "2025-06-01", "--expiry", "2025-03-21"), "had expired"),
    ],
)
def test_bad_flags_are_refused(path, capsys, flags, reason):
    assert main(["chain", path, *flags]) == 2
    assert reason in capsys.readouterr().err
