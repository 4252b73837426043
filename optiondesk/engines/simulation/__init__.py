"""Monte Carlo."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
