"""Loops compiled by Numba, once per kernel, and cached on disk."""
