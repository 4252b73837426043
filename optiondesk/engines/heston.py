"""The Heston model by Fourier integration."""

from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = ()
