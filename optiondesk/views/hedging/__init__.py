"""Sizing a hedge, replicating on a tree, and simulating a delta hedge."""

from optiondesk.views.hedging import ledger, neutral, simulation

VIEWS = (neutral.VIEW, ledger.VIEW, simulation.VIEW)
