"""Historical and heuristic models, offered for comparison."""

from optiondesk.engines.classic import bronzin, cycloid, expected_value, leland
from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = (
    *leland.ENGINES,
    *bronzin.ENGINES,
    *expected_value.ENGINES,
    *cycloid.ENGINES,
)
