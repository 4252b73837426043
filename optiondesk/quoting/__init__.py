"""A quote as traders write it: reading it, writing it out, and pricing it."""
