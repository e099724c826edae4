"""Choosing and drawing shapes. Importing the rules' modules registers them."""

from rbfcli.engine.shapes import geometric, searches
from rbfcli.engine.shapes.rules import RULES

__all__ = ["RULES", "geometric", "searches"]
