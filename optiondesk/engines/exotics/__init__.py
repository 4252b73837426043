"""Exotic payoffs under Black-Scholes."""

from optiondesk.engines.engine import Engine
from optiondesk.engines.exotics import (
    asian,
    barrier,
    chooser,
    compound,
    extendible,
    forward_start,
    lookback,
    monitored,
    power,
)

ENGINES: tuple[Engine, ...] = (
    *barrier.ENGINES,
    *monitored.ENGINES,
    *asian.ENGINES,
    *lookback.ENGINES,
    *chooser.ENGINES,
    *compound.ENGINES,
    *forward_start.ENGINES,
    *extendible.ENGINES,
    *power.ENGINES,
)
