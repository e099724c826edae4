"""Warnings about a figure or a table, which `draw` passes on to the user."""

import warnings


class FigureWarning(UserWarning):
    """Something that the reader of a figure or a table would find wrong."""


def warn(text: str) -> None:
    warnings.warn(text, FigureWarning, stacklevel=2)
