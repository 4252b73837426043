"""The tabs, each of which shows the pages of an analysis view."""
