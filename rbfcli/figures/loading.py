"""Import Matplotlib, which is slow, only when there is something to draw."""

import importlib
import os
import sys
from contextlib import suppress


def load_matplotlib() -> None:
    """Import it whatever MPLBACKEND says, and leave the backend as Matplotlib itself would.

    Our figures need no backend. But Matplotlib refuses to be imported if that variable names one
    that is not installed, and Jupyter sets it for every command that a notebook starts.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
