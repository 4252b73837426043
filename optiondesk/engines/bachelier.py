"""The Bachelier model."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
