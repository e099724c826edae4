"""Give warnings that point to the caller's own line, from any depth of the Python interface."""

import sys
import warnings
from types import FrameType


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the nearest line on the stack that is outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("rbfcli."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
