"""Radial basis function fits and experiments. `fit`, `load`, `run` and `Model` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rbfcli.api import Model, fit, load, run

__version__ = "0.1.0"
__all__ = ["Model", "__version__", "fit", "load", "run"]


def __getattr__(name: str) -> Any:
    """Import the numerics on first use, so that `rbf --help` stays fast."""
    if name in __all__:
        return getattr(import_module("rbfcli.api"), name)
    raise AttributeError(f"module 'rbfcli' has no attribute '{name}'")
