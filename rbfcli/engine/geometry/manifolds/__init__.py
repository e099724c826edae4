"""Surfaces in 3-D on which nodes lie: an ellipsoid, the zeros of a formula, or a mesh."""
