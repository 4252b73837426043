import json
import math

import pytest

from optiondesk.cli.main import main


@pytest.fixture
def run(tmp_path, capsys):
    def command(name, text, *flags):
        (path := tmp_path / "data.csv").write_text(text)
        return main([name, str(path), *map(str, flags)]), *capsys.readouterr()

    return command


def test_history(run):
    text = "Date,Close\n2024-01-01,5\n2024-01-02,100\n2024-01-03,110\n2024-01-04,\n2024-01-05,100\n"
    status, out, err = run("history", text, "--json", "--first-date", "2024-01-02")
    result = json.loads(out)
    assert (status, result["n_prices"], result["last_price"]) == (0, 3, 100)
    assert (result["first_date"], result["last_date"]) == ("2024-01-02", "2024-01-05")
    assert result["vol"] == pytest.approx(math.log(1.1) * math.sqrt(2 * 252))
    assert result["parkinson_vol"] is None
    assert "Skipped line 5: no price" in err


def test_a_question_is_one_line_that_names_its_flag(run):
    text = "Date,A,B\n2024-01-02,1,2\n2024-01-03,2,3\n2024-01-04,1,4\n"
    status, out, err = run("history", text)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "--column price=" in err
    assert "4.0000" in run("history", text, "--column", "price=B")[1]
    assert run("history", text, "--column", "price=B", "--column", "prize=B")[0] == 2


def test_curve(run, tmp_path):
    text = "Tenor,Rate\n1Y,5\n2Y,5\n"
    result = json.loads(run("curve", text, "--json", "--quoted-as", "par-annual")[1])
    assert (result["date"], result["tenors"], result["quoted_rates"]) == (None, [1, 2], [0.05] * 2)
    assert result["zero_rates"] == pytest.approx([math.log(1.05)] * 2)
    assert result["fit"]["model"] == "level-slope"
    assert run("curve", text, "-o", tmp_path / "out.csv")[0] == 0
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("1.0,0.05,0.05,")
