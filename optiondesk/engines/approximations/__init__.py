"""Closed-form approximations to American prices."""

from optiondesk.engines.approximations import (
    barone_adesi_whaley,
    bjerksund_stensland,
    roll_geske_whaley,
)
from optiondesk.engines.engine import Engine

ENGINES: tuple[Engine, ...] = (
    *barone_adesi_whaley.ENGINES,
    *bjerksund_stensland.ENGINES,
    *roll_geske_whaley.ENGINES,
)
