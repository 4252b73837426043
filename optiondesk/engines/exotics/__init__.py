"""Barriers, Asians, lookbacks, choosers and compounds."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
