"""Closed-form approximations to American prices."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
