"""One-period markets and event trees."""
