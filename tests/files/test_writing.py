import csv
import io
import math
import subprocess
import sys
from datetime import date

import openpyxl
import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.files.atomic import write_atomically
from optiondesk.files.table_writing import to_cells, to_csv
from optiondesk.files.workbook import to_xlsx
from optiondesk.text.tables import Column, Table
from tests.tools import needs

TEXTS = ["=1+1", "@x", " +cmd", "-2.5", 'a,"b"\nc', "ñ", "http://example.invalid", "007"]
TABLE = Table(
    "a/b", (Column("=name", TEXTS), Column("n", [1 / 3, math.nan, -2, date(2027, 3, 19)]))
)


def test_text_stays_text_in_csv_and_on_the_clipboard():
    for text, separator in ((to_csv(TABLE).decode("utf-8-sig"), ","), (to_cells(TABLE), "\t")):
        names, numbers = zip(
            *csv.reader(io.StringIO(text, newline=""), delimiter=separator), strict=True
        )
        assert names == ("'=name", "'=1+1", "'@x", "' +cmd", *TEXTS[3:])
        assert numbers[1:5] == (repr(1 / 3), "", "-2", "2027-03-19")


def test_text_stays_text_in_a_workbook():
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx([TABLE, TABLE]))).worksheets[1]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (t, "s") for t in ["=name", *TEXTS]
    ]
    assert sheet["B5"].is_date


def test_a_kill_in_the_middle_of_a_write_leaves_the_old_file_whole(tmp_path):
    write_atomically(path := tmp_path / "kept", b"old")
    code = (
        "import os, pathlib, sys; from optiondesk.files.atomic import write_atomically;"
        "os.fsync = lambda _: os._exit(9); write_atomically(pathlib.Path(sys.argv[1]), b'new')"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    assert path.read_bytes() == b"old"


TREES = [
    {"method": "crr", "steps": 200, "type": "put", "exercise": "american", "dividend_yield": 0.01},
    {"method": "lr", "steps": 15, "exercise": "american", "dividends": "0.2:3; 0.55:1"},
    {"method": "jr", "steps": 10, "exercise": "american", "dividends": "0.5:6; 1:2"},
    {
        "method": "tian",
        "steps": 12,
        "type": "put",
        "exercise": "bermudan",
        "exercise_times": "0.25; 0.5",
    },
    {
        "method": "crr-exact",
        "steps": 9,
        "payoff": "cash-digital",
        "amount": 10,
        "underlying": "future",
    },
    {
        "method": "custom",
        "steps": 3,
        "up": 1.2,
        "down": 0.85,
        "payoff": "asset-digital",
        "type": "put",
    },
]


def test_libreoffice_reprices_each_tree_when_spot_is_changed(tmp_path):
    market = {"spot": 100, "strike": 98, "years": 1, "rate": 0.06, "vol": 0.3}
    for index, tree in enumerate(TREES):
        path = tmp_path / f"{index}.xlsx"
        flags = [f"--{name}={value}" for name, value in (market | tree).items()]
        assert main(["export", "--view", "tree", "-o", str(path), *flags]) == 0
        cached = openpyxl.load_workbook(path, data_only=True, read_only=True)["Model"]["B1"].value
        assert cached == pytest.approx(optiondesk.price(**market | tree))
        book = openpyxl.load_workbook(path)
        book["Model"]["B2"] = 91.5
        book.save(path)  # which drops every stored result
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [needs("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], cwd=tmp_path, check=True, timeout=300)
    for index, tree in enumerate(TREES):
        book = openpyxl.load_workbook(
            tmp_path / "out" / f"{index}.xlsx", data_only=True, read_only=True
        )
        expected = optiondesk.price(**market | tree | {"spot": 91.5})
        assert book["Model"]["B1"].value == pytest.approx(expected, abs=1e-9), tree
