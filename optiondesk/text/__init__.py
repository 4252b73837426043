"""Translation, and numbers, dates and tables as people type and read them."""
