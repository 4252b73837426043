"""Readers and writers of plain data. They know no desk and no view."""
