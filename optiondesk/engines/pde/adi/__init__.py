"""Finite differences in price and variance, for the Heston model."""
