"""Historical and heuristic models, offered for comparison."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
