"""Inputs and tables that know nothing of options."""
