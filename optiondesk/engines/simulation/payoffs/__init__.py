"""What each European contract pays on a path, discounted to today. Each family has a module."""

from optiondesk.contracts.payoffs.terminal import AssetDigital, CashDigital, Power, Vanilla
from optiondesk.engines.simulation.payoffs import barriers, paths, stages
from optiondesk.engines.simulation.payoffs.base import PathPayoffs, at_expiry

PAYOFFS: PathPayoffs = {
    **dict.fromkeys((Vanilla, CashDigital, AssetDigital, Power), at_expiry),
    **barriers.PAYOFFS,
    **paths.PAYOFFS,
    **stages.PAYOFFS,
}
