"""Whole commands, measured beside peers in one run: `make bench`."""
