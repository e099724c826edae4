"""Doubles, pairs of doubles and FLINT's numbers, and where rounded data came from."""
