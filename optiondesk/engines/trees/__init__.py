"""Binomial and trinomial trees."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
