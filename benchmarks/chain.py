"""Generated chains: from a file to fitted smiles, and American inversion."""

import tracemalloc
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Row, best_time
from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import open_reader
from optiondesk.files.tables.source import load_file
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.inversion import invert
from optiondesk.fitting.smiles import analyse
from optiondesk.views.chain.example import made_up_chain


def write_chain(path: Path, expiries: int, strikes: int, exercise: str) -> Path:
    days = np.geomspace(14, 730, expiries).round().astype(int).tolist()
    ladder = np.linspace(70, 130, strikes).round(2).tolist()
    chain = made_up_chain(date(2025, 1, 2), days, ladder, exercise)
    lines = [f"Spot,{chain.spot}", "Date,2025-01-02", "Type,Style,Expiry,Strike,Bid,Ask"]
    for row in zip(chain.sign, chain.expiry, chain.strike, chain.bid, chain.ask, strict=True):
        kind = "Call" if row[0] > 0 else "Put"
        lines.append("{},{},{:%Y-%m-%d},{},{},{}".format(kind, exercise, *row[1:]))
    path.write_text("\n".join(lines))
    return path


def read(path: Path) -> Chain:
    return CHAIN.read(open_reader(load_file(path), CHAIN, {}))


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    try:
        analyse(read(path))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        european = write_chain(Path(folder, "small.csv"), 20, 50, "european")
        larger = write_chain(Path(folder, "large.csv"), 20, 500, "european")
        american = read(write_chain(Path(folder, "american.csv"), 14, 50, "american"))
        smiles = analyse(read(european))
        seconds = best_time(lambda: analyse(read(european)), 3)
        detail = f"{smiles.inside():.1%} inside bid-ask"
        name = "Chain, 2,000 European quotes: file to fitted smiles"
        yield Row(name, seconds, "s", at_most=1, detail=detail)
        ratio = best_time(lambda: analyse(read(larger)), 2) / seconds
        yield Row("Chain, ten times the quotes: time", ratio, "×", at_most=12)
        ratio = peak_bytes(larger) / peak_bytes(european)
        yield Row("Chain, ten times the quotes: memory", ratio, "×", at_most=12)

    name = "Chain, 1,400 American quotes: bid, mid and ask vols"
    detail = "with the forwards from parity"
    yield Row(name, best_time(lambda: invert(american), 3), "s", at_most=2, detail=detail)
