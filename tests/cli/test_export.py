import os
import subprocess
import sys

import pytest

from optiondesk.cli.main import main

NO_DISPLAY = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "QT_QPA_PLATFORM"}


def run(*words, home):
    command = [sys.executable, "-m", "optiondesk", *map(str, words)]
    return subprocess.run(
        command,
        env=NO_DISPLAY | {"OPTIONDESK_HOME": str(home)},
        capture_output=True,
        text=True,
        timeout=120,
    )


@pytest.mark.parametrize(
    ("view", "name", "start"),
    [("tree", "a.png", b"\x89PNG"), ("strategy", "a.svg", b"<?xml"), ("report", "a.pdf", b"%PDF")],
)
def test_export_needs_no_display(tmp_path, view, name, start):
    done = run("export", "--view", view, "-o", tmp_path / name, "--rate", "-0.5%", home=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_window_points_to_the_commands(tmp_path):
    done = run(home=tmp_path)
    assert done.returncode == 2
    assert "no display" in done.stderr
    assert "optiondesk price" in done.stderr


def test_a_control_is_set_by_a_flag(tmp_path):
    path = tmp_path / "a.csv"
    assert (
        main(
            [
                "export",
                "--view",
                "convergence",
                "-o",
                str(path),
                "--set",
                "listed=2;6",
                "--set",
                "jr=no",
            ]
        )
        == 0
    )
    assert [line.split(",")[0] for line in path.read_text().splitlines()] == [
        "Tree steps",
        "2",
        "6",
    ]
    assert "jr" not in path.read_text()


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--view tree -o a.png --vol 25", "25% or 0.25"),
        ("--view tree -o a.gif", ".png"),
        ("--view nothing -o a.png", "greeks"),
        ("--view tree -o missing/a.csv", "Could not write"),
        ("--view tree -o a.csv --foreign-rate 2%", "underlying is fx"),
        ("--view tree -o a.csv --years 1 --days 5", "once"),
        ("--view tree -o a.csv --method analytic --exercise american", "integral"),
        ("--view tree -o a.csv --set colour=red", "label, depth"),
        ("--view history -o a.png", "nothing to export"),
        ("--view tree -o a.csv gone.optiondesk", "Could not read"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(tmp_path, monkeypatch, capsys, words, reason):
    monkeypatch.chdir(tmp_path)
    assert main(["export", *words.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert reason in line
    assert not list(tmp_path.iterdir())
