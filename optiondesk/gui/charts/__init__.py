"""Drawing a `Chart`, on screen and in files."""
