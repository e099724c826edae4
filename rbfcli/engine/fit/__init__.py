"""Fit measurements: choose the coordinates, kernel, shape and smoothing, and build a surface."""
