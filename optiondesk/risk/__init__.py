"""Trades and portfolios: their value, P&L and hedges."""
