"""Barriers, American digitals, Asians, lookbacks, choosers and compounds."""

from optiondesk.engines.engine import Engine
from optiondesk.engines.exotics import asian, barrier, chooser, compound, lookback, monitored

ENGINES: tuple[Engine, ...] = (
    *barrier.ENGINES,
    *monitored.ENGINES,
    *asian.ENGINES,
    *lookback.ENGINES,
    *chooser.ENGINES,
    *compound.ENGINES,
)
