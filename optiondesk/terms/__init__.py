"""The vocabulary: every input, defined once."""
