"""Ways to choose the shape parameter."""
