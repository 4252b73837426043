"""One underlying: its clock, curves, dividends and vol surface, and scenarios that move them."""
