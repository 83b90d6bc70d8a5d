"""Errors, limits, units, text and files: what every layer needs."""
