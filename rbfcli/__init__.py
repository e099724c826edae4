"""Radial basis function experiments and fits that say when they cannot be trusted."""

__version__ = "0.1.0"
