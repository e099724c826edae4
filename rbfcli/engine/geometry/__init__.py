"""Regions in one to three dimensions, and nodes that fill them."""
