"""The `market` command on markets just inside its limits, and its refusals just outside."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr
from functools import partial
from io import StringIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Row, best_time
from optiondesk.cli.main import main
from optiondesk.discrete.limits import MAX_ASSETS, MAX_PATHS, MAX_PRICES, MAX_STATES


def _assets(count: int, rank: int, mispricing: float = 0.0) -> dict[str, Any]:
    random = np.random.default_rng(1)
    payoffs = random.uniform(0, 100, (rank, MAX_STATES))
    payoffs = np.vstack([payoffs, random.normal(size=(count - rank, rank)) @ payoffs])
    prices = payoffs @ random.uniform(0.001, 0.009, MAX_STATES)
    prices[-1] += mispricing
    rows = zip(prices.tolist(), payoffs.tolist(), strict=True)
    return {
        "assets": [{"price": price, "payoffs": row} for price, row in rows],
        "claim": random.uniform(0, 50, MAX_STATES).tolist(),
    }


def _paths(moves: Any) -> dict[str, Any]:
    paths = 100 * np.cumprod(np.insert(np.array(moves), 0, 1, axis=1), axis=1)
    claim = {"type": "put", "strike": 100, "exercise": "american"}
    return {"rate": 0.01, "paths": paths.tolist(), "claim": claim}


def _cases() -> Iterator[tuple[str, dict[str, Any], bool | None]]:
    """With whether each has an arbitrage; None for a refusal."""
    yield "200 assets, 200 states: complete", _assets(MAX_ASSETS, MAX_STATES), False
    yield "200 assets of rank 150: a claim's bounds", _assets(MAX_ASSETS, 150), False
    yield "200 assets of rank 150: one mispriced", _assets(MAX_ASSETS, 150, 0.01), True
    yield "4,096 paths of 12 periods", _paths(list(product((1.1, 0.9), repeat=12))), False
    fan = np.full((MAX_PATHS, MAX_PRICES // MAX_PATHS - 1), 1.01)
    fan[:, 0] = np.linspace(0.5, 1.5, MAX_PATHS)
    yield "5,000 branches from one node", _paths(fan[:, :1]), False
    yield "5,000 paths of 49 periods, 245,001 nodes", _paths(fan), False
    yield "201 assets refused", _assets(MAX_ASSETS + 1, 150), None
    yield "5,001 paths refused", _paths(np.vstack([fan, fan[:1]])), None


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        source, target = Path(name, "market.json"), Path(name, "result.json")
        command = partial(main, ["market", str(source), "-o", str(target)])
        for title, document, arbitrage in _cases():
            source.write_text(json.dumps(document))
            target.unlink(missing_ok=True)
            with redirect_stderr(StringIO()):
                seconds = best_time(command, 2)
            found = json.loads(target.read_text())["arbitrage"] if target.exists() else None
            if found is not arbitrage:
                raise AssertionError(f"{title}: arbitrage is {found}")
            yield Row(f"Market: {title}", seconds, "s", at_most=1 if arbitrage is None else 5)
