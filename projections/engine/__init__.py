"""Figures with their derivations, and the books that they are read from."""
