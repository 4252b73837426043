"""Questions about prices, answered as plain charts and tables."""
